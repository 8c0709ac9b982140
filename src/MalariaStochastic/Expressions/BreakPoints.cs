namespace MalariaStochastic.Expressions;

/// <summary>
/// Finds the times at which expressions step or kink because of time alone. Each such place is where a whole-valued
/// "switch" changes, and interval bisection finds them all, however short a pulse is beside the output step.
/// It fails where bounds stay loose for long, as in floor(t - t).
/// </summary>
internal sealed class BreakPoints
{
    /// <summary>The most break points, or firings of one event, that a run may have.</summary>
    public const int MaxCount = 1_000_000;

    private const int MaxBisections = 100 * MaxCount;

    // Spans this short, relative to the end of the search, are searched with a small budget. That ends the search
    // where a switch only touches its threshold, and still finds a pulse as short as times can tell.
    private const double FineSpan = 1e-11;
    private const int MaxFineBisections = 60;

    private readonly List<double> found = [];
    private int bisections;

    private BreakPoints() { }

    /// <summary>The break points up to a horizon, in no order. Those that depend on the state are left out.</summary>
    /// <param name="expressions">Where to look.</param>
    /// <param name="horizon">The end of the search.</param>
    /// <param name="ignored">Parts whose own break points are not wanted.</param>
    public static List<double> Find(IEnumerable<Expr> expressions, double horizon, HashSet<Expr>? ignored = null)
    {
        var search = new BreakPoints();
        HashSet<Expr> seen = [];
        HashSet<Expr> switches = [];
        Stack<Expr> pending = new(expressions);
        while (pending.TryPop(out Expr? node))
        {
            if (!node.UsesTime || !seen.Add(node))
            {
                continue;
            }

            bool isWanted = !node.UsesState && ignored?.Contains(node) != true;
            if (isWanted && SwitchOf(node) is { UsesTime: true } piece)
            {
                switches.Add(piece);
            }

            foreach (Expr arg in node.Args)
            {
                pending.Push(arg);
            }
        }

        foreach (Expr piece in switches)
        {
            search.Search(piece, 0, horizon * (1 + FineSpan));
        }

        return search.found;
    }

    /// <summary>The times in (from, to] at which a switch of time alone changes.</summary>
    public static List<double> Changes(Expr piece, double from, double to)
    {
        var search = new BreakPoints();
        search.Search(piece, from, to);
        return search.found;
    }

    /// <summary>The time in (from, to] at which a test that fails at from and holds at to starts to hold.</summary>
    public static double FirstChange(Func<double, bool> hasChanged, double from, double to)
    {
        const int Halvings = 64;
        for (int i = 0; i < Halvings; i++)
        {
            double middle = (from + to) / 2;
            if (middle <= from || middle >= to)
            {
                break;
            }

            if (hasChanged(middle))
            {
                to = middle;
            }
            else
            {
                from = middle;
            }
        }

        return to;
    }

    /// <summary>A whole-valued expression that changes wherever the node itself steps or kinks, if it does.</summary>
    public static Expr? SwitchOf(Expr node) =>
        node.Op switch
        {
            Op.Less or Op.LessOrEqual or Op.Greater or Op.GreaterOrEqual or Op.Floor or Op.Ceil or Op.Round => node,
            Op.Equal or Op.NotEqual or Op.Min or Op.Max => Expr.Apply(Op.Less, node.Args[0], node.Args[1]),
            Op.Abs => Expr.Apply(Op.Less, node.Args[0], 0),
            Op.Mod => Expr.Apply(Op.Floor, node.Args[0] / node.Args[1]),
            Op.Table => Expr.Lookup(node.Table!.PieceNumbers, node.Args[0]),
            _ => null,
        };

    private static bool IsLinear(Expr node) =>
        !node.UsesTime
        || node.Op switch
        {
            Op.Time => true,
            Op.Add or Op.Subtract or Op.Negate => node.Args.All(IsLinear),
            Op.Multiply => node.Args.All(IsLinear) && node.Args.Any(arg => !arg.UsesTime),
            Op.Divide => IsLinear(node.Args[0]) && !node.Args[1].UsesTime,
            _ => false,
        };

    private void Search(Expr piece, double from, double to)
    {
        double speed =
            piece.Table is not null && IsLinear(piece.Args[0]) ? piece.Args[0].Derivative(Expr.Time).Evaluate() : 0;
        if (speed is > 0 and < double.PositiveInfinity)
        {
            AddKnots(piece.Table!, piece.Args[0].Evaluate(time: 0), speed, from, to);
        }
        else
        {
            Bisect(piece, from, to, FineSpan * to);
        }
    }

    // A table that is read at offset + speed * t needs no search, which matters when a fitted lag moves its knots.
    private void AddKnots(TimeTable table, double offset, double speed, double from, double to)
    {
        foreach ((double knot, _) in table.Knots(offset + speed * from, offset + speed * to))
        {
            double time = (knot - offset) / speed;
            bool changesPiece = table.Period is null ? knot > table.Times[0] : table.Times.Length > 1;
            if (time > from && changesPiece)
            {
                found.Add(time);
                RequireWithinLimits();
            }
        }
    }

    private void Bisect(Expr piece, double from, double to, double fineSpan)
    {
        if (Interval.Of(piece, new(from, to)).IsPoint)
        {
            return;
        }

        bisections++;
        RequireWithinLimits();
        if (to - from > fineSpan)
        {
            Bisect(piece, from, (from + to) / 2, fineSpan);
            Bisect(piece, (from + to) / 2, to, fineSpan);
        }
        else
        {
            int budget = MaxFineBisections;
            BisectFinely(piece, from, to, ref budget);
        }
    }

    private void BisectFinely(Expr piece, double from, double to, ref int budget)
    {
        double first = piece.Evaluate(from);
        if (!first.Equals(piece.Evaluate(to)))
        {
            found.Add(FirstChange(time => !piece.Evaluate(time).Equals(first), from, to));
            return;
        }

        double middle = (from + to) / 2;
        if (budget > 0 && from < middle && middle < to && !Interval.Of(piece, new(from, to)).IsPoint)
        {
            budget--;
            bisections++;
            BisectFinely(piece, from, middle, ref budget);
            BisectFinely(piece, middle, to, ref budget);
        }
    }

    private void RequireWithinLimits()
    {
        if (found.Count > MaxCount || bisections > MaxBisections)
        {
            throw new ScenarioException(
                FormattableString.Invariant($"the rates or conditions step more than {MaxCount:N0} times ")
                    + "before 'until', or cannot be told from doing so. Simplify how they use t."
            );
        }
    }
}
