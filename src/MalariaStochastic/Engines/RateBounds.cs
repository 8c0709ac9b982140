using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines;

/// <summary>
/// Bounds on rates that depend on time, for thinning (Lewis and Shedler 1979, doi:10.1002/nav.3800260304).
/// A forcing is a part of a rate that depends on time and not on the counts. Each rate's bounds are written in terms of
/// the lowest and highest value of each forcing over a window of time. Those values are extra state entries, from
/// <see cref="Dynamics.StateSize"/> on, which <see cref="TimeWindows"/> supplies. So the same compiled bounds serve
/// every window and every value of the inputs. A loose bound costs time but never accuracy. An infinite bound stops the
/// run.
/// </summary>
internal sealed class RateBounds
{
    // Nothing is known beforehand of how fast a function of time and state together varies.
    private const int WindowsWhenMixed = 2000;

    // Windows that span knots must be tighter. They are used unless that makes this many times as many as the knots do.
    private const double MaxWindowsPerKnot = 1.25;

    private readonly Dynamics dynamics;
    private readonly Interval wholeRun;
    private readonly List<Expr> forcings = [];
    private readonly List<Expr> lookups = [];

    /// <param name="dynamics">The model.</param>
    /// <param name="timeline">The stops, for the model's own values.</param>
    /// <param name="wantsFineWindows">Whether to make windows shorter where they hold many events.</param>
    /// <param name="tests">Comparisons of time and counts, for <see cref="TestsAreSteady"/>.</param>
    public RateBounds(
        Dynamics dynamics,
        Timeline timeline,
        bool wantsFineWindows = false,
        IReadOnlyList<Expr>? tests = null
    )
    {
        this.dynamics = dynamics;
        tests ??= [];
        wholeRun = new(0, timeline.Horizon);
        Signs = new(index => index < dynamics.CompartmentCount);
        FindSignsOfInputs();

        var bounds = new SymbolicBounds(AddForcing, Signs, IsForcing);
        Upper = [.. dynamics.Rates.Select(rate => bounds.Of(rate).High)];
        Lower = [.. dynamics.Rates.Select(rate => bounds.Of(rate).Low)];
        TestsAreSteady = Formula.All(tests.Select(bounds.Of).Select(test => Expr.Apply(Op.Equal, test.Low, test.High)));

        Expr[] timed = [.. dynamics.Rates.Concat(tests).Where(e => e.UsesTime).SelectMany(e => e.Parts()).Distinct()];
        HashSet<Expr> inDivisors = [.. timed.Select(DivisorOf).OfType<Expr>().SelectMany(divisor => divisor.Parts())];
        var recipe = new WindowRecipe(
            Forcings: [.. forcings.Select(forcing => new Forcing(forcing, inDivisors.Contains(forcing)))],
            Lookups: [],
            MaxLength: timed.Any(IsNonlinearInTimeAndState) ? timeline.Horizon / WindowsWhenMixed : timeline.Horizon,
            EventRate: wantsFineWindows && dynamics.RatesUseTime ? InitialTotalRate() : 0
        );
        ImmutableArray<double> ownValues = dynamics.OwnInputValues;
        if (wantsFineWindows && Timeline.LinearTablesIn(dynamics.Rates).Any())
        {
            // A smooth daily table has few events in each piece, so stopping at every knot would be most of the cost.
            Recipe = recipe with { SpansKnots = true };
            Rates = dynamics.Rates;
            Timeline = new(dynamics, timeline.OutputTimes, spansKnots: true);
            Windows = WindowsFor(Timeline, ownValues);
            if (Windows.Stops.Length <= MaxWindowsPerKnot * timeline.Stops.Length)
            {
                return;
            }
        }

        var straighten = new Rewriter((node, _) => AsStraightLine(node));
        Rates = [.. dynamics.Rates.Select(rate => rate.UsesTime ? straighten.Rewrite(rate) : rate)];
        Recipe = recipe with { Lookups = [.. lookups] };
        Timeline = timeline;
        Windows = WindowsFor(timeline, ownValues);
    }

    /// <summary>Each transition's upper bound. It ignores whether the left side is present.</summary>
    public ImmutableArray<Expr> Upper { get; }

