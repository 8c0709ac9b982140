using System.Collections.Immutable;
using MalariaStochastic.Inference.Filtering;

namespace MalariaStochastic;

/// <summary>The likelihood of a scenario's observations at its own values of the parameters.</summary>
public sealed class LikelihoodResult
{
    internal LikelihoodResult(LikelihoodModel model, int particles, ImmutableArray<double> repeats)
    {
        Model = model;
        Particles = particles;
        Repeats = repeats;
    }

    /// <summary>
    /// The log of the mean of the repeats' likelihoods. It is minus infinity if no particle could give the data, and a
    /// warning then names the row.
    /// </summary>
    public double LogLikelihood { get; internal init; }

    /// <summary>Its Monte Carlo standard error: 0 for the ODE, and NaN for one repeat or a likelihood of 0.</summary>
    public double StandardError { get; internal init; }

    /// <summary>
    /// The chance of no infection at the last row, given the data. It is null for the ODE, for a likelihood of 0, and
    /// if no compartment is listed as infected. With one repeat its interval's ends are NaN.
    /// </summary>
    public Estimate? Extinction { get; internal init; }

    /// <summary>What to know before using the numbers.</summary>
    public IReadOnlyList<string> Warnings { get; private set; } = [];

    internal LikelihoodModel Model { get; }

    internal int Particles { get; }

    /// <summary>Each repeat's own log-likelihood.</summary>
    internal ImmutableArray<double> Repeats { get; }

    /// <summary>Pooled over the repeats, for each row that any of them passed.</summary>
    internal ImmutableArray<FilteredRow> Rows { get; init; }

    /// <summary>Why the likelihood is 0, if it is.</summary>
    internal string? Failure { get; init; }

    internal LikelihoodResult WithWarnings(IEnumerable<string> warnings)
    {
        var copy = (LikelihoodResult)MemberwiseClone();
        copy.Warnings = [.. warnings];
        return copy;
    }
}
