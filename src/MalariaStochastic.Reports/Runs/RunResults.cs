using System.Collections.Immutable;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Traces;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The data files and the answer of the run command.</summary>
internal sealed class RunResults(RunStudy study, EnsembleStatistics? ensemble)
{
    public const string PathsFile = "paths.csv";
    public const string ExtinctionFile = "extinction.csv";

    private readonly ImmutableArray<string> names = study.Dynamics.OutputNames;
    private readonly PathPoint?[] points = new PathPoint?[study.Times.Length * study.Dynamics.OutputNames.Length];

    public RunStudy Study => study;

    public EnsembleStatistics? Ensemble => ensemble;

    /// <summary>Null unless the engine has individuals.</summary>
    public TraceStudy? Traces { get; init; }

    public Model Model => study.Scenario.Model;

    /// <summary>The transitions and events that may bring infection back once it has gone.</summary>
    public ImmutableArray<string> Reintroductions { get; } = study.Dynamics.Reintroductions();

    public bool HasExtinction => ensemble is not null && !Model.Infected.IsEmpty;

    /// <summary>Then every run has had its first elimination at time 0, which tells the reader nothing.</summary>
    public bool StartsUninfected => HasExtinction && ensemble!.Uninfected[0] == ensemble.Replicates;

    /// <summary>Whether no run was ever free of infection.</summary>
    public bool AlwaysPersists => HasExtinction && ensemble!.Eliminated[^1] == 0;

    /// <summary>Whether every run has infection at every output after the first, so that an extinction curve would be flat.</summary>
    public bool HasFlatExtinction =>
        AlwaysPersists || (StartsUninfected && ensemble!.Uninfected.Skip(1).All(count => count == 0));

    public string End => Model.Moment(study.Times[^1]);

    /// <summary>The populations that can be infected, each with its infected compartments alone.</summary>
    public List<Population> InfectedByPopulation =>
        [
            .. Model
                .Populations.Select(population =>
                    population with
                    {
                        Members = [.. population.Members.Where(Model.Infected.Contains)],
                    }
                )
                .Where(population => !population.Members.IsEmpty),
        ];

    public ResultBundle ToBundle() =>
        new(Answer(), Summary(), () => new RunReport(this).Build())
        {
            Tables =
            [
                Paths(),
                .. HasExtinction ? [Extinction(ensemble!)] : Array.Empty<CsvTable>(),
                .. Traces is null ? [] : TraceTables.Of(Traces, Model),
            ],
        };

    public PathPoint At(int output, int quantity) =>
        points[output * names.Length + quantity] ??= PathPoint.Of(
            study.Ode?.Values[output][quantity] ?? double.NaN,
            ensemble?.All(output, quantity),
            HasExtinction ? ensemble!.Surviving(output, quantity) : null
        );

    public string Answer()
    {
        if (HasExtinction)
        {
            string runs = Phrases.Count(ensemble!.Replicates, "run");
            Estimate free = ensemble.Extinction(^1);
            string share =
                $"{Phrases.Percent(free.Probability)} of {runs} (95% interval {Phrases.Percent(free.Low)} to {Phrases.Percent(free.High)})";
            return (Reintroductions.IsEmpty, StartsUninfected) switch
                {
                    (true, true) => "The runs start without infection, and nothing brings it in.",
                    _ when AlwaysPersists =>
                        $"Infection lasts to {End} in {(ensemble.Replicates == 1 ? "the one run" : "all " + runs)}, so the chance that it dies out by then is below {Phrases.Percent(free.High)} (the top of the 95% interval).",
                    (true, false) => $"Infection has died out by {End} in {share}.",
                    (false, true) =>
                        $"The runs start without infection. At {End} it is present in {Phrases.Percent(1 - free.Probability)} of {runs} (95% interval {Phrases.Percent(1 - free.High)} to {Phrases.Percent(1 - free.Low)}).",
                    (false, false) =>
                        $"There is no infection at {End} in {share}; as it can return, it has been eliminated at least once in {Phrases.Percent(ensemble.FirstElimination(^1))}.",
                } + InfectedAtEnd();
        }

        var values = Featured()
            .Select(i =>
                At(study.Times.Length - 1, i) is var end && ensemble is null
                    ? $"{names[i]} = {Phrases.Number(end.Ode, 4)}"
                    : $"{names[i]} = {Phrases.Number(end.Mean, 4)}{(double.IsNaN(end.Sd) ? "" : $" (sd {Phrases.Number(end.Sd)})")}"
            );
        return ensemble is null
            ? $"At {End} the ODE has {Phrases.List(values, 5)}."
            : $"At {End} the mean of {Phrases.Count(ensemble.Replicates, "run")} has {Phrases.List(values, 4)}.";
    }

