using System.Numerics;
using MalariaStochastic.Numerics;
using static MalariaStochastic.Engines.Ode.RadauTableau;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// The implicit Radau IIA method of order 9 for stiff systems (Hairer and Wanner, Solving Ordinary Differential
/// Equations II, section IV.8). Its collocation polynomial is the dense output. The error estimate is that polynomial's
/// filtered defect at the start and inside the step, so it bounds the dense output too. A step fails where Newton's
/// iteration does not converge, as across a jump in the slope.
/// </summary>
internal sealed class Radau(int size, SlopeFunction slopeAt, ErrorScale scale, JacobianFunction? jacobianAt)
    : IStepMethod
{
    private const int MaxIterations = 10;

    // Newton's error as a share of the tolerance: small enough not to disturb the error estimate.
    private const double NewtonTolerance = 0.02;

    // A step that moves by fewer tolerances than this is mostly Newton's error, which extrapolation would keep alive.
    private const double Resting = 10;

    // A contraction slower than this is worth a new Jacobian.
    private const double SlowContraction = 0.03;

    // In a large system the fastest rate costs as much to estimate as the matrix does to factor.
    private const int JacobiansPerRadius = 8;

    // Midway between the two central nodes, where the polynomial strays furthest.
    private const double InteriorShare = 0.43;

    // For each stage: its state less the step's start, its slope, and Newton's last correction.
    private readonly double[][] increments = ForEachStage(size);
    private readonly double[][] slopes = ForEachStage(size);
    private readonly double[][] corrections = ForEachStage(size);
    private readonly double[] units = new double[size];
    private readonly double[] point = new double[size];
    private readonly double[] defect = new double[size];
    private ScaledJacobian? jacobian;
    private SparseLu<Complex>[] factors = [];
    private Complex[] rightSide = [];
    private double jacobianTime = double.NaN;
    private double factoredStep;
    private double solvedTime;
    private double solvedStep;
    private double fastestRate;
    private int jacobians;
    private bool wantsJacobian = true;

    public int ErrorOrder => Stages + 1;

    public double Stiffness => solvedStep * fastestRate;

    /// <summary>Drops what was learnt from earlier steps, after a jump in the state or the slope.</summary>
    public void Forget()
    {
        wantsJacobian = true;
        jacobianTime = double.NaN;
        solvedStep = 0;
        jacobians = 0;
    }

    public double Attempt(double time, double step, OdePoint start, OdePoint end)
    {
        if (wantsJacobian && jacobianTime != time)
        {
            Differentiate(time, step, start);
        }

        if (step != factoredStep)
        {
            factors = [.. RadauTableau.Eigenvalues.Select(eigenvalue => jacobian!.Factor(eigenvalue / step))];
            factoredStep = step;
        }

        Predict(time, step, start.State);
        bool converged = Collocate(time, step, start.State, end.State);
        solvedTime = time;
        solvedStep = converged ? step : 0;
        if (!converged)
        {
            wantsJacobian = true;
            return double.NaN;
        }

        slopeAt(time + step, end.State, end.Slope);
        if (!Array.TrueForAll(end.Slope, double.IsFinite))
        {
            return double.NaN;
        }

        start.Slope.AsSpan(0, defect.Length).CopyTo(defect);
        double errorAtStart = FilteredDefect(0, start.State, end.State);
        Interpolate(InteriorShare, start.State, point);
        slopeAt(time + InteriorShare * step, point, defect);
        return Math.Max(errorAtStart, FilteredDefect(InteriorShare, start.State, end.State));
    }

    public void Interpolate(double share, ReadOnlySpan<double> start, Span<double> result)
    {
        start.CopyTo(result);
        for (int s = 0; s < Stages; s++)
        {
            AddMultiple(result, Basis(s, share).Value, increments[s]);
        }
    }

    private static double[][] ForEachStage(int size) => [.. Enumerable.Range(0, Stages).Select(_ => new double[size])];

    private static void AddMultiple(Span<double> sum, double factor, double[] term)
    {
        for (int i = 0; i < term.Length; i++)
        {
            sum[i] += factor * term[i];
        }
    }

    private void Differentiate(double time, double step, OdePoint at)
    {
        for (int i = 0; i < size; i++)
        {
            units[i] = scale.Size(i, at.State[i] != 0 ? at.State[i] : step * at.Slope[i]);
        }

        jacobian = jacobianAt?.Invoke(time, at.State, units)
            ?? ScaledJacobian.ByDifferences(slopeAt, time, step, at, units);
        Array.Resize(ref rightSide, jacobian.RowCount);
        if (jacobianAt is null || jacobians % JacobiansPerRadius == 0)
        {
            fastestRate = jacobian.SpectralRadius();
        }

        jacobians++;
        jacobianTime = time;
        wantsJacobian = false;
        factoredStep = 0;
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
                double to = from + Nodes[s] * step / solvedStep;
                AddMultiple(corrections[s], Basis(old, to).Value - Basis(old, from).Value, increments[old]);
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
            bool isContractionKnown = iteration > 1;
            bool isRestSmall = isContractionKnown && contraction * change < NewtonTolerance * (1 - contraction);
            if (change < NewtonTolerance || isRestSmall)
            {
                wantsJacobian = contraction > SlowContraction;
                return true;
            }

            if (!double.IsFinite(change) || (isContractionKnown && contraction >= 1))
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

        for (int mode = 0; mode < factors.Length; mode++)
        {
            AddCorrection(mode, step);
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
                corrections[s][i] = moves ? corrections[s][i] : -increments[s][i];
                increments[s][i] += corrections[s][i];
            }
        }
    }

    private void AddCorrection(int mode, double step)
    {
        Array.Clear(rightSide);
        for (int s = 0; s < Stages; s++)
        {
            Complex slopeWeight = Left[mode][s];
            Complex incrementWeight = slopeWeight * RadauTableau.Eigenvalues[mode] / step;
            for (int i = 0; i < size; i++)
            {
                rightSide[i] +=
                    slopeWeight * (slopes[s][i] / units[i]) - incrementWeight * (increments[s][i] / units[i]);
            }
        }

        factors[mode].Solve(rightSide);
        for (int s = 0; s < Stages; s++)
        {
            Complex withConjugate = Right[mode][s] * (mode == 0 ? 1 : 2);
            for (int i = 0; i < size; i++)
            {
                corrections[s][i] += (withConjugate * rightSide[i]).Real * units[i];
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

        Array.Clear(rightSide);
        for (int i = 0; i < size; i++)
        {
            rightSide[i] = defect[i] / units[i];
        }

        factors[0].Solve(rightSide);
        for (int i = 0; i < size; i++)
        {
            defect[i] = rightSide[i].Real * units[i];
        }

        return scale.Norm(defect, state, nextState);
    }
}
