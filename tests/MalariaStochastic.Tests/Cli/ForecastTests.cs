using System.Text.Json;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Tests.Cli.Durability;
using MalariaStochastic.Tests.Engines.Agents;
using static MalariaStochastic.Tests.Cli.DrawsTests;

namespace MalariaStochastic.Tests.Cli;

/// <summary>
/// Forecasts from fits whose draws are made up, so that the answers are known. Each statistical check is at 4 standard
/// errors, which is a false alarm in 16,000.
/// </summary>
public sealed class ForecastTests : IDisposable
{
    // The fit ends at time 10. By then an event has set 'boost', and another has just doubled the infected.
    private const string Fitted = """
        infected = ["I"]
        populations = { N = ["S", "I"] }
        parameters = { r = 0.3, boost = 1 }
        priors = { r = "uniform(low=0, high=99)" }
        initial = { S = 5, I = 5 }
        transitions = { recovery = "I -> S @ boost * r * I * N / 200 * (t > 9)" }
        incidence = { cases = ["recovery"] }
        run = { until = 12, every = 1, replicates = 400 }
        events = [{ at = 5, set.boost = 7 }, { at = 10, set.I = "2 * I" }]
        """;

    private readonly Workspace workspace = new();

    private string fitted = Fitted;

    private string Scenario => workspace.Scratch.Write("fitted.toml", fitted);

    public void Dispose() => workspace.Dispose();

    // One draw keeps its 100 infected, and the other loses its 20. With the states mixed up, 20 would be kept.
    [Theory]
    [InlineData("exact")]
    [InlineData("tau")]
    [InlineData("ode")]
    public void Each_draw_goes_on_from_its_own_state_and_not_from_time_0(string engine)
    {
        string fit = Fit([0, 100, 100, 1], [50, 180, 20, 1]);
        workspace.Run("out", "run", Scenario, "--draws", fit, "--engine", engine).Succeeded();
        var infected = Invocation.Rows(workspace.Scratch.PathOf("out/paths.csv")).FindAll(row => row["name"] == "I");
        Assert.Equal(["10", "11", "12"], infected.Select(row => row["time"]));
        foreach (string column in (string[])["mean", "ode"])
        {
            Assert.Equal(60, Number(infected[0][column]), 1e-6);
            Assert.Equal(50, Number(infected[2][column]), 1e-6);
        }
    }

    // The population of 200 and the boost of 2 are the state's, so each of 3 infected recovers at the rate 0.5.
    [Fact]
    public void A_forecast_uses_the_totals_and_the_set_parameters_of_its_state()
    {
        string fit = Fit([0.25, 197, 3, 2], [0.25, 200, 0, 2]);
        JsonElement json = Run("extinction", Scenario, "--draws", fit, "--replicates", "4000").Json;
        double chance = Math.Pow(1 - Math.Exp(-1), 3);
        double error = Math.Sqrt(chance * (1 - chance) / 2000) / 2;
        AgentRuns.AssertWithin((1 + chance) / 2, At(json, "methods.ensemble.probability"), error);
        Assert.Equal(0.5, At(json, "methods.ensemble.at_start.probability"));
        Assert.Equal(
            JsonValueKind.Null,
            json.GetProperty("methods").GetProperty("ensemble").GetProperty("median_time").ValueKind
        );
    }

    // The treatment falls on the last row itself. Its coverage is uniform, so it leaves 50 of 100 on average.
    [Fact]
    public void An_intervention_brings_its_own_events_compartments_and_priors()
    {
        string fit = Fit([50, 100, 100, 1], [60, 100, 100, 1]);
        string path = workspace.Scratch.Write(
            "treated.toml",
            """
            extends = "fitted.toml"
            parameters.coverage = 0.9
            priors.coverage = "uniform(low=0, high=1)"
            initial.T = 0
            events = [
                { at = 10, move = { from = "I", to = "T", fraction = "coverage" } },
                { name = "old", at = 3, set.S = 0 },
            ]
            """
        );
        Invocation run = workspace.Run("out", "compare", path, Scenario, "--draws", fit, "--set", "r=9000", "--json");
        Assert.Equal(100, At(run.Json, "baseline.cases.value"));
        AgentRuns.AssertWithin(50, At(run.Json, "cases_averted.value"), 29.1 / Math.Sqrt(200));
        Assert.Contains("leaves out what 'old' would have done", run.Error);
        Assert.Contains("'r' is not as it was in the fit", run.Error);
    }

