using System.Collections.Immutable;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>The equilibria that are not unstable at a point. They give a region its name.</summary>
/// <param name="DiseaseFree">Whether the disease-free state is stable.</param>
/// <param name="Endemic">The number of stable endemic states.</param>
/// <param name="Carriers">
/// Empty if each of those has every kind of infection. Otherwise the infected compartments that each has.
/// </param>
/// <param name="HasNeutral">Whether there is an equilibrium whose linear terms do not decide its stability.</param>
internal sealed record StableStates(bool DiseaseFree, int Endemic, string Carriers, bool HasNeutral)
{
    public int Count => Endemic + (DiseaseFree ? 1 : 0);

    public static StableStates At(Bifurcation diagram, double value)
    {
        Model model = diagram.Model;
        BranchPiece[] pieces = [.. diagram.Pieces.Where(piece => piece.Covers(value))];
        string[][] endemic =
        [
            .. from piece in pieces
            where piece is { IsEndemic: true, IsStable: true }
            let state = piece.Interpolated(value)
            select model.Infected.Where(i => state[i] > 0).Select(i => model.Compartments[i].Name).ToArray(),
        ];
        IEnumerable<string> carriers = endemic
            .Select(names => NameText.List(model.Structure.Abbreviate(names)))
            .Distinct()
            .Order(StringComparer.Ordinal);
        return new(
            pieces.Any(piece => piece is { IsEndemic: false, IsStable: true }),
            endemic.Length,
            endemic.All(names => names.Length == model.Infected.Length) ? "" : string.Join(", or ", carriers),
            pieces.Any(piece => piece.IsStable is null)
        );
    }
}

/// <summary>A bifurcation that a slice found, from which to follow a curve.</summary>
/// <param name="Kind">The kind of curve.</param>
/// <param name="Position">Where it is.</param>
/// <param name="State">The equilibrium.</param>
/// <param name="Invaders">At a threshold or an exchange, the empty compartments that start to grow.</param>
/// <param name="Period">At a Hopf point, the period of the new cycles.</param>
/// <param name="ChangesStability">Whether the branch is stable on one side.</param>
/// <param name="IsGradual">Whether an eigenvalue is on the imaginary axis, as it is not at a kink or a jump.</param>
internal sealed record CurveSeed(
    CurveKind Kind,
    Position Position,
    double[] State,
    int[] Invaders,
    double? Period,
    bool ChangesStability,
    bool IsGradual
);

/// <summary>A part of a slice, between two positions, along which the same equilibria are stable.</summary>
internal sealed record Stretch(double From, double To, StableStates States);

/// <summary>A straight line across the diagram.</summary>
/// <param name="Axis">The parameter that varies along it, 0 or 1.</param>
/// <param name="Across">The position of the other.</param>
internal sealed record SliceLine(int Axis, double Across);

/// <summary>What a one-parameter diagram finds along a line. A checkpoint stores it.</summary>
internal sealed record Slice(SliceLine Line, CurveSeed[] Seeds, Stretch[] Stretches, string[] Notes, bool HasR0)
{
    public static Slice Of(Model model, ImmutableArray<PlaneAxis> axes, SliceLine line, CancellationToken cancellation)
    {
        PlaneAxis free = axes[line.Axis];
        PlaneAxis held = axes[1 - line.Axis];
        Model onLine = model.With(held.Name, held.ValueAt(line.Across));
        var diagram = Bifurcation.Of(onLine, free.Name, free.From, free.To, new(IsBrief: true), cancellation);

        CurveSeed SeedAt(CurveKind kind, BranchPoint point, double? period, bool changesStability)
        {
            double[] counts = point.Equilibrium.Counts;
            int[] invaders = point.Equilibrium.Spectrum.Invaders;
            int[] infected = [.. invaders.Intersect(model.Infected)];
            return new(
                kind,
                Position.Of(line.Axis, free.PositionOf(point.Value), line.Across),
                diagram.Equations.Confirm(counts, point.Value) ?? counts,
                infected.Length > 0 ? infected : invaders,
                period,
                changesStability,
                point.Equilibrium.Spectrum.IsAtCrossing
            );
        }

        IEnumerable<CurveSeed> thresholds = diagram
            .Thresholds.Where(threshold => threshold.IsInRange)
            .Select(threshold => diagram.DiseaseFreeAt(threshold.Value))
            .OfType<BranchPoint>()
            .Select(point => SeedAt(CurveKind.Threshold, point, null, changesStability: true));
        IEnumerable<CurveSeed> crossings = diagram.Crossings.Select(crossing =>
            SeedAt(KindOf(crossing.Kind), crossing.Point, crossing.Period, crossing.ChangesStability)
        );
        double[] ends =
        [
            .. diagram.Pieces.SelectMany(piece => new[] { piece.From, piece.To }).Union([free.From, free.To]).Order(),
        ];
        IEnumerable<Stretch> stretches = ends.Zip(ends.Skip(1), (from, to) =>
            new Stretch(free.PositionOf(from), free.PositionOf(to), StableStates.At(diagram, (from + to) / 2))
        );
        return new(
            line,
            [.. thresholds, .. crossings],
            [.. stretches],
            [.. diagram.Notes],
            diagram.R0At(diagram.Threshold.Value?.Value ?? free.To) is not null
        );
    }

    private static CurveKind KindOf(CrossingKind kind) =>
        kind switch
        {
            CrossingKind.Fold => CurveKind.Fold,
            CrossingKind.Hopf => CurveKind.Hopf,
            _ => CurveKind.Exchange,
        };
}
