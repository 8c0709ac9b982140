using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Exact;

/// <summary>
/// Writes sums of products as fused multiply-adds, which take half the instructions. The result differs from scalar
/// code's by rounding, so it is only for terms whose sign is certain. A term of 0 still leaves a sum as it was.
/// </summary>
internal sealed class FusedSums(LaneProgram program)
{
    private readonly Dictionary<Expr, Expr> written = [];

    /// <summary>Computes <paramref name="sum"/> + <paramref name="term"/> at this point of the program.</summary>
    public Expr Add(Expr sum, Expr term)
    {
        if (term.Op == Op.Multiply && !sum.Is(0))
        {
            return program.MultiplyAdd(Fuse(term.Args[0]), Fuse(term.Args[1]), sum);
        }

        return program.Let(sum + Fuse(term));
    }

    // It goes through sums and products alone, so that the arguments of comparisons keep their bits.
    private Expr Fuse(Expr node)
    {
        if (node.Op == Op.Multiply)
        {
            return Fuse(node.Args[0]) * Fuse(node.Args[1]);
        }

        if (node.Op != Op.Add)
        {
            return node;
        }

        if (!written.TryGetValue(node, out Expr? value))
        {
            bool endsInProduct = node.Args[1].Op == Op.Multiply;
            Expr term = node.Args[endsInProduct ? 1 : 0];
            Expr rest = node.Args[endsInProduct ? 0 : 1];
            value = Add(Fuse(rest), term);
            written[node] = value;
        }

        return value;
    }
}
