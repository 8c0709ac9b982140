using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Algebra;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds.Formulas;

/// <summary>The disease-free state as formulas. Conserved totals take their size from the initial counts.</summary>
/// <param name="Counts">Each compartment's count. One that has no closed form still holds unknowns.</param>
/// <param name="Balanced">The parameters whose own values keep a total constant, as equal births and deaths do.</param>
/// <param name="HasTotals">Whether any count follows from the initial counts.</param>
internal sealed record SymbolicDiseaseFree(Factored[] Counts, HashSet<int> Balanced, bool HasTotals)
{
    // A count below this share of the largest is what the numeric search left of 0.
    private const double Negligible = 1e-13;

    /// <summary>The constant totals that are whole populations, each with its size.</summary>
    public IReadOnlyList<(string Name, Expr Size)> Populations { get; init; } = [];

    /// <param name="model">The model.</param>
    /// <param name="state">Its numeric disease-free state.</param>
    /// <param name="rates">Reads its expressions.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static SymbolicDiseaseFree Of(
        Model model,
        double[] state,
        SymbolicRates rates,
        CancellationToken cancellation
    )
    {
        Simplifier simplifier = rates.Simplifier;
        Expr[] slopes = Slopes(model);
        int[] read = [.. Expr.Sum(model.Transitions.Select(t => t.Rate)).StateIndices().Except(model.Infected)];
        Factored[] counts = Unknowns(model, state, read, slopes, rates);
        Func<Expr, Factored> valueOf = rates.At(counts);
        List<ConservedTotal> totals = Totals(model, cancellation).FindAll(total => !counts[total.Dependent].IsZero);
        List<Factored> equations =
        [
            .. read.Where(i => !totals.Exists(total => total.Dependent == i)).Select(i => valueOf(slopes[i])),
        ];

        Expr[] start = StartWithoutInfection(model);
        HashSet<int> balanced = [];
        List<(string Name, Expr Size)> populations = [];

        // Reading the infected slopes records a parameter of 0 that switches off imported infection.
        foreach (int i in model.Infected)
        {
            _ = valueOf(slopes[i]);
        }

        foreach (ConservedTotal total in totals)
        {
            Factored Weighted(Func<int, Factored> part) =>
                simplifier.Sum(total.Members.Select(i => Factored.Of(Rational.Of(total.Weights[i])) * part(i)));

            Factored size = Weighted(i => valueOf(start[i]));
            Population? population = model.Populations.FirstOrDefault(p => IsTotalOf(p, total, counts));
            if (population is not null)
            {
                populations.Add((population.Name, size.ToExpr()));
                size = simplifier.Name(population.Name, size);
            }

            equations.Add(simplifier.Sum(Weighted(i => counts[i]), -size));

            Factored drift = simplifier.WithoutNames(Weighted(i => valueOf(slopes[i])));
            balanced.UnionWith(drift.AllFactors().Where(f => f.Head.Op == Op.Parameter).Select(f => f.Head.Index));
        }

        return new(new SteadyEquations(simplifier).Solve(equations, counts), balanced, totals.Count > 0)
        {
            Populations = populations,
        };
    }

    private static Expr[] Slopes(Model model)
    {
        List<Expr>[] terms = [.. model.Compartments.Select(_ => new List<Expr>())];
        foreach (Transition transition in model.WithLimits().Transitions)
        {
            foreach (Term change in transition.NetChange())
            {
                terms[change.Compartment].Add(change.Count * transition.Rate);
            }
        }

        return [.. terms.Select(Expr.Sum)];
    }

    private static Expr[] StartWithoutInfection(Model model) =>
        DiseaseFreeState.WithoutInfection(model, model.Compartments.Select(compartment => compartment.Initial));

    // An empty compartment is 0 if nothing can flow into it. One that is empty only at these values is an unknown.
    private static Factored[] Unknowns(Model model, double[] state, int[] read, Expr[] slopes, SymbolicRates rates)
    {
        double least = Negligible * read.Select(i => Math.Abs(state[i])).Append(0).Max();
        Factored[] counts = [.. state.Select(_ => Factored.Zero)];
        int[] filled = Array.FindAll(read, i => Math.Abs(state[i]) > least);
        do
        {
            foreach (int i in filled)
            {
                double value = Math.Abs(state[i]) > least ? state[i] : 0;
                counts[i] = rates.Simplifier.Symbol(Expr.State(i, model.Compartments[i].Name), value);
            }

            Func<Expr, Factored> valueOf = rates.At(counts);
            filled = Array.FindAll(read, i => counts[i].IsZero && !valueOf(slopes[i]).IsZero);
        } while (filled.Length > 0);
        return counts;
    }

    private static List<ConservedTotal> Totals(Model model, CancellationToken cancellation)
    {
        Rewriter fold = model.Folding();
        Rewriter clear = DiseaseFreeState.Clearing(model);
        Model cleared = model with
        {
            Transitions = [.. model.Transitions.Select(t => t with { Rate = clear.Rewrite(fold.Rewrite(t.Rate)) })],
        };
        return ConservedTotals.Find(new(cleared), 0, 0, cancellation);
    }

    private static bool IsTotalOf(Population population, ConservedTotal total, Factored[] counts) =>
        total.Members.All(i => total.Weights[i] == 1 && population.Members.Contains(i))
        && population.Members.All(i => counts[i].IsZero || total.Weights[i] == 1);
}
