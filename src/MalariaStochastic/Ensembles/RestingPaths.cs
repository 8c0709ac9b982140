using System.Runtime.InteropServices;
using MalariaStochastic.Models;

namespace MalariaStochastic.Ensembles;

/// <summary>
/// Paths that will never change again, counted by their state and by the output at which they stopped. Most end in one
/// of a few states, each of which then needs one tally per output for all its paths.
/// </summary>
internal sealed class RestingPaths
{
    // These bound the memory, to about 8 MB.
    private const int MaxStates = 1024;
    private const int MaxEntries = 1 << 20;

    private readonly Dictionary<double[], uint[]> arrivalsByState = new(new SameBits());
    private readonly int outputs;
    private readonly int maxStates;
    private readonly double[] key;

    // Paths that differ only in inputs which no output reads count as one state.
    private readonly int[] unreadInputs;

    // Most paths end in the same state as the one before, which saves looking it up.
    private readonly double[] recentState;
    private uint[]? recentArrivals;

    public RestingPaths(Dynamics dynamics, int outputs)
    {
        this.outputs = outputs;
        maxStates = Math.Clamp(MaxEntries / (outputs + dynamics.StateSize), 1, MaxStates);
        key = new double[dynamics.StateSize];
        recentState = new double[dynamics.StateSize];
        IEnumerable<int> read = dynamics.Observed.SelectMany(named => named.StateIndices());
        unreadInputs = [.. Enumerable.Range(dynamics.Inputs.First, dynamics.Inputs.Count).Except(read)];
    }

    public delegate void Visitor(int output, ReadOnlySpan<double> state, uint paths);

    /// <summary>Counts a path that holds this state from an output on. False if there are too many states.</summary>
    public bool TryAdd(int firstOutput, ReadOnlySpan<double> state)
    {
        state.CopyTo(key);
        foreach (int input in unreadInputs)
        {
            key[input] = 0;
        }

        if (recentArrivals is null || !BytesOf(key).SequenceEqual(BytesOf(recentState)))
        {
            key.CopyTo(recentState, 0);
            recentArrivals = ArrivalsIn(key);
        }

        if (recentArrivals is null)
        {
            return false;
        }

        recentArrivals[firstOutput]++;
        return true;
    }

    /// <summary>Gives each state at each output, with the number of paths that are in it by then.</summary>
    public void Visit(Visitor visit)
    {
        foreach ((double[] state, uint[] arrivals) in arrivalsByState)
        {
            uint paths = 0;
            for (int output = 0; output < outputs; output++)
            {
                paths += arrivals[output];
                if (paths > 0)
                {
                    visit(output, state, paths);
                }
            }
        }
    }

    private static ReadOnlySpan<byte> BytesOf(ReadOnlySpan<double> values) => MemoryMarshal.AsBytes(values);

    // Null if the state is new and there is no room for it.
    private uint[]? ArrivalsIn(double[] state)
    {
        if (!arrivalsByState.TryGetValue(state, out uint[]? arrivals) && arrivalsByState.Count < maxStates)
        {
            arrivals = new uint[outputs];
            arrivalsByState[[.. state]] = arrivals;
        }

        return arrivals;
    }

    private sealed class SameBits : IEqualityComparer<double[]>
    {
        public bool Equals(double[]? x, double[]? y) => BytesOf(x).SequenceEqual(BytesOf(y));

        public int GetHashCode(double[] obj)
        {
            var hash = new HashCode();
            hash.AddBytes(BytesOf(obj));
            return hash.ToHashCode();
        }
    }
}
