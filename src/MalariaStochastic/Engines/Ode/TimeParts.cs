using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>The parts of rates and conditions that, between two events, are functions of time alone.</summary>
internal sealed class TimeParts
{
    private readonly HashSet<Expr> seen = [];
    private readonly Dictionary<Expr, bool> hasTable = [];

    public TimeParts(IReadOnlyList<Expr> expressions, MovingState moving, ParameterInputs inputs)
    {
        UsesTime = expressions.Any(expression => expression.UsesTime);
        foreach (Expr expression in expressions)
        {
            Visit(expression, moving, isInsideCurve: false);
        }

        Switches.RemoveWhere(inputs.AreAllThatIsRead);
    }

    public bool UsesTime { get; }

    /// <summary>
    /// Whole-valued expressions that change at each step or kink whose time depends on a value that events set.
    /// The timeline has those that depend on none.
    /// </summary>
    public HashSet<Expr> Switches { get; } = [];

    /// <summary>The largest parts that may rise and fall. Tables are left out, as they turn only at knots.</summary>
    public HashSet<Expr> Curves { get; } = [];

    private void Visit(Expr node, MovingState moving, bool isInsideCurve)
    {
        if (!node.UsesTime || node.Op == Op.Time || !seen.Add(node))
        {
            return;
        }

        if (BreakPoints.SwitchOf(node) is { UsesTime: true, UsesState: true } piece && !moving.IsReadBy(piece))
        {
            Switches.Add(piece);
        }

        bool isCondition = node.Op is >= Op.Less and <= Op.Not;
        bool isCurve = !isInsideCurve && !isCondition && !moving.IsReadBy(node) && !HasTable(node);
        if (isCurve)
        {
            Curves.Add(node);
        }

        foreach (Expr arg in node.Args)
        {
            Visit(arg, moving, isInsideCurve || isCurve);
        }
    }

    private bool HasTable(Expr node)
    {
        if (!hasTable.TryGetValue(node, out bool found))
        {
            found = node.UsesTime && (node.Op == Op.Table || node.Args.Any(HasTable));
            hasTable[node] = found;
        }

        return found;
    }
}
