using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>A state at which the ODE rests.</summary>
/// <param name="State">Each compartment's count. A counter, whose value depends on the past, is NaN.</param>
/// <param name="IsEndemic">Whether any infected compartment is above 0.</param>
/// <param name="Spectrum">The eigenvalues, with conserved totals and counters taken out.</param>
internal sealed record Equilibrium(double[] State, bool IsEndemic, Spectrum Spectrum);

/// <summary>The eigenvalues of a Jacobian, by falling real part.</summary>
internal sealed class Spectrum
{
    // An eigenvalue below this share of the matrix's norm cannot be told from 0: states are known to about 1e-13.
    private const double Negligible = 1e-11;

    // The ODE counts as at rest once its flows cancel to 1e-13, and an eigenvalue of that order is what is left of them.
    private const double Cancelled = 1e-12;

    private readonly double zero;

    /// <param name="jacobian">The matrix.</param>
    /// <param name="grossRate">The size of the terms on its diagonal, which may have cancelled and left only their rounding.</param>
    public Spectrum(double[,] jacobian, double grossRate = 0)
    {
        if (jacobian.Length == 0)
        {
            return;
        }

        Matrix<double> balanced = Balanced(jacobian);
        double norm = balanced.InfinityNorm();
        zero = Math.Max(Negligible * norm, Cancelled * grossRate);

        // MathNet's iteration has no norm to converge against in a matrix of zeros.
        Values =
            norm == 0
                ? new Complex[balanced.RowCount]
                :
                [
                    .. balanced
                        .Evd(Symmetricity.Asymmetric)
                        .EigenValues.OrderByDescending(value => value.Real)
                        .ThenByDescending(value => value.Imaginary),
                ];
    }

    public Complex[] Values { get; } = [];

    /// <summary>Null where the largest real part is 0, so that the linear terms do not decide.</summary>
    public bool? IsStable =>
        Values.Length == 0 || Values[0].Real < -zero ? true
        : Values[0].Real > zero ? false
        : null;

    /// <summary>The number of directions in which a disturbance grows.</summary>
    public int Growing => Values.Count(value => value.Real > 0);

    public int Zeros => Values.Count(value => value.Magnitude <= zero);

    // Parlett and Reinsch's scaling by powers of 2, which MathNet lacks. Counts of unlike sizes otherwise cost small eigenvalues their digits.
    private static Matrix<double> Balanced(double[,] jacobian)
    {
        const int MaxSweeps = 20;
        double[,] a = (double[,])jacobian.Clone();
        int size = a.GetLength(0);
        bool changed = true;
        for (int sweep = 0; changed && sweep < MaxSweeps; sweep++)
        {
            changed = false;
            for (int i = 0; i < size; i++)
            {
                double row = 0,
                    column = 0;
                for (int j = 0; j < size; j++)
                {
                    (row, column) = j == i ? (row, column) : (row + Math.Abs(a[i, j]), column + Math.Abs(a[j, i]));
                }

                // With an empty row or column the diagonal entry is an eigenvalue, and the other plays no part.
                bool isApart = row == 0 || column == 0;
                double factor = isApart ? 1 : Math.ScaleB(1, (int)(Math.Log2(row / column) / 2));
                changed |= isApart ? row + column > 0 : factor != 1;
                for (int j = 0; j < size; j++)
                {
                    (a[i, j], a[j, i]) =
                        j == i ? (a[i, i], a[i, i])
                        : isApart ? (0, 0)
                        : (a[i, j] / factor, a[j, i] * factor);
                }
            }
        }

        return Matrix<double>.Build.DenseOfArray(a);
    }
}
