namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// The explicit Runge-Kutta pair of orders 5 and 4 of Dormand and Prince (1980), with dense output of order 4 and the
/// stiffness estimate of Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.2.
/// On a stiff system it stays right but its steps are tiny.
/// </summary>
internal sealed class DormandPrince(int size, SlopeFunction slopeAt, ErrorScale scale, int integrands = 0) : IStepMethod
{
    // The slopes at the seven stages. The last is the slope at the end of the step. Any integrands follow them.
    private readonly double[] k1 = new double[size + integrands];
    private readonly double[] k2 = new double[size + integrands];
    private readonly double[] k3 = new double[size + integrands];
    private readonly double[] k4 = new double[size + integrands];
    private readonly double[] k5 = new double[size + integrands];
    private readonly double[] k6 = new double[size + integrands];
    private readonly double[] k7 = new double[size + integrands];
    private readonly double[] stage = new double[size];
    private readonly double[] change = new double[size + integrands];
    private readonly double[] error = new double[size];
    private double lastStep;

    public int ErrorOrder => 5;

    public double Stiffness { get; private set; }

    /// <summary>The integrands' integrals over the last attempt.</summary>
    public ReadOnlySpan<double> Integrals => change.AsSpan(size);

    public double Attempt(double time, double step, OdePoint start, OdePoint end)
    {
        lastStep = step;
        start.Slope.CopyTo(k1, 0);
        ComputeStages(time, step, start.State);
        for (int i = 0; i < change.Length; i++)
        {
            double meanSlope =
                35.0 / 384 * k1[i]
                + 500.0 / 1113 * k3[i]
                + 125.0 / 192 * k4[i]
                - 2187.0 / 6784 * k5[i]
                + 11.0 / 84 * k6[i];
            change[i] = step * meanSlope;
        }

        for (int i = 0; i < size; i++)
        {
            end.State[i] = start.State[i] + change[i];
        }

        slopeAt(time + step, end.State, k7);
        k7.CopyTo(end.Slope, 0);
        for (int i = 0; i < size; i++)
        {
            double slopeError =
                71.0 / 57600 * k1[i]
                - 71.0 / 16695 * k3[i]
                + 71.0 / 1920 * k4[i]
                - 17253.0 / 339200 * k5[i]
                + 22.0 / 525 * k6[i]
                - k7[i] / 40;
            error[i] = step * slopeError;
        }

        Stiffness = EstimateStiffness(step, end.State);
        return scale.Norm(error, start.State, end.State);
    }

    public void Interpolate(double share, ReadOnlySpan<double> start, Span<double> result)
    {
        double rest = 1 - share;
        for (int i = 0; i < size; i++)
        {
            double quadratic = lastStep * k1[i] - change[i];
            double cubic = change[i] - lastStep * k7[i] - quadratic;
            double quarticSlope =
                -12715105075.0 / 11282082432 * k1[i]
                + 87487479700.0 / 32700410799 * k3[i]
                - 10690763975.0 / 1880347072 * k4[i]
                + 701980252875.0 / 199316789632 * k5[i]
                - 1453857185.0 / 822651844 * k6[i]
                + 69997945.0 / 29380423 * k7[i];
            double quartic = lastStep * quarticSlope;
            result[i] = start[i] + share * (change[i] + rest * (quadratic + share * (cubic + rest * quartic)));
        }
    }

    private void ComputeStages(double time, double h, double[] state)
    {
        for (int i = 0; i < size; i++)
        {
            stage[i] = state[i] + h / 5 * k1[i];
        }

        slopeAt(time + h / 5, stage, k2);
        for (int i = 0; i < size; i++)
        {
            stage[i] = state[i] + h * (3.0 / 40 * k1[i] + 9.0 / 40 * k2[i]);
        }

        slopeAt(time + 0.3 * h, stage, k3);
        for (int i = 0; i < size; i++)
        {
            stage[i] = state[i] + h * (44.0 / 45 * k1[i] - 56.0 / 15 * k2[i] + 32.0 / 9 * k3[i]);
        }

        slopeAt(time + 0.8 * h, stage, k4);
        for (int i = 0; i < size; i++)
        {
            double slope =
                19372.0 / 6561 * k1[i] - 25360.0 / 2187 * k2[i] + 64448.0 / 6561 * k3[i] - 212.0 / 729 * k4[i];
            stage[i] = state[i] + h * slope;
        }

        slopeAt(time + 8.0 / 9 * h, stage, k5);
        for (int i = 0; i < size; i++)
        {
            double slope =
                9017.0 / 3168 * k1[i]
                - 355.0 / 33 * k2[i]
                + 46732.0 / 5247 * k3[i]
                + 49.0 / 176 * k4[i]
                - 5103.0 / 18656 * k5[i];
            stage[i] = state[i] + h * slope;
        }

        slopeAt(time + h, stage, k6);
    }

    // The last two stages are at the same time, so their slopes differ only through their states.
    private double EstimateStiffness(double step, double[] endState)
    {
        double slopeGap = 0;
        double stateGap = 0;
        for (int i = 0; i < size; i++)
        {
            double weight = 1 / scale.Size(i, endState[i]);
            slopeGap = PortableMath.QuickMax(slopeGap, Math.Abs(k7[i] - k6[i]) * weight);
            stateGap = PortableMath.QuickMax(stateGap, Math.Abs(endState[i] - stage[i]) * weight);
        }

        return stateGap > 0 ? step * slopeGap / stateGap : 0;
    }
}
