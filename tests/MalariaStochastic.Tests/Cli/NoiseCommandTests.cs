using System.Text.Json;
using MalariaStochastic.Tests.Formats;
using MalariaStochastic.Tests.Studies.Noise;

namespace MalariaStochastic.Tests.Cli;

public sealed class NoiseCommandTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("exact")]
    [InlineData("tau")]
    public void The_summary_tables_and_figures_cover_every_size(string engine)
    {
        JsonElement json = Run(
            Clinic.Path,
            $"--vary beta=1.5:3.5 --noise --sizes people=60,30 --replicates 100 --engine {engine}"
        ).Json;
        Assert.Equal(
            ("backward", engine, 100),
            (
                json.GetProperty("direction").GetString(),
                json.GetProperty("engine").GetString(),
                json.GetProperty("replicates").GetInt32()
            )
        );
        JsonElement[] own =
        [
            .. json.GetProperty("noise").EnumerateArray().Where(point => Number(point, "value") == 2.3),
        ];
        Assert.Equal([30, 60], own.Select(point => Number(point, "size")));
        Assert.All(own, point =>
            Assert.Equal(
                Estimate.Wilson((long)Math.Round(100 * Number(point, "probability")), 100),
                new(Number(point, "probability"), Number(point, "low"), Number(point, "high"))
            )
        );
        foreach (
            (string field, string file, int rowsEach) in new[]
            {
                ("noise", "noise.csv", 1),
                ("effective_thresholds", "effective-thresholds.csv", 1),
                ("persistence", "persistence.csv", 1),
                ("basin", "basin.csv", 12),
            }
        )
        {
            Assert.Equal(
                rowsEach * json.GetProperty(field).GetArrayLength(),
                Invocation.Rows(scratch.PathOf("out/" + file)).Count
            );
        }

        Assert.All(["noise-elimination.svg", "noise-basin.svg"], figure =>
            Assert.Contains("people = 60", Output(figure), StringComparison.Ordinal)
        );
        Assert.Contains("Mean persistence time (months)", Output("noise-persistence.svg"), StringComparison.Ordinal);
        Assert.Contains("Runs still infected", Output("report.html"), StringComparison.Ordinal);
    }

    [Fact]
    public void By_default_the_leading_chance_has_the_most_runs()
    {
        JsonElement json = Run(Clinic.Path, "--vary beta=1.5:3.5 --noise --set people=20 --until 2 --no-report").Json;
        Assert.All(json.GetProperty("noise").EnumerateArray(), point =>
            Assert.Equal(Number(point, "value") == 2.3 ? 4096 : 1024, Number(point, "replicates"))
        );
    }

    [Fact]
    public void A_forward_bifurcation_has_no_bistable_range_and_no_basin()
    {
        JsonElement json = Run("closed-hamlet", "--vary a=0.1:0.5 --noise --replicates 40 --set size=0.4").Json;
        Assert.All([json.GetProperty("findings")[0].GetString(), Output("report.html")], text =>
            Assert.Contains("There is no bistable range", text, StringComparison.Ordinal)
        );
        Assert.Equal(JsonValueKind.Null, json.GetProperty("basin").ValueKind);
        Assert.All(json.GetProperty("noise").EnumerateArray(), point =>
            Assert.Equal(
                (0.4, Number(point, "r0") < 1 ? "initial" : "endemic"),
                (Number(point, "size"), point.GetProperty("start").GetString())
            )
        );
        Assert.InRange(Number(json.GetProperty("effective_thresholds")[0], "r0"), 1, 2);
    }

    [Fact]
    public void A_model_with_no_size_is_studied_as_it_is_and_a_censored_time_is_no_mean()
    {
        JsonElement json =
                Run(Clinic.Path, "--vary beta=2.5:3.5 --noise --replicates 4 --set people=1000 --until 1").Json,
            time = json.GetProperty("persistence")[0];
        Assert.All(json.GetProperty("noise").EnumerateArray(), point =>
            Assert.Equal(JsonValueKind.Null, point.GetProperty("size").ValueKind)
        );
        Assert.Equal((2.3, 2.75), (Number(json.GetProperty("noise")[0], "value"), Number(time, "value")));
        Assert.Equal((JsonValueKind.Null, 4), (time.GetProperty("mean_time").ValueKind, Number(time, "censored")));
        Assert.Contains("lasts on average more than", Output("report.html"), StringComparison.Ordinal);
    }

    [Fact]
    public void A_size_that_rounds_to_no_infection_is_certain_and_named()
    {
        string path = scratch.Write(
            "tiny.toml",
            "infected = ['X']\nparameters = { V = 5, k = 4.5 }\ninitial = { X = 3 }\n"
                + "[transitions]\nup = 'X -> 2 X @ k * X^2 / V'\ndown = 'X -> @ X^3 / V^2 + 3 * X'"
        );
        Invocation result = Run(path, "--vary k=3:5 --noise --sizes V=0.05,2 --replicates 20 --until 5");
        Assert.Contains("leaves nobody infected at V = 0.05", result.Error, StringComparison.Ordinal);
        Assert.All(result.Json.GetProperty("noise").EnumerateArray(), point =>
            Assert.Equal(Number(point, "size") < 1, Number(point, "low") == 1)
        );
        Assert.Equal(0, Number(result.Json.GetProperty("persistence")[0], "mean_time"));
    }

    // The rate is negative above 70 infected, which only the long runs have time to reach.
    [Fact]
    public void A_long_run_that_fails_names_its_point()
    {
        string path = scratch.Write(
            "failing.toml",
            """
            infected = ["I"]
            parameters = { b = 2, size = 1 }
            initial = { S = 50, I = 50 }
            [transitions]
            infection = "S -> I @ b * S * I / 100"
            recovery = "I -> S @ I"
            faulty = "I -> S @ 1e-9 * I * (70 - I)"
            """
        );
        Invocation result = Run(path, "--vary b=1.9:2.1 --noise --replicates 2000 --until 0.001");
        Assert.Contains("at b = 2 and size = 1: ", result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("imported-cases", "Infection can return")]
    [InlineData("bednet-campaign", "the runs keep the rates of t = 0")]
    [InlineData("uneven-biting", "[agents]")]
    public void What_changes_the_meaning_is_said_in_all_three_places(string scenario, string note)
    {
        Invocation result = Run(scenario, "--vary a=0.1:0.6 --noise --replicates 2 --until 2");
        Assert.All([result.Json.GetProperty("notes").GetRawText(), result.Error, Output("report.html")], text =>
            Assert.Contains(note, text, StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("--sizes size=1,2", "--sizes goes with --noise")]
    [InlineData("--engine tau", "--engine goes with --noise")]
    [InlineData("--noise --engine ode", "must be exact or tau, not 'ode'")]
    [InlineData("--noise --engine agent", "must be exact or tau, not 'agent'")]
    [InlineData("--noise --sizes 1,2", "needs NAME=A,B,C")]
    [InlineData("--noise --sizes size=1:2:3", "needs NAME=A,B,C")]
    [InlineData("--noise --sizes sise=1,2", "Did you mean 'size'?")]
    [InlineData("--noise --sizes size=1,,2", "needs a number")]
    [InlineData("--noise --sizes size=0,1", "sizes above 0")]
    [InlineData("--noise --sizes size=1,1.0", "more than once")]
    [InlineData("--noise --sizes size=1,2,3,4,5,6,7,8,9", "at most 8")]
    [InlineData("--noise --sizes a=1,2", "both --vary and --sizes")]
    public void Bad_options_are_refused(string options, string message)
    {
        Invocation result = Run("closed-hamlet", $"--vary a=0.1:0.5 {options}");
        Assert.Equal(2, result.Code);
        Assert.Contains(message, result.Error, StringComparison.Ordinal);
    }

    private static double Number(JsonElement json, string field) => json.GetProperty(field).GetDouble();

    private Invocation Run(string scenario, string options) =>
        Invocation.Of(["bifurcation", scenario, .. options.Split(' '), "--json", "--out", scratch.PathOf("out")]);

    private string Output(string name) => File.ReadAllText(scratch.PathOf("out/" + name));
}
