using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Agents.Tracing;

/// <summary>
/// Follows the individuals of one path and decides who infected whom. Those decisions have a random stream of their
/// own, so a traced path is the same as an untraced one.
/// </summary>
internal sealed class Tracer
{
    private const ulong StreamPart = 0x7472616365;

    private readonly AgentModel model;
    private readonly Individuals individuals;
    private readonly ITraceObserver observer;
    private readonly InfectionSources sources;
    private readonly bool[] reinfects;
    private readonly bool[] canInfect;
    private readonly List<Infector> justLeft = [];
    private RandomStream random;

    // By the engine's number for an individual, their latest infection. Its Number is 0 while they have none.
    private Infection[] carriers;
    private long individualCount;
    private long infectionCount;

    private Cause cause;
    private int? sourceEntry;
    private Infector? infector;

    public Tracer(AgentModel model, Individuals individuals, ulong seed, int replicate, ITraceObserver observer)
    {
        this.model = model;
        this.individuals = individuals;
        this.observer = observer;
        Model written = model.Dynamics.Model;
        sources = new(model);
        random = new(RandomStream.DeriveSeed(seed, StreamPart), (ulong)replicate);
        carriers = new Infection[Individuals.FirstCapacity(model.InitialIndividuals)];

        // A move between infected compartments is a new infection only if it is listed as one, and nobody else is
        // infected by it.
        reinfects =
        [
            .. written.Transitions.Select(
                (_, j) => written.ListedNewInfections?.Contains(j) == true && !sources.InfectsTheUninfected(j)
            ),
        ];
        canInfect = [.. reinfects.Select((again, j) => again || sources.InfectsTheUninfected(j))];
    }

    public bool HasEnough => observer.HasEnough;

    /// <summary>Called before a transition or an event changes anything.</summary>
    public void Firing(Cause firing, double time)
    {
        cause = firing;
        sourceEntry = null;
        infector = null;
        justLeft.Clear();
        if (firing.Transition is not { } transition || !canInfect[transition])
        {
            return;
        }

        double pick = random.NextUniform();
        foreach (Contribution contribution in sources.Of(transition, time, individuals.State))
        {
            pick -= contribution.Share;
            if (pick < 0)
            {
                sourceEntry = contribution.Entry;
                return;
            }
        }
    }

    /// <summary>
    /// Called while an individual is between compartments, and so cannot be drawn as their own infector.
    /// </summary>
    public void Passing(int individual, int from, int to, double time)
    {
        if (individual >= carriers.Length)
        {
            Array.Resize(ref carriers, Individuals.NextCapacity(individual));
        }

        ref Infection carrier = ref carriers[individual];
        if (from == Step.Outside)
        {
            carrier = new() { Individual = ++individualCount };
        }

        double weight = individuals.WeightOf(individual);
        observer.Passed(
            new(
                time,
                carrier.Individual,
                cause,
                from == Step.Outside ? null : from,
                to == Step.Outside ? null : to,
                weight > 0 ? weight : null
            )
        );

        bool was = sources.IsInfected(from);
        bool isNow = sources.IsInfected(to);
        bool isInfection = isNow && (!was || (cause.Transition is { } transition && reinfects[transition]));
        if (was && !isInfection)
        {
            justLeft.Add(new(carrier, from));
        }

        if (was && (isInfection || !isNow))
        {
            observer.Ended(carrier, time);
        }

        if (!isInfection)
        {
            return;
        }

        infector ??= DrawInfector();
        carrier = new(
            ++infectionCount,
            carrier.Individual,
            time,
            infector?.Infection.Generation + 1 ?? 0,
            cause.Transition is null
        );
        observer.Infected(carrier, to, cause, infector);
    }

    private Infector? DrawInfector()
    {
        if (sourceEntry is not { } entry)
        {
            return null;
        }

        int compartment = model.CompartmentOf(entry);

        // As when a mosquito dies of the bite that infects.
        if (justLeft.FindIndex(left => left.Compartment == compartment) is >= 0 and int index)
        {
            return justLeft[index];
        }

        MemberList members = individuals.In(compartment);
        return members.Count == 0
            ? null
            : new(carriers[members[members.Choose(entry != compartment, ref random)]], compartment);
    }
}
