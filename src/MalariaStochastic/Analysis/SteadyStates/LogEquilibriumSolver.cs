using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// The equilibria at which given compartments are positive and the rest are 0, as roots of log(gain / loss) in the
/// logarithms of the counts. These equations are nearly linear over many orders of magnitude, and Newton's method
/// cannot slip to an emptier equilibrium. A point is those logarithms followed by the parameter's position on its axis.
/// </summary>
internal sealed class LogEquilibriumSolver : ICurveEquations
{
    private const int MaxIterations = 40;

    // Past this many compartments the logarithms are scaled down, so that a step's length does not grow with their
    // number.
    private const double FullyWeighted = 16;

    private readonly SteadySystem system;
    private readonly int[] support;
    private readonly ParameterAxis? axis;
    private readonly int[] equations;
    private readonly double weight;
    private readonly Contribution[] contributions;

    /// <param name="system">The equations.</param>
    /// <param name="support">The positive compartments, in ascending order.</param>
    /// <param name="axis">The parameter's coordinate; without one, the position is the value.</param>
    public LogEquilibriumSolver(SteadySystem system, int[] support, ParameterAxis? axis = null)
    {
        this.system = system;
        this.support = support;
        this.axis = axis;
        equations = ChooseEquations(system, support);
        weight = WeightFor(support.Length);
        List<(int Row, int Column, int Side, int Source)> places = [.. Places()];
        IEnumerable<(int, int)> lastColumn = support.Select((_, row) => (row, support.Length));
        IEnumerable<(int, int)> filled = places.Select(p => (p.Row, p.Column)).Concat(lastColumn);
        Pattern = SparsePattern.Of(support.Length, support.Length + 1, filled);
        contributions = [.. places.Select(p => new Contribution(p.Side, p.Source, Pattern.SlotOf(p.Row, p.Column)))];
        Curve = new(this);
    }

    public SparsePattern Pattern { get; }

    public CurveSolver Curve { get; }

    /// <summary>The direction in which only the parameter moves.</summary>
    public double[] AlongParameter => Curve.Axis(^1);

    /// <summary>For the equilibria that have the same positive compartments as a state.</summary>
    public static LogEquilibriumSolver Of(SteadySystem system, double[] state, ParameterAxis? axis = null) =>
        new(system, Array.FindAll(system.Unknowns, i => state[i] > 0), axis);

    /// <summary>The factor on the logarithms of so many counts.</summary>
    public static double WeightFor(int counts) => Math.Min(1, Math.Sqrt(FullyWeighted / counts));

    /// <summary>The coordinate and the equation of a positive compartment.</summary>
    public int PlaceOf(int compartment) => Array.BinarySearch(support, compartment);

    public double[] PointAt(double[] state, double value) =>
        [.. support.Select(i => weight * PortableMath.Log(state[i])), axis?.PositionOf(value) ?? value];

    public double ValueAt(double[] point) => axis?.ValueAt(point[^1]) ?? point[^1];

    public double[] StateAt(double[] point)
    {
        double[] state = new double[system.Field.Size];
        for (int k = 0; k < support.Length; k++)
        {
            state[support[k]] = PortableMath.Exp(point[k] / weight);
        }

        return state;
    }

    /// <summary>The unit direction in which the logarithms of the counts change in the given proportions.</summary>
    public double[] DirectionOf(Func<int, double> relativeChange)
    {
        double[] direction = [.. support.Select(relativeChange), 0];
        return Vectors.Scaled(direction, 1 / Vectors.Length(direction));
    }

    /// <summary>The compartments that fall fast along a direction, as those do that are on their way to 0.</summary>
    public IEnumerable<int> Falling(double[] direction)
    {
        const double Fast = 0.05;
        double fastest = Vectors.MaxMagnitude(direction);
        return support.Where((_, k) => direction[k] < -Fast * fastest);
    }

    /// <summary>The equilibrium that Newton's method finds from a state, at a fixed value of the parameter.</summary>
    public double[]? Solve(double[] guess, double value) =>
        Curve.Correct(PointAt(guess, value), AlongParameter, MaxIterations) is { } root
            ? system.Confirm(StateAt(root), value)
            : null;

    public double SizeOf(double[] step) =>
        Math.Max(Vectors.MaxMagnitude(step.AsSpan(..^1)) / weight, Math.Abs(step[^1]));

    public (double[] Residuals, double[] Jacobian)? Linearise(double[] point)
    {
        int size = system.Field.Size;
        double[] state = StateAt(point);
        double[] sides = new double[2 * size];
        SparseMatrix derivatives = system.BalanceJacobian.At(0, state, [ValueAt(point)], sides);
        double[] residuals = Array.ConvertAll(equations, i => weight * PortableMath.Log(sides[i] / sides[size + i]));
        if (!Array.TrueForAll(residuals, double.IsFinite))
        {
            return null;
        }

        double parameterScale = weight * (axis?.SlopeAt(point[^1]) ?? 0);
        double[] jacobian = new double[Pattern.Columns.Length];
        foreach ((int side, int source, int target) in contributions)
        {
            int variable = derivatives.Pattern.Columns[source];
            double scale = variable < size ? state[variable] : parameterScale;
            if (scale != 0)
            {
                jacobian[target] += (side < size ? 1 : -1) * derivatives.Values[source] * scale / sides[side];
            }
        }

        return (residuals, jacobian);
    }

    /// <summary>
    /// The equation for each positive compartment. Where a total's dependent is empty, the total still holds, and it
    /// makes the slope of one other member redundant.
    /// </summary>
    public static int[] ChooseEquations(SteadySystem system, int[] support)
    {
        int[] equations = [.. support];
        foreach (ConservedTotal total in system.Totals.Where(total => support.BinarySearch(total.Dependent) < 0))
        {
            int redundant = Array.FindLastIndex(equations, i => total.Weights[i] != 0 && !system.IsDependent[i]);
            if (redundant >= 0)
            {
                equations[redundant] = total.Dependent;
            }
        }

        return equations;
    }

    // Where each derivative of a gain or a loss goes in the Jacobian.
    private IEnumerable<(int Row, int Column, int Side, int Source)> Places()
    {
        int size = system.Field.Size;
        int[] columnOf = [.. Enumerable.Range(0, size).Select(i => Array.BinarySearch(support, i)), support.Length];
        SparsePattern balances = system.BalanceJacobian.Pattern;
        for (int row = 0; row < equations.Length; row++)
        {
            foreach (int side in (int[])[equations[row], size + equations[row]])
            {
                for (int slot = balances.RowStarts[side]; slot < balances.RowStarts[side + 1]; slot++)
                {
                    int column = columnOf[balances.Columns[slot]];
                    if (column >= 0)
                    {
                        yield return (row, column, side, slot);
                    }
                }
            }
        }
    }

    private readonly record struct Contribution(int Side, int Source, int Target);
}
