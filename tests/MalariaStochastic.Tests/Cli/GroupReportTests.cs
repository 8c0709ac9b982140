using System.Globalization;
using System.Text.Json;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Tests.Cli.Durability;

namespace MalariaStochastic.Tests.Cli;

/// <summary>
/// Results by place. The values are closed forms, and each statistical check allows 4 standard errors, a false alarm in
/// 16,000.
/// </summary>
public sealed class GroupReportTests : IDisposable
{
    private const int Replicates = 2000;

    // Place p starts with p cases, each of which recovers at rate 1. Its 10 others are infected for good at rate k p.
    private const string Places = """
        infected = ["I"]
        [dimensions]
        place = "places"
        [populations]
        "N[p in place]" = ["S[p]", "I[p]", "R[p]"]
        [parameters]
        places = 3
        k = 0
        [initial]
        "S[place]" = 10
        "I[p in place]" = "p"
        "R[place]" = 0
        [transitions]
        "infection[p in place]" = "S[p] -> I[p] @ k * p * S[p]"
        "recovery[p in place]" = "I[p] -> R[p] @ I[p]"
        [run]
        until = 1
        every = 0.5
        replicates = 2000

        """;

    private static readonly double Recovered = 1 - Math.Exp(-1);

    private readonly Workspace space = new();

    public void Dispose() => space.Dispose();

    [Theory]
    [InlineData("exact")]
    [InlineData("tau")]
    [InlineData("agent")]
    public void Each_place_has_its_chance_of_elimination_and_totals_have_their_own_spread(string engine)
    {
        JsonElement summary = Run("run", Places, "--engine", engine, "--no-report").Json;
        AssertChance(Math.Pow(Recovered, 6), summary.GetProperty("extinction"));
        AssertChance(Math.Pow(Recovered, 2), Field(summary, "local_extinction", "place", "2"));
        Assert.Equal(
            Field(summary, "local_extinction", "place", "3", "probability").GetRawText(),
            Rows("local-extinction.csv")[^1]["probability"]
        );

        // The infected total is binomial with 6 trials. Its variance has a standard error of about 0.04.
        double sd = double.Parse(
            Rows("totals.csv").Last(row => row["name"] == "I")["sd"],
            CultureInfo.InvariantCulture
        );
        Assert.Equal(6 * Recovered * (1 - Recovered), sd * sd, 4 * 0.04);
    }

    [Fact]
    public void An_ensemble_for_extinction_has_the_same_chances()
    {
        var scenario = Scenario.Parse(Places);
        EnsembleStatistics runs = new Workload().SimulateDivided(
            "runs",
            new EnsembleJob(scenario, EnsembleDetail.Extinction)
        )[0];
        LocalExtinction local = Assert.Single(LocalExtinction.Of(scenario.Model, runs));
        Assert.All(local.AtEnd().Index(), place =>
            AssertChance(Math.Pow(Recovered, place.Index + 1), place.Item.Probability)
        );
    }

    [Fact]
    public void A_comparison_gives_the_cases_averted_in_each_place()
    {
        JsonElement summary = Run("compare", Places + "[[events]]\nat = 0.5\nset = { k = 0 }", "--set", "k=0.2").Json;
        double sum = 0;
        foreach (JsonProperty place in Field(summary, "by_group", "place").EnumerateObject())
        {
            double rate = 0.2 * int.Parse(place.Name, CultureInfo.InvariantCulture);
            double averted = Field(place.Value, "cases_averted", "value").GetDouble();

            // Each arm's cases are binomial with 10 trials, so their variance is at most 2.5.
            Assert.Equal(10 * (Math.Exp(-rate / 2) - Math.Exp(-rate)), averted, 4 * Math.Sqrt(5.0 / Replicates));
            sum += averted;
        }

        Assert.Equal(Field(summary, "cases_averted", "value").GetDouble(), sum, 1e-9);
    }

    [Theory]
    [InlineData(3, @"By place, the cases averted are \S+ in place 1 \(.*\) and \S+ in place 3 \(")]
    [InlineData(5, @"By place, the cases averted are between \S+ in place \d \(.*\) and \S+ in place \d \(")]
    public void The_answer_of_a_comparison_names_the_places(int places, string pattern)
    {
        string path = space.Scratch.Write("halted.toml", Places + "[[events]]\nat = 0.5\nset = { k = 0 }");
        string[] words = ["compare", path, "--set", "k=0.2", "--set", $"places={places}", "--replicates", "50"];
        Assert.Matches(pattern, space.Run("out", [.. words, "--no-report"]).Out);
    }

    // Closed form: place p has p exp(-1) infected of 10 + p hosts.
    [Fact]
    public void The_answer_of_a_run_names_a_few_places() =>
        Assert.Contains(
            "By place, the prevalence is then 3.34% in place 1, 6.13% in place 2 and 8.49% in place 3.",
            space.Run("out", ["run", space.Scratch.Write("places.toml", Places), "--engine", "ode", "--no-report"]).Out,
            StringComparison.Ordinal
        );

    [Fact]
    public void An_array_of_cases_is_counted_whole()
    {
        string scenario = Places + "[incidence]\n'cases[p in place]' = ['recovery[p]']";
        JsonElement incidence = Run("run", scenario, "--engine", "ode").Json.GetProperty("incidence");
        Assert.Equal(6 * Recovered, Field(incidence, "cases", "ode_total").GetDouble(), 1e-6);
        Assert.Equal(2 * Recovered, Field(incidence, "cases[2]", "ode_total").GetDouble(), 1e-6);

        JsonElement compared = Run("compare", scenario, space.Scratch.PathOf("scenario.toml"), "--no-report").Json;
        Assert.Equal(6 * Recovered, Field(compared, "baseline", "ode_cases").GetDouble(), 1e-6);
    }

    [Fact]
    public void Shards_merge_to_the_same_results()
    {
        string[] words = ["run", space.Scratch.Write("places.toml", Places), "--replicates", "200", "--no-report"];
        space.Run("whole", words).Succeeded();
        space.Run("merged", ["merge", .. space.Split("shard", 3, words), "--no-report"]).Succeeded();
        space.AssertSameResults("whole", "merged");
    }

    [Fact]
    public void The_page_of_many_places_stays_small()
    {
        Run("run", Places, "--set", "places=300", "--every", "0.05", "--replicates", "2").Succeeded();
        Assert.InRange(new FileInfo(space.Scratch.PathOf("out/report.html")).Length, 1, 1_000_000);
        Assert.True(File.Exists(space.Scratch.PathOf("out/by-place.svg")));
    }

    private static JsonElement Field(JsonElement json, params string[] path) =>
        path.Aggregate(json, (parent, name) => parent.GetProperty(name));

    private static void AssertChance(double expected, JsonElement estimate) =>
        AssertChance(expected, estimate.GetProperty("probability").GetDouble());

    private static void AssertChance(double expected, double actual) =>
        Assert.Equal(expected, actual, 4 * Math.Sqrt(expected * (1 - expected) / Replicates));

    private List<Dictionary<string, string>> Rows(string file) => Invocation.Rows(space.Scratch.PathOf($"out/{file}"));

    private Invocation Run(string command, string scenario, params string[] more) =>
        space.Run("out", [command, space.Scratch.Write("scenario.toml", scenario), .. more, "--json"]);
}
