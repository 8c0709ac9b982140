using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>Finds populations whose members seem to be listed wrongly.</summary>
internal static class PopulationChecks
{
    public static IEnumerable<string>[] Of(Model model) => [LeftOut(model), InfectedFirst(model)];

    // One that is never left may be the dead, or a counter.
    private static IEnumerable<string> LeftOut(Model model)
    {
        Dictionary<int, string> populationOf = [];
        foreach (Population population in model.Populations)
        {
            foreach (int member in population.Members)
            {
                populationOf.TryAdd(member, population.Name);
            }
        }

        (int From, int To)[] moves =
        [
            .. model
                .Transitions.Select(transition => transition.NetChange().OrderBy(term => term.Count).ToArray())
                .Where(change => change is [{ Count: -1 }, { Count: 1 }])
                .Select(change => (change[0].Compartment, change[1].Compartment)),
        ];
        return Crossings(moves)
            .Intersect(Crossings(moves.Select(move => (move.To, move.From))))
            .Select(crossing =>
                $"members of '{crossing.Population}' move into '{model.Compartments[crossing.Outside].Name}' "
                + "and back, but it is in no population, so the total leaves them out meanwhile."
            );

        IEnumerable<(string Population, int Outside)> Crossings(IEnumerable<(int From, int To)> pairs) =>
            pairs
                .Where(pair => populationOf.ContainsKey(pair.From) && !populationOf.ContainsKey(pair.To))
                .Select(pair => (populationOf[pair.From], pair.To));
    }

    private static IEnumerable<string> InfectedFirst(Model model)
    {
        HashSet<int> infected = [.. model.Infected];
        return model
            .Populations.Where(population => infected.Contains(population.Members[0]))
            .Where(population => !infected.IsSupersetOf(population.Members))
            .Select(population =>
                $"'{model.Compartments[population.Members[0]].Name}' is infected, but as the first member of "
                + $"'{population.Name}' it is taken for the susceptible class."
            );
    }
}
