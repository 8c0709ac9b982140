using System.Collections.Immutable;

namespace MalariaStochastic.Models;

internal enum DrawOrigin
{
    Prior,
    File,
    Fit,
}

/// <summary>
/// The uncertain values of one model: the rows of a table, independent priors, or both. A draw is one row, then one
/// value from each prior.
/// </summary>
/// <param name="Origin">Where they came from.</param>
/// <param name="Seed">Fixes the draws. The arms of a comparison share it, though their paths have other seeds.</param>
internal sealed record DrawSet(DrawOrigin Origin, ulong Seed)
{
    /// <summary>The parameters and initial counts that each row gives.</summary>
    public ImmutableArray<string> Columns { get; init; } = [];

    public ImmutableArray<double[]> Rows { get; init; } = [];

    public ImmutableArray<Prior> Priors { get; init; } = [];

    /// <summary>
    /// Whether the rows are a Markov chain's sample, in order, and not the whole of the distribution.
    /// </summary>
    public bool IsChain { get; init; }

    /// <summary>The columns that hold a fit's state.</summary>
    public ImmutableHashSet<string> StateColumns { get; init; } = [];

    /// <summary>The time of that state, at which the runs begin.</summary>
    public double Time { get; init; }

    /// <summary>The name of each value of a draw.</summary>
    public ImmutableArray<string> Names => [.. Columns, .. Priors.Select(prior => prior.Name)];

    /// <summary>Each value as an input, with a range that also holds the model's own value.</summary>
    public ImmutableArray<ParameterInput> InputsFor(Model model)
    {
        double[] parameters = model.ParameterValues();
        double[] counts = model.InitialCounts();
        return
        [
            .. Columns.Select((name, k) => Input(name, Rows.Min(row => row[k]), Rows.Max(row => row[k]))),
            .. Priors.Select(prior => Input(prior.Name, prior.Low, prior.High)),
        ];

        ParameterInput Input(string name, double low, double high)
        {
            int parameter = model.ParameterIndex(name);
            double own = parameter >= 0 ? parameters[parameter] : counts[model.CompartmentIndex(name)];
            return new(name, Math.Min(low, own), Math.Max(high, own));
        }
    }
}
