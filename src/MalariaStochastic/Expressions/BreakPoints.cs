namespace MalariaStochastic.Expressions;

/// <summary>
/// Finds the times at which expressions step or kink because of time alone. Each such place is where a whole-valued
/// "switch" changes, and interval bisection finds them all, however short a pulse is beside the output step.
/// </summary>
internal static class BreakPoints
{
    public const int Most = 1_000_000;

    // Pulses shorter than this share of the horizon can be missed. It also ends the search where a switch only touches its threshold.
    private const double Resolution = 1e-11;
    private const int MaxBisections = 100 * Most;

    public static List<double> Find(IEnumerable<Expr> expressions, double horizon)
    {
        List<double> found = [];
        int bisections = 0;
        var parts = expressions.Where(e => e.UsesTime).SelectMany(e => e.Parts()).Distinct();
        foreach (
            Expr piece in parts
                .Select(SwitchOf)
                .OfType<Expr>()
                .Where(piece => piece.UsesTime && !piece.UsesState)
                .Distinct()
        )
        {
            Search(piece, 0, horizon * (1 + Resolution));
        }

        return found;

        void Search(Expr piece, double from, double to)
        {
            if (Interval.Of(piece, new(from, to)).IsPoint)
            {
                return;
            }

            if (found.Count > Most || ++bisections > MaxBisections)
            {
                throw new ScenarioException(
                    FormattableString.Invariant(
                        $"the rates or conditions step more than {Most:N0} times before 'until', or cannot be told from doing so. Simplify how they use t."
                    )
                );
            }

            if (to - from > Resolution * horizon)
            {
                Search(piece, from, (from + to) / 2);
                Search(piece, (from + to) / 2, to);
            }
            else if (!piece.Evaluate(from).Equals(piece.Evaluate(to)))
            {
                found.Add(FirstChange(time => !piece.Evaluate(time).Equals(piece.Evaluate(from)), from, to));
            }
        }
    }

    /// <summary>The time in (from, to] at which a test that fails at from and holds at to starts to hold.</summary>
    public static double FirstChange(Func<double, bool> hasChanged, double from, double to)
    {
        const int Halvings = 64;
        for (int i = 0; i < Halvings && (from + to) / 2 is var middle && from < middle && middle < to; i++)
        {
            (from, to) = hasChanged(middle) ? (from, middle) : (middle, to);
        }

        return to;
    }

    /// <summary>A whole-valued expression that changes wherever the node itself steps or kinks, or null if it is smooth.</summary>
    public static Expr? SwitchOf(Expr node) =>
        node.Op switch
        {
            Op.Less or Op.LessOrEqual or Op.Greater or Op.GreaterOrEqual or Op.Floor or Op.Ceil or Op.Round => node,
            Op.Equal or Op.NotEqual or Op.Min or Op.Max => Expr.Apply(Op.Less, node.Args[0], node.Args[1]),
            Op.Abs => Expr.Apply(Op.Less, node.Args[0], 0),
            Op.Mod => Expr.Apply(Op.Floor, node.Args[0] / node.Args[1]),
            Op.Table => Expr.Lookup(PieceNumbers(node.Table!), node.Args[0]),
            _ => null,
        };

    private static TimeTable PieceNumbers(TimeTable table) =>
        new(table.Name, table.Times, [.. table.Times.Select((_, i) => (double)i)], Interpolation.Step, table.Period);
}
