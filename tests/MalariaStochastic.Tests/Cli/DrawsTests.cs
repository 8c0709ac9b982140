using System.Text.Json;
using MalariaStochastic.Tests.Cli.Durability;
using MalariaStochastic.Tests.Engines.Agents;

namespace MalariaStochastic.Tests.Cli;

/// <summary>Each statistical check is at 4 standard errors, which is a false alarm in 16,000.</summary>
public sealed class DrawsTests : IDisposable
{
    // Given its rate, the count at time 1 is Poisson. So chance has a variance of 5, and ignorance one of 8^2 / 12.
    private const string Arrivals = """
        infected = ["X"]
        parameters = { rate = 2, other = 1 }
        priors = { rate = "uniform(low=1, high=9)" }
        derived = { twice = "2 * rate" }
        initial = { X = 0 }
        transitions = { arrival = "-> X @ other * rate" }
        incidence = { cases = ["arrival"] }
        run = { until = 1, every = 0.25, observe = ["twice"] }
        """;

    private readonly Workspace workspace = new();

    private string Scenario => workspace.Scratch.Write("arrivals.toml", Arrivals);

    public void Dispose() => workspace.Dispose();

    // R0 is lognormal, as it is a product of powers of lognormal parameters. Its logarithm has an sd of 0.4346.
    [Fact]
    public void R0_over_the_priors_matches_its_closed_form()
    {
        const int Draws = 4000;
        JsonElement json = Json("analyze", "uncertain-village", "--draws", "prior", "--replicates", "4000");
        double error = 0.4346 / Math.Sqrt(Draws);
        AgentRuns.AssertWithin(0, Math.Log(At(json, "r0_draws.median") / 2.0139), 1.26 * error);
        AgentRuns.AssertWithin(0, Math.Log(At(json, "r0_draws.low") / 0.8592), 2.68 * error);
        AgentRuns.AssertWithin(0, Math.Log(At(json, "r0_draws.high") / 4.7203), 2.68 * error);
        AgentRuns.AssertWithin(0.0536, At(json, "r0_draws.below_one"), Math.Sqrt(0.0536 * 0.9464 / Draws));
    }

    // By the master equation and quadrature. At a = 0.25 the chance is 0.67856.
    [Fact]
    public void Extinction_over_a_prior_matches_the_master_equation()
    {
        string path = workspace.Scratch.Write(
            "hamlet.toml",
            "extends = 'closed-hamlet'\npriors.a = 'uniform(low=0.15, high=0.35)'"
        );
        JsonElement json = Json("extinction", path, "--draws", "prior", "--precision", "0.015");
        AgentRuns.AssertWithin(0.59802, At(json, "methods.ensemble.probability"), 0.0075);
        Assert.InRange(At(json, "methods.ensemble.high") - At(json, "methods.ensemble.low"), 0.015, 0.03);
        Assert.Equal("ensemble", json.GetProperty("trust").GetString());
    }

    [Theory]
    [InlineData("exact", 4000)]
    [InlineData("tau", 4000)]
    [InlineData("agent", 60)]
    public void The_spread_is_split_into_chance_and_ignorance(string engine, int runs)
    {
        JsonElement json = Json("run", Scenario, "--draws", "prior", "--engine", engine, "--replicates", $"{runs}");
        double perDraw = 1 / Math.Sqrt(runs / 2.0);
        foreach (string outcome in (string[])["cases", "infected_hosts"])
        {
            AgentRuns.AssertWithin(5, At(json, $"spread.{outcome}.mean"), 2.8 * perDraw);
            AgentRuns.AssertWithin(5, At(json, $"spread.{outcome}.chance"), 8.3 * perDraw);
            AgentRuns.AssertWithin(64.0 / 12, At(json, $"spread.{outcome}.ignorance"), 12 * perDraw);
        }

        // The ODE's count is its draw's rate, so its mean over the same draws is half that of the derived name.
        Dictionary<string, string> twice = Row("1", "twice");
        Close.To(Number(twice["ode"]), 2 * At(json, "ode_final.X"), 1e-6);
        Close.To(Number(twice["ode"]), Number(twice["mean"]), runs > 2000 ? 0.05 : 1e-9);
    }

