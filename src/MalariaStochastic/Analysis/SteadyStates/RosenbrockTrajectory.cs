using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// Follows a large ODE to rest by the linearly implicit method Rodas3 (Sandu and others 1997), with the exact sparse
/// Jacobian. A step needs one real factorisation, and long steps become Newton's method, so the state at rest is
/// accurate although the way there is rough.
/// </summary>
internal sealed class RosenbrockTrajectory : ITrajectory
{
    private const int MaxSteps = 4000;
    private const int MaxRejections = 60;

    // Errors are relative down to this share of the largest count that the infected, or the others, have had.
    private const double SmallCount = 1e-6;

    private readonly VectorField field;
    private readonly double value;
    private readonly SlopeFunction slopeAt;
    private readonly double tolerance;
    private readonly bool[] isCount;
    private double[] state;
    private double infectedPeak;
    private double uninfectedPeak;
    private double step;
    private int steps;

    public RosenbrockTrajectory(
        VectorField field,
        double value,
        SlopeFunction slopeAt,
        double[] start,
        double tolerance
    )
    {
        this.tolerance = tolerance;
        this.field = field;
        this.value = value;
        this.slopeAt = slopeAt;
        isCount = field.Marked(field.Model.Counts().Union(field.Model.Infected));
        state = [.. start];
    }

    public double Time { get; private set; }

    public ReadOnlySpan<double> State => state;

    public double ShareOfBudget => (double)steps / MaxSteps;

    public bool HasSlid => false;

    public OdeFault? TryStep(double limit)
    {
        const double FirstStep = 0.01;
        UpdatePeaks();
        double[] slope = Slope(state);
        SparseMatrix exact = field.JacobianAt(state, value);
        var jacobian = new SparseMatrix(exact.Pattern, Array.ConvertAll(exact.Values, e => double.IsFinite(e) ? e : 0));
        int[] idle = Idle(jacobian, slope);
        if (step == 0)
        {
            step = FirstStep / jacobian.Norm();
        }

        for (int attempt = 0; attempt < MaxRejections; attempt++)
        {
            double taken = Math.Min(step, limit - Time);
            (double[] next, double error) = Attempt(taken, jacobian, slope, idle);
            double factor = double.IsNaN(error) ? 0.2 : Math.Clamp(0.9 * PortableMath.Pow(error, -1.0 / 3), 0.2, 6);
            step = taken * factor;
            if (error <= 1)
            {
                Accept(next);
                Time = taken == limit - Time ? limit : Time + taken;
                return null;
            }
        }

        return Array.TrueForAll(slope, double.IsFinite) ? OdeFault.Stalled : OdeFault.UndefinedSlope;
    }

    private double[] Slope(double[] at)
    {
        double[] slope = new double[at.Length];
        slopeAt(0, at, slope);
        return slope;
    }

    private void UpdatePeaks()
    {
        for (int i = 0; i < state.Length; i++)
        {
            ref double peak = ref field.IsInfected[i] ? ref infectedPeak : ref uninfectedPeak;
            peak = Math.Max(peak, field.IsRead[i] ? Math.Abs(state[i]) : 0);
        }
    }

    private double Floor(int compartment) =>
        SmallCount * (field.IsInfected[compartment] ? infectedPeak : uninfectedPeak);

    // Empty compartments that nothing feeds must stay exactly empty, or rounding would seed infection where there is
    // none.
    private int[] Idle(SparseMatrix jacobian, double[] slope)
    {
        List<int> idle = [.. Enumerable.Range(0, state.Length).Where(i => state[i] == 0 && slope[i] == 0)];
        bool[] isIdle = field.Marked(idle);
        int removed;
        do
        {
            foreach (int i in idle)
            {
                isIdle[i] = jacobian.Row(i).All(entry => isIdle[entry.Column]);
            }

            removed = idle.RemoveAll(i => !isIdle[i]);
        } while (removed > 0);

        return [.. idle];
    }

    private (double[] Next, double Error) Attempt(double length, SparseMatrix jacobian, double[] slope, int[] idle)
    {
        SparseLu<double> factors = SparseLu.Shifted(jacobian, 2 / length);
        double[] Stage(double[] stageSlope, params (double Weight, double[] Increment)[] earlier)
        {
            double[] increment = [.. stageSlope];
            foreach ((double weight, double[] other) in earlier)
            {
                Vectors.AddMultiple(increment, weight / length, other);
            }

            factors.Solve(increment);
            Array.ForEach(idle, i => increment[i] = 0);
            return increment;
        }

        double[] k1 = Stage(slope);
        double[] k2 = Stage(slope, (4, k1));
        double[] third = Vectors.Along(state, 2, k1);
        double[] k3 = Stage(Slope(third), (1, k1), (-1, k2));
        double[] fourth = Vectors.Along(third, 1, k3);
        double[] k4 = Stage(Slope(fourth), (1, k1), (-1, k2), (-8.0 / 3, k3));
        double[] next = Vectors.Along(fourth, 1, k4);

        // The last increment is the difference from the embedded method of order 2.
        double error = 0;
        for (int i = 0; i < next.Length; i++)
        {
            double scale = Math.Max(Math.Abs(state[i]), Math.Abs(next[i])) + Floor(i);
            error = Math.Max(error, k4[i] == 0 ? 0 : Math.Abs(k4[i]) / (tolerance * scale));
        }

        return (next, error);
    }

    private void Accept(double[] next)
    {
        // An error that takes a count just below 0 could grow into a negative epidemic.
        for (int i = 0; i < next.Length; i++)
        {
            if (isCount[i] && next[i] < 0 && next[i] > -Floor(i))
            {
                next[i] = 0;
            }
        }

        state = next;
        steps++;
    }
}
