using System.Numerics;
using static MalariaStochastic.Engines.Ode.RadauTableau;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// The implicit Radau IIA method of order 9 for stiff systems (Hairer and Wanner, Solving Ordinary Differential
/// Equations II, section IV.8). Its collocation polynomial is the dense output. The error estimate is that polynomial's
/// filtered defect at the start and inside the step, so it bounds the dense output too. A step fails where Newton's
/// iteration does not converge, as across a jump in the slope.
/// </summary>
internal sealed class Radau(int size, SlopeFunction slopeAt, ErrorScale scale) : IStepMethod
{
    private const int MaxIterations = 10;

    // Newton's error as a share of the tolerance: small enough not to disturb the error estimate.
    private const double NewtonTolerance = 0.02;

    // A step that moves by fewer tolerances than this is mostly Newton's error, which extrapolation would keep alive.
    private const double Resting = 10;

    // A contraction slower than this is worth a new Jacobian.
    private const double SlowContraction = 0.03;

    // The square root of the rounding error balances it against the truncation error of a one-sided difference.
    private const double DifferenceStep = 1.5e-8;

    // Midway between the two central nodes, where the polynomial strays furthest.
    private const double InteriorShare = 0.43;

    private readonly double[][] jacobianColumns = Table(size, size);
    private readonly double[][] increments = Table(Stages, size),
        slopes = Table(Stages, size),
        corrections = Table(Stages, size);
    private readonly LuFactors<Complex>[] factors =
    [
        .. Eigenvalues.Select(_ => new LuFactors<Complex>(size, z => Math.Abs(z.Real) + Math.Abs(z.Imaginary))),
    ];
    private readonly double[] units = new double[size],
        point = new double[size],
        defect = new double[size];
    private readonly Complex[] mode = new Complex[size];
    private double jacobianTime = double.NaN,
        factoredStep,
        solvedTime,
        solvedStep,
        fastestRate;
    private bool wantsJacobian = true;

    public int ErrorOrder => Stages + 1;

    public double Stiffness => solvedStep * fastestRate;

    /// <summary>Drops what was learnt from earlier steps, after a jump in the state or the slope.</summary>
    public void Forget() => (wantsJacobian, jacobianTime, solvedStep) = (true, double.NaN, 0);

    public double Attempt(
        double time,
        double step,
        double[] state,
        double[] slope,
        double[] nextState,
        double[] nextSlope
    )
    {
        if (wantsJacobian && jacobianTime != time)
        {
            Differentiate(time, step, state, slope);
        }

        if (step != factoredStep)
        {
            Factor(step);
        }

        Predict(time, step, state);
        bool converged = Collocate(time, step, state, nextState);
        (solvedTime, solvedStep) = (time, converged ? step : 0);
        if (!converged)
        {
            wantsJacobian = true;
            return double.NaN;
        }

        slopeAt(time + step, nextState, nextSlope);
        slope.CopyTo(defect, 0);
        double atStart = FilteredDefect(0, state, nextState);
        Interpolate(InteriorShare, state, point);
        slopeAt(time + InteriorShare * step, point, defect);
        return Array.TrueForAll(nextSlope, double.IsFinite)
            ? Math.Max(atStart, FilteredDefect(InteriorShare, state, nextState))
            : double.NaN;
    }

    public void Interpolate(double share, ReadOnlySpan<double> start, Span<double> result)
    {
        start.CopyTo(result);
        for (int s = 0; s < Stages; s++)
        {
            AddMultiple(result, Basis(s, share).Value, increments[s]);
        }
    }

    private static double[][] Table(int rows, int columns) =>
        [.. Enumerable.Range(0, rows).Select(_ => new double[columns])];

    private static void AddMultiple(Span<double> sum, double factor, double[] term)
    {
        for (int i = 0; i < term.Length; i++)
        {
            sum[i] += factor * term[i];
        }
    }

    // The Jacobian is kept in units of each component's size, so that pivoting cannot drown a tiny one in a large one's rounding.
    private void Differentiate(double time, double step, double[] state, double[] slope)
    {
        for (int i = 0; i < size; i++)
        {
            units[i] = scale.Size(i, state[i] != 0 ? state[i] : step * slope[i]);
        }

        state.CopyTo(point, 0);
        for (int j = 0; j < size; j++)
        {
            double[] column = jacobianColumns[j];
            point[j] += DifferenceStep * units[j];
            slopeAt(time, point, column);
            point[j] = state[j];
            for (int i = 0; i < size; i++)
            {
                column[i] =
                    (column[i] - slope[i]) / (DifferenceStep * units[i]) is var entry && double.IsFinite(entry)
                        ? entry
                        : 0;
            }
        }

        (jacobianTime, wantsJacobian, factoredStep, fastestRate) = (time, false, 0, SpectralRadius());
    }

