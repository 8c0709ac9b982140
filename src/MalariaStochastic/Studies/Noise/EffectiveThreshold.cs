using MalariaStochastic.Analysis;

namespace MalariaStochastic.Studies.Noise;

/// <summary>
/// The value at which the chance of elimination is one half. Its interval inverts a test: it holds the values at which
/// the band of 95% intervals, drawn straight from point to point, holds one half. No curve is fitted. Where neighbours
/// are too far apart for a straight line to be believed, the interval runs out to the point itself.
/// </summary>
/// <param name="Value">Where the estimates pass one half.</param>
/// <param name="Low">The interval's lower end.</param>
/// <param name="High">Its upper end.</param>
/// <param name="EliminatesBelow">
/// Whether elimination is likelier than not at lower values, or else at higher ones.
/// </param>
/// <param name="CrossesAgain">Whether the chance clearly passes one half again at a higher value.</param>
internal sealed record EffectiveThreshold(
    double Value,
    double Low,
    double High,
    bool EliminatesBelow,
    bool CrossesAgain
)
{
    private const double Half = 0.5;

    // Between chances this close, a logistic or Gompertz curve through one half is within 0.01 of its chord.
    private const double MaxChord = 0.3;

    /// <param name="points">By rising value.</param>
    public static Answer<EffectiveThreshold> Of(IReadOnlyList<(double Value, Estimate Chance)> points)
    {
        int[] sides = [.. points.Select(point => SideOf(point.Chance))];
        int side = sides.FirstOrDefault(clear => clear != 0);
        if (side == 0)
        {
            return new NoAnswer(
                "the chance of elimination is nowhere clearly above or below one half. "
                    + "Raise 'replicates', or widen the range"
            );
        }

        int across = Array.IndexOf(sides, -side);
        if (across < 0)
        {
            string seen = side > 0 ? "above" : "below";
            string unseen = side > 0 ? "below" : "above";
            return new NoAnswer(
                sides.Contains(0)
                    ? $"the chance of elimination is nowhere clearly {unseen} one half. "
                        + "Widen the range, or raise 'replicates'"
                    : $"the chance of elimination is {seen} one half throughout the range"
            );
        }

        // Each end is sought from the outside in and stops at the first doubt, so many points give no more false alarms
        // than one.
        int first = Array.IndexOf(sides, side);
        int back = Array.IndexOf(sides, side, across);
        while (sides[first + 1] == side)
        {
            first++;
        }

        int last = Array.LastIndexOf(sides, -side, back < 0 ? sides.Length - 1 : back);
        while (sides[last - 1] == -side)
        {
            last--;
        }

        // Where the straight line between two points passes one half.
        double Passing(int from, int to, Func<Estimate, double> level)
        {
            double start = level(points[from].Chance);
            double share = (start - Half) / (start - level(points[to].Chance));
            return double.Lerp(points[from].Value, points[to].Value, share);
        }

        double End(int clear, int next) =>
            Math.Abs(points[clear].Chance.Probability - points[next].Chance.Probability) > MaxChord
                ? points[clear].Value
                : Passing(clear, next, chance => sides[clear] > 0 ? chance.Low : chance.High);

        double value = Enumerable
            .Range(first, last - first)
            .Where(k => (points[k].Chance.Probability > Half) != (points[k + 1].Chance.Probability > Half))
            .Average(k => Passing(k, k + 1, chance => chance.Probability));
        return new EffectiveThreshold(value, End(first, first + 1), End(last, last - 1), side > 0, back >= 0);
    }

    // 1 or -1 where the whole interval is above or below one half, and otherwise 0.
    private static int SideOf(Estimate chance) =>
        chance switch
        {
            { Low: > Half } => 1,
            { High: < Half } => -1,
            _ => 0,
        };
}
