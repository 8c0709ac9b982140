using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds.Flows;

/// <summary>One of the expressions that are added or subtracted in a sum.</summary>
internal readonly record struct SignedTerm(int Sign, Expr Value);

/// <summary>
/// Writes a slope as the sum of terms that a modeller would see in it. Brackets are multiplied out where they join
/// separate processes, as in (beta S - gamma) I, and kept where they are one quantity, as in beta (1 - x) y.
/// </summary>
internal sealed class RateTerms(Model model, FirstOrder order)
{
    // Products of long sums are left whole past this many terms.
    private const int MaxTerms = 2000;

    public List<SignedTerm> Of(Expr slope)
    {
        // Terms such as S and S exp(-k I) cancel without infection, and are a flow only together.
        ILookup<bool, SignedTerm> byVanishing = Expand(slope, SumOfProcesses).ToLookup(t => order.Vanishes(t.Value));
        if (byVanishing[false].Count() < 2)
        {
            return [.. byVanishing.SelectMany(terms => terms)];
        }

        Expr together = Expr.Sum(byVanishing[false].Select(term => term.Sign < 0 ? -term.Value : term.Value));
        return [new(1, together), .. byVanishing[true]];
    }

    /// <summary>The parts of a term's coefficient: sigma E and mu E for (sigma + mu) E.</summary>
    public IEnumerable<Product> CoefficientParts(Expr term) =>
        Expand(WithSumsInPlace(term), SumOfConstants).Select(part => Product.Of(part.Value));

    private static List<SignedTerm> Expand(Expr whole, Func<Expr, Expr?> chooseSum)
    {
        List<SignedTerm> terms = [];
        Queue<SignedTerm> pending = new([new(1, whole)]);
        while (pending.TryDequeue(out SignedTerm term))
        {
            Expr? sum = terms.Count + pending.Count < MaxTerms ? chooseSum(term.Value) : null;
            if (sum is null)
            {
                terms.Add(term);
                continue;
            }

            foreach (SignedTerm piece in Pieces(sum, term.Sign))
            {
                pending.Enqueue(piece with { Value = ReplaceFactor(term.Value, sum, piece.Value)! });
            }
        }

        return terms;
    }

    private static bool IsSum(Expr node) => node.Op is Op.Add or Op.Subtract;

    private static IEnumerable<SignedTerm> Pieces(Expr node, int sign) =>
        node.Op switch
        {
            Op.Add => Pieces(node.Args[0], sign).Concat(Pieces(node.Args[1], sign)),
            Op.Subtract => Pieces(node.Args[0], sign).Concat(Pieces(node.Args[1], -sign)),
            Op.Negate => Pieces(node.Args[0], -sign),
            _ => [new(sign, node)],
        };

    private static IEnumerable<Expr> Numerator(Expr node) =>
        node.Op switch
        {
            Op.Named or Op.Negate or Op.Divide => Numerator(node.Args[0]),
            Op.Multiply => node.Args.SelectMany(Numerator),
            _ => [node],
        };

    // Null if the factor is not in the numerator.
    private static Expr? ReplaceFactor(Expr node, Expr factor, Expr replacement)
    {
        if (node.Equals(factor))
        {
            return replacement;
        }

        if (node.Op is not (Op.Named or Op.Negate or Op.Multiply or Op.Divide))
        {
            return null;
        }

        if (ReplaceFactor(node.Args[0], factor, replacement) is { } first)
        {
            return node.Op == Op.Named ? first : Expr.Apply(node.Op, node.Args.SetItem(0, first));
        }

        Expr? second = node.Op == Op.Multiply ? ReplaceFactor(node.Args[1], factor, replacement) : null;
        return second is null ? null : node.Args[0] * second;
    }

    private static Expr? SumOfConstants(Expr term) =>
        Numerator(term).FirstOrDefault(factor => factor is { Op: Op.Add, UsesState: false });

    // A parameter such as k = sigma + mu stands for its sum.
    private Expr WithSumsInPlace(Expr term) =>
        new Rewriter(
            (node, self) =>
                node.Op == Op.Parameter && model.Parameters[node.Index].Definition is { Op: Op.Add } sum
                    ? self.Rewrite(sum)
                    : null
        ).Rewrite(term);

    private Expr? SumOfProcesses(Expr term)
    {
        Expr[] factors = [.. Numerator(term).Where(factor => factor.UsesState)];
        return factors.Where(IsSum).FirstOrDefault(sum => JoinsProcesses(sum, isAlone: factors.Length == 1));
    }

    private bool JoinsProcesses(Expr sum, bool isAlone)
    {
        SignedTerm[] pieces = [.. Pieces(sum, 1)];
        if (order.Vanishes(sum))
        {
            // The pieces of 1 - exp(-k I) mean nothing apart.
            return pieces.All(piece => order.Vanishes(piece.Value));
        }

        Expr[] added = [.. pieces.Where(piece => piece.Sign > 0).Select(piece => piece.Value)];
        Expr[] subtracted = [.. pieces.Where(piece => piece.Sign < 0).Select(piece => piece.Value)];
        bool isTotal = subtracted.Length == 0 && added.All(piece => piece.UsesState);
        bool isRemainder =
            subtracted.Length > 0
            && added.Length > 0
            && subtracted.All(piece => piece.UsesState)
            && added.All(piece => !piece.UsesState || piece.Op is Op.State or Op.Named);
        return isAlone || !(isTotal || isRemainder);
    }
}