    // By power iteration; a factor of two is close enough.
    private double SpectralRadius()
    {
        const int Rounds = 12;
        double logGrowth = 0;
        for (int i = 0; i < size; i++)
        {
            point[i] = Math.Sin(i + 1);
        }

        for (int round = -Rounds; round < Rounds; round++)
        {
            Array.Clear(defect);
            for (int j = 0; j < size; j++)
            {
                AddMultiple(defect, point[j], jacobianColumns[j]);
            }

            double growth = defect.Max(Math.Abs);
            if (growth == 0)
            {
                return 0;
            }

            for (int i = 0; i < size; i++)
            {
                point[i] = defect[i] / growth;
            }

            logGrowth += round >= 0 ? Math.Log(growth) : 0;
        }

        return Math.Exp(logGrowth / Rounds);
    }

    private void Factor(double step)
    {
        factoredStep = step;
        for (int m = 0; m < factors.Length; m++)
        {
            for (int i = 0; i < size; i++)
            {
                Complex[] row = factors[m].Rows[i];
                for (int j = 0; j < size; j++)
                {
                    row[j] = -jacobianColumns[j][i];
                }

                row[i] += Eigenvalues[m] / step;
            }

            factors[m].Factor();
        }
    }

    // Starts from the last polynomial, carried on past its end or, after a rejection, read again from its start.
    private void Predict(double time, double step, double[] state)
    {
        bool isMoving = solvedStep > 0 && scale.Norm(increments[^1], state, state) > Resting;
        double from = time == solvedTime ? 0 : 1;
        for (int s = 0; s < Stages; s++)
        {
            Array.Clear(corrections[s]);
            for (int old = 0; old < Stages && isMoving; old++)
            {
                AddMultiple(
                    corrections[s],
                    Basis(old, from + Nodes[s] * step / solvedStep).Value - Basis(old, from).Value,
                    increments[old]
                );
            }
        }

        for (int s = 0; s < Stages; s++)
        {
            corrections[s].CopyTo(increments[s], 0);
        }
    }

    private bool Collocate(double time, double step, double[] state, double[] nextState)
    {
        double previous = double.PositiveInfinity;
        for (int iteration = 0; iteration < MaxIterations; iteration++)
        {
            Correct(time, step, state);
            Interpolate(1, state, nextState);
            double change = 0;
            foreach (double[] correction in corrections)
            {
                change = Math.Max(change, scale.Norm(correction, state, nextState));
            }

            double contraction = change / previous;
            if (
                change < NewtonTolerance
                || (iteration > 1 && contraction * change < NewtonTolerance * (1 - contraction))
            )
            {
                wantsJacobian = contraction > SlowContraction;
                return true;
            }

            if (!double.IsFinite(change) || (iteration > 1 && contraction >= 1))
            {
                return false;
            }

            previous = change;
        }

        return false;
    }

    // One Newton step, which the eigenvectors split into one system of the model's size for each eigenvalue.
    private void Correct(double time, double step, double[] state)
    {
        for (int s = 0; s < Stages; s++)
        {
            state.CopyTo(point, 0);
            AddMultiple(point, 1, increments[s]);
            slopeAt(time + Nodes[s] * step, point, slopes[s]);
            Array.Clear(corrections[s]);
        }

        for (int m = 0; m < factors.Length; m++)
        {
            Array.Clear(mode);
            for (int s = 0; s < Stages; s++)
            {
                (Complex left, Complex pull) = (Left[m][s], Left[m][s] * Eigenvalues[m] / step);
                for (int i = 0; i < size; i++)
                {
                    mode[i] += left * (slopes[s][i] / units[i]) - pull * (increments[s][i] / units[i]);
                }
            }

            factors[m].Solve(mode);
            for (int s = 0; s < Stages; s++)
            {
                Complex withConjugate = Right[m][s] * (m == 0 ? 1 : 2);
                for (int i = 0; i < size; i++)
                {
                    corrections[s][i] += (withConjugate * mode[i]).Real * units[i];
                }
            }
        }

        for (int i = 0; i < size; i++)
        {
            // What nothing moves must stay exactly as it is, or rounding would seed infection where there is none.
            bool moves = false;
            for (int s = 0; s < Stages; s++)
            {
                moves |= slopes[s][i] != 0;
            }

            for (int s = 0; s < Stages; s++)
            {
                increments[s][i] += corrections[s][i] = moves ? corrections[s][i] : -increments[s][i];
            }
        }
    }

    // On entry the defect holds the true slope at that share of the step.
    private double FilteredDefect(double share, double[] state, double[] nextState)
    {
        for (int s = 0; s < Stages; s++)
        {
            AddMultiple(defect, -Basis(s, share).Slope / solvedStep, increments[s]);
        }

        for (int i = 0; i < size; i++)
        {
            mode[i] = defect[i] / units[i];
        }

        factors[0].Solve(mode);
        for (int i = 0; i < size; i++)
        {
            defect[i] = mode[i].Real * units[i];
        }

        return scale.Norm(defect, state, nextState);
    }
}
