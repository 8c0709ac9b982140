using System.Numerics;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Engines.Ode;

/// <summary>The Jacobian at a point, with each component measured in the given unit.</summary>
internal delegate ScaledJacobian JacobianFunction(double time, ReadOnlySpan<double> state, ReadOnlySpan<double> units);

/// <summary>
/// A Jacobian in units of each component's size, so that pivoting cannot drown a tiny component in a large one's
/// rounding. Rows past <paramref name="size"/> are auxiliary unknowns, such as a sum that many rates read. Each is
/// written as a variable that relaxes at once to its definition, which reads only earlier rows.
/// </summary>
internal sealed class ScaledJacobian(SparseMatrix matrix, int size)
{
    /// <summary>The rate of that relaxation. Beside it, the shift that an implicit step adds is nothing.</summary>
    public const double Instantly = 1e60;

    // The square root of the rounding error balances it against the truncation error of a one-sided difference.
    private const double DifferenceStep = 1.5e-8;

    // An entry this large, times the step, is checked for being a jump in the slope.
    private const double SuspectStiffness = 1e4;

    public int RowCount => matrix.RowCount;

    /// <summary>By differences, at the cost of one or two slopes for each component.</summary>
    public static ScaledJacobian ByDifferences(
        SlopeFunction slopeAt,
        double time,
        double step,
        OdePoint at,
        double[] units
    )
    {
        int size = units.Length;
        double[] point = [.. at.State];
        double[] column = new double[size];
        double[] closer = new double[size];
        List<MatrixEntry> entries = [];
        for (int j = 0; j < size; j++)
        {
            Difference(j, DifferenceStep, column);
            if (column.Any(IsSuspect))
            {
                Difference(j, DifferenceStep / 2, closer);
            }

            for (int i = 0; i < size; i++)
            {
                // Across a jump the quotient doubles as its step halves. Kept, it would hide every error of the step.
                bool isJump = IsSuspect(column[i]) && closer[i] / column[i] > 1.9;
                if (column[i] != 0 && double.IsFinite(column[i]) && !isJump)
                {
                    entries.Add(new(i, j, column[i]));
                }
            }
        }

        return new(SparseMatrix.Of(size, size, entries), size);

        bool IsSuspect(double entry) => Math.Abs(entry) * step > SuspectStiffness;

        void Difference(int j, double share, double[] quotients)
        {
            point[j] += share * units[j];
            slopeAt(time, point, quotients);
            point[j] = at.State[j];
            for (int i = 0; i < size; i++)
            {
                quotients[i] = (quotients[i] - at.Slope[i]) / (share * units[i]);
            }
        }
    }

    /// <summary>The factors of shift * I - J.</summary>
    public SparseLu<Complex> Factor(Complex shift) => SparseLu.Shifted(matrix, shift);

    /// <summary>By power iteration. A factor of two is close enough.</summary>
    public double SpectralRadius()
    {
        const int Rounds = 12;
        double[] vector = [.. Enumerable.Range(1, RowCount).Select(i => PortableMath.Sin(i))];
        double logGrowth = 0;
        for (int round = -Rounds; round < Rounds; round++)
        {
            for (int row = size; row < RowCount; row++)
            {
                vector[row] = 0;
                vector[row] = matrix.Row(row).Sum(entry => entry.Value * vector[entry.Column]) / Instantly;
            }

            double[] product = matrix.Times(vector);
            double growth = product.Take(size).Max(Math.Abs);
            if (growth == 0)
            {
                return 0;
            }

            for (int i = 0; i < size; i++)
            {
                vector[i] = product[i] / growth;
            }

            logGrowth += round >= 0 ? PortableMath.Log(growth) : 0;
        }

        return PortableMath.Exp(logGrowth / Rounds);
    }
}
