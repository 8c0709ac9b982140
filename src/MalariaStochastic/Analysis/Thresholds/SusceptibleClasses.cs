using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>
/// Where an infected individual goes when the infection is taken out of a state. One population may hold groups that
/// never mix, such as patches or risk classes. Each must keep its own size, so an infected class goes back to the first
/// uninfected member that leads to it, and only failing that to the first member of all.
/// </summary>
internal static class SusceptibleClasses
{
    /// <summary>The susceptible class of each compartment that has one.</summary>
    public static Dictionary<int, int> Of(Model model)
    {
        HashSet<int> infected = [.. model.Infected];
        List<(int From, int To)> implied = ImpliedMoves.Of(model);
        ILookup<int, int> destinations = Moves(model).Concat(implied).ToLookup(move => move.From, move => move.To);
        Dictionary<int, int> classes = [];
        foreach (Population population in model.Populations)
        {
            HashSet<int> unreached = [.. population.Members];
            foreach (int origin in population.Members.Where(i => !infected.Contains(i)))
            {
                Claim(origin, unreached, destinations, classes);
            }

            if (!infected.Contains(population.Members[0]))
            {
                foreach (int i in unreached)
                {
                    classes.TryAdd(i, population.Members[0]);
                }
            }
        }

        // Rate rules often come without populations. The largest class goes first, as their order means nothing.
        HashSet<int> strays = [.. implied.SelectMany(move => (int[])[move.From, move.To]).Except(classes.Keys)];
        double[] counts = strays.Count > 0 ? model.InitialCounts() : [];
        foreach (int origin in strays.Except(infected).OrderByDescending(i => counts[i]).ToList())
        {
            Claim(origin, strays, destinations, classes);
        }

        return classes;
    }

    private static IEnumerable<(int From, int To)> Moves(Model model) =>
        from transition in model.Transitions
        let change = transition.NetChange()
        from loss in change
        from gain in change
        where loss.Count < 0 && gain.Count > 0
        select (loss.Compartment, gain.Compartment);

    private static void Claim(
        int origin,
        HashSet<int> unreached,
        ILookup<int, int> destinations,
        Dictionary<int, int> classes
    )
    {
        Stack<int> pending = new([origin]);
        while (pending.TryPop(out int i))
        {
            bool isFirstVisit = unreached.Remove(i);
            if (!isFirstVisit)
            {
                continue;
            }

            classes.TryAdd(i, origin);
            foreach (int next in destinations[i])
            {
                pending.Push(next);
            }
        }
    }
}
