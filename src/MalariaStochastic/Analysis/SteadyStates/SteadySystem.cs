using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// The equations of equilibrium, one for each compartment. A conserved total takes the place of its dependent's slope and
/// counters are left out, so that an isolated equilibrium has a regular Jacobian.
/// </summary>
internal sealed class SteadySystem
{
    // Net flow over gross flow that passes for an equilibrium; Newton's method leaves far less.
    private const double Balanced = 1e-9;

    // A compartment below this share of the largest is tried as 0.
    private const double Empty = 1e-11;

    private readonly Expr[] equations,
        balances;
    private readonly Lazy<ScalarKernel> balanceKernel,
        divisors,
        grossRates;
    private readonly Lazy<Gradients> balanceGradients;
    private readonly Gradients gradients;
    private readonly int[] independent;

    /// <summary>For values of the free parameter from <paramref name="from"/> to <paramref name="to"/>.</summary>
    public SteadySystem(VectorField field, double from = 0, double to = 0)
    {
        (Field, Totals) = (field, ConservedTotals.Find(field, from, to));
        Expr[] counts = [.. Enumerable.Range(0, field.Size).Select(i => Expr.State(i))];
        equations = [.. field.Slopes];
        foreach (ConservedTotal total in Totals)
        {
            equations[total.Dependent] = total.Of(field.Initial) - total.Of(counts);
        }

        independent =
        [
            .. Enumerable.Range(0, field.Size).Where(i => field.IsRead[i] && Totals.All(total => total.Dependent != i)),
        ];
        Unknowns = [.. independent.Concat(Totals.Select(total => total.Dependent)).Order()];
        var parts = new SignedParts();
        balances = [.. equations.Select(e => parts.Of(e).Gain), .. equations.Select(e => parts.Of(e).Loss)];
        gradients = new(equations, [.. counts, VectorField.Free]);
        (balanceKernel, balanceGradients) = (
            new(() => new(balances)),
            new(() => new(balances, [.. counts, VectorField.Free]))
        );
        grossRates = new(() =>
            new([
                .. gradients
                    .Entries.Where(entry => entry.Row == entry.Column && independent.Contains(entry.Row))
                    .Select(entry => parts.Of(entry.Derivative).Gain + parts.Of(entry.Derivative).Loss),
            ])
        );
        divisors = new(() =>
            new([
                .. Expr.Sum(field.Rates)
                    .Parts()
                    .Where(part => part.Op == Op.Divide && part.Args[1].UsesState)
                    .Select(part => part.Args[1])
                    .Distinct(),
            ])
        );
    }

    public VectorField Field { get; }

    public List<ConservedTotal> Totals { get; }

    /// <summary>The compartments that are not counters.</summary>
    public int[] Unknowns { get; }

    /// <summary>The derivatives of <see cref="Balances"/> by each compartment and then the free parameter.</summary>
    public Gradients BalanceGradients => balanceGradients.Value;

    /// <summary>Each equation's gain, then each one's loss.</summary>
    public double[] Balances(double[] state, double value)
    {
        double[] values = new double[balances.Length];
        balanceKernel.Value.Evaluate(0, state, [value], values);
        return values;
    }

    /// <summary>The derivatives of the equations by each compartment and then the free parameter. At a count of 0, those to its right.</summary>
    public double[,] Jacobian(double[] state, double value)
    {
        double[,] jacobian = gradients.At(JustInside(state), value);
        foreach ((int row, int column, _) in gradients.Entries)
        {
            jacobian[row, column] =
                Math.Abs(jacobian[row, column]) < Math.Sqrt(Invasion.Trace) ? 0 : jacobian[row, column];
        }

        return jacobian;
    }

