using MalariaStochastic.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Analysis.Thresholds.Periodic;

/// <summary>A linear map's image of a vector, as a direction and the logarithm of a factor.</summary>
internal delegate (double[] Direction, double LogLength) ScaledMap(double[] vector);

/// <summary>
/// The dominant Floquet multiplier: the factor by which a rare infection grows over a period in the long run. It is the
/// spectral radius of the monodromy matrix, by Arnoldi's method (1951), which needs that matrix only through its action
/// on a few vectors. The matrix must have no negative entry.
/// </summary>
internal static class FloquetMultiplier
{
    private const int MaxDimension = 150;

    // The residual of the eigenvector, as a share of the eigenvalue. It is near the error of integrating one period.
    private const double Converged = 1e-9;

    // Types rarer than this share of the commonest are taken at that share, which keeps every ratio finite.
    private const double SmallestShare = 1e-60;

    /// <summary>The multiplier's logarithm, or NaN if the map gives negative amounts or it does not converge.</summary>
    /// <param name="map">Carries an infection through one period.</param>
    /// <param name="guess">Positive amounts of each type. They are replaced by ones nearer to the eigenvector.</param>
    public static double Log(ScaledMap map, double[] guess)
    {
        const double Rounding = 1e-6;
        (double[] image, double logLength) = map(guess);
        if (double.IsNegativeInfinity(logLength))
        {
            return logLength;
        }

        if (!(image.Min() > -Rounding))
        {
            return double.NaN;
        }

        // Each type is measured against its amount after one period, so that rare types keep their accuracy.
        double[] units = Array.ConvertAll(image, amount => Math.Max(amount, SmallestShare));
        units.CopyTo(guess, 0);
        List<double[]> basis = [Unit([.. image.Select(amount => amount > 0 ? 1.0 : 0)])];
        Matrix<double> hessenberg = Matrix<double>.Build.Dense(MaxDimension + 1, MaxDimension);
        double? logUnit = null;
        for (int k = 0; k < MaxDimension; k++)
        {
            (image, logLength) = map([.. basis[k].Zip(units, (share, unit) => share * unit)]);
            logUnit ??= logLength;
            if (double.IsNegativeInfinity(logUnit.Value))
            {
                return logLength;
            }

            double factor = PortableMath.Exp(logLength - logUnit.Value);
            double[] rest = [.. image.Zip(units, (amount, unit) => factor * amount / unit)];
            Orthogonalise(rest, basis, hessenberg, k);
            double length = Vectors.Length(rest);
            if (!double.IsFinite(length))
            {
                return double.NaN;
            }

            (double value, double[]? weights) = Dominant(hessenberg.SubMatrix(0, k + 1, 0, k + 1));
            double residual = length * Math.Abs(weights?[^1] ?? 1);
            if (residual <= Converged * value || k + 1 == guess.Length || length == 0)
            {
                SetToEigenvector(guess, basis, weights ?? [1]);
                return logUnit.Value + PortableMath.Log(Math.Max(0, value));
            }

            hessenberg[k + 1, k] = length;
            basis.Add(Unit(rest));
        }

        return double.NaN;
    }

    private static double[] Unit(double[] vector) => Vectors.Scaled(vector, 1 / Vectors.Length(vector));

    // A second pass removes what rounding leaves of the earlier directions.
    private static void Orthogonalise(double[] vector, List<double[]> basis, Matrix<double> hessenberg, int column)
    {
        foreach ((int row, double[] direction) in basis.Index().Concat(basis.Index()))
        {
            double along = Vectors.Dot(vector, direction);
            hessenberg[row, column] += along;
            Vectors.AddMultiple(vector, -along, direction);
        }
    }

    // The guess holds the units of the basis until now.
    private static void SetToEigenvector(double[] guess, List<double[]> basis, double[] weights)
    {
        double[] shares = new double[guess.Length];
        foreach ((double[] direction, double weight) in basis.Zip(weights))
        {
            Vectors.AddMultiple(shares, weight, direction);
        }

        for (int type = 0; type < guess.Length; type++)
        {
            guess[type] *= Math.Abs(shares[type]);
        }
    }

    // The rightmost eigenvalue, and if it is real its eigenvector, of length 1.
    private static (double Value, double[]? Vector) Dominant(Matrix<double> hessenberg)
    {
        if (hessenberg.RowCount == 1)
        {
            return (hessenberg[0, 0], [1]);
        }

        var decomposition = hessenberg.Evd(Symmetricity.Asymmetric);
        var (index, value) = decomposition.EigenValues.Index().MaxBy(pair => pair.Item.Real);
        return (value.Real, value.Imaginary == 0 ? Unit([.. decomposition.EigenVectors.Column(index)]) : null);
    }
}
