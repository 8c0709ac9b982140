using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using static System.FormattableString;

namespace MalariaStochastic.Models;

/// <summary>
/// Refuses a run that would read a table outside its times or in a gap, by bisecting time with interval bounds.
/// A branch of an 'if' on time counts only while it is taken. A table that is read at a function of the state cannot
/// be checked beforehand, so it may have no gap.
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

    private TableCoverage(Model model, double until)
    {
        fold = model.Folding();
        this.until = until;
    }

    private double Slack => Resolution * until;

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

        foreach (ModelEvent modelEvent in model.Events)
        {
            coverage.Check(modelEvent);
        }
    }

    /// <summary>Checks expressions that are read only at the given times, which must rise.</summary>
    public static void RequireAt(Model model, IEnumerable<Expr> expressions, double[] times, SourceSpan? place)
    {
        var coverage = new TableCoverage(model, times[^1]);
        foreach (Expr expression in expressions.Where(e => e.Parts().Exists(part => part.Table is not null)))
        {
            foreach (double time in times)
            {
                coverage.Check(expression, new(time, time), place);
            }
        }
    }

    private void Check(ModelEvent modelEvent)
    {
        if (SpanOfFirings(modelEvent) is not { } span)
        {
            return;
        }

        Expr?[] formulas =
        [
            .. modelEvent.Assignments.SelectMany(a => a.Formulas),
            modelEvent.When,
            modelEvent.Move?.Fraction,
        ];
        foreach (Expr formula in formulas.OfType<Expr>())
        {
            Check(formula, span, modelEvent.Place);
        }
    }

    private Interval? SpanOfFirings(ModelEvent modelEvent)
    {
        if (modelEvent.At is null)
        {
            return new(0, until);
        }

        double first = Math.Max(0, fold.Rewrite(modelEvent.At).Value);
        double last = modelEvent.Every is null
            ? first
            : until - Arithmetic.Mod(until - first, fold.Rewrite(modelEvent.Every).Value);
        return first <= until ? new(first, last) : null;
    }

    private void Check(Expr expression, Interval span, SourceSpan? place)
    {
        bisections = 0;
        Bisect(expression, span, place);
    }

    private void Bisect(Expr expression, Interval span, SourceSpan? place)
    {
        if (DoubtfulLookup(expression, span, []) is null)
        {
            return;
        }

        foreach (double time in (double[])[span.Low, span.High])
        {
            if (DoubtfulLookup(expression, new(time, time), []) is { } lookup)
            {
                throw Refusal(lookup, time, place);
            }
        }

        bisections++;
        if (span.Width > Slack && bisections < MaxBisections)
        {
            double middle = (span.Low + span.High) / 2;
            Bisect(expression, span with { High = middle }, place);
            Bisect(expression, span with { Low = middle }, place);
        }
    }

    /// <summary>A lookup that may find no data during the span, or null if none can.</summary>
    private Expr? DoubtfulLookup(Expr node, Interval span, HashSet<Expr> seen)
    {
        if (node.Args.IsEmpty || !seen.Add(node))
        {
            return null;
        }

        if (node.Table is { Period: null } table && MayLackData(table, Bounds(node.Args[0], span)))
        {
            return node;
        }

        IEnumerable<Expr> evaluated = node.Args;
        if (node.Op == Op.If && Bounds(node.Args[0], span) is { IsPoint: true } condition)
        {
            evaluated = [node.Args[0], node.Args[condition.Low != 0 ? 1 : 2]];
        }

        return evaluated.Select(arg => DoubtfulLookup(arg, span, seen)).FirstOrDefault(found => found is not null);
    }

    private bool MayLackData(TimeTable table, Interval? argument) =>
        argument is { } read
            ? read.Low < table.Times[0] - Slack || read.High > table.Times[^1] + Slack || GapIn(table, read) is not null
            : !table.Gaps.IsEmpty;

    private TableGap? GapIn(TimeTable table, Interval read) =>
        table.Gaps.FirstOrDefault(gap =>
            read.High > table.SpanOf(gap).Low + Slack && read.Low < table.SpanOf(gap).High - Slack
        );

    private Interval? Bounds(Expr node, Interval span) => node.UsesState ? null : Interval.Of(fold.Rewrite(node), span);

    private ScenarioException Refusal(Expr lookup, double time, SourceSpan? place)
    {
        TimeTable table = lookup.Table!;
        if (lookup.UsesState)
        {
            return table.Gaps[0].Refusal(table.Name, "the run may read");
        }

        double read = fold.Rewrite(lookup.Args[0]).Evaluate(time);
        if (GapIn(table, new(read, read)) is { } gap)
        {
            return gap.Refusal(table.Name, "the run reads");
        }

        string remedy =
            read > table.Times[^1] ? "Add later rows, shorten the run" : "Add earlier rows, shift its times";
        return new(
            Invariant($"the table '{table.Name}' covers times {table.Times[0]:G10} to {table.Times[^1]:G10}, ")
                + Invariant($"but the run reads it at {read:G10}, outside them. ")
                + $"{remedy}, or give the table a 'period' so that it repeats.",
            place
        );
    }
}
