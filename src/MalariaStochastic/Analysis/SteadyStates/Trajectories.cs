using MalariaStochastic.Engines.Ode;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>A solution of the ODE that is followed only to see where it ends.</summary>
internal interface ITrajectory
{
    double Time { get; }

    ReadOnlySpan<double> State { get; }

    /// <summary>The steps taken, as a share of those that are worth taking.</summary>
    double ShareOfBudget { get; }

    /// <summary>Whether it has had to force its way along a threshold at which a rate jumps.</summary>
    bool HasSlid { get; }

    /// <summary>Takes one step, which ends at or before the limit. Gives the reason if it cannot.</summary>
    OdeFault? TryStep(double limit);
}

internal static class Trajectories
{
    // For large models and rough paths. On a continuum the limit is about as accurate as the way there.
    private const double LargeTolerance = 1e-5;
    private const double RoughTolerance = 5e-3;

    /// <param name="field">The ODE.</param>
    /// <param name="value">Its free parameter.</param>
    /// <param name="start">The state at time 0.</param>
    /// <param name="drained">The compartments that a rate can hold at 0.</param>
    /// <param name="isRough">
    /// Whether it may take long steps, because only an isolated limit is wanted.
    /// </param>
    public static ITrajectory From(VectorField field, double value, double[] start, int[] drained, bool isRough)
    {
        SlopeFunction slopeAt =
            drained.Length == 0
                ? (_, state, slope) => field.Slope(state, value, slope)
                : (_, state, slope) => field.Switches.SlidingSlope(drained, state, value, slope);
        return field.IsLarge || isRough
            ? new RosenbrockTrajectory(field, value, slopeAt, start, isRough ? RoughTolerance : LargeTolerance)
            : new AccurateTrajectory(field, slopeAt, start);
    }

    private sealed class AccurateTrajectory(VectorField field, SlopeFunction slopeAt, double[] start) : ITrajectory
    {
        private const int MaxSteps = 20_000;

        // The path matters only through conserved quantities, and the solver keeps the linear ones exactly.
        private const double Tolerance = 1e-8;

        private readonly OdeSolver solver = new(
            slopeAt,
            0,
            start,
            new()
            {
                Tolerance = Tolerance,
                IsFollowed = i => field.IsInfected[i],
                MaxSteps = 2 * MaxSteps,
            }
        );

        public double Time => solver.Time;

        public ReadOnlySpan<double> State => solver.State;

        public double ShareOfBudget => (double)solver.Steps / MaxSteps;

        public bool HasSlid => solver.FirstAveraged is not null;

        public OdeFault? TryStep(double limit) => solver.TryStep(limit);
    }
}
