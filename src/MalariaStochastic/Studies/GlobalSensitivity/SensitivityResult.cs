using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Studies;
using MalariaStochastic.Studies.GlobalSensitivity;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic;

/// <summary>What a sensitivity analysis varies, and how many samples it takes.</summary>
public sealed class SensitivityOptions
{
    internal const double DefaultRange = 0.2;

    /// <summary>The size of the Latin hypercube. By default 1,000, or more for R0.</summary>
    public int? Samples { get; init; }

    /// <summary>The parameters to vary. By default those with priors, or all of them if there are no priors.</summary>
    public IReadOnlyList<string>? Parameters { get; init; }

    /// <summary>The share by which a parameter without a prior varies either way. By default 0.2.</summary>
    public double? Range { get; init; }
}

/// <summary>How much a quantity depends on one parameter.</summary>
public sealed class ParameterSensitivity
{
    internal ParameterSensitivity(string name, Contrast prcc, Contrast first, Contrast total)
    {
        Name = name;
        Prcc = new(prcc);
        First = new(first);
        Total = new(total);
    }

    /// <summary>The parameter.</summary>
    public string Name { get; }

    /// <summary>The partial rank correlation coefficient.</summary>
    public IntervalEstimate Prcc { get; }

    /// <summary>The first-order Sobol index: the share of the variance that the parameter causes alone.</summary>
    public IntervalEstimate First { get; }

    /// <summary>The total Sobol index, which adds the parameter's interactions with the others.</summary>
    public IntervalEstimate Total { get; }

    /// <summary>Whether the quantity was found not to be monotone in it, so that PRCC misleads.</summary>
    internal bool MovesBothWays { get; init; }
}

/// <summary>How much a quantity depends on each uncertain parameter.</summary>
public sealed class SensitivityResult
{
    internal SensitivityResult(
        Scenario scenario,
        Quantity quantity,
        UncertainParameters parameters,
        double[][] hypercube,
        QuantityValue[] values,
        Answer<ImmutableArray<ParameterSensitivity>> indices
    )
    {
        Scenario = scenario;
        Quantity = quantity;
        Parameters = parameters;
        Hypercube = hypercube;
        Values = values;
        Indices = indices.Exists ? indices.Value : [];
        Reason = indices.Reason;
    }

    /// <summary>The indices of each parameter. Empty, with a warning, if the quantity was not seen to vary.</summary>
    public IReadOnlyList<ParameterSensitivity> Indices { get; }

    /// <summary>What to know before using the numbers.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    /// <summary>The scenario, with the number of replicates that each point had.</summary>
    internal Scenario Scenario { get; }

    internal Quantity Quantity { get; }

    internal UncertainParameters Parameters { get; }

    /// <summary>The share by which the parameters without priors varied.</summary>
    internal double Range { get; init; }

    /// <summary>The Latin hypercube, at [parameter][sample].</summary>
    internal double[][] Hypercube { get; }

    /// <summary>The quantity at each of its samples.</summary>
    internal QuantityValue[] Values { get; }

    /// <summary>Why there are no indices, or null.</summary>
    internal string? Reason { get; }

    internal SensitivityResult WithWarnings(ImmutableArray<string> warnings)
    {
        var copy = (SensitivityResult)MemberwiseClone();
        copy.Warnings = warnings;
        return copy;
    }
}
