using MalariaStochastic.Analysis.SteadyStates;

namespace MalariaStochastic.Studies.Noise;

/// <summary>
/// Rounds a state of the ODE to individuals. Rounding each count alone would change conserved totals, and with them R0, so
/// the totals are kept at the initial state's and the counts move one at a time to the nearest state that allows that.
/// </summary>
internal static class WholeCounts
{
    // A total's weights come from a numerical null space, so a count that follows from them is whole only to about this.
    private const double NearlyWhole = 1e-6;

    // In squared individuals. No closeness is worth a negative count or a fraction.
    private const double Forbidden = 1e6;

    /// <param name="state">The counts wanted. A counter, which is NaN, keeps its initial count.</param>
    /// <param name="initial">The state whose totals are to be kept.</param>
    /// <param name="totals">What the model conserves.</param>
    public static double[] Nearest(double[] state, double[] initial, IReadOnlyList<ConservedTotal> totals)
    {
        double[] wanted = [.. state.Select((count, i) => Math.Max(0, double.IsNaN(count) ? initial[i] : count))];
        double[] sums =
        [
            .. totals.Select(total =>
                total.Weights.All(double.IsInteger) ? Round(total.Of(initial)) : total.Of(initial)
            ),
        ];

        // A state borrowed from another value of the parameter may have other totals.
        foreach ((ConservedTotal total, double sum) in totals.Zip(sums))
        {
            if (total.Weights.All(weight => weight >= 0) && total.Of(wanted) is > 0 and var present)
            {
                wanted = [.. wanted.Select((count, i) => total.Weights[i] > 0 ? count * (sum / present) : count)];
            }
        }

        double[] counts = Completed([.. wanted.Select(Round)]);
        int[] free =
        [
            .. Enumerable
                .Range(0, counts.Length)
                .Where(i => totals.Any(total => total.Weights[i] != 0) && totals.All(total => total.Dependent != i)),
        ];
        for (int moves = 0; moves < free.Length; moves++)
        {
            double[] best = free.SelectMany(i => new[] { Moved(i, -1), Moved(i, 1) }).Prepend(counts).MinBy(Misfit)!;
            if (best == counts)
            {
                break;
            }

            counts = best;
        }

        return [.. counts.Select(count => Math.Max(0, Round(count)))];

        double[] Moved(int compartment, int by) =>
            Completed([.. counts.Select((count, i) => i == compartment ? count + by : count)]);

        double[] Completed(double[] candidate)
        {
            foreach ((ConservedTotal total, double sum) in totals.Zip(sums))
            {
                candidate[total.Dependent] += sum - total.Of(candidate);
            }

            return candidate;
        }

        double Misfit(double[] candidate) =>
            candidate
                .Select(
                    (count, i) =>
                        Math.Pow(count - wanted[i], 2)
                        + Forbidden * (Math.Max(0, -count) + (Math.Abs(count - Round(count)) > NearlyWhole ? 1 : 0))
                )
                .Sum();
    }

    private static double Round(double count) => Math.Round(count, MidpointRounding.AwayFromZero);
}
