using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies.Noise;

/// <summary>
/// The values of the parameter at which runs are made. Distances are shares of the range, as the diagram spaces it.
/// </summary>
internal sealed class ParameterGrid
{
    public const double Step = 1.0 / Intervals;

    private const int Intervals = 8;

    private readonly Bifurcation range;
    private readonly bool isCount;

    /// <param name="range">The diagram.</param>
    /// <param name="wanted">
    /// Values that take the place of their nearest neighbour, unless that is an end. Any outside the range are left
    /// out.
    /// </param>
    public ParameterGrid(Bifurcation range, params IEnumerable<double> wanted)
    {
        this.range = range;
        isCount = range.Model.ParameterIndex(range.Name) < 0;
        double[] kept = [.. wanted.Where(Contains)];
        IEnumerable<double> inner = Enumerable
            .Range(1, Intervals - 1)
            .Select(k => k * Step)
            .Where(share => kept.All(value => Math.Abs(ShareOf(value) - share) >= 0.499 * Step))
            .Select(share => ValueAt(share, Step));
        Values = [.. inner.Concat(kept).Append(range.From).Append(range.To).Distinct().Order()];
    }

    /// <summary>Those that every size has: both ends, the wanted ones, and even steps.</summary>
    public double[] Values { get; private init; }

    /// <summary>The grid that has only the ends of a range.</summary>
    public static ParameterGrid Ends(Bifurcation range) => new(range) { Values = [range.From, range.To] };

    /// <summary>A value with no more digits than it takes to keep it apart from another that is a gap away.</summary>
    public static double Rounded(double value, double gap, bool isCount)
    {
        const double FinestUnitsPerGap = 10;
        double unit = PortableMath.Pow(10, Math.Floor(PortableMath.Log10(gap / FinestUnitsPerGap)));
        if (isCount)
        {
            unit = Math.Max(1, unit);
        }

        return unit > 0 ? DecimalTime.Tidy(Math.Round(value / unit) * unit) : value;
    }

    public bool Contains(double value) => range.From <= value && value <= range.To;

    public double ShareOf(double value) =>
        range.IsWide
            ? PortableMath.Log(value / range.From) / PortableMath.Log(range.To / range.From)
            : (value - range.From) / (range.To - range.From);

    public double ValueAt(double share) =>
        range.IsWide
            ? range.From * PortableMath.Pow(range.To / range.From, share)
            : double.Lerp(range.From, range.To, share);

    /// <summary>A value with no more digits than it takes to keep points apart that have this spacing.</summary>
    public double ValueAt(double share, double spacing)
    {
        double value = ValueAt(share);
        return Math.Clamp(Rounded(value, ValueAt(share + spacing) - value, isCount), range.From, range.To);
    }
}
