using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Engines;

/// <summary>A time at which every path pauses.</summary>
/// <param name="Time">When.</param>
/// <param name="Output">The index of the output taken here, after the events, or -1.</param>
/// <param name="Events">The timed events that fire here, in the order written.</param>
/// <param name="IsBreak">Whether a rate or a condition steps or kinks here.</param>
internal readonly record struct Stop(double Time, int Output, ImmutableArray<int> Events, bool IsBreak);

/// <summary>
/// The outputs, timed events and break points of a run, in order. The first stop is at the model's initial time, and
/// the last at the horizon. Between two stops the rates are smooth in time.
/// </summary>
internal sealed class Timeline
{
    // Times that agree to this share are one time. It is well above the rounding of DecimalTime.Tidy.
    private const double Nudge = 1e-12;

    /// <param name="dynamics">The model. The stops are those for its own values of any inputs.</param>
    /// <param name="outputTimes">The outputs, the last of which is the horizon.</param>
    /// <param name="spansKnots">
    /// Whether to leave out the kinks that linear tables make in rates. Thinning needs no stops there.
    /// </param>
    public Timeline(Dynamics dynamics, ImmutableArray<double> outputTimes, bool spansKnots = false)
    {
        OutputTimes = outputTimes;
        Start = dynamics.Model.InitialTime;
        TableCoverage.Require(dynamics.Model, Horizon, dynamics.Observed.Select(named => named.Name));
        Expr[] rates = WithOwnInputs(dynamics, dynamics.Rates);
        Expr[] conditions = WithOwnInputs(dynamics, dynamics.Events.Select(e => e.When).OfType<Expr>());
        List<Stop> wanted = [.. outputTimes.Select((time, k) => new Stop(time, k, [], IsBreak: false))];
        wanted.Add(new(Start, -1, [], IsBreak: conditions.Any(condition => condition.UsesTime)));
        foreach ((int index, ModelEvent timed) in dynamics.Events.Index())
        {
            wanted.AddRange(
                Firings(timed)
                    .Where(time => IsDue(timed, time))
                    .Select(time => new Stop(Math.Max(time, Start), -1, [index], IsBreak: false))
            );
        }

        HashSet<Expr> ignored = spansKnots ? [.. LinearTablesIn(rates).Except(PartsOf(conditions))] : [];
        List<double> breaks = BreakPoints.Find(rates.Concat(conditions), Horizon, ignored).ConvertAll(DecimalTime.Tidy);
        breaks.RemoveAll(time => time < Start && !AreSame(time, Start));
        breaks.Sort();
        Stops = Merge([.. wanted.OrderBy(stop => stop.Time)], breaks);
    }

    public ImmutableArray<double> OutputTimes { get; }

    public ImmutableArray<Stop> Stops { get; }

    public double Start { get; }

    public double Horizon => OutputTimes[^1];

    /// <summary>A time that is safely past a step at the given one, for reading the rates that follow it.</summary>
    public double JustAfter(double time) => time + Nudge * Math.Max(time, 1e-3 * Horizon);

    /// <summary>A time that is safely short of a step at the given one.</summary>
    public double JustBefore(double time) => time - Nudge * Math.Max(time, 1e-3 * Horizon);

    /// <summary>Whether two times differ only by rounding.</summary>
    public bool AreSame(double a, double b) => Math.Max(a, b) <= JustAfter(JustAfter(Math.Min(a, b)));

    /// <summary>What a timeline is made from: event times, break points, and where tables must have rows.</summary>
    public static IEnumerable<Expr> Ingredients(Dynamics dynamics)
    {
        Model written = dynamics.Model;
        Rewriter atStart = dynamics.FoldingAtStart();
        IEnumerable<Expr> eventTimes = written.Events.SelectMany(e => new[] { e.At, e.Every }).OfType<Expr>();

        Expr[] switching = [.. dynamics.Rates, .. dynamics.Events.Select(e => e.When).OfType<Expr>()];
        IEnumerable<Expr> switches = PartsOf(switching)
            .Where(part => part.UsesTime && dynamics.Inputs.AreAllThatIsRead(part))
            .Select(BreakPoints.SwitchOf)
            .OfType<Expr>();

        IEnumerable<Expr> tableReaders =
        [
            .. switching,
            .. dynamics.Observed,
            .. dynamics.Events.SelectMany(e => e.Assignments).SelectMany(assignment => assignment.Formulas),
            .. dynamics.Events.Select(e => e.Move?.Fraction).OfType<Expr>(),
            .. written.Compartments.Select(compartment => atStart.Rewrite(compartment.Initial)),
        ];
        IEnumerable<Expr> lookups = PartsOf(tableReaders).Where(part => part.Table is { Period: null });

        return [.. eventTimes.Select(atStart.Rewrite), .. switches, .. lookups];
    }