    public ImmutableArray<Expr> Lower { get; }

    /// <summary>The rates themselves, in a form that is quick to evaluate within a window.</summary>
    public ImmutableArray<Expr> Rates { get; }

    /// <summary>The condition that time alone changes none of the given tests anywhere in the window.</summary>
    public Expr TestsAreSteady { get; }

    public Signs Signs { get; }

    public WindowRecipe Recipe { get; }

    public int WindowValueCount => Recipe.ValueCount;

    /// <summary>The stops that <see cref="Windows"/> were cut from.</summary>
    public Timeline Timeline { get; }

    /// <summary>The windows for the model's own values of its inputs.</summary>
    public TimeWindows Windows { get; }

    public TimeWindows WindowsFor(Timeline timeline, ImmutableArray<double> inputValues) =>
        new(Recipe.Rewrite(dynamics.Inputs.Folding(inputValues)), timeline);

    private static Expr? DivisorOf(Expr node) =>
        node switch
        {
            { Op: Op.Divide } => node.Args[1],
            { Op: Op.Power, Args: [var @base, not { Op: Op.Number, Value: >= 0 }] } => @base,
            _ => null,
        };

    private void FindSignsOfInputs()
    {
        if (dynamics.Inputs.Count == 0)
        {
            return;
        }

        foreach (Expr part in dynamics.Rates.SelectMany(rate => rate.Parts()).Distinct())
        {
            bool isOfInputs = part.UsesState && dynamics.Inputs.AreAllThatIsRead(part);
            if (isOfInputs && dynamics.Inputs.RangeOf(part, wholeRun).Low >= 0)
            {
                Signs.AssumeNonNegative(part);
            }
        }
    }

    // In a * season(t), leaving the input a out of the forcing lets paths with different values share their windows.
    private bool IsForcing(Expr node) => dynamics.Inputs.AreAllThatIsRead(node) && !HasInputFactor(node);

    private static bool HasInputFactor(Expr node) =>
        node is { Op: Op.Multiply or Op.Divide, UsesState: true }
        && node.Args.Any(arg => (arg.UsesState && !arg.UsesTime) || HasInputFactor(arg));

    private bool IsNonlinearInTimeAndState(Expr node) =>
        node.UsesTime
        && !dynamics.Inputs.AreAllThatIsRead(node)
        && (node.IsComparison || node.Op is Op.Table or Op.Power or >= Op.Exp);

    private (Expr Low, Expr High) AddForcing(Expr forcing)
    {
        int first = dynamics.StateSize + (WindowRecipe.ValuesPerForcing * forcings.Count);
        forcings.Add(forcing);
        Expr low = Expr.State(first);
        Expr high = Expr.State(first + 1);
        bool isKnownFromInputs = forcing.UsesState && Signs.IsNonNegative(forcing);
        if (isKnownFromInputs || dynamics.Inputs.RangeOf(forcing, wholeRun).Low >= 0)
        {
            Signs.AssumeNonNegative(low);
            Signs.AssumeNonNegative(high);
        }

        return (low, high);
    }

    // No knot lies inside a window, so there a table is a straight line and needs no search.
    private Expr? AsStraightLine(Expr node)
    {
        bool isTableOfTime = node.Op == Op.Table && node.UsesTime && dynamics.Inputs.AreAllThatIsRead(node);
        if (!isTableOfTime || node.Args[0].Derivative(Expr.Time).UsesTime)
        {
            return null;
        }

        int first =
            dynamics.StateSize
            + (WindowRecipe.ValuesPerForcing * forcings.Count)
            + (WindowRecipe.ValuesPerLookup * lookups.Count);
        lookups.Add(node);
        Expr valueAtMiddle = Expr.State(first);
        Expr slope = Expr.State(first + 1);
        Expr middle = Expr.State(first + 2);
        Expr line = valueAtMiddle + (slope * (Expr.Time - middle));

        // Rounding must not take a table of non-negative values below 0.
        return Signs.IsNonNegative(node) ? Formula.Abs(line) : line;
    }

    private double InitialTotalRate() =>
        dynamics.Rates.Select(rate => rate.Evaluate(0, dynamics.Initial.AsSpan())).Where(double.IsFinite).Sum();
}
