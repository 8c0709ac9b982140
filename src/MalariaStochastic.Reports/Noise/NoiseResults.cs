using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Reports.Noise;

/// <summary>The data files of bifurcation --noise, which add to those of the diagram.</summary>
internal sealed class NoiseResults(NoiseStudy study, IReadOnlyList<SizeOutcome> sizes)
{
    public const string PointsFile = "noise.csv",
        ThresholdsFile = "effective-thresholds.csv",
        PersistenceFile = "persistence.csv",
        BasinFile = "basin.csv";

    private const string NoSize = "no parameter is known to set the population's size. Name one with --sizes";

    private readonly Model model = study.Scenario.Model;

    public NoiseFindings Findings { get; } = new(study, sizes);

    private IEnumerable<string> StartColumns => model.CompartmentNames().Select(name => "start_" + name);

    public ResultBundle ToBundle()
    {
        var diagram = new BifurcationResults(study.Diagram);
        return new(string.Join('\n', Findings.All()), diagram.Summary().With(Summary()), () =>
            new NoiseReport(study, sizes, Findings).Build(diagram)
        )
        {
            Tables = [diagram.Branches(), PointsTable(), ThresholdsTable(), PersistenceTable(), BasinTable()],
        };
    }

    private static string Key(StartKind kind) => kind.ToString().ToLowerInvariant();

    private static string Key(PersistenceMethod method) =>
        method switch
        {
            PersistenceMethod.ExponentialTail => "exponential_tail",
            PersistenceMethod.RateBound => "rate_bound",
            PersistenceMethod.HorizonBound => "horizon_bound",
            _ => method.ToString().ToLowerInvariant(),
        };

    private static string? Side(EffectiveThreshold? threshold) =>
        threshold is null ? null
        : threshold.EliminatesBelow ? "below"
        : "above";

    private static double? R0At(SizeOutcome size, double? value) =>
        value is null ? null : size.Landscape.Branches.R0At(value.Value);

    private static object?[] Cells(Fate fate) =>
        [
            fate.Extinction.Probability,
            fate.Extinction.Low,
            fate.Extinction.High,
            fate.FirstElimination.Probability,
            fate.Runs,
        ];

    private static JsonFields Threshold(SizeOutcome size)
    {
        EffectiveThreshold? found = size.Threshold.Value;
        return new JsonFields { ["size"] = size.Size }
            .WithOrReason("value", found?.Value, size.Threshold.Reason)
            .With(
                new JsonFields
                {
                    ["low"] = found?.Low,
                    ["high"] = found?.High,
                    ["r0"] = R0At(size, found?.Value),
                    ["eliminates"] = Side(found),
                    ["crosses_again"] = found?.CrossesAgain,
                    ["fold"] = size.NearestFold,
                    ["threshold"] = size.NearestThreshold,
                }
            );
    }

    private JsonFields Summary() =>
        new JsonFields
        {
            ["engine"] = study.Scenario.Run.EngineFor(model).ToString().ToLowerInvariant(),
            ["until"] = study.Horizon,
            ["time_unit"] = model.TimeUnit,
            ["seed"] = study.Scenario.Run.Seed,
            ["replicates"] = study.Scenario.Run.Replicates,
        }
            .WithOrReason("size_parameter", study.SizeName, NoSize)
            .With(
                new JsonFields
                {
                    ["quantity"] = $"the chance of {Findings.Quantity}",
                    ["reintroductions"] = study.Reintroductions,
                    ["findings"] = Findings.All(),
                    ["notes"] = study.Diagram.Notes.Concat(Findings.Warnings()),
                    ["noise"] = sizes.SelectMany(size =>
                        size.Points.Select(point =>
                            new JsonFields { ["value"] = point.Value, ["size"] = size.Size }
                                .With(Fields(point.Fate))
                                .With(new JsonFields { ["start"] = Key(point.Start), ["r0"] = R0At(size, point.Value) })
                        )
                    ),
                    ["effective_thresholds"] = sizes.Select(Threshold),
                    ["persistence"] = sizes.Select(Persistence),
                }
            )
            .WithOrReason(
                "basin",
                sizes.Any(size => size.Basin.Exists) ? sizes.Where(size => size.Basin.Exists).Select(Basin) : null,
                sizes[0].Basin.Reason
            );

