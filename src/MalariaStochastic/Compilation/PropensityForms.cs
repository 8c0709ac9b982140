using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Compilation;

/// <summary>
/// Turns a rate into a propensity that is cheap to evaluate. Conserved totals become constants, constant factors are
/// multiplied together beforehand, and the test that the left side is present is dropped where the rate vanishes
/// without it. Only the outermost product is regrouped, so rounding cannot change a sign or a comparison.
/// </summary>
internal sealed class PropensityForms
{
    private readonly Dynamics dynamics;
    private readonly PathConstants? constants;
    private readonly ConservedSums sums;
    private readonly Rewriter foldTotals;
    private readonly Rewriter hoistConstants;
    private readonly Dictionary<Expr, bool> isConstant = [];

    // Kernels are compiled when first needed, so two threads may ask at once.
    private readonly Lock gate = new();

    /// <param name="dynamics">The model.</param>
    /// <param name="constants">
    /// Takes the constants that follow from inputs. Without it they stay in the propensity.
    /// </param>
    public PropensityForms(Dynamics dynamics, PathConstants? constants = null)
    {
        this.dynamics = dynamics;
        this.constants = constants;
        sums = new(dynamics);
        foldTotals = new((node, _) => SharedTotal(node));
        hoistConstants = new((node, _) => IsPathConstant(node) ? Hoist(node) : null);
    }

    /// <summary>The rate, or a bound on it, with conserved totals folded and nothing else changed.</summary>
    public Expr Folded(Expr rate)
    {
        lock (gate)
        {
            return foldTotals.Rewrite(rate);
        }
    }

    /// <summary>The propensity of a transition, given its rate or a bound on it.</summary>
    public Expr Of(int transition, Expr rate)
    {
        lock (gate)
        {
            var product = new Product();
            Gather(foldTotals.Rewrite(rate), product);

            // A factor X makes the rate 0 when X is absent, unless another factor is infinite.
            bool isFinite = double.IsFinite(product.Number) && product.Factors.TrueForAll(IsFinite);
            bool VanishesWithout(Term input) =>
                isFinite && input.Count == 1 && product.Factors.Contains(Expr.State(input.Compartment));
            var tested = dynamics.Model.Transitions[transition].Inputs.Where(input => !VanishesWithout(input));
            return Expr.If(Propensities.Present(tested), Multiply(product), 0);
        }
    }

    /// <summary>Whether no transition or event changes the sum of these compartments.</summary>
    public bool IsConserved(List<int> members) => sums.IsConserved(members);

    private static bool IsFinite(Expr node) =>
        node.Op switch
        {
            Op.Number => double.IsFinite(node.Value),
            Op.Divide when node.Args[1] is { Op: Op.Number, Value: >= 1 } => IsFinite(node.Args[0]),
            Op.Divide or Op.Power or Op.Exp or Op.ExpRatio or Op.Log or Op.Log10 or Op.Sqrt or Op.Mod => false,
            _ => node.Args.All(IsFinite),
        };

    private void Gather(Expr node, Product product)
    {
        if (node.Op == Op.Number)
        {
            product.Number *= node.Value;
        }
        else if (IsPathConstant(node) && sums.Members(node) is not [_])
        {
            product.ConstantFactors.Add(node);
        }
        else if (node.Op == Op.Multiply)
        {
            Gather(node.Args[0], product);
            Gather(node.Args[1], product);
        }
        else if (node.Op == Op.Divide)
        {
            Gather(node.Args[0], product);
            Expr divisor = node.Args[1];
            if (divisor.Op == Op.Number && divisor.Value != 0)
            {
                product.Number /= divisor.Value;
            }
            else
            {
                product.Divisors.Add(divisor);
            }
        }
        else
        {
            product.Factors.Add(node);
        }
    }

    private Expr Multiply(Product product)
    {
        Expr coefficient = product.ConstantFactors.Aggregate((Expr)product.Number, (a, b) => a * b);
        List<Expr> divisors = [];
        foreach (Expr divisor in product.Divisors)
        {
            // 0/0 is 0, which would be lost if a divisor of 0 made the coefficient infinite.
            if (IsPathConstant(divisor) && IsNeverZero(divisor))
            {
                coefficient /= divisor;
            }
            else if (IsPathConstant(divisor) && product.Factors.Exists(factor => IsPartOf(factor, divisor)))
            {
                coefficient = Expr.If(divisor, coefficient / divisor, 0);
            }
            else
            {
                divisors.Add(hoistConstants.Rewrite(divisor));
            }
        }

        Expr dividend = product.Factors.Select(hoistConstants.Rewrite).Aggregate(Hoist(coefficient), (a, b) => a * b);
        return dividend / Expr.Combine(Op.Multiply, [.. divisors], 1);
    }

    private Expr Hoist(Expr constant) => constants?.EntryFor(constant) ?? constant;

    // The value of a conserved total that is the same on every path, or null for any other node.
    private Expr? SharedTotal(Expr node)
    {
        if (sums.Members(node) is not { } members || members.Exists(dynamics.StartsFromInputs))
        {
            return null;
        }

        return sums.IsConserved(members) ? Expr.Number(node.Evaluate(0, dynamics.Initial.AsSpan())) : null;
    }

    // Whether a node is a function of inputs and conserved totals alone.
    private bool IsPathConstant(Expr node)
    {
        if (dynamics.Inputs.Count == 0 || node.UsesTime || !node.UsesState)
        {
            return false;
        }

        if (!isConstant.TryGetValue(node, out bool result))
        {
            bool isConservedTotal = sums.Members(node) is { } members && sums.IsConserved(members);
            bool isBuiltFromConstants =
                node.Op == Op.State
                    ? dynamics.Inputs.Contains(node.Index)
                    : node.Args.All(arg => !arg.UsesState || IsPathConstant(arg));
            result = isConservedTotal || isBuiltFromConstants;
            isConstant[node] = result;
        }

        return result;
    }

    private bool IsNeverZero(Expr constant) =>
        dynamics.Inputs.AreAllThatIsRead(constant) && dynamics.Inputs.RangeOf(constant, default).Low > 0;

    // Whether one sum of compartments is 0 whenever another is.
    private bool IsPartOf(Expr part, Expr total) =>
        sums.Members(part) is { } some && sums.Members(total) is { } all && some.TrueForAll(all.Contains);

    /// <summary>A rate taken apart as Number x ConstantFactors x Factors / Divisors.</summary>
    private sealed class Product
    {
        public double Number { get; set; } = 1;

        public List<Expr> ConstantFactors { get; } = [];

        public List<Expr> Factors { get; } = [];

        public List<Expr> Divisors { get; } = [];
    }
}
