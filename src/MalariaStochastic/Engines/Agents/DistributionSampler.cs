using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Engines.Agents;

/// <summary>
/// A distribution of durations or weights with its parameters folded in. Those that events set are read at each draw.
/// </summary>
internal sealed class DistributionSampler
{
    private readonly DistributionKind kind;
    private readonly Expr spread;
    private readonly string role;

    /// <param name="written">The distribution.</param>
    /// <param name="role">What it is, for messages: "the duration of 'onset'".</param>
    /// <param name="dynamics">Gives the parameters.</param>
    public DistributionSampler(Distribution written, string role, Dynamics dynamics)
    {
        kind = written.Kind;
        Mean = dynamics.Fold(written.Mean);
        spread = dynamics.Fold(written.Spread);
        this.role = role;
        if (Fault(dynamics.Initial.AsSpan()) is { } fault)
        {
            throw new ScenarioException($"{fault}.", written.Place);
        }
    }

    public Expr Mean { get; }

    /// <summary>Why nothing can be drawn in this state, or null.</summary>
    public string? Fault(ReadOnlySpan<double> state)
    {
        double mean = Mean.Evaluate(0, state);
        if (!IsPositive(mean))
        {
            return Invariant($"{role} needs a positive mean, not {mean}");
        }

        double width = spread.Evaluate(0, state);
        double variation = width / mean;
        return kind switch
        {
            DistributionKind.Gamma when !IsPositive(width) => Invariant($"{role} needs a positive shape, not {width}"),
            DistributionKind.Lognormal when !(width > 0 && double.IsFinite(variation * variation)) => Invariant(
                $"{role} cannot have an sd of {width}"
            ),
            _ => null,
        };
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