    private JsonFields Fields(Fate fate) =>
        new JsonFields()
            .With(fate.Extinction)
            .With(
                Findings.CanReturn ? new JsonFields { ["first_elimination"] = fate.FirstElimination } : new JsonFields()
            )
            .With(new JsonFields { ["replicates"] = fate.Runs, ["infected_at_start"] = fate.Infected });

    private JsonFields Persistence(SizeOutcome size)
    {
        Lifetime? found = size.Lifetime.Value;
        return new JsonFields { ["value"] = study.Focus, ["size"] = size.Size }
            .WithOrReason("mean_time", found?.Time.Mean, found?.Time.Reason ?? size.Lifetime.Reason)
            .With(
                new JsonFields
                {
                    ["low"] = found?.Time.Low,
                    ["high"] = found?.Time.High,
                    ["method"] = found is null ? null : Key(found.Time.Method),
                    ["followed_to"] = found?.FollowedTo,
                    ["censored"] = found?.Censored,
                }
            );
    }

    private JsonFields Basin(SizeOutcome size) =>
        new()
        {
            ["value"] = study.Focus,
            ["size"] = size.Size,
            ["ode_steps"] = size.Basin.Value!.Steps.Skip(1).Select(step => step.Position),
            ["points"] = size.Basin.Value.Points.Select(point =>
                new JsonFields { ["position"] = point.Position }
                    .With(Fields(point.Fate))
                    .With(new JsonFields { ["ode_falls"] = point.OdeFalls })
            ),
        };

    private CsvTable PointsTable()
    {
        double[] shares = [0.025, 0.25, 0.5, 0.75, 0.975];
        return new(
            PointsFile,
            [
                "value",
                "size",
                "probability",
                "low",
                "high",
                "first_elimination",
                "replicates",
                "r0",
                "q025",
                "q25",
                "q50",
                "q75",
                "q975",
                "start",
                .. StartColumns,
            ],
            sizes.SelectMany(size =>
                size.Points.Select(point =>
                    (object?[])
                        [
                            point.Value,
                            size.Size,
                            .. Cells(point.Fate),
                            R0At(size, point.Value),
                            .. shares.Select(share =>
                                point.Fate.Surviving.Count > 0 ? point.Fate.Surviving.Quantile(share) : (object?)null
                            ),
                            Key(point.Start),
                            .. point.Fate.Counts.Cast<object>(),
                        ]
                )
            )
        );
    }

    private CsvTable ThresholdsTable() =>
        Flat(
            ThresholdsFile,
            ["size", "value", "low", "high", "r0", "eliminates", "crosses_again", "fold", "threshold"],
            Threshold
        );

    private CsvTable PersistenceTable() =>
        Flat(
            PersistenceFile,
            ["value", "size", "mean_time", "low", "high", "method", "followed_to", "censored"],
            Persistence
        );

    private CsvTable Flat(string file, string[] columns, Func<SizeOutcome, JsonFields> fields) =>
        new(file, columns, sizes.Select(fields).Select(row => columns.Select(column => row[column]).ToArray()));

    private CsvTable BasinTable() =>
        new(
            BasinFile,
            [
                "value",
                "size",
                "position",
                "probability",
                "low",
                "high",
                "first_elimination",
                "replicates",
                "ode_falls",
                .. StartColumns,
            ],
            sizes.SelectMany(size =>
                (size.Basin.Value?.Points ?? []).Select(point =>
                    (object?[])
                        [
                            study.Focus,
                            size.Size,
                            point.Position,
                            .. Cells(point.Fate),
                            point.OdeFalls,
                            .. point.Fate.Counts.Cast<object>(),
                        ]
                )
            )
        );
}
