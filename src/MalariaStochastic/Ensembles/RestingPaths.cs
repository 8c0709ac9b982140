namespace MalariaStochastic.Ensembles;

/// <summary>
/// Paths that will never change again, counted by their state and by the output at which they stopped. Most end in one
/// of a few states, each of which then needs one tally per output for all its paths.
/// </summary>
internal sealed class RestingPaths(int outputs)
{
    private const int MaxStates = 16;

    private readonly List<(double[] State, uint[] Arrivals)> known = [];

    public delegate void Visitor(int output, ReadOnlySpan<double> state, uint paths);

    /// <summary>Counts a path that holds this state from an output on. False if there are too many states.</summary>
    public bool TryAdd(int firstOutput, ReadOnlySpan<double> state)
    {
        int index = 0;
        while (index < known.Count && !state.SequenceEqual(known[index].State))
        {
            index++;
        }

        if (index == MaxStates)
        {
            return false;
        }

        if (index == known.Count)
        {
            known.Add((state.ToArray(), new uint[outputs]));
        }

        known[index].Arrivals[firstOutput]++;
        return true;
    }

    /// <summary>Gives each state at each output, with the number of paths that are in it by then.</summary>
    public void Visit(Visitor visit)
    {
        foreach ((double[] state, uint[] arrivals) in known)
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
}
