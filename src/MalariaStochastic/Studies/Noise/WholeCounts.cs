using MalariaStochastic.Analysis.SteadyStates;

namespace MalariaStochastic.Studies.Noise;

/// <summary>
/// Rounds a state of the ODE to individuals. Rounding each count alone would change conserved totals, and with them R0,
/// so the totals are kept at the initial state's and the counts move one at a time to the nearest state that allows
/// that.
/// </summary>
internal static class WholeCounts
{
    // A total's weights come from a numerical null space, so a count that follows from them is whole only to about
    // this.
    private const double NearlyWhole = 1e-6;

    // In squared individuals. No closeness is worth a negative count or a fraction.
    private const double Forbidden = 1e6;

    /// <param name="state">The counts wanted. A counter, which is NaN, keeps its initial count.</param>
    /// <param name="initial">The state whose totals are to be kept.</param>
    /// <param name="totals">What the model conserves.</param>
    public static double[] Nearest(double[] state, double[] initial, IReadOnlyList<ConservedTotal> totals)
    {
        double[] wanted = [.. state.Select((count, i) => Math.Max(0, double.IsNaN(count) ? initial[i] : count))];
        double SumOf(ConservedTotal total) =>
            total.Weights.All(double.IsInteger) ? Round(total.Of(initial)) : total.Of(initial);

        // A state borrowed from another value of the parameter may have other totals.
        foreach (ConservedTotal total in totals.Where(total => total.Weights.All(weight => weight >= 0)))
        {
            double present = total.Of(wanted);
            double factor = present > 0 ? SumOf(total) / present : 1;
            Array.ForEach(total.Members, i => wanted[i] *= factor);
        }

        double[] counts = Array.ConvertAll(wanted, Round);
        foreach (ConservedTotal total in totals)
        {
            counts[total.Dependent] += SumOf(total) - total.Of(counts);
        }

        Improve(counts, wanted, [.. Moves(totals)]);
        return Array.ConvertAll(counts, count => Math.Max(0, Round(count)));
    }

    // One individual fewer or more in a compartment, with the changes to dependents that keep the totals.
    private static IEnumerable<(int Compartment, double Change)[]> Moves(IReadOnlyList<ConservedTotal> totals)
    {
        var totalsOf = totals
            .SelectMany(total => total.Members.Where(i => i != total.Dependent).Select(i => (Member: i, Total: total)))
            .GroupBy(pair => pair.Member, pair => pair.Total);
        foreach (IGrouping<int, ConservedTotal> member in totalsOf.OrderBy(member => member.Key))
        {
            foreach (double by in (double[])[-1, 1])
            {
                yield return
                [
                    (member.Key, by),
                    .. member.Select(total => (total.Dependent, -by * total.Weights[member.Key])),
                ];
            }
        }
    }

    // Takes the best move for as long as one helps.
    private static void Improve(double[] counts, double[] wanted, (int Compartment, double Change)[][] moves)
    {
        double Gain((int Compartment, double Change)[] move) =>
            move.Sum(part =>
                Misfit(counts[part.Compartment], wanted[part.Compartment])
                - Misfit(counts[part.Compartment] + part.Change, wanted[part.Compartment])
            );
        for (int taken = 0; taken < moves.Length / 2; taken++)
        {
            (int Compartment, double Change)[] best = moves.MaxBy(Gain)!;
            if (!(Gain(best) > 0))
            {
                return;
            }

            foreach ((int compartment, double change) in best)
            {
                counts[compartment] += change;
            }
        }
    }

    private static double Misfit(double count, double wanted)
    {
        bool isFraction = Math.Abs(count - Round(count)) > NearlyWhole;
        return PortableMath.Pow(count - wanted, 2) + Forbidden * (Math.Max(0, -count) + (isFraction ? 1 : 0));
    }

    private static double Round(double count) => Math.Round(count, MidpointRounding.AwayFromZero);
}
