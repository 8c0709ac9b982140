using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Algebra;

namespace MalariaStochastic.Analysis.Thresholds.Formulas;

/// <summary>
/// Solves equations for their unknown counts by elimination. The numeric solution is known, and tells which factor of
/// an equation is the one that vanishes, and which root is meant. Each step needs an equation that is linear in some
/// unknown, or else quadratic in its only one, or linear in an exponential. Without one, unknowns are left over.
/// </summary>
internal sealed class SteadyEquations(Simplifier simplifier)
{
    /// <summary>Follows a compartment's name, for its disease-free count.</summary>
    public const string Star = "*";

    // A sum below this share of its terms is 0.
    private const double Cancelled = 1e-7;

    /// <summary>Replaces the unknowns in <paramref name="counts"/> by their solutions, as far as it can.</summary>
    /// <param name="equations">Values that are 0 at the solution.</param>
    /// <param name="counts">Each compartment's count, in terms of the unknowns.</param>
    public Factored[] Solve(List<Factored> equations, Factored[] counts)
    {
        while (!simplifier.IsExhausted)
        {
            equations = [.. equations.Select(VanishingFactor).OfType<Factored>().OrderBy(equation => equation.Length)];
            if ((Linear(equations) ?? Nonlinear(equations)) is not { } step)
            {
                break;
            }

            equations.Remove(step.Equation);
            equations = equations.ConvertAll(equation => Apply(step, equation));
            counts = Array.ConvertAll(counts, count => Apply(step, count));
        }

        return counts;
    }

    private static Factored? VanishingFactor(Factored equation)
    {
        FactorPower? found = Array.Find(equation.Powers, power =>
            power.Exponent > 0 && power.Factor.Unknowns != 0 && Vanishes(power.Factor)
        );
        return found is null ? null : Factored.Of(found.Factor);
    }

    private static bool Vanishes(Factor factor) =>
        Math.Abs(factor.Value) <= Cancelled * factor.Parts.Sum(part => Math.Abs(part.Value));

    private static IEnumerable<Factor> Containing(Factored equation, Op op) =>
        equation.AllFactors().Where(factor => factor.Head.Op == op && factor.Unknowns != 0);

    private Factored Apply(Step step, Factored value) =>
        simplifier.Substitute(value, factor => factor == step.Unknown ? step.Solution : null);

    // A coefficient without unknowns is taken first, as dividing by it keeps the other equations linear.
    private Step? Linear(List<Factored> equations)
    {
        Step? fallback = null;
        foreach (Factored equation in equations)
        {
            foreach (Factor unknown in Containing(equation, Op.State))
            {
                if (Coefficients(equation, unknown) is not [var constant, { Value: not 0 } slope])
                {
                    continue;
                }

                var step = new Step(equation, unknown, -constant / slope);
                if (slope.Unknowns == 0)
                {
                    return step;
                }

                fallback ??= slope.Powers.Any(power => Vanishes(power.Factor)) ? null : step;
            }
        }

        return fallback;
    }

    private Step? Nonlinear(List<Factored> equations)
    {
        foreach (Factored equation in equations.Where(equation => UInt128.IsPow2(equation.Unknowns)))
        {
            Factor unknown = Containing(equation, Op.State).First();
            if ((QuadraticRoot(equation, unknown) ?? ExponentialRoot(equation, unknown)) is { } root)
            {
                return new(equation, unknown, simplifier.Name(unknown.Head.Name + Star, root));
            }
        }

        return null;
    }

    private Factored? QuadraticRoot(Factored equation, Factor unknown)
    {
        if (Coefficients(equation, unknown) is not [var c, var b, var a])
        {
            return null;
        }

        Factored discriminant = simplifier.Sum(b.Pow(2), Factored.Of(-4) * a * c);
        Factored outside = Factored.One;
        foreach ((Factor factor, int exponent) in discriminant.Powers)
        {
            outside *= Factored.Of(factor, exponent / 2);
        }

        Factored root = outside * simplifier.Call(Expr.Node(Op.Sqrt), discriminant / outside.Pow(2));
        bool isPlus = (2 * a.Value * unknown.Value + b.Value) * root.Value > 0;
        return simplifier.Sum(-b, isPlus ? root : -root) / (Factored.Of(2) * a);
    }

    private Factored? ExponentialRoot(Factored equation, Factor unknown)
    {
        if (
            Containing(equation, Op.Exp).FirstOrDefault() is not { } exponential
            || Coefficients(equation, exponential) is not [var constant, var scale]
            || Coefficients(exponential.Parts[0], unknown) is not [var offset, var slope]
        )
        {
            return null;
        }

        Factored logarithm =
            slope.Value < 0
                ? -simplifier.Call(Expr.Node(Op.Log), -scale / constant)
                : simplifier.Call(Expr.Node(Op.Log), -constant / scale);
        return simplifier.Sum(logarithm, -offset) / slope;
    }

    /// <summary>The coefficients of the variable's powers from 0, or null if it is not at most a quadratic.</summary>
    private Factored[]? Coefficients(Factored value, Factor variable)
    {
        const int MaxDegree = 2;
        Factored[] product = [Factored.Of(value.Coefficient)];
        foreach ((Factor factor, int exponent) in value.Powers)
        {
            if ((factor.Unknowns & variable.Unknowns) == 0)
            {
                product = Times(product, [Factored.Of(factor, exponent)]);
                continue;
            }

            Factored[]? own = exponent > 0 ? Coefficients(factor, variable) : null;
            if (own is null || product.Length - 1 + exponent * (own.Length - 1) > MaxDegree)
            {
                return null;
            }

            product = Enumerable.Repeat(own, exponent).Aggregate(product, Times);
        }

        return product;
    }

    private Factored[]? Coefficients(Factor factor, Factor variable)
    {
        if (factor == variable)
        {
            return [Factored.Zero, Factored.One];
        }

        if (factor.Kind != FactorKind.Sum)
        {
            return null;
        }

        Factored[][] terms = [.. factor.Parts.Select(term => Coefficients(term, variable)).OfType<Factored[]>()];
        if (terms.Length < factor.Parts.Length)
        {
            return null;
        }

        Factored[] sum = new Factored[terms.Max(term => term.Length)];
        for (int degree = 0; degree < sum.Length; degree++)
        {
            sum[degree] = simplifier.Sum(terms.Where(term => degree < term.Length).Select(term => term[degree]));
        }

        return sum[..(Math.Max(0, Array.FindLastIndex(sum, coefficient => !coefficient.IsZero)) + 1)];
    }

    private Factored[] Times(Factored[] first, Factored[] second)
    {
        Factored[] product = [.. Enumerable.Repeat(Factored.Zero, first.Length + second.Length - 1)];
        for (int i = 0; i < first.Length; i++)
        {
            for (int j = 0; j < second.Length; j++)
            {
                product[i + j] = simplifier.Sum(product[i + j], first[i] * second[j]);
            }
        }

        return product;
    }

    private sealed record Step(Factored Equation, Factor Unknown, Factored Solution);
}
