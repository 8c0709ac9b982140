using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>An equation that an equilibrium must also meet to be a bifurcation.</summary>
/// <param name="Residual">It is 0 on the curve.</param>
/// <param name="Gradient">By each compartment and then each parameter.</param>
/// <param name="ByExtra">By the curve's further unknown, if it has one.</param>
internal sealed record Condition(double Residual, double[] Gradient, double ByExtra = 0);

/// <summary>
/// A curve of bifurcations as a minimally augmented system (Govaerts 2000): the equations of
/// <see cref="LogEquilibriumSolver"/> and one or two conditions. A point is the logarithms of the positive counts, any
/// further unknown, and the two parameters' positions. It fails on a continuum of equilibria and where a rate jumps.
/// </summary>
internal abstract class BifurcationEquations : ICurveEquations
{
    private readonly double weight;
    private readonly int unknownCount;

    // The unknown that each entry of a gradient belongs to, or a negative number for an empty compartment.
    private readonly int[] columnOf;

    /// <param name="system">The model's equations.</param>
    /// <param name="seed">A state on the curve. Its empty compartments stay empty.</param>
    /// <param name="conditionCount">1, or 2 with a further unknown.</param>
    protected BifurcationEquations(PlaneSystem system, double[] seed, int conditionCount = 1)
    {
        System = system;
        Support = Array.FindAll(system.Layout.Unknowns, i => seed[i] > 0);
        Equations = LogEquilibriumSolver.ChooseEquations(system.Layout, Support);
        weight = LogEquilibriumSolver.WeightFor(Support.Length);
        unknownCount = Support.Length + conditionCount + 1;
        columnOf = [.. Enumerable.Range(0, system.Size).Select(PlaceOf), unknownCount - 2, unknownCount - 1];

        Balances example = system.BalancesAt(seed, system.ValuesAt(default));
        IEnumerable<(int, int Column)> ofBalances = Equations.SelectMany(
            (equation, row) => example.Terms(equation).Select(term => (row, columnOf[term.Column]))
        );
        IEnumerable<(int, int)> ofConditions =
            from row in Enumerable.Range(Support.Length, conditionCount)
            from column in Enumerable.Range(0, unknownCount)
            select (row, column);
        Pattern = SparsePattern.Of(
            unknownCount - 1,
            unknownCount,
            ofBalances.Where(place => place.Column >= 0).Concat(ofConditions)
        );
    }

    public SparsePattern Pattern { get; }

    /// <summary>The positive compartments, in ascending order.</summary>
    public int[] Support { get; }

    protected PlaneSystem System { get; }

    /// <summary>The equation that goes with each positive compartment.</summary>
    protected int[] Equations { get; }

    public static Position PositionOf(double[] point) => new(point[^2], point[^1]);

    public double[] PointAt(double[] state, Position position, params double[] extra) =>
        [.. Support.Select(i => weight * PortableMath.Log(state[i])), .. extra, position.X, position.Y];

    public double[] StateAt(double[] point)
    {
        double[] state = new double[System.Size];
        foreach ((int k, int compartment) in Support.Index())
        {
            state[compartment] = PortableMath.Exp(point[k] / weight);
        }

        return state;
    }

    /// <summary>Null where they are undefined. Signs agree between calls only if each is near the last.</summary>
    public virtual TestValues? TestsAt(double[] point) => new();

    public double SizeOf(double[] step) =>
        Math.Max(
            Vectors.MaxMagnitude(step.AsSpan(..Support.Length)) / weight,
            Vectors.MaxMagnitude(step.AsSpan(Support.Length..))
        );

    public (double[] Residuals, double[] Jacobian)? Linearise(double[] point)
    {
        Place place = PlaceAt(point);
        Balances balances = place.Balances;
        double[] residuals = Array.ConvertAll(Equations, i =>
            weight * PortableMath.Log(balances.Gain(i) / balances.Loss(i))
        );
        if (!Array.TrueForAll(residuals, double.IsFinite) || ConditionsAt(place) is not { } conditions)
        {
            return null;
        }

        // The derivative of each compartment and parameter by its unknown.
        double[] scales =
        [
            .. Vectors.Scaled(place.State, 1 / weight),
            System.Axes[0].SlopeAt(point[^2]),
            System.Axes[1].SlopeAt(point[^1]),
        ];
        double[] jacobian = new double[Pattern.Columns.Length];
        void Add(int row, int variable, double derivative)
        {
            if (columnOf[variable] >= 0)
            {
                jacobian[Pattern.SlotOf(row, columnOf[variable])] += derivative * scales[variable];
            }
        }

        foreach ((int row, int i) in Equations.Index())
        {
            foreach (MatrixEntry term in balances.Terms(i, weight / balances.Gain(i), weight / balances.Loss(i)))
            {
                Add(row, term.Column, term.Value);
            }
        }

        foreach ((int k, Condition condition) in conditions.Index())
        {
            int row = Support.Length + k;
            jacobian[Pattern.SlotOf(row, Support.Length)] = condition.ByExtra;
            foreach ((int variable, double derivative) in condition.Gradient.Index())
            {
                Add(row, variable, derivative);
            }
        }

        return ([.. residuals, .. conditions.Select(condition => condition.Residual)], jacobian);
    }

    /// <summary>Null where they are undefined.</summary>
    protected abstract Condition[]? ConditionsAt(Place place);

    protected Place PlaceAt(double[] point)
    {
        double[] state = StateAt(point);
        double[] values = System.ValuesAt(PositionOf(point));
        return new(point, state, values, System.BalancesAt(state, values));
    }

    /// <summary>The Jacobian of the positive compartments, in relative changes of counts and of flows.</summary>
    protected List<MatrixEntry> ScaledJacobian(Place place)
    {
        List<MatrixEntry> entries = [];
        foreach ((int row, int equation) in Equations.Index())
        {
            double scale = 1 / place.Balances.Loss(equation);
            foreach ((_, int variable, double derivative) in place.Balances.Terms(equation, scale, scale))
            {
                if (variable < System.Size && columnOf[variable] >= 0)
                {
                    entries.Add(new(row, columnOf[variable], derivative * place.State[variable]));
                }
            }
        }

        return entries;
    }

    /// <summary>A left vector of <see cref="ScaledJacobian"/> as one of the plain Jacobian.</summary>
    protected double[] PlainLeft(Place place, double[] scaled) =>
        Spread(Equations, k => scaled[k] / place.Balances.Loss(Equations[k]));

    /// <summary>The same for a right vector.</summary>
    protected double[] PlainRight(Place place, double[] scaled) =>
        Spread(Support, k => scaled[k] * place.State[Support[k]]);

    /// <summary>A vector over all compartments, with its k-th given entry at the k-th member.</summary>
    protected double[] Spread(int[] members, Func<int, double> entry)
    {
        double[] vector = new double[System.Size];
        foreach ((int k, int compartment) in members.Index())
        {
            vector[compartment] = entry(k);
        }

        return vector;
    }

    /// <summary>The mean time in each positive compartment, or 0 where its equation is a conserved total.</summary>
    protected double[] ResidenceTimes(Place place) =>
        Array.ConvertAll(Equations, i => System.Layout.IsDependent[i] ? 0 : place.State[i] / place.Balances.Loss(i));

    private int PlaceOf(int compartment) => Array.BinarySearch(Support, compartment);

    /// <summary>A point, with its state, its parameters' values and the model's equations there.</summary>
    protected sealed record Place(double[] Point, double[] State, double[] Values, Balances Balances);
}
