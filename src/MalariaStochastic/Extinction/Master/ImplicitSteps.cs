namespace MalariaStochastic.Extinction.Master;

/// <summary>
/// The extinction curve by implicit Euler steps, halved until Richardson's extrapolation converges. Each step is free
/// of subtraction and its cost does not depend on the rates, so this suits stiff models and long horizons. It needs a
/// band narrow enough to eliminate.
/// </summary>
internal static class ImplicitSteps
{
    // Each further column of the extrapolation adds an order; past this many it mostly adds rounding.
    private const int MaxColumns = 6;

    // Two orders better than the six digits that are promised at the horizon.
    private const double FinalTolerance = 1e-8;

    // Finer than a plot can show.
    private const double CurveTolerance = 1e-5;

    private const int UsualHalvings = 6;

    /// <summary>Null if it needs more work or more states than are allowed.</summary>
    public static MasterCurve? Follow(
        StateSpace space,
        IReadOnlyList<double> times,
        double tolerance,
        WorkAllowance allowance
    )
    {
        // The first test spares sorting the states where even the narrowest band would cost too much.
        double solves = (1 << UsualHalvings) * times.Count;
        while (!space.IsFull && allowance.Covers(solves * Band.SolveCostPerState * space.Count))
        {
            var band = new Band(space);
            if (!allowance.Covers(2 * UsualHalvings * band.FactorCost + solves * band.SolveCost))
            {
                return null;
            }

            double[] reached = FrontierBound(space, band, times[^1], allowance);
            double lost = reached.Sum();
            if (lost <= tolerance)
            {
                return Extrapolate(space, band, times, allowance) is { } values ? new(values, lost) : null;
            }

            space.Grow(reached);
        }

        return null;
    }

    private static double[]? Extrapolate(
        StateSpace space,
        Band band,
        IReadOnlyList<double> times,
        WorkAllowance allowance
    )
    {
        List<double[]> previous = [];
        for (
            int steps = 1;
            allowance.Covers(2 * band.FactorCost + (double)steps * times.Count * band.SolveCost);
            steps *= 2
        )
        {
            List<double[]> row = [Curve(space, band, times, steps, allowance)];
            foreach (double[] coarse in previous.Take(MaxColumns - 1))
            {
                row.Add([.. row[^1].Zip(coarse, (fine, rough) => fine + (fine - rough) / ((1 << row.Count) - 1))]);
            }

            if (previous.Count > 1 && Agree(row[^1], previous[^1]))
            {
                return [.. row[^1].Select(value => Math.Clamp(value, 0, 1))];
            }

            previous = row;
        }

        return null;
    }

    private static bool Agree(double[] a, double[] b) =>
        Math.Abs(a[^1] - b[^1]) <= FinalTolerance * a[^1]
        && a.Zip(b).All(pair => Math.Abs(pair.First - pair.Second) <= CurveTolerance);

    // Implicit steps give the exact distribution at a gamma-distributed time. That of 16 steps of horizon / 15 is past
    // the horizon more often than not, so twice what has reached the frontier by then bounds what has by the horizon.
    private static double[] FrontierBound(StateSpace space, Band band, double horizon, WorkAllowance allowance)
    {
        const int Steps = 16;
        var reached = new double[space.Count];
        if (space.IsWhole)
        {
            return reached;
        }

        double step = horizon / (Steps - 1);
        var solver = new BandElimination(space, band, 1 / step, allowance);
        double[] probabilities = [1];
        for (int i = 0; i < Steps; i++)
        {
            probabilities = Step(solver, probabilities, step);
            Rows.AddScaled(reached, 2 * step, space.FrontierFlux(probabilities));
        }

        return reached;
    }

    private static double[] Curve(
        StateSpace space,
        Band band,
        IReadOnlyList<double> times,
        int stepsPerOutput,
        WorkAllowance allowance
    )
    {
        // Output times are evenly spaced but for rounding, and for the last.
        const double SameStep = 1e-9;
        double[] probabilities = [1];
        double[] values = new double[times.Count];
        values[0] = space.InfectedIn(0) == 0 ? 1 : 0;
        BandElimination? solver = null;
        double step = 0;
        double eliminated = 0;
        for (int k = 1; k < times.Count; k++)
        {
            double wanted = (times[k] - times[k - 1]) / stepsPerOutput;
            if (solver is null || Math.Abs(wanted - step) > SameStep * step)
            {
                step = wanted;
                solver = new(space, band, 1 / step, allowance);
            }

            for (int i = 0; i < stepsPerOutput; i++)
            {
                probabilities = Step(solver, probabilities, step);
                eliminated += step * space.EliminationFlux(probabilities);
            }

            values[k] = eliminated + space.UninfectedShare(probabilities);
        }

        return values;
    }

    private static double[] Step(BandElimination solver, double[] probabilities, double step)
    {
        double[] next = solver.Solve(probabilities);
        for (int state = 0; state < next.Length; state++)
        {
            next[state] /= step;
        }

        return next;
    }
}
