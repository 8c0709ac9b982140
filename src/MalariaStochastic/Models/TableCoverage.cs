using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using static System.FormattableString;

namespace MalariaStochastic.Models;

/// <summary>
/// Refuses a run that would read a table outside its times, by bisecting time with interval bounds. A branch of an 'if'
/// on time counts only while it is taken. A table that is read at a function of the state cannot be checked beforehand.
/// </summary>
internal sealed class TableCoverage
{
    // A table may fall short by this share of the run, which is rounding and not a missing row.
    private const double Resolution = 1e-9;

    // Bounds that stay loose, as for rain(t - t), must not stall the start of a run.
    private const int MaxBisections = 10_000;

    private readonly Rewriter fold;
    private readonly double until;
    private int bisections;

    private TableCoverage(Model model, double until) => (fold, this.until) = (model.Folding(), until);

    public static void Require(Model model, double until, IEnumerable<string>? observed = null)
    {
        if (model.Tables.All(table => table.Period is not null))
        {
            return;
        }

        var coverage = new TableCoverage(model, until);
        var wholeRun = new Interval(0, until);
        foreach (Transition transition in model.Transitions)
        {
            coverage.Check(transition.Rate, wholeRun, transition.Place);
        }

        foreach (Expr named in model.Derived.IntersectBy(observed ?? [], named => named.Name))
        {
            coverage.Check(named, wholeRun, null);
        }

        foreach (Parameter parameter in model.Parameters)
        {
            coverage.Check(parameter.Definition, default, parameter.Place);
        }

        foreach (Compartment compartment in model.Compartments)
        {
            coverage.Check(compartment.Initial, default, compartment.Place);
        }

        foreach (ModelEvent e in model.Events)
        {
            if (coverage.Firings(e) is not { } span)
            {
                continue;
            }

            foreach (
                Expr read in e.Assignments.Select(a => a.Value).Append(e.When).Append(e.Move?.Fraction).OfType<Expr>()
            )
            {
                coverage.Check(read, span, e.Place);
            }
        }
    }

    private Interval? Firings(ModelEvent e)
    {
        if (e.At is null)
        {
            return new(0, until);
        }

        double first = fold.Rewrite(e.At).Value;
        double last = e.Every is null ? first : until - Arithmetic.Mod(until - first, fold.Rewrite(e.Every).Value);
        return first <= until ? new(first, last) : null;
    }

    private void Check(Expr expression, Interval span, SourceSpan? place)
    {
        bisections = 0;
        Search(span);

        void Search(Interval part)
        {
            if (ReadOutside(expression, part, []) is null)
            {
                return;
            }

            foreach (double time in (double[])[part.Low, part.High])
            {
                if (ReadOutside(expression, new(time, time), []) is { } lookup)
                {
                    throw Outside(lookup, time, place);
                }
            }

            if (part.Width > Resolution * until && ++bisections < MaxBisections)
            {
                Search(part with { High = (part.Low + part.High) / 2 });
                Search(part with { Low = (part.Low + part.High) / 2 });
            }
        }
    }

    /// <summary>A lookup that may fall outside its table during the span, or null if none can.</summary>
    private Expr? ReadOutside(Expr node, Interval span, HashSet<Expr> seen)
    {
        if (node.Args.IsEmpty || !seen.Add(node))
        {
            return null;
        }

        if (
            node.Table is { Period: null } table
            && Bounds(node.Args[0], span) is { } read
            && (read.Low < table.Times[0] - Resolution * until || read.High > table.Times[^1] + Resolution * until)
        )
        {
            return node;
        }

        IEnumerable<Expr> evaluated =
            node.Op == Op.If && Bounds(node.Args[0], span) is { IsPoint: true } condition
                ? [node.Args[0], node.Args[condition.Low != 0 ? 1 : 2]]
                : node.Args;
        return evaluated.Select(arg => ReadOutside(arg, span, seen)).FirstOrDefault(found => found is not null);
    }

    private Interval? Bounds(Expr node, Interval span) => node.UsesState ? null : Interval.Of(fold.Rewrite(node), span);

    private ScenarioException Outside(Expr lookup, double time, SourceSpan? place)
    {
        TimeTable table = lookup.Table!;
        double read = fold.Rewrite(lookup.Args[0]).Evaluate(time);
        string remedy =
            read > table.Times[^1] ? "Add later rows, shorten the run" : "Add earlier rows, shift its times";
        return new(
            Invariant(
                $"the table '{table.Name}' covers times {table.Times[0]:G10} to {table.Times[^1]:G10}, but the run reads it at {read:G10}, outside them. {remedy}, or give the table a 'period' so that it repeats."
            ),
            place
        );
    }
}
