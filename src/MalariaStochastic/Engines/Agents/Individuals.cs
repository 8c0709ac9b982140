using System.Runtime.CompilerServices;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Agents;

/// <summary>
/// Everyone alive on one path, with the state that they add up to. An individual is a number, which is theirs until they
/// die and is then given to a newborn, so memory follows the number alive.
/// </summary>
internal sealed class Individuals
{
    // A very skewed law can underflow to 0, and someone must have weight to be drawn. Products of two stay in range.
    private const double SmallestWeight = 1e-150;

    private readonly AgentModel model;
    private readonly RandomSource random;
    private readonly Home[] homes;
    private readonly bool hasWeights;
    private readonly bool hasTimers;

    // By individual. A weight is 0 until it is drawn, and a position is kept only in compartments with timed exits.
    private double[] weights = [];
    private int[] positions = [];
    private int[] vacant = [];
    private int vacancies;
    private int numbered;

    public Individuals(AgentModel model, RandomSource random)
    {
        (this.model, this.random) = (model, random);
        State = new double[model.StateSize];
        homes =
        [
            .. model.Exposures.Select(
                (law, i) =>
                    new Home(
                        model.HoldsIndividuals[i] ? new(law is not null) : null,
                        law,
                        model.WeightSums[i],
                        model.TimedExits[i]
                    )
            ),
        ];
        hasWeights = homes.Any(home => home.Exposure is not null);
        hasTimers = homes.Any(home => home.Exits.Length > 0);
        Reserve(Roomy(model.InitialIndividuals));
    }

    /// <summary>The state of the <see cref="AgentModel"/>.</summary>
    public double[] State { get; }

    public Timers Timers { get; } = new();

    public int Alive => numbered - vacancies;

    /// <summary>The next capacity for an array that is full.</summary>
    public static int Grown(int count) => count + count / 2 + 16;

    /// <summary>The first capacity for so many, which a steady population seldom outgrows.</summary>
    public static int Roomy(int count) => count + count / 32;

    public Roster In(int compartment) => homes[compartment].Roster!;

    /// <summary>0 for one who has never been in a population with exposure.</summary>
    public double WeightOf(int individual) => hasWeights ? weights[individual] : 0;

    /// <summary>Where an individual with an appointment stands in their roster.</summary>
    public int PositionOf(int individual) => positions[individual];

    /// <summary>Leaves nobody alive, and the counters and parameters at their initial values.</summary>
    public void Reset()
    {
        (numbered, vacancies) = (0, 0);
        Timers.Clear();
        Array.Clear(State);
        model.Dynamics.Initial.CopyTo(State);
        for (int i = 0; i < homes.Length; i++)
        {
            if (homes[i].Roster is not { } roster)
            {
                continue;
            }

            roster.Reset(Roomy((int)State[i]));
            State[i] = 0;
        }
    }

    /// <summary>A new individual, who is in no compartment yet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Create()
    {
        if (vacancies == 0 && numbered == vacant.Length)
        {
            Reserve(Grown(numbered));
        }

        int individual = vacancies > 0 ? vacant[--vacancies] : numbered++;
        if (hasWeights)
        {
            weights[individual] = 0;
        }

        return individual;
    }

    /// <summary>Takes out of a compartment the individual at a position in its roster.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Leave(int compartment, int position)
    {
        Home home = homes[compartment];
        Roster roster = home.Roster!;
        int individual = roster[position];
        int successor = roster.RemoveAt(position);
        State[compartment]--;
        if (home.Exposure is not null)
        {
            State[home.WeightSum] = roster.TotalWeight;
        }

        if (home.Exits.Length > 0)
        {
            positions[successor] = position;
            Timers.Cancel(individual);
        }

        return individual;
    }

    /// <summary>Gives a weight to one who is about to enter a population with exposure for the first time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Weigh(int individual, int compartment)
    {
        if (
            hasWeights
            && compartment != Step.Outside
            && homes[compartment].Exposure is { } law
            && weights[individual] == 0
        )
        {
            weights[individual] = Math.Max(law.Draw(State, random), SmallestWeight);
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

        if (compartment == Step.Outside || homes[compartment] is not { Roster: { } roster } home)
        {
            vacant[vacancies++] = individual;
            return;
        }

        roster.Add(individual, WeightOf(individual));
        if (home.Exposure is not null)
        {
            State[home.WeightSum] = roster.TotalWeight;
        }

        if (home.Exits.Length > 0)
        {
            positions[individual] = roster.Count - 1;
            Timers.Add(FirstExit(individual, home.Exits, time));
        }
    }

    private Appointment FirstExit(int individual, TimedExit[] exits, double time)
    {
        (double shortest, int winner, int tied) = (double.PositiveInfinity, 0, 0);
        foreach (TimedExit exit in exits)
        {
            // Equal fixed waits are equally likely to win.
            double wait = exit.Wait.Draw(State, random);
            tied =
                wait < shortest ? 1
                : wait == shortest ? tied + 1
                : tied;
            if (wait < shortest || (wait == shortest && random.Stream.NextIndex(tied) == 0))
            {
                (shortest, winner) = (wait, exit.Transition);
            }
        }

        return new(time + shortest, individual, winner);
    }

    private void Reserve(int capacity)
    {
        Array.Resize(ref vacant, capacity);
        Array.Resize(ref weights, hasWeights ? capacity : 0);
        Array.Resize(ref positions, hasTimers ? capacity : 0);
    }

    private sealed record Home(Roster? Roster, Law? Exposure, int WeightSum, TimedExit[] Exits);
}
