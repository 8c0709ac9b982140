using MalariaStochastic.Engines.Ode;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// The equilibria at which given compartments are positive and the rest are 0, as roots of log(gain / loss) in the
/// logarithms of the counts. These equations are nearly linear over many orders of magnitude, and Newton's method cannot
/// slip to an emptier equilibrium. A point is those logarithms followed by the parameter's position on its axis.
/// </summary>
/// <param name="system">The equations.</param>
/// <param name="support">The positive compartments, in ascending order.</param>
/// <param name="axis">The parameter's coordinate; without one, the position is the value.</param>
internal sealed class LogEquilibriumSolver(SteadySystem system, int[] support, ParameterAxis? axis = null)
{
    // Newton's next step would be the square of this.
    private const double Converged = 1e-9;

    // Near a threshold the equations are ill-conditioned, and steps stay above that while the residual is all rounding.
    private const double RoundingResidual = 1e-14;
    private const double NoisyStep = 1e-4;
    private const double LongestStep = 3;

    private readonly LuFactors<double> factors = new(support.Length + 1, Math.Abs);
    private readonly int[] places =
    [
        .. Enumerable.Range(0, system.Field.Size).Select(i => Array.BinarySearch(support, i)),
        support.Length,
    ];
    private readonly int[] equations = Equations(system, support);

    /// <summary>The direction in which only the parameter moves.</summary>
    public double[] AlongParameter { get; } = [.. new double[support.Length], 1];

    /// <summary>The face of a state's positive compartments.</summary>
    public static LogEquilibriumSolver Of(SteadySystem system, double[] state, ParameterAxis? axis = null) =>
        new(system, [.. system.Unknowns.Where(i => state[i] > 0)], axis);

    public double[] PointAt(double[] state, double value) =>
        [.. support.Select(i => Math.Log(state[i])), axis?.PositionOf(value) ?? value];

    public double ValueAt(double[] point) => axis?.ValueAt(point[^1]) ?? point[^1];

    public double[] StateAt(double[] point)
    {
        double[] state = new double[system.Field.Size];
        for (int k = 0; k < support.Length; k++)
        {
            state[support[k]] = Math.Exp(point[k]);
        }

        return state;
    }

    /// <summary>The equilibrium that Newton's method finds from a state, at a fixed value of the parameter.</summary>
    public double[]? Solve(double[] guess, double value, int mostIterations = 50) =>
        Correct(PointAt(guess, value), AlongParameter, mostIterations) is { } root
            ? system.Confirm(StateAt(root), value)
            : null;

    /// <summary>Newton's method within the plane through <paramref name="start"/> at right angles to <paramref name="normal"/>.</summary>
    public double[]? Correct(double[] start, double[] normal, int mostIterations)
    {
        double[] point = [.. start];
        for (int iteration = 0; iteration < mostIterations; iteration++)
        {
            if (Linearise(point, normal) is not { } step)
            {
                return null;
            }

            double residual = Largest(step);
            if (residual == 0)
            {
                return point;
            }

            factors.Solve(step);
            double length = Largest(step);
            if (!double.IsFinite(length))
            {
                return null;
            }

            for (int k = 0; k < point.Length; k++)
            {
                point[k] -= step[k] * Math.Min(1, LongestStep / length);
            }

            if (length < Converged || (residual < RoundingResidual && length < NoisyStep))
            {
                return point;
            }
        }

        return null;
    }

    /// <summary>The unit tangent of the curve of equilibria, on the same side as <paramref name="previous"/>.</summary>
    public double[]? Tangent(double[] point, double[] previous)
    {
        if (Linearise(point, previous) is null)
        {
            return null;
        }

        double[] tangent = [.. AlongParameter];
        factors.Solve(tangent);
        double length = Math.Sqrt(tangent.Sum(entry => entry * entry));
        return double.IsFinite(length) ? [.. tangent.Select(entry => entry / length)] : null;
    }

    // Where a total's dependent is empty, the total still holds, and it makes the slope of one other member redundant.
    private static int[] Equations(SteadySystem system, int[] support)
    {
        int[] equations = [.. support];
        foreach (ConservedTotal total in system.Totals.Where(total => !support.Contains(total.Dependent)))
        {
            if (
                Array.FindLastIndex(equations, i =>
                    total.Weights[i] != 0 && system.Totals.All(other => other.Dependent != i)
                )
                is >= 0
                    and int k
            )
            {
                equations[k] = total.Dependent;
            }
        }

        return equations;
    }

    private static double Largest(double[] values)
    {
        double largest = 0;
        foreach (double value in values)
        {
            largest = Math.Max(largest, Math.Abs(value));
        }

        return largest;
    }

    // Factors the Jacobian with the given last row, and gives the residuals.
    private double[]? Linearise(double[] point, double[] lastRow)
    {
        int size = system.Field.Size;
        (double[] state, double value) = (StateAt(point), ValueAt(point));
        double[] sides = system.Balances(state, value),
            residuals = new double[point.Length];
        for (int k = 0; k < support.Length; k++)
        {
            residuals[k] = Math.Log(sides[equations[k]] / sides[size + equations[k]]);
            if (!double.IsFinite(residuals[k]))
            {
                return null;
            }

            Array.Clear(factors.Rows[k]);
        }

        double[] slopes = system.BalanceGradients.Values(state, value);
        for (int e = 0; e < slopes.Length; e++)
        {
            (int side, int variable, _) = system.BalanceGradients.Entries[e];
            (int row, int column) = (Array.IndexOf(equations, side % size), places[variable]);
            double scale = variable < size ? state[variable] : axis?.SlopeAt(point[^1]) ?? 0;
            if (row >= 0 && column >= 0 && scale != 0)
            {
                factors.Rows[row][column] += (side < size ? 1 : -1) * slopes[e] * scale / sides[side];
            }
        }

        lastRow.CopyTo(factors.Rows[^1], 0);
        factors.Factor();
        return residuals;
    }
}
