using static System.FormattableString;

namespace MalariaStochastic.Extinction.Master;

/// <summary>What happens past the horizon, up to the first elimination.</summary>
/// <param name="Ultimate">The chance that it ever comes.</param>
/// <param name="MeanTime">The mean time until it does.</param>
/// <param name="Shape">The quasi-stationary distribution over the states.</param>
/// <param name="Reason">Why any of them is missing.</param>
internal sealed record LongRun(double? Ultimate, double? MeanTime, double[]? Shape, string? Reason)
{
    // A projection gives a mean time only if at most this share of runs ever leaves it.
    private const double MaxEverLost = 1e-8;

    // The quasi-stationary distribution has longer tails than a run visits, so it is allowed to lose more.
    private const double MaxLostFromShape = 1e-5;

    // Each inverse iteration gains the ratio of the two slowest decay rates, so this allows a ratio up to 0.98.
    private const int MaxIterations = 1000;
    private const double ShapeTolerance = 1e-10;

    // Past this the states next to elimination are too unlikely for their convergence to be checked.
    private const double LongestIterated = 1e240;

    private const string TooLong = "the mean time is too long to compute, past 1e240";
    private const string Unsettled =
        "the runs that are still infected do not settle to one distribution within the work allowed";
    private const string Endless = "some runs never lose the infection, so the mean time is infinite";

    /// <summary>By elimination, growing a projection as needed. Null if that is more than the allowance.</summary>
    public static LongRun? Eliminate(StateSpace space, WorkAllowance allowance)
    {
        for (Band band = new(space); band.FactorCost <= allowance.Left; band = new(space))
        {
            var solver = new BandElimination(space, band, 0, allowance);
            double[] stay = solver.Solve([1]);
            double[] reached = space.FrontierFlux(stay);
            if (reached.Sum() > MaxEverLost)
            {
                // Growth costs more than elimination where the band is narrow.
                const double CostOfState = 2000;
                allowance.Spend(CostOfState * space.Count);
                space.Grow(reached);
                if (space.IsFull)
                {
                    return null;
                }

                continue;
            }

            double mean = stay.Sum();
            if (!space.HasWayOutEverywhere())
            {
                return new(Math.Min(1, space.EliminationFlux(stay)), null, null, Endless);
            }

            if (solver.HasTrap || !double.IsFinite(mean))
            {
                return new(space.IsWhole ? 1 : null, null, null, TooLong);
            }

            int iterations = (int)Math.Clamp(allowance.Left / band.SolveCost, MaxIterations / 10, MaxIterations);
            double[]? shape = SlowestShape(solver, stay, iterations);
            bool isContained =
                shape is not null && space.FrontierFlux(shape).Sum() <= MaxLostFromShape * space.EliminationFlux(shape);
            return isContained ? new(1, mean, shape, null) : new(1, mean, null, Unsettled);
        }

        return null;
    }

    /// <summary>For when elimination costs too much.</summary>
    public static LongRun Iterate(StateSpace space, WorkAllowance allowance)
    {
        if (!space.IsWhole)
        {
            return new(
                null,
                null,
                null,
                "some runs leave the largest projection allowed before they lose the infection"
            );
        }

        if (!space.HasWayOutEverywhere())
        {
            return new(null, null, null, Endless);
        }

        if (Relaxation.Restarting(space, allowance) is not { } shares)
        {
            return new(
                1,
                null,
                null,
                Invariant($"{space.Count:N0} states are too many to eliminate, ")
                    + "and iteration did not converge within the work allowed"
            );
        }

        if (space.EliminationFlux(shares) < 1 / LongestIterated)
        {
            return new(1, null, null, TooLong);
        }

        double[]? shape = Relaxation.QuasiStationary(space, shares, allowance);
        return new(1, 1 / space.EliminationFlux(shares), shape, shape is null ? Unsettled : null);
    }

    private static double[]? SlowestShape(BandElimination solver, double[] guess, int iterations)
    {
        // After so many steps the rate of convergence is known. One that would need twice the steps left is given up.
        const int StepsToJudge = 100;
        double[] shape = Rows.Normalised(guess);
        double change = 0;
        for (int i = 0; i < iterations; i++)
        {
            double[] before = shape;
            double changeBefore = change;
            shape = Rows.Normalised(solver.Solve(shape));
            change = 0;
            for (int state = 0; state < shape.Length; state++)
            {
                change += Math.Abs(shape[state] - before[state]);
            }

            if (change < ShapeTolerance)
            {
                return shape;
            }

            if (
                i >= StepsToJudge
                && change * PortableMath.Pow(change / changeBefore, 2 * (iterations - i)) > ShapeTolerance
            )
            {
                break;
            }
        }

        return null;
    }
}
