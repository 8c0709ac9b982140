using System.Collections.Immutable;
using MalariaStochastic.Inference.Fitting;

namespace MalariaStochastic;

/// <summary>What the observations say of one parameter.</summary>
public sealed class FittedParameter
{
    internal FittedParameter(Fit fit, int index)
    {
        FittedInterval interval = fit.Estimates.Parameters[index];
        Estimate = interval.Estimate;
        Low = interval.Low;
        High = interval.High;
        IEnumerable<FitPoint> draws = fit.Estimates.Sample?.Draws ?? [];
        Draws = draws.Select(draw => fit.Space.Transforms[index].ValueAt(draw.Position[index])).ToImmutableArray();
    }

    /// <summary>The posterior median, or the value at the maximum of the likelihood.</summary>
    public double Estimate { get; }

    /// <summary>The lower end of the 95% credible interval, or of the profile interval.</summary>
    public double Low { get; }

    /// <summary>The upper end.</summary>
    public double High { get; }

    /// <summary>The posterior's draws, in the same order for all parameters. A maximum has none.</summary>
    public IReadOnlyList<double> Draws { get; }
}

/// <summary>A scenario's parameters as its observations estimate them.</summary>
public sealed class FitResult
{
    internal FitResult(Fit fit)
    {
        Converged = fit.Estimates.HasConverged;
        Extinction = fit.Estimates.Extinction;
        Parameters = fit
            .Space.Names.Index()
            .ToImmutableSortedDictionary(
                name => name.Item,
                name => new FittedParameter(fit, name.Index),
                StringComparer.Ordinal
            );
    }

    /// <summary>If this is false, the estimates should not be used, and a warning says why.</summary>
    public bool Converged { get; }

    /// <summary>Each parameter that has a prior, by name.</summary>
    public IReadOnlyDictionary<string, FittedParameter> Parameters { get; }

    /// <summary>The chance of no infection at the last observation. Null for the ODE.</summary>
    public Estimate? Extinction { get; }

    /// <summary>What to know before using the numbers.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}
