using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Noise;

/// <summary>
/// Finds where the chance of elimination falls from near 1 to near 0, by bisection with a few runs at a time, so that
/// points can be put there. Its runs are then thrown away: a poor search widens an interval, but biases nothing.
/// </summary>
internal sealed class ThresholdSearch
{
    private const int MaxSteps = 14;

    // The search need only be good to a few times the error of the points that it places.
    private const int RunsPerPilotRun = 8;
    private const int MinPilotRuns = 32;
    private const int MaxPilotRuns = 512;

    // The search ends once no two neighbouring probes differ by more than this.
    private const double MaxGap = 0.3;

    // A probe with a chance outside these is off the slope.
    private const double Unlikely = 0.1;
    private const double Likely = 0.9;

    // The chances to aim for: close together about one half, and one in each tail for the figure.
    private static readonly double[] TargetChances = [0.04, 0.25, 0.42, 0.58, 0.75, 0.96];

    private readonly ParameterGrid grid;
    private readonly SortedList<double, double> chances = [];

    private ThresholdSearch(ParameterGrid grid) => this.grid = grid;

    /// <summary>The most points that it adds at one size.</summary>
    public static int MaxPoints => TargetChances.Length;

    private bool IsBracketed => (chances.Values[0] > 0.5) != (chances.Values[^1] > 0.5);

    /// <summary>The runs at each probe, for points that will have a given number.</summary>
    public static int PilotRuns(int runs) =>
        Math.Min(runs, Math.Clamp(runs / RunsPerPilotRun, MinPilotRuns, MaxPilotRuns));

    /// <summary>
    /// For each range, the values to add to its grid's. None where both ends are on one side of a half.
    /// </summary>
    public static double[][] Run(
        IReadOnlyList<(EquilibriaAtSize Size, ParameterGrid Grid)> ranges,
        int runs,
        Workload work
    )
    {
        EquilibriaAtSize[] sizes = [.. ranges.Select(range => range.Size)];
        ThresholdSearch[] searches = [.. ranges.Select(range => new ThresholdSearch(range.Grid))];
        for (int step = 1; step <= MaxSteps; step++)
        {
            (int Size, double Value)[] probes =
            [
                .. searches.SelectMany((search, size) => search.NextProbes().Select(value => (size, value))),
            ];
            if (probes.Length == 0)
            {
                break;
            }

            IReadOnlyList<EnsembleStatistics> results = work.Simulate(
                Invariant($"Seeking the threshold, step {step}"),
                [.. probes.Select(probe => Pilot(sizes[probe.Size], probe.Value))]
            );
            foreach (((int size, double value), EnsembleStatistics result) in probes.Zip(results))
            {
                searches[size].chances[value] = sizes[size].IsBelowThreshold(value)
                    ? 1
                    : result.Extinction(^1).Probability;
            }
        }

        return [.. searches.Select(search => search.Points())];

        EnsembleJob Pilot(EquilibriaAtSize size, double value) =>
            size.Runs(value, size.StartAt(value).Counts, runs, Purpose.Pilot);
    }

    // The probes from the last clear one on one side to the first on the other, by rising chance. Sorting irons out
    // their noise.
    private (double Share, double Chance)[] Slope()
    {
        IEnumerable<double> values = chances.Values[0] > 0.5 ? chances.Keys.Reverse() : chances.Keys;
        (double Share, double Chance)[] rising = [.. values.Select(grid.ShareOf).Zip(chances.Values.Order())];
        int first = Math.Max(0, rising.Count(probe => probe.Chance < Unlikely) - 1);
        int end = Math.Min(rising.Length, rising.Count(probe => probe.Chance <= Likely) + 1);
        return rising[first..end];
    }

    // The share of the range at which the probes, joined by straight lines, reach a chance.
    private static double ShareAt((double Share, double Chance)[] slope, double chance)
    {
        int next = Array.FindIndex(slope, probe => probe.Chance >= chance);
        if (next <= 0)
        {
            return next < 0 ? slope[^1].Share : slope[0].Share;
        }

        double between = (chance - slope[next - 1].Chance) / (slope[next].Chance - slope[next - 1].Chance);
        return double.Lerp(slope[next - 1].Share, slope[next].Share, between);
    }

    private double[] NextProbes()
    {
        if (chances.Count == 0)
        {
            return [grid.Values[0], grid.Values[^1]];
        }

        if (!IsBracketed)
        {
            return [];
        }

        (double Share, double Chance)[] slope = Slope();
        var (low, high) = slope.Zip(slope.Skip(1)).MaxBy(pair => pair.Second.Chance - pair.First.Chance);
        double middle = grid.ValueAt((low.Share + high.Share) / 2, Math.Abs(high.Share - low.Share) / 2);
        return high.Chance - low.Chance <= MaxGap || chances.ContainsKey(middle) ? [] : [middle];
    }

    private double[] Points()
    {
        if (!IsBracketed)
        {
            return [];
        }

        (double Share, double Chance)[] slope = Slope();
        double[] shares = [.. TargetChances.Select(chance => ShareAt(slope, chance))];
        double spacing = Math.Abs(shares[^2] - shares[1]) / (TargetChances.Length - 3);
        List<double> taken = [.. grid.Values];
        foreach (double value in shares.Select(share => grid.ValueAt(share, spacing)))
        {
            if (taken.TrueForAll(other => Math.Abs(grid.ShareOf(other) - grid.ShareOf(value)) > spacing / 3))
            {
                taken.Add(value);
            }
        }

        return [.. taken.Skip(grid.Values.Length)];
    }
}
