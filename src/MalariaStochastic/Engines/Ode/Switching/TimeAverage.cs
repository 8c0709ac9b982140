using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Ode.Switching;

/// <summary>
/// Rewrites an expression with placeholders as its average over time, when each switch spends a given share of the time
/// above a threshold and the rest below it, independently of the others. With one switch this is Filippov's convex
/// combination. Where every share is 1 it gives exactly the value that the expression had.
/// </summary>
internal sealed class TimeAverage(IReadOnlyList<Switch> switches)
{
    // A part that is not linear in its switches is written out for each combination of their sides, up to this many
    // switches. Past that it is applied to the averages of its arguments, which is exact unless one slides.
    private const int MaxExpanded = 5;

    private readonly Dictionary<Expr, int[]> switchesRead = [];
    private readonly Dictionary<Expr, Expr> averages = [];

    public Expr Of(Expr node)
    {
        if (SwitchesIn(node).Length == 0)
        {
            return node;
        }

        if (!averages.TryGetValue(node, out Expr? average))
        {
            average = Average(node);
            averages[node] = average;
        }

        return average;
    }

    // The side that is not taken may be undefined, so it must not be multiplied by 0.
    private static Expr Mix(Expr share, Expr upper, Expr lower)
    {
        Expr between = share * upper + (1 - share) * lower;
        return Expr.If(Expr.Apply(Op.Equal, share, 1), upper, Expr.If(Expr.Apply(Op.Equal, share, 0), lower, between));
    }

    private static Expr Input(int index) => Expr.Parameter(index, "");

    private Expr Average(Expr node)
    {
        bool isLeaf = node.Args.IsEmpty || node.Args.Any(arg => SwitchFinder.SwitchOf(arg) is not null);
        if (isLeaf || (!IsLinear(node) && SwitchesIn(node).Length <= MaxExpanded))
        {
            Switch first = switches[SwitchesIn(node)[0]];
            Expr upper = Of(With(node, first, Input(first.UpperInput)));
            Expr lower = Of(With(node, first, Input(first.LowerInput)));
            return Mix(Input(first.WeightInput), upper, lower);
        }

        return node.Op switch
        {
            Op.If => Mix(Chance(node.Args[0]), Of(node.Args[1]), Of(node.Args[2])),
            Op.And => Chance(node.Args[0]) * Chance(node.Args[1]),
            Op.Or => 1 - (1 - Chance(node.Args[0])) * (1 - Chance(node.Args[1])),
            Op.Not => 1 - Chance(node.Args[0]),
            Op.Table => Expr.Lookup(node.Table!, Of(node.Args[0])),
            _ => Expr.Apply(node.Op, [.. node.Args.Select(Of)]),
        };
    }

    private Expr Chance(Expr condition) => Of(Formula.Truth(condition));

    /// <summary>Whether the node's average follows from those of its arguments.</summary>
    private bool IsLinear(Expr node) =>
        node.Op switch
        {
            Op.Add or Op.Subtract or Op.Negate or Op.Not => true,
            Op.Divide => SwitchesIn(node.Args[1]).Length == 0,
            Op.Multiply or Op.And or Op.Or or Op.If => node.Args.Skip(1).All(arg => AreIndependent(node.Args[0], arg)),
            _ => false,
        };

    private bool AreIndependent(Expr a, Expr b) => !SwitchesIn(a).Intersect(SwitchesIn(b)).Any();

    private Expr With(Expr node, Switch replaced, Expr value)
    {
        Expr placeholder = SwitchFinder.Placeholder(replaced.Index);
        return new Rewriter(Replace).Rewrite(node);

        Expr? Replace(Expr part, Rewriter self)
        {
            if (part.Equals(placeholder))
            {
                return value;
            }

            return SwitchesIn(part).Contains(replaced.Index) ? null : part;
        }
    }

    private int[] SwitchesIn(Expr node)
    {
        if (!node.UsesParameters)
        {
            return [];
        }

        if (!switchesRead.TryGetValue(node, out int[]? read))
        {
            read = SwitchFinder.SwitchOf(node) is { } index
                ? [index]
                : [.. node.Args.SelectMany(SwitchesIn).Distinct()];
            switchesRead[node] = read;
        }

        return read;
    }
}
