using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Engines.Agents;

/// <summary>A distribution of durations or weights with its parameters folded in. Those that events set are read at each draw.</summary>
internal sealed class Law
{
    private readonly DistributionKind kind;
    private readonly Expr spread;
    private readonly string role;

    /// <param name="written">The distribution.</param>
    /// <param name="role">What it is, for messages: "the duration of 'onset'".</param>
    /// <param name="dynamics">Gives the parameters.</param>
    public Law(Distribution written, string role, Dynamics dynamics)
    {
        (kind, Mean, spread, this.role) = (
            written.Kind,
            dynamics.Fold(written.Mean),
            dynamics.Fold(written.Spread),
            role
        );
        if (Fault(dynamics.Initial.AsSpan()) is { } fault)
        {
            throw new ScenarioException($"{fault}.", written.Place);
        }
    }

    public Expr Mean { get; }

    /// <summary>Why nothing can be drawn in this state, or null.</summary>
    public string? Fault(ReadOnlySpan<double> state)
    {
        (double mean, double width) = (Mean.Evaluate(0, state), spread.Evaluate(0, state));
        return !IsPositive(mean) ? Invariant($"{role} needs a positive mean, not {mean}")
            : kind == DistributionKind.Gamma && !IsPositive(width)
                ? Invariant($"{role} needs a positive shape, not {width}")
            : kind == DistributionKind.Lognormal && !(width > 0 && double.IsFinite(width / mean * (width / mean)))
                ? Invariant($"{role} cannot have an sd of {width}")
            : null;
    }

    public double Draw(ReadOnlySpan<double> state, RandomSource random) =>
        kind switch
        {
            DistributionKind.Gamma => random.NextGamma(spread.Evaluate(0, state), Mean.Evaluate(0, state)),
            DistributionKind.Lognormal => random.NextLognormal(Mean.Evaluate(0, state), spread.Evaluate(0, state)),
            _ => Mean.Evaluate(0, state),
        };

    private static bool IsPositive(double value) => value is > 0 and < double.PositiveInfinity;
}
