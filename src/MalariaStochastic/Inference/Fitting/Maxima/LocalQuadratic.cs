using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Inference.Fitting.Maxima;

/// <summary>A function near the centre of a frame, to second order in the frame's coordinates.</summary>
/// <param name="Frame">The centre and the coordinates.</param>
/// <param name="Gradient">The first derivatives.</param>
/// <param name="Curvature">Minus the second derivatives, so that it is positive at a maximum.</param>
internal sealed record LocalQuadratic(Gaussian Frame, Vector<double> Gradient, Matrix<double> Curvature)
{
    // A direction that the data leave open is given this standard deviation, in units of the prior's.
    private const double MaxSpread = 2;

    /// <summary>How many coefficients a quadratic has.</summary>
    public static int Terms(int size) => (size + 1) * (size + 2) / 2;

    /// <summary>The least-squares fit to values at points in the frame's coordinates.</summary>
    public static LocalQuadratic Regress(Gaussian frame, double[][] points, double[] values)
    {
        int size = frame.Mean.Length;
        (int I, int J)[] pairs =
        [
            .. Enumerable.Range(0, size).SelectMany(i => Enumerable.Range(0, i + 1).Select(j => (i, j))),
        ];
        double[] Row(double[] point) => [.. point, .. pairs.Select(pair => point[pair.I] * point[pair.J]), 1];
        var design = Matrix<double>.Build.DenseOfRowArrays(points.Select(Row));
        Vector<double> fitted = design.QR().Solve(Vector<double>.Build.Dense(values));
        var curvature = Matrix<double>.Build.Dense(size, size);
        foreach ((int k, (int i, int j)) in pairs.Index())
        {
            curvature[i, j] -= fitted[size + k];
            curvature[j, i] -= fitted[size + k];
        }

        return new(frame, fitted.SubVector(0, size), curvature);
    }

    /// <summary>Newton's step in the frame's coordinates, after each principal curvature is made positive.</summary>
    public Vector<double> Step(Func<double, double> makePositive) =>
        MapEigenvalues(Curvature, value => 1 / makePositive(value)) * Gradient;

    /// <summary>The frame in which the curvature, made positive likewise, would be 1 in every direction.</summary>
    public Gaussian Reshaped(double[] centre, Func<double, double> makePositive)
    {
        Matrix<double> factor = Frame.FactorMatrix();
        Matrix<double> inverse = MapEigenvalues(Curvature, value => 1 / makePositive(value));
        Matrix<double> covariance = factor * inverse * factor.Transpose();
        return Gaussian.Of(centre, MapEigenvalues(covariance, value => Math.Min(value, MaxSpread * MaxSpread)));
    }

    private static Matrix<double> MapEigenvalues(Matrix<double> symmetric, Func<double, double> map)
    {
        var decomposition = symmetric.Evd(Symmetricity.Symmetric);
        double[] mapped = [.. decomposition.EigenValues.Select(value => map(value.Real))];
        Matrix<double> axes = decomposition.EigenVectors;
        return axes * Matrix<double>.Build.DenseOfDiagonalArray(mapped) * axes.Transpose();
    }
}
