using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.Thresholds.Periodic;

/// <summary>How a value behaves from time <paramref name="Start"/> on: f(t + Period) = f(t) + Slope Period.</summary>
/// <param name="Start">The time of its last change that does not repeat.</param>
/// <param name="Period">It is 0 where any period will do, as for a constant or a straight line.</param>
/// <param name="Slope">The mean rise per unit of time, which is 0 for a value that repeats.</param>
internal readonly record struct Trend(double Start, double Period, double Slope)
{
    public bool IsConstant => Period == 0 && Slope == 0;
}

/// <summary>
/// Finds when and with what period a model's rates and events repeat, from their form. It knows sines, mod, floor,
/// periodic tables, repeating events, switches that are passed once, and the time since an event. It does not
/// recognise a function that only tends to a periodic one.
/// </summary>
internal sealed class TimePattern
{
    /// <summary>These words are in every reason that a given period would overcome.</summary>
    public const string DoesNotRepeat = "does not repeat";

    // A common period may be this many times the longer of two, which allows weeks with years of 365.25 days.
    private const int MaxMultiple = 100;

    // Periods and slopes that agree to this share are equal.
    private const double Tolerance = 1e-9;

    private readonly Dynamics dynamics;
    private readonly Dictionary<Expr, Trend?> trends = [];
    private (double First, double Second)? incommensurate;

    public TimePattern(Dynamics dynamics) => this.dynamics = dynamics;

    /// <summary>Whether <paramref name="length"/> is a whole number of periods.</summary>
    public static bool IsMultiple(double length, double period) =>
        period == 0 || Math.Abs(length / period - Math.Round(length / period)) <= Tolerance * length / period;

    /// <summary>The trend of the whole model, whose slope is 0, or why it has none.</summary>
    public Answer<Trend> OfModel()
    {
        Trend whole = default;
        IEnumerable<(string Name, Trend? Trend)> parts = dynamics
            .Model.Transitions.Select((transition, j) => ($"the rate of '{transition.Name}'", Of(dynamics.Rates[j])))
            .Concat(dynamics.Events.Select(e => (ModelEvent.Phrase(e.Name), Of(e))));
        foreach ((string name, Trend? part) in parts)
        {
            if (Repeating(whole, part) is { } joint)
            {
                whole = joint;
            }
            else if (incommensurate is var (first, second))
            {
                return new NoAnswer(
                    Invariant($"the model {DoesNotRepeat}, as the periods {first:G9} and {second:G9} ")
                        + "have no short common multiple"
                );
            }
            else
            {
                return new NoAnswer($"{name} changes with time and {DoesNotRepeat}");
            }
        }

        return whole;
    }

    /// <summary>How fast a state entry rises, which is 1 for one that an event keeps setting to the time.</summary>
    public double SlopeOf(int stateIndex) => Of(Expr.State(stateIndex))?.Slope ?? 0;

    private static double ValueAfter(Expr node, Trend trend) => node.Evaluate(LaterThan(trend.Start));

    private static double LaterThan(double time) => 2 * time + 1;

    private static bool IsNumber(Expr node, Trend? trend) => trend is { IsConstant: true } && !node.UsesState;

    private Trend? Of(ModelEvent modelEvent)
    {
        Trend? trend = Timing(modelEvent);
        if (trend is not { Period: > 0 })
        {
            return trend;
        }

        foreach (Assignment assignment in modelEvent.Assignments)
        {
            Trend? value = Of(assignment.Value);
            bool followsTarget = value?.Slope == SlopeOf(assignment.Target.Index);
            trend = followsTarget ? Repeating(trend, value!.Value with { Slope = 0 }) : null;
        }

        return Repeating(trend, Of(modelEvent.Move?.Fraction ?? 0));
    }

    private Trend? Timing(ModelEvent modelEvent) =>
        modelEvent.When is { } condition
            ? Of(condition)
            : new Trend(modelEvent.At!.Value, modelEvent.Every?.Value ?? 0, 0);

    private Trend? Of(Expr node)
    {
        if (!node.UsesTime && (!node.UsesState || dynamics.Events.IsEmpty))
        {
            return default(Trend);
        }

        if (!trends.TryGetValue(node, out Trend? trend))
        {
            // An event's value may read its own target, which ends the recursion here.
            trends[node] = default(Trend);
            trend = Find(node);
            trends[node] = trend;
        }

        return trend;
    }

    private Trend? Find(Expr node) =>
        node.Op switch
        {
            Op.Time => new Trend(0, 0, 1),
            Op.State => OfState(node.Index),
            Op.Named => Of(node.Args[0]),
            Op.Negate => Scaled(Of(node.Args[0]), -1),
            Op.Add => Sum(Of(node.Args[0]), Of(node.Args[1])),
            Op.Subtract => Difference(node),
            Op.Multiply or Op.Divide => OfProduct(node),
            Op.If => OfChoice(node),
            Op.Min or Op.Max or (>= Op.Less and <= Op.NotEqual) => OfComparison(node),
            Op.Sin or Op.Cos => Wrapped(Of(node.Args[0]), Math.Tau),
            Op.Table when node.Table!.Period is { } period => Wrapped(Of(node.Args[0]), period),
            Op.Mod when IsNumber(node.Args[1], Of(node.Args[1])) => OfRemainder(node),
            Op.Floor or Op.Ceil or Op.Round => OfStaircase(Of(node.Args[0])),
            Op.Abs => OfEvenFunction(node),
            Op.Power when node.Args[1].Op == Op.Number && double.IsEvenInteger(node.Args[1].Value) => OfEvenFunction(
                node
            ),
            _ => OfArguments(node),
        };

