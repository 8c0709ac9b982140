using System.Collections.Immutable;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Sweeps;

/// <summary>How a sweep's points are set out in its figures, whatever it measures.</summary>
/// <typeparam name="T">A point.</typeparam>
internal sealed class SweepLayout<T>
{
    public const int MaxCurves = 6;

    private readonly Model model;
    private readonly ImmutableArray<SweepAxis> axes;
    private readonly Func<T, IReadOnlyList<double>> valuesOf;
    private readonly int across;

    public SweepLayout(
        Model model,
        ImmutableArray<SweepAxis> axes,
        IEnumerable<T> points,
        Func<T, IReadOnlyList<double>> valuesOf
    )
    {
        this.model = model;
        this.axes = axes;
        this.valuesOf = valuesOf;

        // A reproduction number runs across the page, and otherwise the axis with more values does.
        across = axes.Index()
            .MaxBy(axis => axis.Item is { Via: not null, Values.Count: > 1 } ? int.MaxValue : axis.Item.Values.Count)
            .Index;
        Curves =
        [
            .. points
                .OrderBy(Position)
                .GroupBy(point => Other is null ? 0 : valuesOf(point)[1 - across])
                .OrderBy(curve => curve.Key)
                .Select(curve => curve.ToArray()),
        ];
    }

    /// <summary>The axis that runs across the page.</summary>
    public SweepAxis Across => axes[across];

    /// <summary>The axis that has a curve for each value, if there are two.</summary>
    public SweepAxis? Other => axes.Length == 1 ? null : axes[1 - across];

    /// <summary>The points of each curve, in rising order.</summary>
    public T[][] Curves { get; }

    /// <summary>Whether both axes have several values.</summary>
    public bool HasMap => Curves is [{ Length: > 1 }, _, ..];

    /// <summary>As many of the curves as can be told apart, evenly spread.</summary>
    public T[][] ShownCurves
    {
        get
        {
            int count = Math.Min(MaxCurves, Curves.Length);
            return
            [
                .. Enumerable.Range(0, count).Select(k => Curves[k * (Curves.Length - 1) / Math.Max(1, count - 1)]),
            ];
        }
    }

    /// <summary>A sentence for a caption if some curves are not shown, or else nothing.</summary>
    public string Omitted =>
        Curves.Length > MaxCurves ? $" Some of the {Curves.Length} values of {Other!.Name} are drawn." : "";

    public double Position(T point) => valuesOf(point)[across];

    /// <summary>As "size = 4".</summary>
    public string LabelOf(T[] curve) =>
        $"{Other!.Name} = {Phrases.Among(valuesOf(curve[0])[1 - across], Other.Values)}";

    /// <summary>A heat map with contours, and the line on which the threshold number is 1.</summary>
    public Chart Map(Func<T, double> value, Scale colours, Func<T, SweepBaseline> baseline)
    {
        bool isPeriodic = Curves.Any(curve => curve.Any(point => baseline(point).R0Periodic is not null));
        double[,] threshold = Grid(point => SweepResults.PeriodicR0(baseline(point)) ?? double.NaN);
        return new Chart(Cells(Across), Cells(Other!))
            .HeatMap(Across.Values.Order(), Other!.Values.Order(), Grid(value), colours)
            .LabelledContours()
            .Contour(isPeriodic ? "Periodic R0 = 1" : "R0 = 1", threshold, 1, Colour.Ode);

        Scale Cells(SweepAxis axis)
        {
            bool areRound = axis.Values.All(value => Math.Round(value, 4) == value);
            return ScaleOf(axis) with { Ticks = areRound ? [.. axis.Values.Order()] : null };
        }
    }

    /// <summary>The title of an axis that is a reproduction number.</summary>
    public string TitleOf(string number) => QuantityWords.TitleOfNumber(model, number);

    public Scale ScaleOf(SweepAxis axis)
    {
        // Values that double from one to the next would crowd the start of an even axis.
        double[] sorted = [.. axis.Values.Order()];
        bool isGeometric =
            sorted.Length > 2
            && sorted[0] > 0
            && sorted[^1] - sorted[^2] > 1.9 * (sorted[1] - sorted[0])
            && sorted[^1] >= 4 * sorted[0];
        return new(axis.Via is null ? model.NameAndUnit(axis.Name) : TitleOf(axis.Name)) { IsLog = isGeometric };
    }

    private double[,] Grid(Func<T, double> value)
    {
        var values = new double[Curves[0].Length, Curves.Length];
        foreach ((int row, T[] curve) in Curves.Index())
        {
            foreach ((int column, T point) in curve.Index())
            {
                values[column, row] = value(point);
            }
        }

        return values;
    }
}
