using System.Collections.Immutable;
using System.Runtime.InteropServices;
using MalariaStochastic.Compilation;
using MalariaStochastic.Engines;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction.Master;

/// <summary>
/// The states reached so far from the initial one, which is state 0, and the rates between them. A state that has been
/// found but not expanded is on the frontier: probability flows into it and stays. Compartments that cannot affect
/// infection keep their initial value, which lumps the states that differ only in them.
/// </summary>
internal sealed class StateSpace : IEqualityComparer<int>
{
    // A state's place in the hash set, its rate of leaving and its flag.
    private const int BytesOfBookkeeping = 32;

    private readonly Dynamics dynamics;
    private readonly bool absorbs;
    private readonly int size;
    private readonly int[] transitions;
    private readonly int[] jumpOf;
    private readonly Term[][] jumps;
    private readonly ScalarKernel kernel;
    private readonly double[] propensities;
    private readonly double[] jumpRates;
    private readonly HashSet<int> known;
    private readonly List<double> counts = [];
    private readonly List<int> sources = [];
    private readonly List<double> inflows = [];
    private readonly List<double> exits = [];
    private readonly List<bool> expanded = [];

    /// <param name="dynamics">A model with constant rates and no events.</param>
    /// <param name="absorbs">Whether a run stops at its first elimination.</param>
    /// <param name="limits">How many states there may be.</param>
    public StateSpace(Dynamics dynamics, bool absorbs, MasterLimits limits)
    {
        this.dynamics = dynamics;
        this.absorbs = absorbs;
        size = dynamics.StateSize;
        ImmutableArray<Expr> rates = dynamics.Guarded();
        (HashSet<int> followed, transitions) = WhatAffectsInfection(dynamics, rates);
        Followed = [.. followed.Order()];

        // Transitions with the same effect on the followed compartments are one kind of jump.
        List<Term[]> distinct = [];
        Dictionary<string, int> jumpByEffect = [];
        jumpOf = new int[transitions.Length];
        foreach ((int k, int transition) in transitions.Index())
        {
            Term[] change = [.. dynamics.Changes[transition].Where(term => followed.Contains(term.Compartment))];
            string effect = string.Join(' ', change);
            if (!jumpByEffect.TryGetValue(effect, out jumpOf[k]))
            {
                jumpOf[k] = distinct.Count;
                jumpByEffect[effect] = distinct.Count;
                distinct.Add(change);
            }
        }

        jumps = [.. distinct];
        kernel = new([.. transitions.Select(j => rates[j])]);
        propensities = new double[transitions.Length];
        jumpRates = new double[Width];
        double bytesPerState = sizeof(double) * size + (sizeof(double) + sizeof(int)) * Width + BytesOfBookkeeping;
        MaxStates = (int)Math.Clamp(limits.Bytes / bytesPerState, 1, limits.States);
        known = new(this);
        counts.AddRange(dynamics.Initial);
        Register();
    }

    public int MaxStates { get; }

    /// <summary>Whether a state could not be expanded for lack of room.</summary>
    public bool IsFull { get; private set; }

    /// <summary>The compartments that can affect infection.</summary>
    public int[] Followed { get; }

    /// <summary>Whether no jump adds individuals, so that there are only so many states.</summary>
    public bool IsClosed => jumps.All(jump => jump.Sum(term => term.Count) <= 0);

    public bool IsWhole => ExpandedCount == Count;

    public int Count => exits.Count;

    public int ExpandedCount { get; private set; }

    /// <summary>The number of distinct jumps. A state has at most one source by each.</summary>
    public int Width => jumps.Length;

    /// <summary>At state x <see cref="Width"/> + jump, the state that the jump comes from.</summary>
    public ReadOnlySpan<int> Sources => CollectionsMarshal.AsSpan(sources);

    /// <summary>The rates that go with <see cref="Sources"/>; 0 where there is no source.</summary>
    public ReadOnlySpan<double> Inflows => CollectionsMarshal.AsSpan(inflows);

