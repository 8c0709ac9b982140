using MathNet.Numerics.Interpolation;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Inference.Fitting.Maxima;

/// <summary>
/// One parameter's profile likelihood and the 95% confidence interval that it gives. A noisy profile is smoothed by
/// local quadratic regression, and its cut-off is widened for the Monte Carlo error of its maximum (Ionides, Bretó,
/// Park, Smith and King 2017, doi:10.1098/rsif.2017.0126). The coverage rests on large samples, and is poor at a bound.
/// </summary>
/// <param name="Points">The parameter's values, rising, with the profile and its standard error.</param>
/// <param name="Curve">The smooth curve through them.</param>
/// <param name="Level">The log-likelihood at the interval's ends.</param>
/// <param name="Low">The lower end, or null if the profile does not fall so far in the range that was searched.</param>
/// <param name="High">The upper end, likewise.</param>
internal sealed record Profile(
    (double Value, double LogLikelihood, double StandardError)[] Points,
    (double Value, double LogLikelihood)[] Curve,
    double Level,
    double? Low,
    double? High
)
{
    // The 95% point of the chi-squared distribution with one degree of freedom.
    private const double ChiSquare = Estimate.Z * Estimate.Z;

    public const double Cutoff = ChiSquare / 2;

    private const int CurveIntervals = 400;
    private const double Span = 0.75;
    private const int MinNeighbours = 6;

    /// <param name="transform">The parameter.</param>
    /// <param name="parameter">Its index.</param>
    /// <param name="traced">The maximum and the points on both sides of it.</param>
    public static Profile Of(ParameterTransform transform, int parameter, IEnumerable<ProfilePoint> traced)
    {
        ProfilePoint[] all = [.. traced.OrderBy(point => point.Position[parameter])];
        ProfilePoint[] finite = Array.FindAll(all, point => double.IsFinite(point.Value));
        double[] x = [.. finite.Select(point => point.Position[parameter])];
        double[] y = [.. finite.Select(point => point.Value)];
        double[] errors = [.. finite.Select(point => point.StandardError)];
        bool isNoisy = errors.Max() > 0 && x.Length >= MinNeighbours;
        Func<double, double> smooth = isNoisy ? at => LocalFit(x, y, errors, at).Value : Interpolant(x, y);
        double[] grid =
        [
            .. Enumerable
                .Range(0, CurveIntervals + 1)
                .Select(k => double.Lerp(x[0], x[^1], (double)k / CurveIntervals)),
        ];
        double[] curve = [.. grid.Select(smooth)];
        double peak = grid[Array.IndexOf(curve, curve.Max())];
        double level = curve.Max() - Cutoff - (isNoisy ? ChiSquare * LocalFit(x, y, errors, peak).NoiseTerm : 0);

        // Where the likelihood drops to zero, the interval ends at the last point that has one.
        int first = Array.FindIndex(curve, value => value >= level);
        int last = Array.FindLastIndex(curve, value => value >= level);
        double? low = first > 0 ? Crossing(first, first - 1) : null;
        double? high = last < CurveIntervals ? Crossing(last, last + 1) : null;
        low ??= all[0] == finite[0] ? null : transform.ValueAt(x[0]);
        high ??= all[^1] == finite[^1] ? null : transform.ValueAt(x[^1]);
        return new(
            [.. x.Select((at, k) => (transform.ValueAt(at), y[k], errors[k]))],
            [.. grid.Select(transform.ValueAt).Zip(curve)],
            level,
            low,
            high
        );

        double Crossing(int inside, int outside)
        {
            double share = (curve[inside] - level) / (curve[inside] - curve[outside]);
            return transform.ValueAt(double.Lerp(grid[inside], grid[outside], share));
        }
    }

    // The signed root of the drop from the maximum is nearly a straight line, so that is what is interpolated.
    private static Func<double, double> Interpolant(double[] x, double[] y)
    {
        double top = y.Max();
        int peak = Array.IndexOf(y, top);
        if (x.Length < 3)
        {
            return _ => top;
        }

        double[] roots = [.. y.Select((value, k) => Math.Sign(k - peak) * Math.Sqrt(top - value))];
        var spline = CubicSpline.InterpolatePchipSorted(x, roots);
        return at => top - PortableMath.Pow(spline.Interpolate(at), 2);
    }

    // The smoothed value, and the curvature a times the variance of the quadratic's maximum, which is var(b) / 4a.
    private static (double Value, double NoiseTerm) LocalFit(double[] x, double[] y, double[] errors, double at)
    {
        const double MaxNoiseTerm = 0.25;
        int neighbours = Math.Max(MinNeighbours, (int)(Span * x.Length));
        double reach = 1.1 * x.Select(point => Math.Abs(point - at)).Order().ElementAt(neighbours - 1);
        double[] offsets = [.. x.Select(point => (point - at) / reach)];
        double[] weights =
        [
            .. offsets.Select(offset => PortableMath.Pow(Math.Max(0, 1 - PortableMath.Pow(Math.Abs(offset), 3)), 3)),
        ];
        var design = Matrix<double>.Build.Dense(x.Length, 3, (k, power) => PortableMath.Pow(offsets[k], power));
        Matrix<double> weighted = design.Transpose() * Matrix<double>.Build.DenseOfDiagonalArray(weights);
        Matrix<double> influence = (weighted * design).Inverse() * weighted;
        Vector<double> fitted = influence * Vector<double>.Build.Dense(y);
        double slopeVariance = errors.Select((error, k) => PortableMath.Pow(influence[1, k] * error, 2)).Sum();

        // A flat top has no curvature to divide by.
        return (fitted[0], fitted[2] < 0 ? Math.Min(MaxNoiseTerm, slopeVariance / (-4 * fitted[2])) : MaxNoiseTerm);
    }
}
