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
/// The outputs, timed events and break points of a run, in order. The first stop is at 0 and the last at the horizon.
/// Between two stops the rates are smooth in time.
/// </summary>
internal sealed class Timeline
{
    // Times that agree to this share are one time. It is well above the rounding of DecimalTime.Tidy.
    private const double Nudge = 1e-12;

    public Timeline(Dynamics dynamics, ImmutableArray<double> outputTimes)
    {
        OutputTimes = outputTimes;
        TableCoverage.Require(dynamics.Model, Horizon, dynamics.Observed.Select(named => named.Name));
        List<Stop> wanted = [.. outputTimes.Select((time, k) => new Stop(time, k, [], false))];
        wanted.Add(new(0, -1, [], dynamics.Events.Any(e => e.When is { UsesTime: true })));
        for (int e = 0; e < dynamics.Events.Length; e++)
        {
            wanted.AddRange(Firings(dynamics.Events[e]).Select(time => new Stop(time, -1, [e], false)));
        }

        var switching = dynamics.Rates.Concat(dynamics.Events.Select(e => e.When).OfType<Expr>());
        wanted.AddRange(
            BreakPoints.Find(switching, Horizon).Select(DecimalTime.Tidy).Select(time => new Stop(time, -1, [], true))
        );

        List<Stop> stops = [];
        foreach (Stop stop in wanted.Where(stop => stop.Time <= JustAfter(Horizon)).OrderBy(stop => stop.Time))
        {
            if (
                stops.Count == 0
                || stop.Time > JustAfter(JustAfter(stops[^1].Time))
                || (stop.Output >= 0 && stops[^1].Output >= 0)
            )
            {
                stops.Add(stop);
                continue;
            }

            Stop last = stops[^1];
            stops[^1] = new(
                stop.Output >= 0 ? stop.Time : last.Time,
                Math.Max(last.Output, stop.Output),
                [.. last.Events.Concat(stop.Events).Order()],
                last.IsBreak || stop.IsBreak
            );
        }

        Stops = [.. stops];
    }

    public ImmutableArray<double> OutputTimes { get; }

    public ImmutableArray<Stop> Stops { get; }

    public double Horizon => OutputTimes[^1];

    /// <summary>A time that is safely past a step at <paramref name="time"/>, for reading the rates that follow it.</summary>
    public double JustAfter(double time) => time + Nudge * Math.Max(time, 1e-3 * Horizon);

    /// <summary>A time that is safely short of a step at <paramref name="time"/>.</summary>
    public double JustBefore(double time) => time - Nudge * Math.Max(time, 1e-3 * Horizon);

    private IEnumerable<double> Firings(ModelEvent timed)
    {
        if (timed.At is not { Value: var at })
        {
            return [];
        }

        if (!(at >= 0))
        {
            throw new ScenarioException(
                Invariant($"event '{timed.Name}' is at time {at}, but runs start at 0."),
                timed.Place
            );
        }

        if (timed.Every is not { Value: var every })
        {
            return [at];
        }

        if (!(every > 0 && double.IsFinite(every)) || (Horizon - at) / every > BreakPoints.Most)
        {
            throw new ScenarioException(
                Invariant(
                    $"event '{timed.Name}' repeats every {every}. That must be positive and give at most {BreakPoints.Most:N0} firings."
                ),
                timed.Place
            );
        }

        return DecimalTime.Series(at, every).TakeWhile(time => time <= JustAfter(Horizon));
    }
}
