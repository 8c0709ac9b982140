namespace MalariaStochastic.Expressions;

/// <summary>
/// Gives a quotient such as h / (exp(h / r) - 1) its limit where h is 0. Models of superinfection and of boosted
/// immunity have such rates, with the force of infection for h. As written they are 0/0 without infection and lose all
/// their digits near it. So exp(u) - 1 is written as u times <see cref="ExpRatio"/> of u, and the factors of u are
/// cancelled.
/// </summary>
internal static class RemovableSingularities
{
    /// <summary>The same function without the singularity, or the product itself if it has none.</summary>
    /// <param name="product">A product or a quotient with no named parts.</param>
    public static Expr Remove(Expr product)
    {
        if (!HasExpMinusOne(product))
        {
            return product;
        }

        List<Factor> factors = [];
        AddFactors(product, inNumerator: true, fromExponent: false, factors);
        bool isChanged = false;
        foreach (Factor factor in factors.Where(factor => factor.FromExponent && CanVanish(factor.Value)).ToList())
        {
            int opposite = factors.FindIndex(other =>
                other.InNumerator != factor.InNumerator && other.Value.Equals(factor.Value)
            );
            if (opposite >= 0 && factors.Contains(factor))
            {
                factors.RemoveAt(opposite);
                factors.Remove(factor);
                isChanged = true;
            }
        }

        return isChanged ? Product(factors, inNumerator: true) / Product(factors, inNumerator: false) : product;
    }

    private static bool HasExpMinusOne(Expr node)
    {
        if (node.Op is Op.Multiply or Op.Divide or Op.Negate)
        {
            return node.Args.Any(HasExpMinusOne);
        }

        return AsExpMinusOne(node) is not null;
    }

    /// <summary>The u and the sign of an expression that is exp(u) - 1 or 1 - exp(u).</summary>
    private static (Expr Exponent, double Sign)? AsExpMinusOne(Expr node) =>
        node switch
        {
            { Op: Op.Subtract, Args: [{ Op: Op.Exp } power, var one] } when one.Is(1) => (power.Args[0], 1),
            { Op: Op.Subtract, Args: [var one, { Op: Op.Exp } power] } when one.Is(1) => (power.Args[0], -1),
            { Op: Op.Add, Args: [var minusOne, { Op: Op.Exp } power] } when minusOne.Is(-1) => (power.Args[0], 1),
            _ => null,
        };

    private static void AddFactors(Expr node, bool inNumerator, bool fromExponent, List<Factor> factors)
    {
        if (node.Op is Op.Multiply or Op.Divide)
        {
            AddFactors(node.Args[0], inNumerator, fromExponent, factors);
            AddFactors(node.Args[1], node.Op == Op.Multiply ? inNumerator : !inNumerator, fromExponent, factors);
        }
        else if (node.Op == Op.Negate)
        {
            factors.Add(new(-1, inNumerator, fromExponent));
            AddFactors(node.Args[0], inNumerator, fromExponent, factors);
        }
        else if (AsExpMinusOne(node) is (Expr exponent, double sign))
        {
            factors.Add(new(sign * Expr.Apply(Op.ExpRatio, exponent, 0), inNumerator, fromExponent));
            AddFactors(exponent, inNumerator, fromExponent: true, factors);
        }
        else
        {
            factors.Add(new(node, inNumerator, fromExponent));
        }
    }

    /// <summary>Whether a factor changes with time, or is 0 when the compartments that it reads are empty.</summary>
    private static bool CanVanish(Expr factor)
    {
        var emptied = new Rewriter((node, _) => node.Op == Op.State ? Expr.Zero : null);
        return factor.UsesTime || (factor.UsesState && emptied.Rewrite(factor).Is(0));
    }

    private static Expr Product(List<Factor> factors, bool inNumerator) =>
        factors
            .Where(factor => factor.InNumerator == inNumerator)
            .Aggregate(Expr.One, (product, factor) => product * factor.Value);

    private sealed record Factor(Expr Value, bool InNumerator, bool FromExponent);
}
