namespace MalariaStochastic.Extinction.Master;

/// <summary>
/// Solves x (shift - Q) = b on the expanded states by Gaussian elimination without a subtraction (Grassmann, Taksar
/// and Heyman 1985): each pivot is the sum of the rates out of its state. Mean times of 1e100 then keep all their
/// digits, where ordinary elimination loses one digit for each power of ten. It costs states x reach^2.
/// </summary>
internal sealed class BandElimination
{
    private readonly Band band;
    private readonly WorkAllowance allowance;
    private readonly double[] cells;
    private readonly int size;
    private readonly int reach;

    public BandElimination(StateSpace space, Band band, double shift, WorkAllowance allowance)
    {
        this.band = band;
        this.allowance = allowance;
        size = band.States.Length;
        reach = band.Reach;
        cells = new double[size * (2 * reach + 1)];
        double[] outOfBand = [.. Enumerable.Repeat(shift, size)];
        foreach ((int state, double rate) in space.Eliminations)
        {
            outOfBand[band.Positions[state]] += rate;
        }

        for (int entry = 0; entry < space.Inflows.Length; entry++)
        {
            double rate = space.Inflows[entry];
            if (rate == 0)
            {
                continue;
            }

            int from = band.Positions[space.Sources[entry]];
            int to = band.Positions[entry / space.Width];
            if (to < 0)
            {
                outOfBand[from] += rate;
            }
            else
            {
                cells[At(from, to)] += rate;
            }
        }

        for (int k = 0; k < size; k++)
        {
            allowance.Spend(band.FactorCost / size);
            Span<double> onward = Onward(k);
            double pivot = outOfBand[k];
            foreach (double rate in onward)
            {
                pivot += rate;
            }

            if (pivot == 0)
            {
                HasTrap = true;
                outOfBand[k] = 1;
                pivot = 1;
            }

            cells[At(k, k)] = pivot;
            for (int row = k + 1; row <= k + onward.Length; row++)
            {
                if (cells[At(row, k)] == 0)
                {
                    continue;
                }

                double multiplier = cells[At(row, k)] / pivot;
                cells[At(row, k)] = multiplier;
                Rows.AddScaled(cells.AsSpan(At(row, k + 1)), multiplier, onward);
                outOfBand[row] += multiplier * outOfBand[k];
            }
        }
    }

    /// <summary>
    /// Whether some states have no way out, or one too slow for a double. Probability that reaches them is dropped, so
    /// flows into elimination are still right but times are not.
    /// </summary>
    public bool HasTrap { get; }

    /// <summary>With no shift, the mean time spent in each state by runs that start as given.</summary>
    public double[] Solve(ReadOnlySpan<double> start)
    {
        allowance.Spend(band.SolveCost);
        var sorted = new double[size];
        for (int k = 0; k < size; k++)
        {
            sorted[k] = band.States[k] < start.Length ? start[band.States[k]] : 0;
        }

        for (int k = 0; k < size; k++)
        {
            if (sorted[k] != 0)
            {
                sorted[k] /= cells[At(k, k)];
                Rows.AddScaled(sorted.AsSpan(k + 1), sorted[k], Onward(k));
            }
        }

        var solution = new double[band.Positions.Length];
        for (int k = size - 1; k >= 0; k--)
        {
            solution[band.States[k]] = sorted[k];
            int first = Math.Max(0, k - reach);
            Rows.AddScaled(sorted.AsSpan(first), sorted[k], cells.AsSpan(At(k, first), k - first));
        }

        return solution;
    }

    private int At(int row, int column) => row * 2 * reach + reach + column;

    private Span<double> Onward(int row) => cells.AsSpan(At(row, row + 1), Math.Min(reach, size - 1 - row));
}
