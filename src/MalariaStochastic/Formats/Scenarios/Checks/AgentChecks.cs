using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;
using static MalariaStochastic.Formats.Scenarios.Checks.Remark;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>Finds where [agents] does less, or more, than it seems to.</summary>
internal static class AgentChecks
{
    public static IEnumerable<string>[] Of(Dynamics dynamics) =>
        dynamics.Model.Agents is { } agents
            ?
            [
                RatesUnlikeDurations(dynamics),
                WavesAtStart(dynamics, agents),
                RestartedWaits(dynamics, agents),
                UnusedWeights(dynamics, agents),
                ScalingWeights(dynamics, agents),
            ]
            : [];

    // A duration replaces its rate, so a parameter, a season or a campaign that acts on the rate alone does nothing to
    // agents.
    private static IEnumerable<string> RatesUnlikeDurations(Dynamics dynamics)
    {
        // A rate of 0.083 stands for a wait of 12.
        const double RoundingOfRates = 0.02;
        foreach ((int j, Distribution distribution) in dynamics.Model.Agents?.Durations ?? [])
        {
            if (dynamics.Model.Transitions[j] is not { Inputs: [var source] } transition)
            {
                continue;
            }

            Expr rate = dynamics.Rates[j];
            Expr mean = dynamics.Fold(distribution.Mean);
            List<string> ignored =
            [
                .. rate.StateIndices()
                    .Except([source.Compartment, .. mean.StateIndices()])
                    .Select(i => $"'{dynamics.Names[i]}'")
                    .Take(3),
            ];
            if (rate.UsesTime)
            {
                ignored.Insert(0, "time");
            }

            double[] alone = [.. dynamics.Initial.SetItem(source.Compartment, 1)];
            double implied = 1 / rate.Evaluate(0, alone);
            double wait = mean.Evaluate(0, alone);
            if (ignored.Count > 0)
            {
                yield return At(
                    distribution.Place,
                    $"the rate of '{transition.Name}' depends on {string.Join(", ", ignored)}, "
                        + "which the agent engine ignores because this duration replaces the rate."
                );
            }
            else if (Math.Abs(implied - wait) > RoundingOfRates * wait)
            {
                yield return At(
                    distribution.Place,
                    Invariant($"the duration of '{transition.Name}' has mean {wait:G4}, but its rate gives a ")
                        + Invariant($"mean wait of {implied:G4}. The agent engine uses the duration; the ODE and ")
                        + "R0 use the rate."
                );
            }
        }
    }

    // One first case that has just been infected is what a modeller expects. A whole cohort seldom is.
    private static IEnumerable<string> WavesAtStart(Dynamics dynamics, AgentTraits agents)
    {
        const int MinCohort = 10;
        return from duration in agents.Durations
            from source in dynamics.Model.Transitions[duration.Transition].Inputs
            where dynamics.Initial[source.Compartment] >= MinCohort
            select At(
                duration.Distribution.Place,
                $"all who start in '{dynamics.Names[source.Compartment]}' begin their wait at time 0, so they leave in "
                    + "a wave. If they should be part of the way through it, allow for a burn-in."
            );
    }

    // Travel or ageing takes someone from one element of an array to another, and entering a compartment draws a wait.
    private static IEnumerable<string> RestartedWaits(Dynamics dynamics, AgentTraits agents)
    {
        Model model = dynamics.Model;
        HashSet<int> timed = [.. agents.Durations.Select(duration => duration.Transition)];
        HashSet<int> waiting = [.. timed.SelectMany(j => model.Transitions[j].Inputs).Select(term => term.Compartment)];
        return model
            .Transitions.Where((transition, j) => !timed.Contains(j) && MovesWithinArray(transition))
            .Select(transition =>
                At(
                    transition.Place,
                    $"'{transition.Name}' moves agents who are part of the way through a duration, and their wait then "
                        + "starts again."
                )
            )
            .Take(1);

        bool MovesWithinArray(Transition transition) =>
            transition is { Inputs: [var from], Outputs: [var to] }
            && from.Compartment != to.Compartment
            && waiting.IsSupersetOf([from.Compartment, to.Compartment])
            && model.Structure.ElementOf(dynamics.Names[from.Compartment]) is { } source
            && model.Structure.ElementOf(dynamics.Names[to.Compartment])?.Array == source.Array;
    }

    private static IEnumerable<string> UnusedWeights(Dynamics dynamics, AgentTraits agents)
    {
        Model model = dynamics.Model;
        HashSet<int> exposed =
        [
            .. agents.Exposures.SelectMany(exposure => model.Populations[exposure.Population].Members),
        ];
        return agents
            .Weighted.Where(j => !exposed.Overlaps(dynamics.Rates[j].StateIndices()))
            .Where(j => !exposed.Overlaps(model.Transitions[j].Inputs.Select(input => input.Compartment)))
            .Select(j =>
                $"'{model.Transitions[j].Name}' is weighted, but involves no population that has exposure, "
                + "so the weights do nothing there."
            );
    }

    private static bool Differ(Expr rate, double[] counts, double[] weights)
    {
        const double Rounding = 1e-6;
        double unweighted = rate.Evaluate(0, counts);
        return Math.Abs(rate.Evaluate(0, weights) - unweighted) > Rounding * unweighted;
    }

    // The mean cancels in a share such as S / N, but not in a count.
    private static IEnumerable<string> ScalingWeights(Dynamics dynamics, AgentTraits agents)
    {
        double[] counts =
        [
            .. dynamics.Initial.Select((value, i) => i < dynamics.CompartmentCount ? 37 * (1 + i % 7) : value),
        ];
        foreach ((int index, Distribution distribution) in agents.Exposures)
        {
            Population population = dynamics.Model.Populations[index];
            double mean = dynamics.Fold(distribution.Mean).Evaluate(0, counts);
            if (mean == 1)
            {
                continue;
            }

            double[] weights = [.. counts];
            foreach (int member in population.Members)
            {
                weights[member] *= mean;
            }

            foreach (int j in agents.Weighted.Where(j => Differ(dynamics.Rates[j], counts, weights)))
            {
                yield return At(
                    distribution.Place,
                    Invariant($"the exposure of '{population.Name}' has mean {mean:G4}, which changes the ")
                        + Invariant($"average rate of '{dynamics.Model.Transitions[j].Name}' for agents but not in ")
                        + "the ODE or R0. A mean of 1 only spreads it unevenly."
                );
            }
        }
    }
}
