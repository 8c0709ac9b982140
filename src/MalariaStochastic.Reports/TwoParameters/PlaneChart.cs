using MalariaStochastic.Analysis.Bifurcations.TwoParameters;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Reports.TwoParameters;

/// <summary>Draws a two-parameter diagram. More layers can be added to it.</summary>
internal sealed class PlaneChart(TwoParameterDiagram diagram)
{
    private const double Shading = 0.25;

    // Sides of neighbouring trapezoids that differ by less than this in position are one.
    private const double SameSide = 1e-6;

    private static readonly Colour DiseaseFree = new(0x56B4E9);
    private static readonly Colour Bistable = new(0xF0E442);
    private static readonly Colour Black = new(0x000000);
    private static readonly Colour[] Others =
    [
        new(0x009E73),
        new(0x332288),
        new(0x999933),
        new(0x882255),
        new(0x0072B2),
    ];

    private readonly PlaneWords words = new(diagram);

    public Chart Draw()
    {
        var chart = new Chart(ScaleOf(diagram.Axes[0]), ScaleOf(diagram.Axes[1]));
        Shade(chart);
        foreach (BifurcationCurve curve in diagram.Curves.OrderBy(curve => curve.Kind))
        {
            (Colour colour, Stroke stroke) = StyleOf(curve.Kind);
            chart.Line(words.NameOf(curve.Kind), X(curve.Positions), Y(curve.Positions), colour, stroke);
        }

        foreach (IGrouping<SpecialKind, SpecialPoint> points in diagram.SpecialPoints.GroupBy(point => point.Kind))
        {
            Position[] positions = [.. points.Select(point => point.Vertex.Position)];
            chart.Points(PlaneWords.NameOf(points.Key), X(positions), Y(positions), Black, SymbolOf(points.Key));
        }

        Position[] unfollowed = [.. diagram.Unfollowed.Select(seed => seed.Position)];
        if (unfollowed.Length > 0)
        {
            chart.Points("Bifurcation not followed", X(unfollowed), Y(unfollowed), Colour.Neutral);
        }

        if (diagram.OwnPosition.IsInside())
        {
            chart.Points("The scenario", [diagram.OwnValues[0]], [diagram.OwnValues[1]], Black, Symbol.Ring);
        }

        return chart;
    }

    private static (Colour Colour, Stroke Stroke) StyleOf(CurveKind kind) =>
        kind switch
        {
            CurveKind.Threshold => (Black, Stroke.Dashed),
            CurveKind.Fold => (Colour.Ode, Stroke.Solid),
            CurveKind.Hopf => (Colour.Event, Stroke.Dotted),
            _ => (Colour.Neutral, Stroke.Fine),
        };

    private static Symbol SymbolOf(SpecialKind kind) =>
        kind switch
        {
            SpecialKind.FoldCusp => Symbol.Triangle,
            SpecialKind.BogdanovTakens => Symbol.Square,
            _ => Symbol.Diamond,
        };

    // The commonest regions keep their colours from one diagram to the next.
    private static Colour? UsualColour(StableStates? states) =>
        states switch
        {
            null => Colour.Neutral,
            { Carriers: not "" } or { Count: 0, HasNeutral: true } => null,
            { Count: 0 } => Colour.Splitting,
            { DiseaseFree: true, Endemic: 0 } => DiseaseFree,
            { DiseaseFree: true, Endemic: 1 } => Bistable,
            { DiseaseFree: false, Endemic: 1 } => Colour.Ode,
            _ => null,
        };

    // Rows of trapezoids, each of which begins with the side that ends the one before.
    private static List<List<Trapezoid>> Strips(Region region)
    {
        static bool Continues(Trapezoid last, Trapezoid next) =>
            last.Right == next.Left
            && Math.Abs(last.Floor.End.Y - next.Floor.Start.Y) < SameSide
            && Math.Abs(last.Ceiling.End.Y - next.Ceiling.Start.Y) < SameSide;
        List<List<Trapezoid>> strips = [];
        foreach (Trapezoid part in region.Parts)
        {
            if (strips.FindLast(strip => Continues(strip[^1], part)) is { } open)
            {
                open.Add(part);
            }
            else
            {
                strips.Add([part]);
            }
        }

        return strips;
    }

    private void Shade(Chart chart)
    {
        int others = 0;
        IEnumerable<Region> ordered = diagram
            .Regions.OrderBy(region => region.States is not { DiseaseFree: true })
            .ThenBy(region => region.States?.Endemic ?? int.MaxValue);
        foreach (IGrouping<string, Region> alike in ordered.GroupBy(region => words.NameOf(region.States)))
        {
            Colour colour = UsualColour(alike.First().States) ?? Others[others++ % Others.Length];
            foreach (List<Trapezoid> strip in alike.SelectMany(Strips))
            {
                Position[] floor = [strip[0].Floor.Start, .. strip.Select(part => part.Floor.End)];
                Position[] ceiling = [strip[0].Ceiling.Start, .. strip.Select(part => part.Ceiling.End)];
                chart.Band(alike.Key, X(floor), Y(floor), Y(ceiling), colour, Shading);
            }
        }
    }

    private Scale ScaleOf(PlaneAxis axis) =>
        new(axis.Name + (diagram.Model.Units.TryGetValue(axis.Name, out string? unit) ? $" ({unit})" : ""))
        {
            IsLog = axis.IsWide,
            Min = axis.From,
            Max = axis.To,
        };

    private IEnumerable<double> X(Position[] positions) => positions.Select(at => diagram.Axes[0].ValueAt(at.X));

    private IEnumerable<double> Y(Position[] positions) => positions.Select(at => diagram.Axes[1].ValueAt(at.Y));
}
