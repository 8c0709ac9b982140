namespace MalariaStochastic.Numerics;

/// <summary>Equations in one more unknown than there are of them, so that their solutions form curves.</summary>
internal interface ICurveEquations
{
    /// <summary>The pattern of the Jacobian, with a row for each equation and a column for each unknown.</summary>
    SparsePattern Pattern { get; }

    /// <summary>The residuals and the entries of their Jacobian, or null where the equations are undefined.</summary>
    (double[] Residuals, double[] Jacobian)? Linearise(double[] point);

    /// <summary>The largest relative change that a step makes in any unknown.</summary>
    double SizeOf(double[] step);
}

/// <summary>
/// Damped Newton's method for points on an implicit curve (Allgower and Georg, Numerical Continuation Methods). It
/// gives null where it does not converge, as from a poor start or where two curves cross.
/// </summary>
internal sealed class CurveSolver
{
    // Near a bifurcation the equations are ill-conditioned, and steps stay above that while the residual is all
    // rounding.
    private const double RoundingResidual = 1e-14;
    private const double NoisyStep = 1e-4;
    private const double MaxStep = 3;

    private readonly ICurveEquations equations;
    private readonly double tolerance;

    // The Jacobian's pattern with a full last row, which says in which direction a step may not go.
    private readonly SparsePattern bordered;

    /// <param name="equations">The equations.</param>
    /// <param name="tolerance">The size of Newton's last step. The error that is left is about its square.</param>
    public CurveSolver(ICurveEquations equations, double tolerance = 1e-9)
    {
        this.tolerance = tolerance;
        this.equations = equations;
        SparsePattern pattern = equations.Pattern;
        int[] columns = [.. pattern.Columns, .. Enumerable.Range(0, pattern.ColumnCount)];
        bordered = new(pattern.ColumnCount, [.. pattern.RowStarts, columns.Length], columns);
    }

    /// <summary>The direction in which only one unknown moves.</summary>
    public double[] Axis(Index unknown)
    {
        double[] direction = new double[bordered.ColumnCount];
        direction[unknown] = 1;
        return direction;
    }

    /// <summary>
    /// A point of the curve in the plane through <paramref name="start"/> at right angles to <paramref name="normal"/>.
    /// </summary>
    public double[]? Correct(double[] start, double[] normal, int maxIterations) =>
        Iterate(start, normal, maxIterations, confine: null);

    /// <summary>
    /// A point of the curve, reached by the shortest steps that solve the linearised equations. Every unknown moves, so
    /// this also finds a small closed curve that no chosen plane cuts.
    /// </summary>
    /// <param name="start">Where to start.</param>
    /// <param name="maxIterations">When to give up.</param>
    /// <param name="confine">Moves a point back to where the equations may be evaluated.</param>
    public double[]? Approach(double[] start, int maxIterations, Action<double[]> confine) =>
        Iterate(start, Axis(^1), maxIterations, confine);

    /// <summary>The curve's unit tangent, on the same side as <paramref name="previous"/>.</summary>
    public double[]? Tangent(double[] point, double[] previous) =>
        equations.Linearise(point) is { } linear ? TangentFrom(Factor(linear.Jacobian, previous)) : null;

    private SparseLu<double> Factor(double[] jacobian, double[] lastRow) =>
        SparseLu.Of(new SparseMatrix(bordered, [.. jacobian, .. lastRow]));

    private double[]? TangentFrom(SparseLu<double> factors)
    {
        double[] tangent = Axis(^1);
        factors.Solve(tangent);
        double length = Vectors.Length(tangent);
        return double.IsFinite(length) ? Vectors.Scaled(tangent, 1 / length) : null;
    }

    private double[]? Iterate(double[] start, double[] normal, int maxIterations, Action<double[]>? confine)
    {
        double[] point = [.. start];
        for (int iteration = 0; iteration < maxIterations; iteration++)
        {
            if (equations.Linearise(point) is not { } linear)
            {
                return null;
            }

            double residual = Vectors.MaxMagnitude(linear.Residuals);
            if (residual == 0)
            {
                return point;
            }

            SparseLu<double> factors = Factor(linear.Jacobian, normal);
            double[] step = [.. linear.Residuals, 0];
            factors.Solve(step);
            if (confine is not null && TangentFrom(factors) is { } tangent)
            {
                Vectors.AddMultiple(step, -Vectors.Dot(step, tangent), tangent);
                normal = tangent;
            }

            double size = equations.SizeOf(step);
            if (!double.IsFinite(size))
            {
                return null;
            }

            Vectors.AddMultiple(point, -Math.Min(1, MaxStep / size), step);
            confine?.Invoke(point);
            if (size < tolerance || (residual < RoundingResidual && size < NoisyStep))
            {
                return point;
            }
        }

        return null;
    }
}
