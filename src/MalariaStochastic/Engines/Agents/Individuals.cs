using System.Runtime.CompilerServices;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Agents;

/// <summary>
/// Everyone alive on one path, with the state that they add up to. An individual is a number, which is theirs until
/// they die and is then given to a newborn, so memory follows the number alive.
/// </summary>
internal sealed class Individuals
{
    // A very skewed distribution can underflow to 0, and someone must have weight to be drawn. Products of two stay in
    // range.
    private const double SmallestWeight = 1e-150;

    private readonly AgentModel model;
    private readonly RandomSource random;
    private readonly CompartmentData[] compartments;
    private readonly bool hasWeights;
    private readonly bool hasTimedExits;

    // By individual. A weight is 0 until it is drawn, and a position is kept only in compartments with timed exits.
    private double[] weights = [];
    private int[] positions = [];
    private int[] freeNumbers = [];
    private int freeCount;
    private int numbersUsed;

    public Individuals(AgentModel model, RandomSource random)
    {
        this.model = model;
        this.random = random;
        State = new double[model.StateSize];
        compartments =
        [
            .. model.Exposures.Select(
                (sampler, i) =>
                    new CompartmentData(
                        model.HoldsIndividuals[i] ? new(sampler is not null) : null,
                        sampler,
                        model.WeightSums[i],
                        model.TimedExits[i]
                    )
            ),
        ];
        hasWeights = compartments.Any(data => data.Exposure is not null);
        hasTimedExits = compartments.Any(data => data.Exits.Length > 0);
        Reserve(FirstCapacity(model.InitialIndividuals));
    }

    /// <summary>The state of the <see cref="AgentModel"/>.</summary>
    public double[] State { get; }

    public ExitQueue ScheduledExits { get; } = new();

    public int Alive => numbersUsed - freeCount;

    /// <summary>The next capacity for an array that is full.</summary>
    public static int NextCapacity(int count) => count + count / 2 + 16;

    /// <summary>The first capacity for so many, which a steady population seldom outgrows.</summary>
    public static int FirstCapacity(int count) => count + count / 32;

    public MemberList In(int compartment) => compartments[compartment].Members!;

    /// <summary>0 for one who has never been in a population with exposure.</summary>
    public double WeightOf(int individual) => hasWeights ? weights[individual] : 0;

    /// <summary>Where an individual with a scheduled exit stands in their compartment's list.</summary>
    public int PositionOf(int individual) => positions[individual];

    /// <summary>Leaves nobody alive, and the counters and parameters at their initial values.</summary>
    public void Reset()
    {
        numbersUsed = 0;
        freeCount = 0;
        ScheduledExits.Clear();
        Array.Clear(State);
        model.Dynamics.Initial.CopyTo(State);
        for (int i = 0; i < compartments.Length; i++)
        {
            if (compartments[i].Members is not { } members)
            {
                continue;
            }

            members.Reset(FirstCapacity((int)State[i]));
            State[i] = 0;
        }
    }

    /// <summary>A new individual, who is in no compartment yet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Create()
    {
        if (freeCount == 0 && numbersUsed == freeNumbers.Length)
        {
            Reserve(NextCapacity(numbersUsed));
        }

        int individual = freeCount > 0 ? freeNumbers[--freeCount] : numbersUsed++;
        if (hasWeights)
        {
            weights[individual] = 0;
        }

        return individual;
    }

    /// <summary>Takes out of a compartment the individual at a position in its list.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Leave(int compartment, int position)
    {
        CompartmentData data = compartments[compartment];
        MemberList members = data.Members!;
        int individual = members[position];
        int successor = members.RemoveAt(position);
        State[compartment]--;
        if (data.Exposure is not null)
        {
            State[data.WeightSum] = members.TotalWeight;
        }

        if (data.Exits.Length > 0)
        {
            positions[successor] = position;
            ScheduledExits.Cancel(individual);
        }

        return individual;
    }

    /// <summary>Gives a weight to one who is about to enter a population with exposure for the first time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void DrawWeightIfNew(int individual, int compartment)
    {
        if (
            hasWeights
            && compartment != Step.Outside
            && compartments[compartment].Exposure is { } sampler
            && weights[individual] == 0
        )
        {
            weights[individual] = Math.Max(sampler.Draw(State, random), SmallestWeight);
        }
    }

    /// <summary>Puts an individual into a compartment. Outside, or in a counter, they are forgotten.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Enter(int individual, int compartment, double time)
    {
        if (compartment != Step.Outside)
        {
            State[compartment]++;
        }

        if (compartment == Step.Outside || compartments[compartment] is not { Members: { } members } data)
        {
            freeNumbers[freeCount++] = individual;
            return;
        }

        members.Add(individual, WeightOf(individual));
        if (data.Exposure is not null)
        {
            State[data.WeightSum] = members.TotalWeight;
        }

        if (data.Exits.Length > 0)
        {
            positions[individual] = members.Count - 1;
            ScheduledExits.Add(FirstExit(individual, data.Exits, time));
        }
    }

    private ScheduledExit FirstExit(int individual, TimedExit[] exits, double time)
    {
        double shortest = double.PositiveInfinity;
        int winner = 0;
        int tied = 0;
        foreach (TimedExit exit in exits)
        {
            double wait = exit.Wait.Draw(State, random);
            if (wait < shortest)
            {
                shortest = wait;
                winner = exit.Transition;
                tied = 1;
            }
            else if (wait == shortest)
            {
                // Reservoir sampling makes equal fixed waits equally likely to win.
                tied++;
                long draw = random.Stream.NextIndex(tied);
                winner = draw == 0 ? exit.Transition : winner;
            }
        }

        return new(time + shortest, individual, winner);
    }

    private void Reserve(int capacity)
    {
        Array.Resize(ref freeNumbers, capacity);
        Array.Resize(ref weights, hasWeights ? capacity : 0);
        Array.Resize(ref positions, hasTimedExits ? capacity : 0);
    }

    private sealed record CompartmentData(
        MemberList? Members,
        DistributionSampler? Exposure,
        int WeightSum,
        TimedExit[] Exits
    );
}
