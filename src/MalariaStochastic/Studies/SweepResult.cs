using System.Collections.Immutable;
using MalariaStochastic.Studies;

namespace MalariaStochastic;

/// <summary>One quantity that a sweep varies.</summary>
public sealed class SweepAxis
{
    /// <summary>Varies a parameter or an initial count, or else a reproduction number through a parameter.</summary>
    /// <param name="name">The parameter or compartment, or a reproduction number such as "r0" or "r0_host".</param>
    /// <param name="values">The values to give it.</param>
    /// <param name="via">For a reproduction number, the parameter that is solved for to give each value.</param>
    public SweepAxis(string name, IReadOnlyList<double> values, string? via = null)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(values);
        Name = Expressions.Identifier.Normalize(name);
        Values = values.ToImmutableArray();
        Via = via is null ? null : Expressions.Identifier.Normalize(via);
    }

    /// <summary>What is varied.</summary>
    public string Name { get; }

    /// <summary>Its values.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>The parameter that is solved for, or null.</summary>
    public string? Via { get; }

    /// <summary>The parameter or initial count whose value changes.</summary>
    internal string Target => Via ?? Name;
}

/// <summary>The results at one combination of a sweep's values.</summary>
public sealed class SweepPoint
{
    internal SweepPoint(
        ImmutableArray<double> values,
        SweepBaseline baseline,
        Estimate extinction,
        Estimate firstElimination
    )
    {
        Values = values;
        Baseline = baseline;
        Extinction = extinction;
        FirstElimination = firstElimination;
    }

    /// <summary>The value on each axis, in their order.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>The value found for the parameter that was solved for, if there is one.</summary>
    public double? Solved => Baseline.Solved;

    /// <summary>The basic reproduction number, if the model has one.</summary>
    public double? R0 => Baseline.R0;

    /// <summary>The chance of no infection at the last time.</summary>
    public Estimate Extinction { get; }

    /// <summary>The chance of an elimination by the last time. It is larger where infection can return.</summary>
    public Estimate FirstElimination { get; }

    /// <summary>The branching process's chance of extinction by the last time, if the model has one.</summary>
    public double? Branching => Baseline.Branching;

    internal SweepBaseline Baseline { get; }
}

/// <summary>The chance of extinction over a grid of values.</summary>
public sealed class SweepResult
{
    internal SweepResult(Scenario scenario, ImmutableArray<SweepAxis> axes, ImmutableArray<SweepPoint> points)
    {
        Scenario = scenario;
        Axes = axes;
        Points = points;
    }

    /// <summary>Every combination of the axes' values. The last axis changes fastest.</summary>
    public IReadOnlyList<SweepPoint> Points { get; }

    /// <summary>What to know before using the numbers.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    internal Scenario Scenario { get; }

    internal ImmutableArray<SweepAxis> Axes { get; }

    /// <summary>The transitions and events that can bring infection back at any of the points.</summary>
    internal ImmutableArray<string> Reintroductions { get; init; } = [];

    /// <summary>The parameter that was solved for, if a reproduction number was varied.</summary>
    internal string? Via => Axes.Select(axis => axis.Via).OfType<string>().FirstOrDefault();

    internal SweepResult WithWarnings(ImmutableArray<string> warnings) =>
        new(Scenario, Axes, [.. Points]) { Reintroductions = Reintroductions, Warnings = warnings };
}
