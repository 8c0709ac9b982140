using MalariaStochastic.Analysis;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Extinctions;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Sweeps;

/// <summary>The data files and the answer of the sweep command.</summary>
internal sealed class SweepResults(Sweep sweep, IReadOnlyList<SweepPoint> points)
{
    public const string TableFile = "sweep.csv";

    public Sweep Sweep => sweep;

    public IReadOnlyList<SweepPoint> Points => points;

    public Model Model => sweep.Scenario.Model;

    public bool CanReturn => sweep.Reintroductions.Length > 0;

    public string Quantity => $"{(CanReturn ? "no infection at" : "extinction by")} {Model.Moment(sweep.Horizon)}";

    /// <summary>The parameter that was solved for, if R0 was varied.</summary>
    public string? Via => sweep.Axes.Select(axis => axis.Via).OfType<string>().FirstOrDefault();

    private string[] Names => [.. sweep.Axes.Select(axis => axis.Name), .. Via is null ? Array.Empty<string>() : [Via]];

    public ResultBundle ToBundle() =>
        new(Answer(), Summary(), () => new SweepReport(this).Build()) { Tables = [Table()] };

    public string Answer()
    {
        (SweepPoint least, SweepPoint most) = (
            points.MinBy(point => point.Extinction.Probability)!,
            points.MaxBy(point => point.Extinction.Probability)!
        );
        string runs =
            $"{Phrases.Count(sweep.Scenario.Run.Replicates, "run")} at each of {Phrases.Count(points.Count, "point")}";
        return least == most
            ? $"The chance of {Quantity} is {Value(most)} throughout, with {runs}."
            : $"The chance of {Quantity} ranges from {Value(most)} at {Where(most)} to {Value(least)} at {Where(least)}, with {runs}.";

        static string Value(SweepPoint point) =>
            point.Extinction switch
            {
                { Probability: 0 } => $"below {ExtinctionVerdict.Chance(point.Extinction.High, 2)}",
                { Probability: 1 } => $"above {ExtinctionVerdict.Chance(point.Extinction.Low)}",
                _ => ExtinctionVerdict.Chance(point.Extinction.Probability),
            };
    }

    public IEnumerable<string> Warnings()
    {
        if (Via is null)
        {
            return StartNotes();
        }

        double highest = points.Max(point => point.Baseline.Solved!.Value);
        return ConstantRates
            .Notes(Model)
            .Concat(StartNotes())
            .Concat(
                Model.Units.GetValueOrDefault(Via) is "probability" or "fraction" && highest > 1
                    ?
                    [
                        $"'{Via}' is a {Model.Units[Via]}, but has to be as high as {Phrases.Number(highest)} to give these values of R0.",
                    ]
                    : []
            );
    }

    private static double[] Values(SweepPoint point) =>
        [.. point.Values, .. point.Baseline.Solved is { } solved ? [solved] : Array.Empty<double>()];

    private string Where(SweepPoint point) =>
        Phrases.List(sweep.Axes.Zip(point.Values, (axis, value) => $"{axis.Name} = {Phrases.Number(value, 6)}"));

    private IEnumerable<string> StartNotes() =>
        points
            .Where(point => point.Baseline.UnlikeStart is not null)
            .Take(1)
            .Select(point => $"At {Where(point)}, the branching process {point.Baseline.UnlikeStart}.");

    private JsonFields Summary() =>
        new()
        {
            ["engine"] = sweep.Scenario.Run.EngineFor(Model).ToString().ToLowerInvariant(),
            ["until"] = sweep.Horizon,
            ["time_unit"] = Model.TimeUnit,
            ["seed"] = sweep.Scenario.Run.Seed,
            ["replicates"] = sweep.Scenario.Run.Replicates,
            ["quantity"] = $"the chance of {Quantity}",
            ["reintroductions"] = sweep.Reintroductions,
            ["notes"] = ConstantRates.Notes(Model).Concat(StartNotes()),
            ["points"] = points.Select(point =>
                new JsonFields { ["values"] = JsonFields.Of(Names, Values(point)) }
                    .WithOrReason("r0", point.Baseline.R0, point.Baseline.R0Reason)
                    .WithOrReason("r0_host", point.Baseline.R0Host, point.Baseline.R0HostReason)
                    .With(point.Extinction)
                    .With(
                        CanReturn ? new JsonFields { ["first_elimination"] = point.FirstElimination } : new JsonFields()
                    )
                    .WithOrReason("branching", point.Baseline.Branching, point.Baseline.BranchingReason)
                    .WithOrReason("ode_infected", point.Baseline.OdeInfected, "The ODE could not be solved.")
            ),
        };

    private CsvTable Table()
    {
        // A varied name that is also a result's is told apart from it.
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
        ];
        return new(
            TableFile,
            [.. Names.Select(name => results.Contains(name) ? name + "_set" : name), .. results],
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
                    ]
            )
        );
    }
}
