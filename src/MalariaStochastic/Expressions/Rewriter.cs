namespace MalariaStochastic.Expressions;

/// <summary>
/// Rebuilds expressions with some nodes replaced, names expanded and constants folded. Shared parts are rebuilt once.
/// </summary>
/// <param name="replace">Gives a node's final replacement, or null to look inside it.</param>
internal sealed class Rewriter(Func<Expr, Rewriter, Expr?> replace)
{
    private readonly Dictionary<Expr, Expr> done = [];

    public Expr Rewrite(Expr node)
    {
        if (!done.TryGetValue(node, out Expr? result))
        {
            result = replace(node, this) ?? Rebuild(node);
            done[node] = result;
        }

        return result;
    }

    private Expr Rebuild(Expr node)
    {
        if (node.Args.IsEmpty)
        {
            return node;
        }

        Expr first = Rewrite(node.Args[0]);
        return node.Op switch
        {
            Op.Named => first,
            Op.Table => first.Op == Op.Number ? node.Table!.At(first.Value) : Expr.Lookup(node.Table!, first),
            _ => Expr.Apply(node.Op, [.. node.Args.Select(Rewrite)]),
        };
    }
}
