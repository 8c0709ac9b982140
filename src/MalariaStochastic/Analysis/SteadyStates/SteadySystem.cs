using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// The equations of equilibrium, one for each compartment. A conserved total takes the place of its dependent's slope
/// and counters are left out, so that an isolated equilibrium has a regular Jacobian.
/// </summary>
internal sealed class SteadySystem
{
    /// <summary>The most compartments for which equilibria are sought.</summary>
    public const int MaxCompartments = 5000;

    // Net flow over gross flow that passes for an equilibrium; Newton's method leaves far less.
    private const double Balanced = 1e-9;

    // A compartment below this share of the largest is tried as 0.
    private const double Empty = 1e-11;

    private readonly Lazy<SparseJacobian> jacobian;
    private readonly Lazy<SparseJacobian> balanceJacobian;
    private readonly Lazy<ExpressionTape> balances;
    private readonly Lazy<ExpressionTape> divisors;
    private readonly int[] independent;

    /// <summary>For values of the free parameter from <paramref name="from"/> to <paramref name="to"/>.</summary>
    public SteadySystem(VectorField field, double from = 0, double to = 0, CancellationToken cancellation = default)
    {
        Field = field;
        Totals = ConservedTotals.Find(field, from, to, cancellation);
        Expr[] equations = EquationsOf(field.Slopes, field.Initial, Totals);
        IsDependent = field.Marked(Totals.Select(total => total.Dependent));
        Unknowns = [.. Enumerable.Range(0, field.Size).Where(i => field.IsRead[i] || IsDependent[i])];
        independent = Array.FindAll(Unknowns, i => !IsDependent[i]);
        Lazy<Expr[]> sides = new(() => VectorField.GainsAndLosses(equations));
        jacobian = new(() => new(equations, field.Size, 1));
        balances = new(() => new(sides.Value));
        balanceJacobian = new(() => new(sides.Value, field.Size, 1));
        divisors = new(() => new(DivisorsOf(field)));
    }

    public VectorField Field { get; }

    public List<ConservedTotal> Totals { get; }

    /// <summary>Whether each compartment is fixed by a conserved total.</summary>
    public bool[] IsDependent { get; }

    /// <summary>The compartments that are not counters.</summary>
    public int[] Unknowns { get; }

    /// <summary>The derivatives of <see cref="Balances"/> by each compartment and then the free parameter.</summary>
    public SparseJacobian BalanceJacobian => balanceJacobian.Value;

    /// <summary>The slopes, with each conserved total's shortfall in the place of its dependent's.</summary>
    public static Expr[] EquationsOf(
        IReadOnlyList<Expr> slopes,
        IReadOnlyList<Expr> initial,
        List<ConservedTotal> totals
    )
    {
        Expr[] counts = [.. Enumerable.Range(0, slopes.Count).Select(i => Expr.State(i))];
        Expr[] equations = [.. slopes];
        foreach (ConservedTotal total in totals)
        {
            equations[total.Dependent] = total.Of(initial) - total.Of(counts);
        }

        return equations;
    }

    /// <summary>The state with a trace in each empty compartment.</summary>
    public static double[] JustInside(double[] state) =>
        Array.ConvertAll(state, count => count == 0 ? DiseaseFreeState.Trace : count);

    /// <summary>The state with NaN for each counter, whose value depends on the past.</summary>
    public double[] WithoutCounters(double[] state) =>
        [.. state.Select((count, i) => Field.IsRead[i] || IsDependent[i] ? count : double.NaN)];

    /// <summary>Each equation's gain, then each one's loss.</summary>
    public double[] Balances(double[] state, double value) => balances.Value.Evaluate(0, state, [value]);

    /// <summary>
    /// The derivatives of the equations by each compartment and then the free parameter. At a count of 0, those to its
    /// right.
    /// </summary>
    public SparseMatrix Jacobian(double[] state, double value) =>
        WithoutTraces(jacobian.Value.At(0, JustInside(state), [value]));

    /// <summary>The same for the slopes themselves, by the compartments alone.</summary>
    public SparseMatrix SlopeJacobian(double[] state, double value) =>
        WithoutTraces(Field.JacobianAt(JustInside(state), value));

    /// <summary>
    /// The initial state without infection. Infected individuals of no declared population would take their share of a
    /// conserved total with them, so that share is given to its dependent.
    /// </summary>
    public double[] DiseaseFreeStart(double value)
    {
        double[] initial = Field.InitialAt(value);
        double[] start = DiseaseFreeState.WithoutInfection(Field.Model, initial);
        foreach (ConservedTotal total in Totals.Where(total => !Field.IsInfected[total.Dependent]))
        {
            start[total.Dependent] += total.Of(initial) - total.Of(start);
        }

        return start;
    }

    /// <summary>
    /// A state like the given one that has the initial state's totals, or null if it would have a negative count.
    /// </summary>
    public double[]? WithInitialTotals(double[] state, double value)
    {
        double[] initial = Field.InitialAt(value);
        double[] adjusted = [.. state];
        foreach (ConservedTotal total in Totals.Where(total => total.Members.All(i => total.Weights[i] > 0)))
        {
            double factor = Arithmetic.Divide(total.Of(initial), total.Of(adjusted));
            Array.ForEach(total.Members, i => adjusted[i] *= factor);
        }

        foreach (ConservedTotal total in Totals)
        {
            adjusted[total.Dependent] += total.Of(initial) - total.Of(adjusted);
        }

        return Array.TrueForAll(adjusted, count => count >= 0 && double.IsFinite(count)) ? adjusted : null;
    }