    [Fact]
    public void The_ODE_takes_each_row_of_a_file_once_and_set_wins()
    {
        string file = workspace.Scratch.Write("draws.csv", "\"\";rate;othre;other\n1;1,5;0;7\n2;4,5;0;9\n");
        Invocation run = Run("run", Scenario, "--draws", file, "--engine", "ode", "--set", "other=2");
        Close.To(6, At(run.Json, "ode_final.X"), 1e-9);
        Close.To(Math.Sqrt(18), Number(Row("1", "X")["sd"]), 1e-9);
        Assert.Contains("'othre' are left out", run.Error);
    }

    // Unpaired, the interval of the cases averted would be 1.96 sqrt(2 (100^2 64 / 12) / 500) = 29 to each side.
    [Fact]
    public void Both_arms_share_their_draws()
    {
        string baseline = workspace.Scratch.Write("base.toml", Arrivals.Replace("other = 1", "other = 100"));
        string path = workspace.Scratch.Write("nets.toml", "extends = 'base.toml'\nparameters.other = 98");
        JsonElement json = Json("compare", path, baseline, "--draws", "prior");
        AgentRuns.AssertWithin(10, At(json, "cases_averted.value"), 1.02);
        Assert.InRange(At(json, "cases_averted.high") - At(json, "cases_averted.value"), 1, 3);
        Assert.InRange(At(json, "share_averted.high") - At(json, "share_averted.value"), 0.002, 0.006);
    }

    [Fact]
    public void A_draw_does_not_undo_an_intervention()
    {
        string baseline = Scenario;
        string path = workspace.Scratch.Write("stop.toml", "extends = 'arrivals.toml'\nparameters.rate = 0");
        Invocation run = Run("compare", path, baseline, "--draws", "prior", "--replicates", "20");
        Assert.Equal(0, At(run.Json, "intervention.cases.value"));
        Assert.Contains("only the baseline then draws", run.Error);
    }

    [Theory]
    [InlineData("b\n1", "no column")]
    [InlineData("rate\n", "no draws below")]
    [InlineData("rate,other\n1,\n", "needs a number in every column")]
    [InlineData("rate,rate\n1,2\n", "two columns")]
    [InlineData("rate,weight\n1,2\n", "equal weights")]
    [InlineData("X\n1\n2.5\n", "row 2 of the draws (X = 2.5)")]
    public void A_wrong_file_is_refused(string text, string cause) =>
        Workspace.AssertRefused(Run("run", Scenario, "--draws", workspace.Scratch.Write("bad.csv", text)), cause);

    [Fact]
    public void Shards_and_checkpoints_carry_the_draws()
    {
        string file = workspace.Scratch.Write("draws.csv", "rate\n1\n2\n7\n");
        string[] words = ["run", Scenario, "--draws", file, "--replicates", "301", "--no-report"];
        workspace.Run("whole", [.. words, "--threads", "1"]).Succeeded();
        string[] shards = workspace.Split("shard", 3, words);
        workspace.Interrupt("resumed", 1, words);
        workspace.Run("resumed", [.. words, "--resume"]).Succeeded();
        workspace.AssertSameResults("whole", "resumed");

        workspace.Interrupt("changed", 1, words);
        File.AppendAllText(file, "8\n");
        Workspace.AssertRefused(workspace.Run("changed", [.. words, "--resume"]), "--draws is the set");

        File.Delete(file);
        workspace.Run("merged", ["merge", .. shards, "--no-report"]).Succeeded();
        workspace.AssertSameResults("whole", "merged");
        Assert.Contains("rate\\n1\\n2\\n7", File.ReadAllText(workspace.Scratch.PathOf("merged/provenance.json")));
    }

    internal static double At(JsonElement json, string path) =>
        path.Split('.').Aggregate(json, (parent, name) => parent.GetProperty(name)).GetDouble();

    internal static double Number(string text) => double.Parse(text, System.Globalization.CultureInfo.InvariantCulture);

    private Invocation Run(params string[] words) => workspace.Run("out", [.. words, "--json", "--no-report"]);

    private JsonElement Json(params string[] words) => Run(words).Json;

    private Dictionary<string, string> Row(string time, string name) =>
        Invocation.Rows(workspace.Scratch.PathOf("out/paths.csv")).Single(r => r["time"] == time && r["name"] == name);
}
