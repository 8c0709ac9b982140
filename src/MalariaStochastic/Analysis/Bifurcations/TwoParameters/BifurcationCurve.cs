using System.Collections.Immutable;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

internal enum CurveKind
{
    /// <summary>Infection starts to invade the disease-free state. R0 is 1, if the model has an R0.</summary>
    Threshold,
    Fold,
    Hopf,

    /// <summary>Any other invasion, such as that of a second strain.</summary>
    Exchange,
}

internal enum SpecialKind
{
    /// <summary>A fold curve meets the threshold curve, where the bifurcation turns from forward to backward.</summary>
    ThresholdCusp,

    /// <summary>A fold curve meets an exchange curve in the same way.</summary>
    ExchangeCusp,

    /// <summary>Two fold curves meet.</summary>
    FoldCusp,

    /// <summary>A Hopf curve ends on a fold curve.</summary>
    BogdanovTakens,
}

/// <summary>A point of a curve, and the equilibrium that bifurcates there. Its counters are NaN.</summary>
internal sealed record CurveVertex(Position Position, double[] State)
{
    /// <summary>On a Hopf curve, the period of the cycles that are born.</summary>
    public double? Period { get; init; }

    /// <summary>On a threshold or exchange curve, whether the bifurcation is backward. Null if undecided.</summary>
    public bool? IsBackward { get; init; }
}

/// <summary>A connected curve of bifurcations, with its points in order.</summary>
/// <param name="Kind">What happens on it.</param>
/// <param name="Vertices">At least two.</param>
/// <param name="Invaders">On a threshold or exchange curve, the compartments that start to grow.</param>
internal sealed record BifurcationCurve(CurveKind Kind, ImmutableArray<CurveVertex> Vertices, int[] Invaders)
{
    public Position[] Positions => [.. Vertices.Select(vertex => vertex.Position)];

    public double DistanceTo(Position point) => Chord.Along(Positions).Min(chord => chord.DistanceTo(point));
}

/// <summary>A bifurcation of codimension two.</summary>
internal sealed record SpecialPoint(SpecialKind Kind, CurveVertex Vertex)
{
    /// <summary>The kind of curve that ends here, if any does.</summary>
    public CurveKind? EndOf =>
        Kind switch
        {
            SpecialKind.FoldCusp => null,
            SpecialKind.BogdanovTakens => CurveKind.Hopf,
            _ => CurveKind.Fold,
        };
}
