namespace MalariaStochastic.Expressions.Algebra;

/// <summary>Turns a factored value into an expression: a fraction, with parameters in the model's order.</summary>
internal static class FactoredWriter
{
    public static Expr ToExpr(this Factored value)
    {
        List<Expr> top = [];
        List<Expr> bottom = [];
        Rational size = value.Coefficient.Abs();
        const double LargestWhole = 1e15;
        bool isFraction = !size.IsShortDecimal && (double)(size.Numerator + size.Denominator) < LargestWhole;
        top.Add(isFraction ? (double)size.Numerator : size.Value);
        bottom.Add(isFraction ? (double)size.Denominator : 1);

        Factored rest = value;
        foreach (Factor factor in value.Powers.Where(p => p.Exponent > 0).Select(p => p.Factor).OrderBy(Rank))
        {
            int exponent = value.ExponentOf(factor);
            if (factor.Kind == FactorKind.Sum && exponent == 1)
            {
                Factored divisor = DivisorOfTerms(factor, rest);
                rest *= divisor;
                top.Add(Sum(factor.Parts.Select(term => term / divisor)));
            }
            else
            {
                top.Add(Power(factor, exponent));
            }
        }

        IEnumerable<FactorPower> divisors = rest.Powers.Where(p => p.Exponent < 0).OrderBy(p => Rank(p.Factor));
        bottom.AddRange(divisors.Select(power => Power(power.Factor, -power.Exponent)));
        Expr numerator = Product(top);
        Expr denominator = Product(bottom);
        Expr quotient = denominator.Is(1) ? numerator : Expr.Node(Op.Divide, numerator, denominator);
        return value.Coefficient.Sign < 0 ? -quotient : quotient;
    }

    // Parameters, then names, then functions, then sums. Within each, the shortest and then the first declared.
    private static (FactorKind Kind, double Length, int First) Rank(Factor factor)
    {
        IEnumerable<Factor> symbols = Factored.Of(factor).AllFactors().Where(part => part.Kind == FactorKind.Symbol);
        return (factor.Kind, factor.Length, symbols.Select(symbol => symbol.Head.Index).DefaultIfEmpty().Min());
    }

    // The part of the denominator that is shorter inside the sum, as in a / x + b / y for (a y + b x) / (x y).
    private static Factored DivisorOfTerms(Factor sum, Factored whole)
    {
        Factored divisor = Factored.One;
        foreach ((Factor factor, int exponent) in whole.Powers.Where(power => power.Exponent < 0))
        {
            int cancelling = sum.Parts.Count(term => term.ExponentOf(factor) == -exponent);
            int enough = factor.Kind == FactorKind.Sum ? (sum.Parts.Length + 1) / 2 : sum.Parts.Length - 1;
            bool leavesNumber = sum.Parts.Any(term => (term / divisor / Factored.Of(factor, -exponent)).IsNumber);
            if (cancelling >= enough && !leavesNumber)
            {
                divisor *= Factored.Of(factor, -exponent);
            }
        }

        return divisor;
    }

    // The operator would fold 2 * pi to its digits.
    private static Expr Product(List<Expr> factors) =>
        factors
            .Where(factor => !factor.Is(1))
            .DefaultIfEmpty(Expr.One)
            .Aggregate((product, factor) => Expr.Node(Op.Multiply, product, factor));

    private static Expr Sum(IEnumerable<Factored> terms)
    {
        Factored[] ordered = [.. terms.OrderByDescending(term => term.Coefficient.Sign)];
        Expr sum = ordered[0].ToExpr();
        foreach (Factored term in ordered[1..])
        {
            sum =
                term.Coefficient.Sign > 0
                    ? Expr.Node(Op.Add, sum, term.ToExpr())
                    : Expr.Node(Op.Subtract, sum, (-term).ToExpr());
        }

        return sum;
    }

    private static Expr Power(Factor factor, int exponent)
    {
        Expr written = factor.Kind switch
        {
            FactorKind.Symbol => factor.Head,
            FactorKind.Name => Expr.Named(factor.Head.Name, factor.Parts[0].ToExpr()),
            FactorKind.Call => Simplifier.WithArguments(factor.Head, Array.ConvertAll(factor.Parts, ToExpr)),
            _ => Sum(factor.Parts),
        };
        return exponent == 1 ? written : Expr.Node(Op.Power, written, exponent);
    }
}
