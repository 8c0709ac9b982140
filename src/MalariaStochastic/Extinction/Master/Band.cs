namespace MalariaStochastic.Extinction.Master;

/// <summary>An order of the expanded states that keeps every jump near the diagonal, for banded elimination.</summary>
internal sealed class Band
{
    /// <summary>What a solve costs whatever the reach.</summary>
    public const double SolveCostPerState = 16;

    // 640 MB.
    private const double MaxCells = 8e7;

    // Elimination runs along rows in vectors, so about this many of its multiply-adds cost one of a sparse product.
    private const double DenseSpeed = 4;

    public Band(StateSpace space)
    {
        // With the compartment of widest range sorted first, the band is as narrow as the others' cross-section.
        States = [.. Enumerable.Range(0, space.Count).Where(state => !space.IsFrontier(state))];
        int[] keys =
        [
            .. space.Followed.OrderByDescending(i =>
                States.Max(state => space[state][i]) - States.Min(state => space[state][i])
            ),
        ];
        Array.Sort(States, (a, b) =>
        {
            foreach (int i in keys)
            {
                if (space[a][i] != space[b][i])
                {
                    return space[a][i].CompareTo(space[b][i]);
                }
            }

            return 0;
        });

        Positions = new int[space.Count];
        Array.Fill(Positions, -1);
        foreach ((int position, int state) in States.Index())
        {
            Positions[state] = position;
        }

        for (int entry = 0; entry < space.Inflows.Length; entry++)
        {
            if (space.Inflows[entry] > 0 && Positions[entry / space.Width] is >= 0 and int position)
            {
                Reach = Math.Max(Reach, Math.Abs(position - Positions[space.Sources[entry]]));
            }
        }
    }

    public int[] States { get; }

    /// <summary>Each state's place in <see cref="States"/>, or -1 on the frontier.</summary>
    public int[] Positions { get; }

    /// <summary>The furthest that a jump goes from the diagonal.</summary>
    public int Reach { get; }

    /// <summary>Infinite if the band does not fit in memory.</summary>
    public double FactorCost =>
        Cells > MaxCells ? double.PositiveInfinity : SolveCost + (double)States.Length * Reach * Reach / DenseSpeed;

    public double SolveCost => Cells / DenseSpeed + SolveCostPerState * States.Length;

    private double Cells => States.Length * (2.0 * Reach + 1);
}
