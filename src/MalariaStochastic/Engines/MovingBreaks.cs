using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines;

/// <summary>
/// Finds when time alone next changes a test that also reads the state, such as "mod(t - start, 30) &lt; 1" where an
/// event sets start. Those times differ between paths, so the <see cref="Timeline"/> cannot list them.
/// The search bisects time and discards each part over which interval arithmetic shows no change, so it finds a change
/// however soon it is undone. Where the two sides of a test are so nearly equal that their bounds never separate, it
/// looks at 1,024 evenly spaced times instead.
/// </summary>
internal sealed class MovingBreaks
{
    private const int MaxBisections = 2000;
    private const int FallbackSamples = 1024;
    private const int MaxEntriesOnStack = 256;

    private readonly Timeline timeline;

    // Whole-valued expressions that change at the breaks. Their state entry k is the path's entry entriesRead[k].
    private readonly Expr[] switches;
    private readonly int[] entriesRead;

    /// <param name="dynamics">The model.</param>
    /// <param name="timeline">Says which times are too close to tell apart.</param>
    /// <param name="includesRates">
    /// Whether to find jumps in rates too. Thinning does not need them, but leaps do.
    /// </param>
    public MovingBreaks(Dynamics dynamics, Timeline timeline, bool includesRates = false)
    {
        this.timeline = timeline;
        bool Moves(Expr node) => node.UsesTime && !dynamics.Inputs.AreAllThatIsRead(node);
        bool ReadsCounts(Expr node) => node.StateIndices()[0] < dynamics.CompartmentCount;

        Expr[] tests = [.. dynamics.Events.Select(e => e.When).OfType<Expr>().SelectMany(TestsIn).Where(Moves)];
        TestsOfCounts = [.. tests.Where(ReadsCounts).Distinct()];
        IEnumerable<Expr> jumps = dynamics
            .Rates.Where(rate => includesRates && Moves(rate))
            .SelectMany(rate => rate.Parts())
            .Where(part => CanJump(part) && Moves(part) && !ReadsCounts(part));
        Expr[] found = [.. tests.Concat(jumps).Distinct().Select(node => BreakPoints.SwitchOf(node)!)];

        entriesRead = [.. found.SelectMany(node => node.StateIndices()).Distinct().Order()];
        var renumber = new Rewriter(
            (node, _) => node.Op == Op.State ? Expr.State(Array.BinarySearch(entriesRead, node.Index)) : null
        );
        switches = [.. found.Select(renumber.Rewrite)];
    }

    public bool Exist => switches.Length > 0;

    /// <summary>
    /// The comparisons in conditions that read both time and a count. Any transition may move their breaks.
    /// </summary>
    public ImmutableArray<Expr> TestsOfCounts { get; }

    /// <summary>
    /// The first break after <paramref name="from"/>, up to <paramref name="to"/>, if the state stays as it is.
    /// </summary>
    public double? FirstBetween(double from, double to, ReadOnlySpan<double> state)
    {
        int count = entriesRead.Length;
        Span<double> values = count <= MaxEntriesOnStack ? stackalloc double[count] : new double[count];
        Span<Interval> points = count <= MaxEntriesOnStack ? stackalloc Interval[count] : new Interval[count];
        for (int k = 0; k < count; k++)
        {
            values[k] = state[entriesRead[k]];
            points[k] = new(values[k], values[k]);
        }

        double? first = null;
        foreach (Expr node in switches)
        {
            double end = first ?? to;
            if (end > from && !Interval.Of(node, new(from, end), points).IsPoint)
            {
                first = FirstChange(node, new(from, end), values.ToArray(), points.ToArray()) ?? first;
            }
        }

        return first;
    }

    // The comparisons that "and", "or" and "not" combine into a condition.
    private static IEnumerable<Expr> TestsIn(Expr condition) =>
        condition.Op is Op.And or Op.Or or Op.Not ? condition.Args.SelectMany(TestsIn) : [Formula.Truth(condition)];

    private static bool CanJump(Expr node) =>
        node.IsComparison
        || node.Op is Op.Floor or Op.Ceil or Op.Round or Op.Mod
        || node.Table?.Interpolation == Interpolation.Step;

    private double? FirstChange(Expr node, Interval span, double[] state, Interval[] points)
    {
        double before = node.Evaluate(span.Low, state);
        bool HasChanged(double time) => !node.Evaluate(time, state).Equals(before);
        int bisections = 0;
        return Search(span.Low, span.High);

        double? Search(double from, double to)
        {
            bool isShortest =
                bisections < MaxBisections ? to <= timeline.JustAfter(from) : to - from <= span.Width / FallbackSamples;
            double middle = (from + to) / 2;
            if (isShortest || middle <= from || middle >= to || Interval.Of(node, new(from, to), points).IsPoint)
            {
                return HasChanged(to) ? BreakPoints.FirstChange(HasChanged, from, to) : null;
            }

            bisections++;
            return Search(from, middle) ?? Search(middle, to);
        }
    }
}
