using System.Collections.Immutable;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Inference.Filtering;

/// <summary>An observed row that a likelihood uses.</summary>
/// <param name="Series">Its series.</param>
/// <param name="SeriesIndex">That series' place among the model's.</param>
/// <param name="Start">When its incidence starts to count.</param>
/// <param name="Time">When it is read.</param>
/// <param name="Value">What was observed.</param>
/// <param name="Columns">The values of the series' other columns.</param>
/// <param name="Label">The row in words, for messages.</param>
internal sealed record ScheduledRow(
    ObservationSeries Series,
    int SeriesIndex,
    double Start,
    double Time,
    double Value,
    ImmutableArray<double> Columns,
    string Label
);

/// <summary>A time at which rows are read, and then some counters start again from 0.</summary>
internal sealed record ObservationTime(double Time, int FirstRow, int EndRow, ImmutableArray<int> ClearedCounters);

/// <summary>
/// The rows of all series in order of time, with the incidence counters that they need. Series with different spans
/// get different counters, so that each counter can be cleared where its own spans start.
/// </summary>
internal sealed class ObservationSchedule
{
    private readonly Model model;
    private readonly List<Incidence> counters = [];
    private readonly List<double[]> startsOfCounters = [];
    private readonly Dictionary<(int Series, string Incidence), int> counterIndex = [];

    private ObservationSchedule(Model model, ImmutableArray<ScheduledRow> rows)
    {
        this.model = model;
        Rows = rows;
    }

    public ImmutableArray<ScheduledRow> Rows { get; }

    /// <summary>The first is time 0, and the last is that of the last row.</summary>
    public ImmutableArray<ObservationTime> Times { get; private set; }

    /// <summary>What the engine must count. A name is repeated if series with different spans read it.</summary>
    public ImmutableArray<Incidence> Counters => [.. counters];

    /// <summary>Schedules the observed rows that lie within the run, and adds a warning for those left out.</summary>
    public static ObservationSchedule Of(Scenario scenario, List<string> warnings)
    {
        Model model = scenario.Model;
        if (model.Observations.IsEmpty)
        {
            throw new ScenarioException("the scenario has no data. Describe them in [observations.NAME].");
        }

        double until = scenario.Run.Until is null ? double.PositiveInfinity : scenario.Run.Horizon;
        IEnumerable<ScheduledRow> rows = model
            .Observations.SelectMany(
                (series, index) =>
                    series
                        .Rows.Where(row => row.IsObserved && row.Start >= 0 && !IsPast(row, until))
                        .Select(row => Scheduled(model, index, row))
            )
            .OrderBy(row => row.Time);
        var schedule = new ObservationSchedule(model, [.. rows]);
        string[] leftOut = [.. LeftOut(model, until)];
        if (schedule.Rows.IsEmpty)
        {
            throw new ScenarioException(string.Join(' ', ["no observed row lies within the run.", .. leftOut]));
        }

        warnings.AddRange(leftOut);
        schedule.AssignCounters();
        schedule.ListTimes();
        return schedule;
    }

    /// <summary>A time in words, with its date if the model has a start.</summary>
    public static string TimeText(Model model, double time)
    {
        string text = Invariant($"{model.TimeUnit} {time:G10}");
        return model.Calendar?.DateOf(time) is { } date ? $"{text} ({ModelCalendar.Spell(date)})" : text;
    }

    /// <summary>The place among <see cref="Counters"/> of an incidence that a series reads.</summary>
    public int CounterOf(int series, string incidence) => counterIndex[(series, incidence)];

    private static bool IsPast(ObservationRow row, double until) => row.Time > DecimalTime.Tidy(until);

    private static ScheduledRow Scheduled(Model model, int index, ObservationRow row)
    {
        ObservationSeries series = model.Observations[index];
        string label = $"'{series.Name}' at {TimeText(model, row.Time)}";
        return new(series, index, row.Start, row.Time, row.Value, row.Columns, label);
    }

    // The elements of an array are counted together.
    private static IEnumerable<string> LeftOut(Model model, double until)
    {
        foreach (var array in model.Observations.GroupBy(series => series.Name.Split('[')[0]))
        {
            ObservationRow[] rows = [.. array.SelectMany(series => series.Rows).Where(row => row.IsObserved)];
            if (rows.Count(row => row.Start < 0) is > 0 and int early)
            {
                yield return $"'{array.Key}' has {RowCount(early)} left out, for starting before time 0.";
            }

            if (rows.Count(row => row.Start >= 0 && IsPast(row, until)) is > 0 and int late)
            {
                yield return Invariant($"'{array.Key}' has {RowCount(late)} left out, for being past until = {until}.");
            }
        }

        static string RowCount(int count) => Invariant($"{count:N0} row{(count == 1 ? "" : "s")}");
    }

    private void AssignCounters()
    {
        Dictionary<string, Incidence> defined = model.Incidence.ToDictionary(incidence => incidence.Name);
        Dictionary<string, List<int>> countersByName = [];
        ILookup<int, double> startsBySeries = Rows.ToLookup(row => row.SeriesIndex, row => row.Start);
        foreach ((int index, ObservationSeries series) in model.Observations.Index())
        {
            double[] starts = [.. startsBySeries[index]];
            foreach (string name in series.Incidence)
            {
                if (!defined.TryGetValue(name, out Incidence? incidence))
                {
                    throw new ScenarioException($"'{name}' must be defined in [incidence].", series.Place);
                }

                countersByName.TryAdd(name, []);
                int counter = countersByName[name].FirstOrDefault(k => startsOfCounters[k].SequenceEqual(starts), -1);
                if (counter < 0)
                {
                    counter = counters.Count;
                    counters.Add(incidence);
                    startsOfCounters.Add(starts);
                    countersByName[name].Add(counter);
                }

                counterIndex[(index, name)] = counter;
            }
        }
    }

    private void ListTimes()
    {
        ILookup<double, int> cleared = startsOfCounters
            .SelectMany((starts, counter) => starts.Select(start => (Start: start, Counter: counter)))
            .ToLookup(pair => pair.Start, pair => pair.Counter);
        double[] all = [0, .. Rows.Select(row => row.Time), .. cleared.Select(group => group.Key)];
        List<ObservationTime> times = [];
        int next = 0;
        foreach (double time in all.Distinct().Order())
        {
            int first = next;
            while (next < Rows.Length && Rows[next].Time == time)
            {
                next++;
            }

            times.Add(new(time, first, next, [.. cleared[time]]));
        }

        Times = [.. times];
    }
}
