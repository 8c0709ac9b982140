using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations.TwoParameters;

namespace MalariaStochastic.Studies.Noise;

/// <summary>The chance of no infection at the horizon, at one value along a line.</summary>
/// <param name="Value">The value.</param>
/// <param name="Start">Where the runs began.</param>
/// <param name="Runs">How many there were. None are made where the outcome is certain.</param>
/// <param name="Extinction">The chance.</param>
internal sealed record MapPoint(double Value, StartKind Start, long Runs, Estimate Extinction);

/// <summary>A part of a line in which the chance is expected to pass one half at most once.</summary>
/// <param name="Points">By rising value. The first and last are its ends.</param>
/// <param name="Threshold">Where the chance passes one half.</param>
internal sealed record MapSection(ImmutableArray<MapPoint> Points, Answer<EffectiveThreshold> Threshold)
{
    public double From => Points[0].Value;

    public double To => Points[^1].Value;

    /// <summary>The values at which most runs keep the infection, or null if none clearly does.</summary>
    public (double From, double To)? Kept
    {
        get
        {
            if (Threshold.Value is { } found)
            {
                return found.EliminatesBelow ? (found.Value, To) : (From, found.Value);
            }

            MapPoint[] clear = [.. Points.Where(point => point.Extinction.High < 0.5)];
            return clear.Length > 0 ? (clear[0].Value, clear[^1].Value) : null;
        }
    }
}

/// <summary>What runs at one size found along a line across the diagram.</summary>
/// <param name="Size">Null if nothing is known to set the size.</param>
/// <param name="Held">The value of the parameter that does not change along the line.</param>
/// <param name="Folds">The values of the ODE's folds on it, at this size.</param>
/// <param name="Sections">By rising value. There are none if the line has no endemic equilibrium.</param>
internal sealed record MapLine(
    double? Size,
    double Held,
    ImmutableArray<double> Folds,
    ImmutableArray<MapSection> Sections
)
{
    public IEnumerable<EffectiveThreshold> Thresholds =>
        Sections.Select(section => section.Threshold.Value).OfType<EffectiveThreshold>();
}

/// <summary>Where, in a two-parameter diagram, finite populations keep the infection until the horizon.</summary>
/// <param name="Diagram">The ODE's diagram.</param>
/// <param name="Scenario">Its replicates are the runs at each point near the boundary.</param>
/// <param name="Axis">The parameter that varies along the lines, 0 or 1.</param>
/// <param name="SizeName">Null if nothing is known to set the size.</param>
/// <param name="Lines">By rising size, and then by rising value of the other parameter.</param>
/// <param name="Reintroductions">The transitions that can bring infection back.</param>
/// <param name="Warnings">What changes the meaning of the numbers, beyond the diagram's own notes.</param>
internal sealed record NoiseMap(
    TwoParameterDiagram Diagram,
    Scenario Scenario,
    int Axis,
    string? SizeName,
    ImmutableArray<MapLine> Lines,
    ImmutableArray<string> Reintroductions,
    ImmutableArray<string> Warnings
)
{
    public PlaneAxis Along => Diagram.Axes[Axis];

    public PlaneAxis Across => Diagram.Axes[1 - Axis];
}