    /// <summary>
    /// The initial state without infection. Infected individuals of no declared population would take their share of a
    /// conserved total with them, so that share is given to its dependent.
    /// </summary>
    public double[] DiseaseFreeStart(double value)
    {
        double[] initial = Field.InitialAt(value),
            start = Invasion.WithoutInfection(Field.Model, initial);
        foreach (ConservedTotal total in Totals.Where(total => !Field.Model.Infected.Contains(total.Dependent)))
        {
            start[total.Dependent] += total.Of(initial) - total.Of(start);
        }

        return start;
    }

    /// <summary>The state with its eigenvalues, or null if the Jacobian is undefined there.</summary>
    public Equilibrium? Describe(double[] state, double value)
    {
        double[,] full = Jacobian(state, value),
            reduced = new double[independent.Length, independent.Length];
        for (int i = 0; i < independent.Length; i++)
        {
            for (int j = 0; j < independent.Length; j++)
            {
                reduced[i, j] = full[independent[i], independent[j]];
                foreach (ConservedTotal total in Totals)
                {
                    reduced[i, j] -= full[independent[i], total.Dependent] * total.Weights[independent[j]];
                }

                if (!double.IsFinite(reduced[i, j]))
                {
                    return null;
                }
            }
        }

        double[] gross = new double[grossRates.Value.Count];
        grossRates.Value.Evaluate(0, JustInside(state), [value], gross);
        var spectrum = new Spectrum(reduced, gross.Where(rate => rate < 1 / Math.Sqrt(Invasion.Trace)).Append(0).Max());
        return new(
            [.. state.Select((count, i) => Array.BinarySearch(Unknowns, i) >= 0 ? count : double.NaN)],
            Field.InfectedTotal(state) > 0,
            spectrum
        );
    }

    /// <summary>Whether a rate divides by an empty population here, so that it has no slope.</summary>
    public bool DividesByZero(double[] state, double value)
    {
        double[] values = new double[divisors.Value.Count];
        divisors.Value.Evaluate(0, state, [value], values);
        return values.Contains(0);
    }

    /// <summary>The state, with its all but empty compartments emptied if they can be, or null if it is no feasible equilibrium.</summary>
    public double[]? Confirm(double[] state, double value)
    {
        double empty = Empty * Unknowns.Select(i => state[i]).Append(0).Max();
        return new[] { [.. state.Select(count => Math.Abs(count) <= empty ? 0 : count)], state }.FirstOrDefault(
            candidate =>
            {
                double[] sides = Balances(candidate, value),
                    imbalances = Field.Imbalances(candidate, value);
                return Unknowns.All(i =>
                    candidate[i] >= 0
                    && imbalances[i] <= Balanced
                    && Math.Abs(sides[i] - sides[Field.Size + i]) <= Balanced * Math.Abs(sides[i])
                );
            }
        );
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

            double largest = Unknowns.Select(i => state[i]).Append(0).Max();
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
    /// Solves Jacobian x = right over the unknowns, or gives null if that is singular. With a <paramref name="border"/> b
    /// it solves Jacobian x + s b = right with b . x = <paramref name="along"/>, which is regular at a simple zero eigenvalue.
    /// </summary>
    public double[]? Solve(double[,] jacobian, Func<int, double> right, double[]? border = null, double along = 0)
    {
        int size = Unknowns.Length;
        var factors = new LuFactors<double>(size + 1, Math.Abs);
        double[] values = [.. Unknowns.Select(right), along],
            solution = new double[Field.Size];
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                factors.Rows[i][j] = jacobian[Unknowns[i], Unknowns[j]];
            }

            factors.Rows[i][size] = factors.Rows[size][i] = border?[Unknowns[i]] ?? 0;
        }

        factors.Rows[size][size] = border is null ? 1 : 0;
        factors.Factor();
        factors.Solve(values);
        for (int i = 0; i < size; i++)
        {
            solution[Unknowns[i]] = values[i];
        }

        return Array.TrueForAll(values, double.IsFinite) ? solution : null;
    }

    private static double[] JustInside(double[] state) =>
        [.. state.Select(count => count == 0 ? Invasion.Trace : count)];
}
