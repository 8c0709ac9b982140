using System.Collections.Immutable;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Ode.Switching;

/// <summary>
/// Finds the places at which expressions jump as the state moves, and puts a placeholder for each one's argument.
/// Comparisons of the same two sides share a switch. Jumps that depend on time alone are break points instead.
/// </summary>
internal sealed class SwitchFinder
{
    private readonly MovingState moving;
    private readonly Rewriter rewriter;
    private readonly Dictionary<(Expr Left, Expr Right, object Thresholds), int> known = [];

    public SwitchFinder(MovingState moving)
    {
        this.moving = moving;
        rewriter = new((node, _) => moving.IsReadBy(node) ? Replace(node) : node);
    }

    /// <summary>Each comes after any that its argument reads.</summary>
    public List<Switch> Switches { get; } = [];

    public static Expr Placeholder(int index) => Expr.Parameter(~index, "");

    /// <summary>The switch that a node stands for, or null if it is no placeholder.</summary>
    public static int? SwitchOf(Expr node) => node is { Op: Op.Parameter, Index: < 0 } ? ~node.Index : null;

    public Expr WithPlaceholders(Expr rate) => rewriter.Rewrite(rate);

    /// <summary>
    /// Adds switches that make the solver stop where a condition's sides jump, and where an equality in it is met.
    /// </summary>
    public void AddStopsFor(Expr condition)
    {
        foreach (Expr part in condition.Parts().Where(moving.IsReadBy))
        {
            if (part.Op is Op.Equal or Op.NotEqual)
            {
                int index = SwitchOf(Gap(part.Args[0], part.Args[1]).Placeholder)!.Value;
                Switches[index] = Switches[index] with { IsAwaited = true };
            }
            else if (part.Op is Op.Floor or Op.Ceil or Op.Round or Op.Mod or Op.Table)
            {
                rewriter.Rewrite(part);
            }
        }
    }

    private Expr? Replace(Expr node)
    {
        switch (node.Op)
        {
            case Op.Less or Op.LessOrEqual or Op.Greater or Op.GreaterOrEqual:
                return Compare(node.Op, node.Args[0], node.Args[1]);

            // A count is 0 unless it is above 0. Any other equality holds only for an instant.
            case Op.Equal
            or Op.NotEqual when node.Args.Any(side => side.Is(0)) && node.Args.Any(moving.IsSumOfCounts):
                Expr count = node.Args.First(moving.IsSumOfCounts);
                return Compare(node.Op == Op.Equal ? Op.LessOrEqual : Op.Greater, count, 0);
            case Op.If:
                return Expr.If(Condition(node.Args[0]), rewriter.Rewrite(node.Args[1]), rewriter.Rewrite(node.Args[2]));
            case Op.And or Op.Or or Op.Not:
                return Expr.Apply(node.Op, [.. node.Args.Select(Condition)]);
            case Op.Floor or Op.Ceil or Op.Round:
                return Expr.Apply(node.Op, Staircase(node.Args[0], node.Op == Op.Round ? 0.5 : 0));
            case Op.Mod:
                return Remainder(node.Args[0], node.Args[1]);
            case Op.Table when node.Table!.Interpolation == Interpolation.Step:
                return StepLookup(node.Table, node.Args[0]);
            default:
                return null;
        }
    }

    private Expr Condition(Expr node) =>
        moving.IsSumOfCounts(node) && moving.IsReadBy(node) ? Compare(Op.Greater, node, 0) : rewriter.Rewrite(node);

    private Expr Remainder(Expr a, Expr b) =>
        rewriter.Rewrite(a) - rewriter.Rewrite(b) * Expr.Apply(Op.Floor, Staircase(a / b, 0));

    private Expr StepLookup(TimeTable table, Expr argument)
    {
        Expr inPeriod = table.Period is { } period
            ? table.Times[0] + Expr.Apply(Op.Mod, argument - table.Times[0], period)
            : argument;
        return Expr.Lookup(table, Register(inPeriod, 0, table, table.Times, 0));
    }

    private Expr Staircase(Expr argument, double phase) => Register(argument, 0, phase, [], phase);

    private Expr Compare(Op op, Expr left, Expr right)
    {
        (Expr gap, bool isReversed) = Gap(left, right);
        return isReversed ? Expr.Apply(op, 0, gap) : Expr.Apply(op, gap, 0);
    }

    /// <summary>The placeholder for left - right, or for its negative if that is the usual way round.</summary>
    private (Expr Placeholder, bool IsReversed) Gap(Expr left, Expr right)
    {
        const string Comparison = "comparison";
        bool isReversed = !moving.IsReadBy(left) || known.ContainsKey((right, left, Comparison));
        Expr first = isReversed ? right : left;
        Expr second = isReversed ? left : right;
        first = second.Is(0) ? WithoutPositiveFactors(first) : first;
        return (Register(first, second, Comparison, [0], 0), isReversed);
    }

    // I / N > 0 is I > 0, and a single compartment can be held on its threshold exactly.
    private Expr WithoutPositiveFactors(Expr node) =>
        node switch
        {
            { Op: Op.Divide, Args: [var a, var b] } when b.Value > 0 || moving.IsSumOfCounts(b) => moving.IsReadBy(a)
                ? WithoutPositiveFactors(a)
                : node,
            { Op: Op.Multiply, Args: [{ Op: Op.Number, Value: > 0 }, var a] } => WithoutPositiveFactors(a),
            _ => node,
        };

    private Expr Register(Expr left, Expr right, object kind, ImmutableArray<double> knots, double phase)
    {
        if (known.TryGetValue((left, right, kind), out int index))
        {
            return Placeholder(index);
        }

        Expr argument = rewriter.Rewrite(left) - rewriter.Rewrite(right);
        bool isPinned = left.Op == Op.State && !right.UsesTime && !moving.IsReadBy(right);
        known[(left, right, kind)] = Switches.Count;
        Switches.Add(
            new(Switches.Count, argument, Formula.Abs(left) + Formula.Abs(right), knots, phase)
            {
                Pin = isPinned ? new(left.Index, right) : null,
                IsEmptyTotal = !isPinned && knots is [0] && right.Is(0) && moving.IsSumOfCounts(left),
            }
        );
        return Placeholder(Switches.Count - 1);
    }
}
