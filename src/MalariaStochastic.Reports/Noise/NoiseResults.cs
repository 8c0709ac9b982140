using System.Collections.Immutable;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Reports.Noise;

/// <summary>The data files of bifurcation --noise, which add to those of the diagram.</summary>
internal sealed class NoiseResults(NoiseResult result)
{
    public const string PointsFile = "noise.csv";
    public const string ThresholdsFile = "effective-thresholds.csv";
    public const string PersistenceFile = "persistence.csv";
    public const string BasinFile = "basin.csv";

    private const string NoSize = "no parameter is known to set the population's size. Name one with --sizes";

    private static readonly string[] OutcomeColumns = ["probability", "low", "high", "first_elimination", "replicates"];
    private static readonly string[] QuantileColumns = ["q025", "q25", "q50", "q75", "q975"];
    private static readonly double[] QuantileShares = [0.025, 0.25, 0.5, 0.75, 0.975];

    private readonly NoisePlan plan = result.Plan;
    private readonly ImmutableArray<SizeOutcome> sizes = result.Sizes;
    private readonly Model model = result.Plan.Scenario.Model;
    private readonly NoiseFindings findings = new(result);

    private IEnumerable<string> StartColumns => model.CompartmentNames().Select(name => "start_" + name);

    public ResultBundle ToBundle()
    {
        var diagram = new BifurcationResults(plan.Diagram);
        var report = new NoiseReport(result, findings);
        return new(string.Join('\n', findings.All()), diagram.Summary().With(Summary()), () => report.Build(diagram))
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

    private static object?[] Cells(EnsembleOutcome outcome) =>
        [
            outcome.Extinction.Probability,
            outcome.Extinction.Low,
            outcome.Extinction.High,
            outcome.FirstElimination.Probability,
            outcome.Runs,
        ];

    private static JsonFields Threshold(SizeOutcome size)
    {
        EffectiveThreshold? found = size.Threshold.Value;
        var json = new JsonFields { ["size"] = size.Size };
        json.WithOrReason("value", found?.Value, size.Threshold.Reason);
        json["low"] = found?.Low;
        json["high"] = found?.High;
        json["r0"] = found is null ? null : size.Diagram.R0At(found.Value);
        json["eliminates"] = found?.EliminatesBelow switch
        {
            true => "below",
            false => "above",
            null => null,
        };
        json["crosses_again"] = found?.CrossesAgain;
        json["fold"] = size.NearestFold;
        json["threshold"] = size.NearestThreshold;
        return json;
    }

    private static object?[] PointRow(SizeOutcome size, NoisePoint point)
    {
        EnsembleOutcome outcome = point.Outcome;
        object? Quantile(double share) => outcome.Surviving.Count > 0 ? outcome.Surviving.Quantile(share) : null;
        return
        [
            point.Value,
            size.Size,
            .. Cells(outcome),
            size.Diagram.R0At(point.Value),
            .. QuantileShares.Select(Quantile),
            Key(point.Start),
            .. outcome.Counts.Cast<object>(),
        ];
    }

    private JsonFields Summary()
    {
        var json = new JsonFields
        {
            ["engine"] = findings.Engine,
            ["until"] = plan.Horizon,
            ["time_unit"] = model.TimeUnit,
            ["seed"] = plan.Scenario.Run.Seed,
            ["replicates"] = plan.Scenario.Run.Replicates,
        };
        json.WithOrReason("size_parameter", plan.SizeName, NoSize);
        json["quantity"] = $"the chance of {findings.Quantity}";
        json["reintroductions"] = plan.Reintroductions;
        json["findings"] = findings.All();
        json["notes"] = plan.Diagram.Notes.Concat(result.Warnings);
        json["noise"] = sizes.SelectMany(size => size.Points.Select(point => Point(size, point)));
        json["effective_thresholds"] = sizes.Select(Threshold);
        json["persistence"] = sizes.Select(Persistence);
        JsonFields[] basins = [.. sizes.Where(size => size.Basin.Exists).Select(Basin)];
        return json.WithOrReason("basin", basins.Length > 0 ? basins : null, sizes[0].Basin.Reason);
    }

    private JsonFields Fields(EnsembleOutcome outcome)
    {
        JsonFields json = new JsonFields().With(outcome.Extinction);
        if (findings.CanReturn)
        {
            json["first_elimination"] = outcome.FirstElimination;
        }

        json["replicates"] = outcome.Runs;
        json["infected_at_start"] = outcome.Infected;
        return json;
    }

    private JsonFields Point(SizeOutcome size, NoisePoint point)
    {
        JsonFields json = new JsonFields { ["value"] = point.Value, ["size"] = size.Size }.With(Fields(point.Outcome));
        json["start"] = Key(point.Start);
        json["r0"] = size.Diagram.R0At(point.Value);
        return json;
    }

    private JsonFields Persistence(SizeOutcome size)
    {
        Lifetime? found = size.Lifetime.Value;
        var json = new JsonFields { ["value"] = plan.Focus, ["size"] = size.Size };
        json.WithOrReason("mean_time", found?.Time.Mean, found?.Time.Reason ?? size.Lifetime.Reason);
        json["low"] = found?.Time.Low;
        json["high"] = found?.Time.High;
        json["method"] = found is null ? null : Key(found.Time.Method);
        json["followed_to"] = found?.FollowedTo;
        json["censored"] = found?.Censored;
        return json;
    }

    private JsonFields Basin(SizeOutcome size) =>
        new()
        {
            ["value"] = plan.Focus,
            ["size"] = size.Size,
            ["ode_steps"] = size.Basin.Value!.Steps.Skip(1).Select(step => step.Position),
            ["points"] = size.Basin.Value.Points.Select(point =>
                new JsonFields { ["position"] = point.Position }
                    .With(Fields(point.Outcome))
                    .With(new JsonFields { ["ode_falls"] = point.OdeFalls })
            ),
        };

    private CsvTable PointsTable() =>
        new(
            PointsFile,
            ["value", "size", .. OutcomeColumns, "r0", .. QuantileColumns, "start", .. StartColumns],
            sizes.SelectMany(size => size.Points.Select(point => PointRow(size, point)))
        );

    private CsvTable ThresholdsTable() =>
        RowForEachSize(
            ThresholdsFile,
            ["size", "value", "low", "high", "r0", "eliminates", "crosses_again", "fold", "threshold"],
            Threshold
        );

    private CsvTable PersistenceTable() =>
        RowForEachSize(
            PersistenceFile,
            ["value", "size", "mean_time", "low", "high", "method", "followed_to", "censored"],
            Persistence
        );

    private CsvTable RowForEachSize(string file, string[] columns, Func<SizeOutcome, JsonFields> fields) =>
        new(file, columns, sizes.Select(fields).Select(row => columns.Select(column => row[column]).ToArray()));

    private CsvTable BasinTable()
    {
        object?[] Row(SizeOutcome size, BasinPoint point) =>
            [
                plan.Focus,
                size.Size,
                point.Position,
                .. Cells(point.Outcome),
                point.OdeFalls,
                .. point.Outcome.Counts.Cast<object>(),
            ];
        return new(
            BasinFile,
            ["value", "size", "position", .. OutcomeColumns, "ode_falls", .. StartColumns],
            sizes.SelectMany(size => (size.Basin.Value?.Points ?? []).Select(point => Row(size, point)))
        );
    }
}