    [Theory]
    [InlineData("priors.scale = 'uniform(low=0, high=1)'", "the fit took 'scale' as known")]
    [InlineData("parameters.r = '0.3 * scale'", "draws replace the new value of 'r'")]
    [InlineData("parameters.scale = '1 / 3'", "'scale' is not as it was in the fit")]
    [InlineData("events = [{ at = 5, set.boost = 7 }]", "the fit had the event 'at 0; every 4; boost = 2'")]
    public void A_change_that_a_forecast_would_pass_over_is_warned_of(string change, string warning)
    {
        fitted = Fitted
            .Replace("boost = 1", "boost = 1, scale = 2")
            .Replace("at = 10, set.I = \"2 * I\"", "at = 0, every = 4, set.boost = 2");
        string fit = Fit([0, 100, 100, 1], [1, 100, 100, 1]);
        string path = workspace.Scratch.Write("changed.toml", $"extends = 'fitted.toml'\n{change}");
        Assert.Contains(warning, Run("run", path, "--draws", fit).Error);
        Assert.DoesNotContain("the fit", Run("run", Scenario, "--draws", fit).Error);
    }

    [Fact]
    public void Draws_that_lack_the_parameters_spread_or_the_states_are_warned_of()
    {
        string fit = Fit([0.25, 197, 3, 2], [0.25, 200, 0, 2]);
        Assert.Contains("leaves out their uncertainty", Run("run", Scenario, "--draws", fit).Error);
        string file = workspace.Scratch.Write("fit/draws.csv", "r\n0.2\n0.3");
        Assert.Contains("the fit's folder", Run("run", Scenario, "--draws", file).Error);
    }

    [Fact]
    public void The_states_of_an_ODE_are_rounded_with_their_totals_and_means_kept()
    {
        string fit = Fit(EngineKind.Ode, [.. Enumerable.Repeat<double[]>([0, 199.7, 0.3, 1], 200)]);
        Invocation run = Run("run", Scenario, "--draws", fit);
        AgentRuns.AssertWithin(0.7, At(run.Json, "extinction.probability"), Math.Sqrt(0.21 / 200));
        Assert.Equal(200, At(run.Json, "ode_final.S") + At(run.Json, "ode_final.I"), 1e-9);
        Assert.Contains("rounded to whole counts", run.Error);
    }

    [Theory]
    [InlineData("extends = 'fitted.toml'\nrun.until = 10", "Give a later 'until'")]
    [InlineData("extends = 'fitted.toml'\ntime_unit = 'week'", "counts time in 'day'")]
    [InlineData("extends = 'closed-hamlet'", "the fit has the compartment 'S'")]
    public void A_scenario_that_does_not_suit_the_fit_is_refused(string text, string cause)
    {
        string fit = Fit([0, 100, 100, 1]);
        Workspace.AssertRefused(Run("run", workspace.Scratch.Write("other.toml", text), "--draws", fit), cause);
    }

    // Released fits must stay readable, so this text never changes.
    [Fact]
    public void Format_1_opens_and_is_never_written_over()
    {
        const string Summary = """
            {"stored_draws": {"format": 1, "time": 10, "time_unit": "day", "start": null, "engine": "exact",
            "converged": false, "values": {"r": 0.3, "boost": 1}, "events": ["at 5; boost = 7", "at 10; I = 2 * I"]}}
            """;
        workspace.Scratch.Write(
            "old/states.csv",
            ".chain,.iteration,.draw,r,state.S,state.I,state.boost\n1,1,1,0,9,4,7"
        );
        workspace.Scratch.Write("old/summary.json", Summary);
        string[] words = ["run", Scenario, "--draws", workspace.Scratch.PathOf("old")];
        Invocation run = Run(words);
        Assert.Equal(4, At(run.Json, "ode_final.I"));
        Assert.Contains("did not converge", run.Error);
        Workspace.AssertRefused(workspace.Run("old", words), "would replace the fit");
        workspace.Scratch.Write("old/summary.json", Summary.Replace("\"format\": 1", "\"format\": 2"));
        Workspace.AssertRefused(Run(words), "newer version");
    }

    private Invocation Run(params string[] words) => workspace.Run("out", [.. words, "--json", "--no-report"]);

    private string Fit(params double[][] rows) => Fit(EngineKind.Exact, rows);

    /// <summary>Each row has r, then the state: S, I and boost.</summary>
    private string Fit(EngineKind engine, double[][] rows)
    {
        Model model = MalariaStochastic.Scenario.Load(Scenario).Model;
        FittedDraw[] draws = [.. rows.Select((row, i) => new FittedDraw(1, i + 1, row[..1], row[1..]))];
        var files = new FitDrawFiles(model, new(model, inputs: [new("r")]), 10, engine, converged: true, draws);
        workspace.Scratch.Write(
            "fit/summary.json",
            new JsonFields { [FitDrawFiles.Key] = files.Description() }.ToUtf8()
        );
        using FileStream states = File.Create(workspace.Scratch.PathOf($"fit/{FitDrawFiles.StatesFile}"));
        files.StatesTable().Write(states);
        return workspace.Scratch.PathOf("fit");
    }
}