    private Trend? OfArguments(Expr node) => node.Args.Select(Of).Aggregate((Trend?)default(Trend), Repeating);

    private Trend? OfState(int index)
    {
        foreach (ModelEvent modelEvent in dynamics.Events)
        {
            Expr? value = modelEvent.Assignments.FirstOrDefault(a => a.Target.Index == index)?.Value;
            if (value is { UsesTime: true } && Timing(modelEvent) is { Period: > 0 } timing)
            {
                return timing with { Slope = Of(value)?.Slope ?? 0 };
            }
        }

        return default(Trend);
    }

    private Trend? OfProduct(Expr node)
    {
        for (int side = node.Op == Op.Divide ? 1 : 0; side < 2; side++)
        {
            Trend? factor = Of(node.Args[side]);
            if (!IsNumber(node.Args[side], factor))
            {
                continue;
            }

            double value = ValueAfter(node.Args[side], factor!.Value);
            double multiplier = node.Op == Op.Divide ? 1 / value : value;
            return value == 0 ? factor : Sum(factor, Scaled(Of(node.Args[1 - side]), multiplier));
        }

        return OfArguments(node);
    }

    private Trend? OfChoice(Expr node)
    {
        Trend? condition = Of(node.Args[0]);
        if (!IsNumber(node.Args[0], condition))
        {
            return OfArguments(node);
        }

        bool holds = ValueAfter(node.Args[0], condition!.Value) != 0;
        return Sum(condition, Of(node.Args[holds ? 1 : 2]));
    }

    // Two straight lines cross once, and then one side wins for good.
    private Trend? OfComparison(Expr node)
    {
        Trend? gap = Difference(node);
        if (gap is null or { Slope: 0 })
        {
            return gap is { } level && !node.IsComparison ? level with { Slope = Of(node.Args[0])!.Value.Slope } : gap;
        }

        Trend line = gap.Value;
        if (line.Period > 0 || node.UsesState)
        {
            return null;
        }

        double crossing = LaterThan(line.Start) - ValueAfter(node.Args[0] - node.Args[1], line) / line.Slope;
        var afterCrossing = new Trend(Math.Max(line.Start, DecimalTime.Tidy(crossing)), 0, 0);
        bool firstWins = node.Op == Op.Max ? line.Slope > 0 : line.Slope < 0;
        return node.IsComparison ? afterCrossing : Sum(afterCrossing, Of(node.Args[firstWins ? 0 : 1]));
    }

    private Trend? OfRemainder(Expr node)
    {
        Trend divisor = Of(node.Args[1])!.Value;
        return Repeating(divisor, Wrapped(Of(node.Args[0]), Math.Abs(ValueAfter(node.Args[1], divisor))));
    }

    private Trend? OfStaircase(Trend? argument) =>
        Wrapped(argument, 1) is { } steps ? steps with { Slope = argument!.Value.Slope } : null;

    // The square of a sine repeats twice as often as the sine.
    private Trend? OfEvenFunction(Expr node) =>
        node.Args[0].Op is Op.Sin or Op.Cos ? Wrapped(Of(node.Args[0].Args[0]), Math.PI) : OfArguments(node);

    /// <summary>A function with the given period in its argument.</summary>
    private Trend? Wrapped(Trend? argument, double period) =>
        argument is { Slope: not 0 } rising
            ? Repeating(rising with { Slope = 0 }, new Trend(0, period / Math.Abs(rising.Slope), 0))
            : argument;

    private static Trend? Scaled(Trend? trend, double factor) =>
        trend is { } known ? known with { Slope = known.Slope * factor } : null;

    private Trend? Difference(Expr node) => Sum(Of(node.Args[0]), Scaled(Of(node.Args[1]), -1));

    /// <summary>Any function of two values that both repeat.</summary>
    private Trend? Repeating(Trend? first, Trend? second) =>
        first is { Slope: 0 } && second is { Slope: 0 } ? Sum(first, second) : null;

    private Trend? Sum(Trend? first, Trend? second)
    {
        if (first is not { } a || second is not { } b || CommonPeriod(a.Period, b.Period) is not { } period)
        {
            return null;
        }

        double slope = a.Slope + b.Slope;
        bool cancels = Math.Abs(slope) <= Tolerance * Math.Abs(a.Slope);
        return new Trend(Math.Max(a.Start, b.Start), period, cancels ? 0 : slope);
    }

    private double? CommonPeriod(double first, double second)
    {
        double longer = Math.Max(first, second);
        for (int multiple = 1; multiple <= MaxMultiple; multiple++)
        {
            if (IsMultiple(multiple * longer, Math.Min(first, second)))
            {
                return DecimalTime.Tidy(multiple * longer);
            }
        }

        incommensurate ??= (Math.Min(first, second), longer);
        return null;
    }
}
