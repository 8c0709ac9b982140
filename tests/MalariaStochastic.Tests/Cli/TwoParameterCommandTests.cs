using System.Text.Json;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Tests.Cli.Durability;
using MalariaStochastic.Tests.Studies.Noise;

namespace MalariaStochastic.Tests.Cli;

public sealed class TwoParameterCommandTests : IDisposable
{
    private static readonly string[] Diagram =
    [
        "bifurcation",
        Clinic.Path,
        .. "--vary beta=1:3.5 --vary treatment=0:2".Split(' '),
    ];

    private readonly Workspace space = new();

    public void Dispose() => space.Dispose();

    // R0 is beta / (1 + treatment). The bifurcation is backward where treatment is above 1/9.
    [Fact]
    public void The_summary_has_the_curves_and_the_point_where_they_meet()
    {
        JsonElement json = space.Run("out", [.. Diagram, "--json"]).Json;
        Assert.All(json.GetProperty("threshold_curve").EnumerateArray(), point =>
            Assert.Equal(1 + Value(point, "treatment"), Value(point, "beta"), 1e-9)
        );
        JsonElement top = json.GetProperty("fold_curve").EnumerateArray().MaxBy(point => Value(point, "treatment"));
        Assert.Equal(Clinic.Fold, Value(top, "beta"), 1e-9);
        JsonElement cusp = Assert.Single(json.GetProperty("cusps").EnumerateArray());
        Assert.Equal(1.0 / 9, Value(cusp, "treatment"), 1e-9);
        Assert.Equal("threshold", cusp.GetProperty("kind").GetString());
    }

    // The reference is the master equation. Some 8 chances and the boundary are each held to twice their 95%
    // intervals, for a false-alarm rate of about 1 in 1,000.
    [Fact]
    public void The_boundary_under_noise_is_the_master_equations_and_shards_merge_to_it()
    {
        string[] words = [.. Diagram, .. "--noise --set people=50 --replicates 200".Split(' ')];
        space.Run("plain", words).Succeeded();
        JsonElement json = space.Run("merged", ["merge", .. space.Split("shard", 2, words), "--json"]).Json;
        space.AssertSameResults("plain", "merged");
        IEnumerable<JsonElement> OnOwnLine(string field) =>
            json.GetProperty(field).EnumerateArray().Where(point => Value(point, "treatment") == 2);
        Assert.NotEmpty(OnOwnLine("noise"));
        foreach (JsonElement point in OnOwnLine("noise"))
        {
            long runs = point.GetProperty("replicates").GetInt64();
            long lost = (long)Math.Round(runs * point.GetProperty("probability").GetDouble());
            var band = Estimate.Wilson(lost, runs, z: 4);
            Assert.InRange(Clinic.Master(50, Value(point, "beta")).Probability, band.Low, band.High);
        }

        // From tools/reference/clinic.py.
        const double EffectiveThreshold = 2.511;
        JsonElement found = Assert.Single(OnOwnLine("effective_threshold_curve"));
        double Stretched(string end) => double.Lerp(Value(found, "beta"), found.GetProperty(end).GetDouble(), 2);
        Assert.InRange(EffectiveThreshold, Stretched("low"), Stretched("high"));
    }

    [Theory]
    [InlineData("--vary people=10:20", "once or twice, not 3 times")]
    [InlineData("--noise --sizes treatment=1,2", "both --vary and --sizes")]
    public void Bad_options_are_refused(string options, string message)
    {
        Invocation result = space.Run("out", [.. Diagram, .. options.Split(' ')]);
        Assert.Equal(2, result.Code);
        Assert.Contains(message, result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void One_name_cannot_be_on_both_axes()
    {
        Invocation result = space.Run("out", [.. Diagram[..^1], "beta=1:2"]);
        Assert.Contains("'beta' cannot be on both axes", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_diagram_in_one_parameter_reports_progress_and_stops_within_a_branch()
    {
        using var stop = new CancellationTokenSource();
        List<StageProgress> reports = [];
        var progress = new Listener(report =>
        {
            reports.Add(report);
            if (report is { Stage: "Following branch 1", Done: > 10 })
            {
                stop.Cancel();
            }
        });
        Assert.Throws<OperationCanceledException>(() =>
            Bifurcation.Of(Clinic.Scenario.Model, "beta", 1.5, 3.5, new(progress), stop.Token)
        );
        Assert.Contains(reports, report => report.Stage == "Disease-free states" && report.Done == report.Total);
        Assert.InRange(reports[^1].Done, 11, 13);
    }

    private static double Value(JsonElement point, string name) =>
        point.GetProperty("values").GetProperty(name).GetDouble();

    private sealed class Listener(Action<StageProgress> hear) : IProgress<StageProgress>
    {
        public void Report(StageProgress value) => hear(value);
    }
}
