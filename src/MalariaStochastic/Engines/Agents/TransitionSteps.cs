using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Agents;

/// <summary>So many individuals go from one compartment to another, or are born, or die.</summary>
internal readonly record struct Step(int From, int To, int Count)
{
    /// <summary>Where the newborn come from and the dead go.</summary>
    public const int Outside = -1;
}

/// <summary>
/// Reads a transition as what happens to individuals. What stands on both sides only takes part. Of the rest, those who
/// leave and arrive within one population are paired first, and what remains must be births, deaths or one move.
/// </summary>
internal static class TransitionSteps
{
    /// <summary>
    /// By compartment, whether it needs individuals. One that nobody can leave, that carries no infection and that is
    /// in no population is a counter: nothing could tell its members apart, so it keeps their number alone.
    /// </summary>
    public static bool[] HoldIndividuals(Model model)
    {
        HashSet<int> held =
        [
            .. model.Infected,
            .. model.Populations.SelectMany(population => population.Members),
            .. model
                .Transitions.SelectMany(transition => transition.NetChange())
                .Where(term => term.Count < 0)
                .Select(term => term.Compartment),
            .. model.Events.Select(e => e.Move?.From).OfType<int>(),
        ];
        return [.. model.Compartments.Select((_, i) => held.Contains(i))];
    }

    /// <summary>
    /// Each transition's steps. The infected leave first, so that a trace knows them when they infect.
    /// </summary>
    public static Step[][] ReadAll(Model model, bool[] holdsIndividuals)
    {
        HashSet<int> infected = [.. model.Infected];
        ILookup<int, int> populationsOf = model
            .Populations.SelectMany((population, index) => population.Members.Select(member => (member, index)))
            .ToLookup(pair => pair.member, pair => pair.index);
        return [.. model.Transitions.Select(InOrder)];

        Step[] InOrder(Transition transition) =>
            [
                .. Read(transition, model, holdsIndividuals, populationsOf)
                    .OrderByDescending(step => infected.Contains(step.From)),
            ];
    }

    private static List<Step> Read(
        Transition transition,
        Model model,
        bool[] holdsIndividuals,
        ILookup<int, int> populationsOf
    )
    {
        List<Term> leaving =
        [
            .. transition
                .Inputs.Select(term => term with { Count = -transition.ChangeIn(term.Compartment) })
                .Where(term => term.Count > 0),
        ];
        List<Term> gains =
        [
            .. transition
                .Outputs.Select(term => term with { Count = transition.ChangeIn(term.Compartment) })
                .Where(term => term.Count > 0),
        ];
        List<Term> arriving = gains.FindAll(term => holdsIndividuals[term.Compartment]);

        // In "I -> R + recoveries" with R for life, both are counters and the first is where the individual goes.
        if (arriving.Count == 0 && leaving.Count > 0)
        {
            arriving.AddRange(gains.Take(1));
        }

        List<Step> steps = [.. gains.Except(arriving).Select(Birth)];

        int[] populations = [.. leaving.SelectMany(term => populationsOf[term.Compartment]).Distinct().Order()];
        foreach (int population in populations)
        {
            Pair(term => populationsOf[term.Compartment].Contains(population));
        }

        Pair(_ => true);
        if (leaving.Count > 0 && arriving.Count > 0)
        {
            throw new ScenarioException(
                $"the agent engine cannot read transition '{transition.Name}' as individuals moving, being born or "
                    + $"dying: it cannot tell who becomes whom when {Side(leaving)} turns into {Side(arriving)}. "
                    + "Declare [populations] that pair them one to one, split the transition, or use the exact engine.",
                transition.Place
            );
        }

        steps.AddRange(leaving.Select(term => new Step(term.Compartment, Step.Outside, term.Count)));
        steps.AddRange(arriving.Select(Birth));
        return steps;

        void Pair(Predicate<Term> belongs)
        {
            if (
                leaving.FindAll(belongs) is not [var from]
                || arriving.FindAll(belongs) is not [var to]
                || from.Count != to.Count
            )
            {
                return;
            }

            steps.Add(new(from.Compartment, to.Compartment, from.Count));
            leaving.Remove(from);
            arriving.Remove(to);
        }

        string Side(List<Term> terms) =>
            string.Join(
                " + ",
                terms.Select(term =>
                    (term.Count > 1 ? FormattableString.Invariant($"{term.Count} ") : "")
                    + model.Compartments[term.Compartment].Name
                )
            );
    }

    private static Step Birth(Term term) => new(Step.Outside, term.Compartment, term.Count);
}
