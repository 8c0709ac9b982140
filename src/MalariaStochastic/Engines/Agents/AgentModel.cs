using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Engines.Agents;

/// <summary>A transition that an individual takes when a wait drawn on entry to its source runs out.</summary>
internal sealed record TimedExit(int Transition, DistributionSampler Wait);

/// <summary>
/// A model as the agent engine reads it. Its state is that of the <see cref="Models.Dynamics"/>, then the numbers of
/// the current window of <see cref="RateBounds"/>, then the sum of the weights in each compartment that has exposure.
/// </summary>
internal sealed class AgentModel
{
    /// <summary>The most individuals alive at once in one replicate.</summary>
    public const int MaxIndividuals = 20_000_000;

    // The compartment of each sum of weights, in the order of the state.
    private readonly int[] weightedCompartments;

    public AgentModel(Dynamics dynamics, Timeline timeline)
    {
        Dynamics = dynamics;
        Model model = dynamics.Model;
        AgentTraits traits = model.Agents ?? new([], [], []);
        HoldsIndividuals = TransitionSteps.HoldIndividuals(model);
        Steps = TransitionSteps.ReadAll(model, HoldsIndividuals);

        double individuals = HoldsIndividuals.Select((holds, i) => holds ? dynamics.Initial[i] : 0).Sum();
        if (individuals > MaxIndividuals)
        {
            throw new ScenarioException(
                Invariant($"the model starts with {individuals:N0} individuals, and the agent engine holds at most ")
                    + Invariant($"{MaxIndividuals:N0}. Make it smaller, or use the tau engine.")
            );
        }

        InitialIndividuals = (int)individuals;

        Exposures = ExposuresOf(traits);
        RateBounds = new(dynamics, timeline);
        int entries = dynamics.StateSize + RateBounds.WindowValueCount;
        WeightSums = [.. Exposures.Select(sampler => sampler is null ? -1 : entries++)];
        StateSize = entries;
        weightedCompartments = [.. Enumerable.Range(0, WeightSums.Length).Where(i => WeightSums[i] >= 0)];
        var exits = traits.Durations.ToLookup(
            duration => SourceOf(duration, traits),
            duration => new TimedExit(
                duration.Transition,
                new(duration.Distribution, $"the duration of '{model.Transitions[duration.Transition].Name}'", dynamics)
            )
        );
        TimedExits = [.. model.Compartments.Select((_, i) => exits[i].ToArray())];
        Samplers =
        [
            .. Exposures.OfType<DistributionSampler>().Distinct(),
            .. TimedExits.SelectMany(ofCompartment => ofCompartment).Select(exit => exit.Wait),
        ];

        HashSet<int> weighted = [.. traits.Weighted];
        HashSet<int> timed = [.. traits.Durations.Select(duration => duration.Transition)];
        IsWeighted = [.. model.Transitions.Select((_, j) => weighted.Contains(j))];
        var byWeight = new Rewriter(
            (node, _) =>
                node.Op == Op.State && node.Index < WeightSums.Length && WeightSums[node.Index] >= 0
                    ? Expr.State(WeightSums[node.Index], node.Name)
                    : null
        );
        Rates = [.. dynamics.Rates.Select(AsRead)];
        Bounds = [.. RateBounds.Upper.Select(AsRead)];

        Expr AsRead(Expr rate, int transition)
        {
            if (timed.Contains(transition))
            {
                return Expr.Zero;
            }

            return IsWeighted[transition] ? byWeight.Rewrite(rate) : rate;
        }
    }

    public Dynamics Dynamics { get; }

    public RateBounds RateBounds { get; }

    public TimeWindows Windows => RateBounds.Windows;

    public int StateSize { get; }

    public int InitialIndividuals { get; }

    /// <summary>By compartment; false for a counter.</summary>
    public bool[] HoldsIndividuals { get; }

    /// <summary>By compartment, the distribution of its population's weights, if it has one.</summary>
    public DistributionSampler?[] Exposures { get; }

    /// <summary>By compartment, where the state holds the sum of its weights, or -1.</summary>
    public int[] WeightSums { get; }

    /// <summary>By compartment.</summary>
    public TimedExit[][] TimedExits { get; }

    public ImmutableArray<DistributionSampler> Samplers { get; }

    /// <summary>By transition.</summary>
    public Step[][] Steps { get; }

    /// <summary>By transition.</summary>
    public bool[] IsWeighted { get; }

    /// <summary>
    /// By transition, its rate with weights in place of counts where it is weighted, and 0 where it has a duration.
    /// </summary>
    public ImmutableArray<Expr> Rates { get; }

    /// <summary>By transition, the most that its rate can be in the current window.</summary>
    public ImmutableArray<Expr> Bounds { get; }

    /// <summary>Refuses a model that the agent engine cannot run.</summary>
    public static void Require(Dynamics dynamics, Timeline timeline) => _ = new AgentModel(dynamics, timeline);

    /// <summary>The compartment whose count or weight a state entry is, or -1.</summary>
    public int CompartmentOf(int entry)
    {
        if (entry < Dynamics.CompartmentCount)
        {
            return entry;
        }

        int firstWeightSum = StateSize - weightedCompartments.Length;
        return entry >= firstWeightSum ? weightedCompartments[entry - firstWeightSum] : -1;
    }

    private DistributionSampler?[] ExposuresOf(AgentTraits traits)
    {
        var samplers = new DistributionSampler?[Dynamics.CompartmentCount];
        foreach (Exposure exposure in traits.Exposures)
        {
            Population population = Dynamics.Model.Populations[exposure.Population];
            var sampler = new DistributionSampler(
                exposure.Distribution,
                $"the exposure of '{population.Name}'",
                Dynamics
            );
            foreach (int member in population.Members)
            {
                if (samplers[member] is not null)
                {
                    throw new ScenarioException(
                        $"'{Dynamics.Names[member]}' is in two populations that have exposure, but an individual has "
                            + "one weight.",
                        exposure.Distribution.Place
                    );
                }

                samplers[member] = sampler;
            }
        }

        return samplers;
    }

    private int SourceOf(Duration duration, AgentTraits traits)
    {
        Model model = Dynamics.Model;
        Transition transition = model.Transitions[duration.Transition];
        if (transition.Inputs is not [{ Count: 1, Compartment: var source }] || transition.ChangeIn(source) != -1)
        {
            throw Refusal(
                "a duration is one individual's wait to leave a compartment, so the left side must be that one "
                    + "individual alone"
            );
        }

        if (traits.Weighted.Contains(duration.Transition))
        {
            throw Refusal("it is also weighted, and weights act on the rate that the duration replaces");
        }

        bool infects =
            !model.Infected.Contains(source)
            && transition.Outputs.Any(term => model.Infected.Contains(term.Compartment));
        if (infects && !Dynamics.Reintroductions().Contains(transition.Name))
        {
            throw Refusal(
                "its rate is 0 where there is no infection, but everyone would be infected when their wait ran out"
            );
        }

        return source;

        ScenarioException Refusal(string reason) =>
            new($"transition '{transition.Name}' cannot have a duration: {reason}.", duration.Distribution.Place);
    }
}
