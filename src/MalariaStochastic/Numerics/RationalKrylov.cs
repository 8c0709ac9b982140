using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace MalariaStochastic.Numerics;

/// <summary>
/// The rightmost eigenvalue of a large real matrix, by the rational Krylov method (Ruhe 1984). Inverse iteration at
/// positive shifts, one for each decade of time scales, gives a small subspace. The rightmost eigenvalues of the matrix
/// within it (Ritz values) are then refined by shifts beside them. The result is always an eigenvalue. Of a tight
/// cluster it may not be the very rightmost, and one of hundreds of barely damped oscillations can be passed over.
/// </summary>
internal sealed class RationalKrylov
{
    private const int MaxSurveyShifts = 8;
    private const int StepsPerSurveyShift = 6;
    private const int StepsPerRefinement = 3;
    private const int MaxRefinements = 24;

    // After the leader has converged, so many others that might yet pass it are refined.
    private const int MaxChallenges = 3;
    private const int Candidates = 10;

    // The residual, as a share of the matrix's norm.
    private const double Converged = 1e-12;

    // A vector that orthogonalisation cuts to this share adds only rounding to the subspace.
    private const double Spanned = 1e-14;

    private readonly SparseMatrix matrix;
    private readonly List<double[]> basis = [];
    private readonly List<double[]> images = [];

    // Row i holds basis[i] . images[j] for every j.
    private readonly List<List<double>> projection = [];

    private RationalKrylov(SparseMatrix matrix) => this.matrix = matrix;

    /// <summary>The eigenvalue, with no negative imaginary part, or null if it did not converge.</summary>
    public static Complex? Rightmost(SparseMatrix matrix)
    {
        var space = new RationalKrylov(matrix);
        double norm = matrix.Norm();
        space.Survey(norm);
        Complex? best = null;
        int challenges = 0;
        for (int round = 0; round < MaxRefinements; round++)
        {
            List<RitzPair> pairs = space.RightmostPairs();
            RitzPair? next = pairs[0];
            if (next.Residual <= Converged * norm)
            {
                double leader = next.Value.Real;
                best = next.Value;
                next = pairs.Find(pair => pair.Residual > Converged * norm && pair.Value.Real + pair.Residual > leader);
                challenges++;
            }

            if (next is null || challenges > MaxChallenges)
            {
                break;
            }

            space.Refine(next);
        }

        return best;
    }

    private void Survey(double norm)
    {
        double slowest = Enumerable
            .Range(0, matrix.RowCount)
            .Select(i => Math.Abs(matrix[i, i]))
            .Where(rate => rate > 0)
            .Append(norm)
            .Min();
        double range = 100 * norm / slowest;
        int shifts = Math.Min(MaxSurveyShifts, 1 + (int)PortableMath.Log10(range));
        TryAdd(Vectors.Irregular(matrix.RowCount));
        for (int k = 0; k < shifts; k++)
        {
            double shift = norm * PortableMath.Pow(range, -(k + 0.5) / shifts);
            Iterate(SparseLu.Shifted(matrix, shift), basis[^1], StepsPerSurveyShift);
        }
    }

    private void Refine(RitzPair pair)
    {
        Complex shift = pair.Value + pair.Residual;
        if (shift.Imaginary == 0)
        {
            double[] start = Array.ConvertAll(pair.Vector, entry => entry.Real);
            Iterate(SparseLu.Shifted(matrix, shift.Real), start, StepsPerRefinement);
            return;
        }

        SparseLu<Complex> factors = SparseLu.Shifted(matrix, shift);
        Complex[] vector = [.. pair.Vector];
        for (int step = 0; step < StepsPerRefinement; step++)
        {
            factors.Solve(vector);
            TryAdd(Array.ConvertAll(vector, entry => entry.Real));
            TryAdd(Array.ConvertAll(vector, entry => entry.Imaginary));
        }
    }

    private void Iterate(SparseLu<double> factors, double[] start, int steps)
    {
        for (int step = 0; step < steps; step++)
        {
            double[] vector = [.. step == 0 ? start : basis[^1]];
            factors.Solve(vector);
            TryAdd(vector);
        }
    }

    private void TryAdd(double[] vector)
    {
        double before = Vectors.Length(vector);

        // The second pass removes what rounding left of the first.
        foreach (double[] unit in basis.Concat(basis))
        {
            Vectors.AddMultiple(vector, -Vectors.Dot(vector, unit), unit);
        }

        double after = Vectors.Length(vector);
        if (!(after > Spanned * before))
        {
            return;
        }

        double[] added = Vectors.Scaled(vector, 1 / after);
        double[] image = matrix.Times(added);
        for (int i = 0; i < basis.Count; i++)
        {
            projection[i].Add(Vectors.Dot(basis[i], image));
        }

        basis.Add(added);
        images.Add(image);
        projection.Add([.. images.Select(other => Vectors.Dot(added, other))]);
    }

    private List<RitzPair> RightmostPairs()
    {
        Evd<double> small = Matrix<double>.Build.DenseOfRows(projection).Evd(Symmetricity.Asymmetric);
        return
        [
            .. Enumerable
                .Range(0, basis.Count)
                .Where(k => small.EigenValues[k].Imaginary >= 0)
                .OrderByDescending(k => small.EigenValues[k].Real)
                .Take(Candidates)
                .Select(k => PairAt(small, k)),
        ];
    }

    // MathNet stores a complex eigenvector's real and imaginary parts in neighbouring columns.
    private RitzPair PairAt(Evd<double> small, int column)
    {
        Complex value = small.EigenValues[column];
        Complex[] Combine(List<double[]> vectors)
        {
            double[] real = new double[matrix.RowCount];
            double[] imaginary = new double[matrix.RowCount];
            for (int j = 0; j < vectors.Count; j++)
            {
                Vectors.AddMultiple(real, small.EigenVectors[j, column], vectors[j]);
                if (value.Imaginary != 0)
                {
                    Vectors.AddMultiple(imaginary, small.EigenVectors[j, column + 1], vectors[j]);
                }
            }

            return [.. real.Zip(imaginary, (re, im) => new Complex(re, im))];
        }

        Complex[] vector = Combine(basis);
        Complex[] defect = [.. Combine(images).Zip(vector, (image, entry) => image - value * entry)];
        return new(value, vector, Length(defect) / Length(vector));

        static double Length(Complex[] entries) =>
            Math.Sqrt(entries.Sum(z => z.Real * z.Real + z.Imaginary * z.Imaginary));
    }

    private sealed record RitzPair(Complex Value, Complex[] Vector, double Residual);
}