    /// <summary>Each state's total rate of leaving.</summary>
    public ReadOnlySpan<double> Exits => CollectionsMarshal.AsSpan(exits);

    public double FastestExit { get; private set; }

    /// <summary>The jumps that end infection, if they absorb.</summary>
    public List<(int State, double Rate)> Eliminations { get; } = [];

    /// <summary>The expanded states with no infection, if they do not absorb.</summary>
    public List<int> Uninfected { get; } = [];

    /// <summary>The multiply-adds in one product with the matrix, and a few for the call.</summary>
    public double ProductCost => (double)Count * (Width + 1) + 30;

    public ReadOnlySpan<double> this[int state] => CollectionsMarshal.AsSpan(counts).Slice(state * size, size);

    public bool IsFrontier(int state) => !expanded[state];

    public double InfectedIn(int state)
    {
        double total = 0;
        foreach (int i in dynamics.Model.Infected)
        {
            total += counts[state * size + i];
        }

        return total;
    }

    public double EliminationFlux(ReadOnlySpan<double> probabilities)
    {
        double flux = 0;
        foreach ((int state, double rate) in Eliminations)
        {
            flux += rate * probabilities[state];
        }

        return flux;
    }

    public double UninfectedShare(ReadOnlySpan<double> probabilities)
    {
        double share = 0;
        foreach (int state in Uninfected)
        {
            share += probabilities[state];
        }

        return share;
    }

    /// <summary>The rate of flow into each frontier state, and 0 for the others.</summary>
    public double[] FrontierFlux(double[] probabilities)
    {
        var flux = new double[Count];
        for (int entry = 0; entry < inflows.Count; entry++)
        {
            if (inflows[entry] > 0 && IsFrontier(entry / Width))
            {
                flux[entry / Width] += inflows[entry] * probabilities[sources[entry]];
            }
        }

        return flux;
    }

    /// <summary>Finds every state that a run can reach. Returns false if there are too many.</summary>
    public bool TryExpandAll(CancellationToken cancellation)
    {
        for (int state = 0; state < Count && !IsFull; state++)
        {
            cancellation.ThrowIfCancellationRequested();
            Expand(state, null, 0);
        }

        return !IsFull;
    }

    /// <summary>
    /// Adds about a third more states, first where most probability has reached the frontier. It stops short if the
    /// space becomes full.
    /// </summary>
    public void Grow(ReadOnlySpan<double> reached)
    {
        const int MinGrowth = 100;
        var queue = new PriorityQueue<int, double>();
        for (int state = 0; state < reached.Length; state++)
        {
            if (IsFrontier(state) && reached[state] > 0)
            {
                queue.Enqueue(state, -reached[state]);
            }
        }

        int goal = ExpandedCount + MinGrowth + ExpandedCount / 3;
        while (ExpandedCount < goal && !IsFull && queue.TryDequeue(out int state, out double priority))
        {
            if (IsFrontier(state))
            {
                Expand(state, queue, priority);
            }
        }
    }

    /// <summary>Whether from every state a run can reach elimination or the frontier.</summary>
    public bool HasWayOutEverywhere()
    {
        var found = new bool[Count];
        var pending = new Stack<int>(
            Eliminations.Select(jump => jump.State).Concat(Enumerable.Range(0, Count).Where(IsFrontier))
        );
        while (pending.TryPop(out int state))
        {
            if (found[state])
            {
                continue;
            }

            found[state] = true;
            for (int entry = state * Width; entry < (state + 1) * Width; entry++)
            {
                if (inflows[entry] > 0)
                {
                    pending.Push(sources[entry]);
                }
            }
        }

        return !found.Contains(false);
    }

    bool IEqualityComparer<int>.Equals(int a, int b) => this[a].SequenceEqual(this[b]);

