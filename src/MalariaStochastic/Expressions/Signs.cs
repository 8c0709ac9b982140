namespace MalariaStochastic.Expressions;

/// <summary>Proves from its form that an expression is never negative. It may still be infinite or undefined.</summary>
/// <param name="isNonNegativeState">Whether a state entry is known never to be negative.</param>
internal sealed class Signs(Func<int, bool> isNonNegativeState)
{
    private readonly Dictionary<Expr, bool> known = [];

    // Kernels are compiled when first needed, so two threads may ask at once.
    public bool IsNonNegative(Expr node)
    {
        lock (known)
        {
            if (!known.TryGetValue(node, out bool result))
            {
                result = Prove(node);
                known[node] = result;
            }

            return result;
        }
    }

    /// <summary>Records a sign that was found in another way. Call it before asking about larger expressions.</summary>
    public void AssumeNonNegative(Expr node)
    {
        lock (known)
        {
            known[node] = true;
        }
    }

    private bool Prove(Expr node) =>
        node.Op switch
        {
            Op.Number => node.Value >= 0,
            Op.State => isNonNegativeState(node.Index),
            Op.Time or (>= Op.Less and <= Op.Not) or Op.Exp or Op.ExpRatio or Op.Sqrt or Op.Abs => true,
            Op.Table => node.Table!.Values.All(value => value >= 0),
            Op.Named or Op.Add or Op.Multiply or Op.Divide or Op.Min or Op.Floor or Op.Ceil or Op.Round or Op.Tanh =>
                node.Args.All(IsNonNegative),
            Op.Power => IsNonNegative(node.Args[0]),
            Op.Mod => IsNonNegative(node.Args[1]),
            Op.Max => node.Args.Any(IsNonNegative),
            Op.If => IsNonNegative(node.Args[1]) && IsNonNegative(node.Args[2]),
            _ => false,
        };
}
