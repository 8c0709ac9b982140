using System.Text.Json;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

/// <summary>
/// The commands extinction and sweep. Statistical checks allow four standard errors, a false alarm of 6e-5 each. The
/// hamlet's chance is from tools/reference/solve.py master, and the other values are closed forms.
/// </summary>
public sealed class ExtinctionCommandTests : IDisposable
{
    private const string Line = """
        infected = ["I"]
        parameters = { birth = 0.5, travel = 0 }
        initial = { I = 1 }
        run = { until = 3 }
        [transitions]
        spread = "I -> 2 I @ birth * I"
        recovery = "I -> @ I"
        import = "-> I @ travel"

        """;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void All_four_methods_answer_for_the_hamlet_and_the_master_equation_is_trusted()
    {
        JsonElement summary = Run("extinction", "closed-hamlet").Json,
            methods = summary.GetProperty("methods");
        Assert.Equal("master", summary.GetProperty("trust").GetString());
        Assert.All(["ensemble", "master", "splitting"], name =>
            Assert.Equal(0.678561, Chance(methods.GetProperty(name)), 0.011)
        );
        Assert.StartsWith(
            "Too low",
            methods.GetProperty("branching").GetProperty("note").GetString(),
            StringComparison.Ordinal
        );
        Assert.Equal(JsonValueKind.Null, methods.GetProperty("ensemble").GetProperty("mean_time").ValueKind);
        Assert.Equal(
            1,
            Invocation
                .Rows(folder.PathOf("out/quasi-stationary.csv"))
                .Where(row => row["name"] == "I_h")
                .Sum(row => JsonElement.Parse(row["probability"]).GetDouble()),
            1e-9
        );
        Assert.All(["Ensemble", "Branching process", "Master equation", "Splitting"], label =>
            Assert.Contains(label, File.ReadAllText(folder.PathOf("out/extinction.svg")), StringComparison.Ordinal)
        );
    }

    // Wilson's upper limit for none in 200 is 1.96^2 / (200 + 1.96^2).
    [Fact]
    public void With_no_extinction_seen_there_is_only_a_bound() =>
        Assert.Contains(
            "is below 0.0188 (95% bound)",
            Invocation
                .Of(
                    "extinction",
                    "closed-hamlet-endemic",
                    "--method",
                    "ensemble",
                    "--replicates",
                    "200",
                    "--out",
                    folder.PathOf("out")
                )
                .Out,
            StringComparison.Ordinal
        );

    [Fact]
    public void Where_infection_returns_the_methods_give_the_same_quantity_and_name_the_cause()
    {
        JsonElement methods = Run(
            "extinction",
            folder.Write("line.toml", Line),
            "--set",
            "birth=0",
            "--set",
            "travel=1",
            "--replicates",
            "40000"
        )
            .Json.GetProperty("methods");
        (JsonElement ensemble, JsonElement master) = (methods.GetProperty("ensemble"), methods.GetProperty("master"));
        Close.To((1 - Math.Exp(-3)) * Math.Exp(Math.Exp(-3) - 1), Chance(master), 1e-6);
        Assert.Equal(Chance(master), Chance(ensemble), 0.01);
        Assert.Equal(
            Chance(master.GetProperty("first_elimination")),
            Chance(ensemble.GetProperty("first_elimination")),
            0.01
        );
        Assert.All(["branching", "splitting"], name =>
            Assert.Contains(
                "'import'",
                methods.GetProperty(name).GetProperty("probability_reason").GetString(),
                StringComparison.Ordinal
            )
        );
    }

