using MalariaStochastic.Expressions;

namespace MalariaStochastic.Analysis;

/// <summary>Writes expressions as a gain minus a loss, neither of which is negative at a feasible state.</summary>
internal sealed class SignedParts
{
    private readonly Dictionary<Expr, (Expr Gain, Expr Loss)> done = [];

    public (Expr Gain, Expr Loss) Of(Expr node)
    {
        if (!done.TryGetValue(node, out var parts))
        {
            parts = Split(node);
            done[node] = parts;
        }

        return parts;
    }

    private static (Expr Gain, Expr Loss) BySign(Expr node) => (Expr.Max(node, 0), Expr.Max(-node, 0));

    // A negative divisor turns the gain into the loss.
    private static (Expr Gain, Expr Loss) Quotient(Expr gain, Expr loss, Expr divisor)
    {
        Expr isNegative = Expr.Apply(Op.Less, divisor, 0);
        return (Expr.If(isNegative, -loss, gain) / divisor, Expr.If(isNegative, -gain, loss) / divisor);
    }

    private (Expr Gain, Expr Loss) Split(Expr node)
    {
        if (node.Op is Op.State or Op.Exp or Op.ExpRatio or Op.Sqrt or Op.Abs || node.IsComparison)
        {
            return (node, 0);
        }

        if (!node.UsesState)
        {
            return BySign(node);
        }

        (Expr gainA, Expr lossA) = Of(node.Args[node.Op == Op.If ? 1 : 0]);
        (Expr gainB, Expr lossB) = Of(node.Args[^1]);
        return node.Op switch
        {
            Op.Negate => (lossA, gainA),
            Op.Add => (gainA + gainB, lossA + lossB),
            Op.Subtract => (gainA + lossB, lossA + gainB),
            Op.Multiply => (gainA * gainB + lossA * lossB, gainA * lossB + lossA * gainB),
            Op.Divide when lossB.Is(0) => (gainA / gainB, lossA / gainB),
            Op.Divide => Quotient(gainA, lossA, node.Args[1]),
            Op.If => (Expr.If(node.Args[0], gainA, gainB), Expr.If(node.Args[0], lossA, lossB)),
            Op.Power when lossA.Is(0) => (node, 0),
            _ => BySign(node),
        };
    }
}