    int IEqualityComparer<int>.GetHashCode(int state)
    {
        ulong hash = 0;
        foreach (double count in this[state])
        {
            hash = (hash + (ulong)(long)count) * 0x9E3779B97F4A7C15;
        }

        return (int)(hash >> 32);
    }

    private static (HashSet<int> Compartments, int[] Transitions) WhatAffectsInfection(
        Dynamics dynamics,
        ImmutableArray<Expr> rates
    )
    {
        ILookup<int, int> changedBy = Enumerable
            .Range(0, rates.Length)
            .Where(j => !rates[j].Is(0))
            .SelectMany(j => dynamics.Changes[j].Select(term => (term.Compartment, Transition: j)))
            .ToLookup(pair => pair.Compartment, pair => pair.Transition);
        HashSet<int> compartments = [.. dynamics.Model.Infected];
        HashSet<int> transitions = [];
        var pending = new Stack<int>(compartments);
        while (pending.TryPop(out int compartment))
        {
            foreach (int j in changedBy[compartment].Where(j => !transitions.Contains(j)))
            {
                transitions.Add(j);
                foreach (int read in rates[j].StateIndices().Where(i => !compartments.Contains(i)))
                {
                    compartments.Add(read);
                    pending.Push(read);
                }
            }
        }

        return (compartments, [.. transitions.Order()]);
    }

    // A list doubles when it grows, which near the limit would take twice the memory allowed.
    private void Resize<T>(List<T> list, int states, int perState)
    {
        if (states * perState > list.Capacity)
        {
            list.Capacity = Math.Min(2 * states, MaxStates + 1) * perState;
        }

        CollectionsMarshal.SetCount(list, states * perState);
    }

    private void Expand(int state, PriorityQueue<int, double>? queue, double priority)
    {
        if (Count + Width > MaxStates)
        {
            IsFull = true;
            return;
        }

        kernel.Evaluate(0, this[state], propensities);
        Array.Clear(jumpRates);
        double exit = 0;
        for (int j = 0; j < propensities.Length; j++)
        {
            if (propensities[j] is not (>= 0 and < double.PositiveInfinity))
            {
                throw new SimulationException(
                    $"transition '{dynamics.Model.Transitions[transitions[j]].Name}' has "
                        + $"{PathFailure.Describe(propensities[j])} in a state that a run can reach, "
                        + $"{dynamics.Describe(this[state])}."
                );
            }

            jumpRates[jumpOf[j]] += propensities[j];
            exit += propensities[j];
        }

        exits[state] = exit;
        expanded[state] = true;
        FastestExit = Math.Max(FastestExit, exit);
        ExpandedCount++;
        if (InfectedIn(state) == 0)
        {
            Uninfected.Add(state);
        }

        for (int jump = 0; jump < Width; jump++)
        {
            if (jumpRates[jump] == 0)
            {
                continue;
            }

            if (Destination(state, jumps[jump]) is not { } target)
            {
                Eliminations.Add((state, jumpRates[jump]));
                continue;
            }

            sources[target * Width + jump] = state;
            inflows[target * Width + jump] = jumpRates[jump];
            if (IsFrontier(target))
            {
                queue?.Enqueue(target, priority * jumpRates[jump] / exit);
            }
        }
    }

    // The candidate is written past the last state, where the hash set can read it.
    private int? Destination(int state, Term[] jump)
    {
        int candidate = Count;
        Resize(counts, candidate + 1, size);
        Span<double> written = CollectionsMarshal.AsSpan(counts)[(candidate * size)..];
        this[state].CopyTo(written);
        foreach (Term term in jump)
        {
            written[term.Compartment] += term.Count;
        }

        if (absorbs && InfectedIn(candidate) == 0)
        {
            return null;
        }

        return known.TryGetValue(candidate, out int found) ? found : Register();
    }

    private int Register()
    {
        int state = Count;
        known.Add(state);
        Resize(sources, state + 1, Width);
        Resize(inflows, state + 1, Width);
        expanded.Add(false);
        exits.Add(0);
        return state;
    }
}