    /// <summary>The parts that read a table with linear interpolation at a point that moves with time.</summary>
    public static IEnumerable<Expr> LinearTablesIn(IEnumerable<Expr> expressions) =>
        PartsOf(expressions.Where(e => e.UsesTime))
            .Where(part => part is { UsesTime: true, Table.Interpolation: Interpolation.Linear });

    // The search for break points passes over whatever reads the state, and inputs are part of it.
    private static Expr[] WithOwnInputs(Dynamics dynamics, IEnumerable<Expr> expressions)
    {
        Rewriter folding = dynamics.Inputs.Folding(dynamics.OwnInputValues);
        return [.. expressions.Select(e => e.UsesTime && dynamics.Inputs.Count > 0 ? folding.Rewrite(e) : e)];
    }

    private static IEnumerable<Expr> PartsOf(IEnumerable<Expr> expressions) =>
        expressions.SelectMany(e => e.Parts()).Distinct();

    // Both lists are in order. A table can have thousands of breaks, which are much quicker to sort as plain times.
    private ImmutableArray<Stop> Merge(List<Stop> wanted, List<double> breaks)
    {
        var stops = ImmutableArray.CreateBuilder<Stop>(wanted.Count + breaks.Count);
        double end = JustAfter(Horizon);
        int next = 0;
        foreach (double time in breaks.TakeWhile(time => time <= end))
        {
            for (; next < wanted.Count && wanted[next].Time <= time; next++)
            {
                Append(stops, wanted[next]);
            }

            Append(stops, new(time, -1, [], IsBreak: true));
        }

        for (; next < wanted.Count && wanted[next].Time <= end; next++)
        {
            Append(stops, wanted[next]);
        }

        return stops.DrainToImmutable();
    }

    // A stop joins the last one if their times differ only by rounding, unless both are outputs.
    private void Append(ImmutableArray<Stop>.Builder stops, Stop stop)
    {
        if (stops is not [.., var last] || !AreSame(last.Time, stop.Time) || (stop.Output >= 0 && last.Output >= 0))
        {
            stops.Add(stop);
            return;
        }

        stops[^1] = new(
            stop.Output >= 0 ? stop.Time : last.Time,
            Math.Max(last.Output, stop.Output),
            stop.Events.IsEmpty ? last.Events : last.Events.AddRange(stop.Events).Sort(),
            last.IsBreak || stop.IsBreak
        );
    }

    /// <summary>Whether the comparison of t with a time ever goes from false to true.</summary>
    private static bool TurnsTrue(Op comparison, double time, bool startsFalse)
    {
        bool holdsAtStart = Arithmetic.Apply(comparison, 0, time) != 0;
        return holdsAtStart ? startsFalse : time >= 0;
    }

    private bool IsDue(ModelEvent timed, double time) => AreSame(time, Start) ? !timed.HasActedAtStart : time > Start;

    private IEnumerable<double> Firings(ModelEvent timed)
    {
        if (timed.At is not { Value: var at })
        {
            return [];
        }

        if (timed.Sbml?.Trigger is { } trigger)
        {
            return TurnsTrue(trigger, at, timed.FiresAtStart) ? [Math.Max(at, 0)] : [];
        }

        if (!(at >= 0))
        {
            throw new ScenarioException(
                Invariant($"{ModelEvent.Phrase(timed.Name)} is at time {at}, but runs start at 0."),
                timed.Place
            );
        }

        if (timed.Every is not { Value: var every })
        {
            return [at];
        }

        if (!(every > 0 && double.IsFinite(every)) || (Horizon - at) / every > BreakPoints.MaxCount)
        {
            throw new ScenarioException(
                Invariant($"{ModelEvent.Phrase(timed.Name)} repeats every {every}. ")
                    + Invariant($"That must be positive and give at most {BreakPoints.MaxCount:N0} firings."),
                timed.Place
            );
        }

        return DecimalTime.Series(at, every).TakeWhile(time => time <= JustAfter(Horizon));
    }
}