    [Fact]
    public void With_agents_only_the_ensemble_is_trusted()
    {
        Invocation run = Run(
            "extinction",
            folder.Write("fixed.toml", Line + "[agents]\ndurations = { recovery = 'fixed(4)' }"),
            "--replicates",
            "300"
        );
        JsonElement methods = run.Json.GetProperty("methods");
        Assert.Equal(
            ("ensemble", 0),
            (run.Json.GetProperty("trust").GetString(), Chance(methods.GetProperty("ensemble")))
        );
        Assert.All(["branching", "master", "splitting"], name =>
            Assert.Contains(
                "[agents]",
                methods.GetProperty(name).GetProperty("note").GetString(),
                StringComparison.Ordinal
            )
        );
        Assert.Contains("[agents]", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_start_with_no_infection_is_extinct_by_every_method() =>
        Assert.All(
            Run("extinction", "closed-hamlet", "--set", "I_h=0").Json.GetProperty("methods").EnumerateObject(),
            method => Assert.Equal(1, Chance(method.Value))
        );

    [Fact]
    public void Seasons_give_the_risk_by_day_of_introduction()
    {
        Run("extinction", "seasonal-village", "--method", "branching", "--until", "730").Succeeded();
        var risk = Invocation
            .Rows(folder.PathOf("out/introductions.csv"))
            .Where(row => row["name"] == "I_v")
            .ToDictionary(row => row["time"], row => JsonElement.Parse(row["outbreak"]).GetDouble());
        Assert.True(risk["150"] > 1.5 * risk["300"]);
        Assert.Equal(risk["300"], risk["665"], 1e-6);
        Assert.True(File.Exists(folder.PathOf("out/introductions.svg")));
    }

    [Theory]
    [InlineData("r0", 0.2236068 * 1.2)]
    [InlineData("r0_host", 0.244949)]
    public void A_sweep_solves_for_R0_and_agrees_with_the_master_equation(string number, double bites)
    {
        JsonElement[] points =
        [
            .. Run(
                "sweep",
                "closed-hamlet",
                "--vary",
                $"{number}=0.8:1.2:3",
                "--via",
                "a",
                "--vary",
                "size=0.4,1",
                "--replicates",
                "2000"
            )
                .Json.GetProperty("points")
                .EnumerateArray(),
        ];
        Assert.Equal(
            [0.8, 0.8, 1, 1, 1.2, 1.2],
            points.Select(point => Math.Round(point.GetProperty(number).GetDouble(), 9))
        );
        Assert.Equal(bites, points[4].GetProperty("values").GetProperty("a").GetDouble(), 1e-6);
        Assert.Equal(
            Extinction.Solved.Master(Scenario.Load("closed-hamlet").With("size", 0.4).With("a", bites)).Probability,
            Chance(points[4]),
            4 * Math.Sqrt(0.25 / 2000)
        );
        Assert.True(File.Exists(folder.PathOf("out/heat-map.svg")));
    }

    [Theory]
    [InlineData("extinction bednet-campaign --method master", "Use --method ensemble")]
    [InlineData("extinction mthi-2022 --method branching", "'vaccine_waning'")]
    [InlineData("extinction closed-hamlet --precision 5", "below 0.5")]
    [InlineData("extinction closed-hamlet --engine ode", "no chance events")]
    [InlineData("sweep closed-hamlet", "once or twice")]
    [InlineData("sweep closed-hamlet --vary a=0.1:0.3", "FROM:TO:COUNT")]
    [InlineData("sweep closed-hamlet --vary a=0.1:0.3:0.05", "number of points")]
    [InlineData("sweep closed-hamlet --vary a=1,1", "more than once")]
    [InlineData("sweep closed-hamlet --vary siz=1,2", "Did you mean 'size'")]
    [InlineData("sweep closed-hamlet --vary r0=1,2", "needs --via")]
    [InlineData("sweep closed-hamlet --vary a=1,2 --via b", "--via goes with")]
    [InlineData("sweep closed-hamlet --vary r0=1,2 --via a --vary a=1,2", "varied twice")]
    [InlineData("sweep closed-hamlet --vary r0=1,2 --via a --vary r0_host=1,2", "varied twice")]
    [InlineData("sweep closed-hamlet --vary r0=-1 --via a", "no value of 'a'")]
    [InlineData("sweep closed-hamlet --vary I_h=1,1.5", "at I_h = 1.5")]
    [InlineData("sweep mthi-2022 --vary r0=2 --via beta_h", "'vaccine_waning'")]
    public void What_cannot_be_done_is_refused_with_the_cause(string line, string cause)
    {
        Invocation run = Run(line.Split(' '));
        Assert.Equal(2, run.Code);
        Assert.Contains(cause, run.Error, StringComparison.Ordinal);
    }

    private static double Chance(JsonElement holder) => holder.GetProperty("probability").GetDouble();

    private Invocation Run(params string[] arguments) =>
        Invocation.Of([.. arguments, "--json", "--out", folder.PathOf("out")]);
}
