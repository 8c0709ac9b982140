using MalariaStochastic.Analysis;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Extinctions;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Sweeps;

/// <summary>The data files and the answer of the sweep command.</summary>
internal sealed class SweepResults(SweepResult sweep)
{
    public const string TableFile = "sweep.csv";

    private readonly IReadOnlyList<SweepPoint> points = sweep.Points;

    public SweepResult Sweep => sweep;

    public Model Model => sweep.Scenario.Model;

    public bool CanReturn => !sweep.Reintroductions.IsEmpty;

    public string End => Model.Moment(sweep.Scenario.Run.Horizon);

    public string Quantity => CanReturn ? $"no infection at {End}" : $"extinction by {End}";

    /// <summary>Whether a rate or an event changes the model with time, so that r0 is not its threshold.</summary>
    public bool IsFrozen => points.Any(point => point.Baseline.ChangesWithTime);

    public bool IsPeriodic => points.Any(point => point.Baseline.R0Periodic is not null);

    /// <summary>What the reproduction numbers leave out or assume.</summary>
    public IEnumerable<string> Notes => ConstantRates.Notes(Model).Union(points[0].Baseline.Notes);

    private string[] Names => [.. sweep.Axes.Select(axis => axis.Name).Append(sweep.Via).OfType<string>()];

    public ResultBundle ToBundle() =>
        new(Answer(), Summary(), () => new SweepReport(this).Build()) { Tables = [Table()] };

    public string Answer()
    {
        SweepPoint lowest = points.MinBy(point => point.Extinction.Probability)!;
        SweepPoint highest = points.MaxBy(point => point.Extinction.Probability)!;
        string runs = Phrases.Count(sweep.Scenario.Run.Replicates, "run");
        string range =
            lowest == highest
                ? $"is {Value(highest)} throughout"
                : $"ranges from {Value(highest)} at {Where(highest)} to {Value(lowest)} at {Where(lowest)}";
        return $"The chance of {Quantity} {range}, with {runs} at each of {Phrases.Count(points.Count, "point")}.";

        static string Value(SweepPoint point) =>
            point.Extinction switch
            {
                { Probability: 0 } => $"below {ExtinctionVerdict.Chance(point.Extinction.High, 2)}",
                { Probability: 1 } => $"above {ExtinctionVerdict.Chance(point.Extinction.Low)}",
                _ => ExtinctionVerdict.Chance(point.Extinction.Probability),
            };
    }

    private static double[] Values(SweepPoint point) =>
        point.Solved is { } solved ? [.. point.Values, solved] : [.. point.Values];

    private string Where(SweepPoint point) => Where(sweep.Axes, point.Values);

    /// <summary>"a = 0.2 and r = 0.05".</summary>
    public static string Where(IEnumerable<SweepAxis> axes, IEnumerable<double> values) =>
        Phrases.List(axes.Zip(values, (axis, value) => $"{axis.Name} = {Phrases.Number(value, 6)}"));

    private JsonFields Summary() =>
        new()
        {
            ["engine"] = sweep.Scenario.Run.EngineFor(Model).ToString().ToLowerInvariant(),
            ["until"] = sweep.Scenario.Run.Horizon,
            ["time_unit"] = Model.TimeUnit,
            ["seed"] = sweep.Scenario.Run.Seed,
            ["replicates"] = sweep.Scenario.Run.Replicates,
            ["quantity"] = $"the chance of {Quantity}",
            ["reintroductions"] = sweep.Reintroductions,
            ["notes"] = Notes,
            ["points"] = points.Select(point =>
                new JsonFields { ["values"] = JsonFields.Of(Names, Values(point)) }
                    .With(NumberFields(point.Baseline, IsFrozen))
                    .With(point.Extinction)
                    .With(
                        CanReturn ? new JsonFields { ["first_elimination"] = point.FirstElimination } : new JsonFields()
                    )
                    .WithOrReason("branching", point.Baseline.Branching, point.Baseline.BranchingReason)
                    .WithOrReason("ode_infected", point.Baseline.OdeInfected, "The ODE could not be solved.")
            ),
        };

    // Where a season is switched off, the periodic R0 is the usual one.
    public static double? PeriodicR0(SweepBaseline point) =>
        point.R0PeriodicReason is null ? point.R0Periodic ?? point.R0 : null;

    /// <summary>A point's reproduction numbers, with the periodic one if the model changes with time.</summary>
    public static JsonFields NumberFields(SweepBaseline point, bool changesWithTime)
    {
        var fields = new JsonFields();
        if (changesWithTime)
        {
            fields.WithOrReason("r0_periodic", PeriodicR0(point), point.R0PeriodicReason ?? point.R0Reason);
        }

        return fields
            .WithOrReason("r0", point.R0, point.R0Reason)
            .WithOrReason("r0_host", point.R0Host, point.R0HostReason);
    }

    private CsvTable Table()
    {
        string[] results =
        [
            "r0",
            "r0_host",
            "probability",
            "low",
            "high",
            "first_elimination",
            "branching",
            "ode_infected",
            .. IsPeriodic ? ["r0_periodic"] : Array.Empty<string>(),
        ];
        return new(
            TableFile,
            [.. Names.Select(name => CsvTable.SettingColumn(name, results)), .. results],
            points.Select(point =>
                (object?[])
                    [
                        .. Values(point).Cast<object>(),
                        point.Baseline.R0,
                        point.Baseline.R0Host,
                        point.Extinction.Probability,
                        point.Extinction.Low,
                        point.Extinction.High,
                        point.FirstElimination.Probability,
                        point.Baseline.Branching,
                        point.Baseline.OdeInfected,
                        .. IsPeriodic ? [PeriodicR0(point.Baseline)] : Array.Empty<object?>(),
                    ]
            )
        );
    }
}
