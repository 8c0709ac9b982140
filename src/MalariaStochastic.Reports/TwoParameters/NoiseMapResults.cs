using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Reports.TwoParameters;

/// <summary>The data files of bifurcation --noise in two parameters, which add to those of the diagram.</summary>
internal sealed class NoiseMapResults(NoiseMap map)
{
    public const string PointsFile = "noise-map.csv";
    public const string BoundaryFile = "noise-boundary.csv";

    private readonly PlaneResults plane = new(map.Diagram);

    private IEnumerable<(MapLine Line, MapPoint Point)> Points =>
        from line in map.Lines
        from point in line.Sections.SelectMany(section => section.Points).Distinct()
        select (line, point);

    private IEnumerable<(MapLine Line, EffectiveThreshold Threshold)> Boundary =>
        map.Lines.SelectMany(line => line.Thresholds.Select(threshold => (line, threshold)));

    public ResultBundle ToBundle()
    {
        var report = new NoiseMapReport(map);
        return new(report.Answer(), plane.Summary().With(Summary()), () => report.Build(plane))
        {
            Tables = [plane.Curves(), PointsTable(), BoundaryTable()],
        };
    }

    private static string Key(StartKind kind) => kind.ToString().ToLowerInvariant();

    private static string Side(EffectiveThreshold threshold) => threshold.EliminatesBelow ? "below" : "above";

    private double[] Values(MapLine line, double value) => map.Axis == 0 ? [value, line.Held] : [line.Held, value];

    private JsonFields Summary()
    {
        RunSettings run = map.Scenario.Run;
        return new()
        {
            ["engine"] = run.EngineFor(map.Scenario.Model).ToString().ToLowerInvariant(),
            ["until"] = run.Horizon,
            ["time_unit"] = map.Scenario.Model.TimeUnit,
            ["seed"] = run.Seed,
            ["replicates"] = run.Replicates,
            ["size_parameter"] = map.SizeName,
            ["reintroductions"] = map.Reintroductions,
            ["along"] = map.Along.Name,
            ["effective_threshold_curve"] = Boundary.Select(found => Describe(found.Line, found.Threshold)),
            ["noise"] = Points.Select(found => Describe(found.Line, found.Point)),
        };
    }

    private JsonFields Describe(MapLine line, EffectiveThreshold threshold)
    {
        JsonFields json = plane.At(Values(line, threshold.Value));
        json["size"] = line.Size;
        json["low"] = threshold.Low;
        json["high"] = threshold.High;
        json["eliminates"] = Side(threshold);
        json["crosses_again"] = threshold.CrossesAgain;
        return json;
    }

    private JsonFields Describe(MapLine line, MapPoint point)
    {
        JsonFields json = plane.At(Values(line, point.Value));
        json["size"] = line.Size;
        json.With(point.Extinction);
        json["replicates"] = point.Runs;
        json["start"] = Key(point.Start);
        return json;
    }

    private CsvTable PointsTable()
    {
        object?[] Row(MapLine line, MapPoint point) =>
            [
                .. Values(line, point.Value).Cast<object>(),
                line.Size,
                point.Extinction.Probability,
                point.Extinction.Low,
                point.Extinction.High,
                point.Runs,
                Key(point.Start),
            ];
        return new(
            PointsFile,
            ["x", "y", "size", "probability", "low", "high", "replicates", "start"],
            Points.Select(found => Row(found.Line, found.Point))
        );
    }

    private CsvTable BoundaryTable()
    {
        object?[] Row(MapLine line, EffectiveThreshold threshold) =>
            [
                .. Values(line, threshold.Value).Cast<object>(),
                line.Size,
                map.Along.Name,
                threshold.Low,
                threshold.High,
                Side(threshold),
            ];
        return new(
            BoundaryFile,
            ["x", "y", "size", "along", "low", "high", "eliminates"],
            Boundary.Select(found => Row(found.Line, found.Threshold))
        );
    }
}