    /// <summary>The quantities, most telling first: the infected compartments, the observed names, then the rest.</summary>
    public int[] Featured() =>
        [
            .. Model
                .Infected.Concat(Enumerable.Range(0, names.Length).OrderBy(i => i < Model.Compartments.Length))
                .Distinct(),
        ];

    private string InfectedAtEnd()
    {
        (ImmutableArray<int> Members, string Noun)[] groups =
            InfectedByPopulation is [var host, var vector]
            && host.Members.Length + vector.Members.Length == Model.Infected.Length
                ?
                [
                    (host.Members, $" infected {Model.Members(host)}"),
                    (vector.Members, $" infected {Model.Members(vector)}"),
                ]
                : [(Model.Infected, " infected")];
        string Total(ImmutableArray<int> compartments, Func<PathPoint, double> value) =>
            Phrases.Number(compartments.Sum(i => value(At(study.Times.Length - 1, i))));
        string ode = study.Ode is null
            ? ""
            : $"; the {(Model.Agents is null ? "" : "homogeneous ")}ODE has {Phrases.List(groups.Select(group => Total(group.Members, end => end.Ode)))}";
        return $" The mean of all runs is then {Phrases.List(groups.Select(group => Total(group.Members, end => end.Mean) + group.Noun))}{ode}.";
    }

    private JsonFields Summary()
    {
        var summary = new JsonFields
        {
            ["engine"] = study.Engine.ToString().ToLowerInvariant(),
            ["until"] = study.Times[^1],
            ["time_unit"] = Model.TimeUnit,
            ["seed"] = study.Scenario.Run.Seed,
            ["replicates"] = ensemble?.Replicates ?? 0,
            ["events"] = ensemble?.Events ?? 0,
        };
        summary.WithOrReason(
            "extinction",
            HasExtinction ? ensemble!.Extinction(^1) : null,
            ensemble is null
                ? "The ODE has no chance events. Use a stochastic engine."
                : "The scenario names no infected compartments. Give --infected, or 'infected' in the scenario."
        );
        if (HasExtinction && !Reintroductions.IsEmpty)
        {
            (summary["first_elimination"], summary["reintroductions"]) = (
                ensemble!.FirstElimination(^1),
                Reintroductions
            );
        }

        summary.With(study.Reproduction)["notes"] = study.Reproduction.R0 is null ? [] : study.Reproduction.Notes;
        return summary.WithOrReason(
            "ode_final",
            study.Ode is { } ode ? JsonFields.Of(names, ode.Values[^1]) : null,
            study.OdeFailure
        );
    }

    private CsvTable Paths() =>
        new(
            PathsFile,
            ["time", "name", "ode", "mean", "sd", "q025", "q25", "q50", "q75", "q975", "mean_surviving"],
            study.Times.SelectMany(
                (time, output) =>
                    names.Select(
                        (name, i) =>
                        {
                            PathPoint p = At(output, i);
                            return new object?[]
                            {
                                time,
                                name,
                                p.Ode,
                                p.Mean,
                                p.Sd,
                                p.Q025,
                                p.Q25,
                                p.Q50,
                                p.Q75,
                                p.Q975,
                                p.MeanSurviving,
                            };
                        }
                    )
            )
        );

    private CsvTable Extinction(EnsembleStatistics runs) =>
        new(
            ExtinctionFile,
            [
                "time",
                "probability",
                "low",
                "high",
                "first_elimination",
                "first_elimination_low",
                "first_elimination_high",
            ],
            study.Times.Select(
                (time, output) =>
                {
                    (Estimate now, Estimate ever) = (runs.Extinction(output), runs.FirstElimination(output));
                    return new object?[]
                    {
                        time,
                        now.Probability,
                        now.Low,
                        now.High,
                        ever.Probability,
                        ever.Low,
                        ever.High,
                    };
                }
            )
        );
}

/// <summary>One quantity at one time. What does not exist is NaN.</summary>
internal sealed record PathPoint(
    double Ode,
    double Mean,
    double Sd,
    double Q025,
    double Q25,
    double Q50,
    double Q75,
    double Q975,
    double MeanSurviving
)
{
    private static readonly SampleSummary Nothing = new(0, double.NaN, double.NaN, [], IsWhole: false);

    public static PathPoint Of(double ode, SampleSummary? all, SampleSummary? surviving)
    {
        all ??= Nothing;
        return new(
            ode,
            all.Mean,
            all.StandardDeviation,
            all.Quantile(0.025),
            all.Quantile(0.25),
            all.Quantile(0.5),
            all.Quantile(0.75),
            all.Quantile(0.975),
            (surviving ?? Nothing).Mean
        );
    }
}