    /// <summary>The state with its eigenvalues, or null if the Jacobian is undefined there.</summary>
    public Equilibrium? Describe(double[] state, double value)
    {
        IEnumerable<MatrixEntry> entries = Jacobian(state, value)
            .Entries()
            .Concat(Field.Switches.SteepEntries(state, value));
        if (ReducedJacobian.Of(entries, independent, Totals) is not { } reduced)
        {
            return null;
        }

        int held = independent.Length - reduced.Compartments.Length;
        var spectrum = Spectrum.Of(reduced.Matrix, reduced.Compartments, state, GrossRate(state, value), held);
        return new(WithoutCounters(state), Field.InfectedTotal(state) > 0, spectrum);
    }

    /// <summary>Whether a rate divides by an empty population here, so that it has no slope.</summary>
    public bool DividesByZero(double[] state, double value) => divisors.Value.Evaluate(0, state, [value]).Contains(0);

    /// <summary>
    /// The state, with its all but empty compartments emptied if they can be, or null if it is no feasible equilibrium.
    /// </summary>
    public double[]? Confirm(double[] state, double value)
    {
        double empty = Empty * LargestCount(state);
        double[] emptied = Array.ConvertAll(state, count => Math.Abs(count) <= empty ? 0 : count);
        return Array.Find([emptied, state], candidate => IsEquilibrium(candidate, value));
    }

    /// <summary>Newton's method on the counts themselves, which can end on the edge of the feasible region.</summary>
    public double[]? Newton(double[] start, double value)
    {
        const int MaxIterations = 30;
        const double Converged = 1e-11;
        double[] state = [.. start];
        for (int iteration = 0; iteration < MaxIterations; iteration++)
        {
            double[] sides = Balances(state, value);
            if (Solve(Jacobian(state, value), i => sides[Field.Size + i] - sides[i]) is not { } step)
            {
                return null;
            }

            double largest = LargestCount(state);
            foreach (int i in Unknowns)
            {
                state[i] = Math.Max(0, state[i] + step[i]);
            }

            if (Unknowns.All(i => Math.Abs(step[i]) <= Converged * (state[i] + 1e-3 * largest)))
            {
                return Confirm(state, value);
            }
        }

        return null;
    }

    /// <summary>
    /// Solves Jacobian x = right over the unknowns, or gives null if that is singular. With a <paramref name="border"/>
    /// b it solves Jacobian x + s b = right with b . x = <paramref name="along"/>, which is regular at a simple zero
    /// eigenvalue.
    /// </summary>
    public double[]? Solve(SparseMatrix jacobian, Func<int, double> right, double[]? border = null, double along = 0)
    {
        int size = Unknowns.Length;
        SparseMatrix matrix = jacobian.Block(Unknowns);
        double[] values = [.. Unknowns.Select(right)];
        if (border is not null)
        {
            IEnumerable<MatrixEntry> edge = Unknowns.SelectMany(
                (i, k) => new MatrixEntry[] { new(k, size, border[i]), new(size, k, border[i]) }
            );
            matrix = SparseMatrix.Of(size + 1, size + 1, matrix.Entries().Concat(edge));
            values = [.. values, along];
        }

        SparseLu.Of(matrix).Solve(values);
        return Array.TrueForAll(values, double.IsFinite) ? ByCompartment(values) : null;
    }

    /// <summary>The direction in which the equations do not change, at a state with a zero eigenvalue.</summary>
    public double[]? NullVector(double[] state, double value) =>
        LeadingEigenvalue.Vector(Jacobian(state, value).Block(Unknowns), 0) is { } vector
            ? ByCompartment(vector)
            : null;

    private static IEnumerable<Expr> DivisorsOf(VectorField field) =>
        Expr.Sum(field.Rates)
            .Parts()
            .Where(part => part.Op == Op.Divide && part.Args[1].UsesState)
            .Select(part => part.Args[1])
            .Distinct();

    private static SparseMatrix WithoutTraces(SparseMatrix matrix) =>
        new(
            matrix.Pattern,
            Array.ConvertAll(matrix.Values, e => Math.Abs(e) < Math.Sqrt(DiseaseFreeState.Trace) ? 0 : e)
        );

    private double[] ByCompartment(double[] byUnknown)
    {
        double[] vector = new double[Field.Size];
        for (int k = 0; k < Unknowns.Length; k++)
        {
            vector[Unknowns[k]] = byUnknown[k];
        }

        return vector;
    }

    private double LargestCount(double[] state) => Unknowns.Select(i => state[i]).Append(0).Max();

    private bool IsEquilibrium(double[] state, double value)
    {
        double[] sides = Balances(state, value);
        double[] imbalances = Field.Imbalances(state, value);
        return Unknowns.All(i =>
            state[i] >= 0
            && imbalances[i] <= Balanced
            && Math.Abs(sides[i] - sides[Field.Size + i]) <= Balanced * Math.Abs(sides[i])
        );
    }

    // The largest finite rate per head at which a compartment feeds and drains itself.
    private double GrossRate(double[] state, double value)
    {
        SparseMatrix sides = BalanceJacobian.At(0, JustInside(state), [value]);
        return independent
            .Select(i => Math.Abs(sides[i, i]) + Math.Abs(sides[Field.Size + i, i]))
            .Where(rate => rate < ReducedJacobian.Steep)
            .Append(0)
            .Max();
    }
}
