using System.Globalization;
using System.Text.Json;
using MalariaStochastic.Tests.Cli.Durability;

namespace MalariaStochastic.Tests.Cli;

public sealed class LikelihoodCommandTests : IDisposable
{
    private readonly Workspace space = new();

    public void Dispose() => space.Dispose();

    // The exact values are from tools/reference/likelihood.py. The limits are about 4.5 standard errors, a false alarm
    // of 1e-5 each.
    [Fact]
    public void The_hamlet_has_its_exact_likelihood_and_chance_of_no_infection()
    {
        JsonElement summary = space.Run("out", "likelihood", "hamlet-reports", "--particles", "4000", "--json").Json;
        double value = summary.GetProperty("log_likelihood").GetProperty("value").GetDouble();
        Assert.Equal(-59.4510, value, 0.17);
        Assert.InRange(summary.GetProperty("log_likelihood").GetProperty("se").GetDouble(), 0.01, 0.1);
        Assert.Equal(0.75616, summary.GetProperty("extinction").GetProperty("probability").GetDouble(), 0.02);

        var repeats = summary.GetProperty("repeat_log_likelihoods").EnumerateArray().Select(item => item.GetDouble());
        Assert.Equal(Math.Log(repeats.Average(Math.Exp)), value, 1e-10);
        var rows = Invocation.Rows(space.Scratch.PathOf("out/filtered.csv"));
        Assert.Equal(value, rows.Sum(row => double.Parse(row["log_likelihood"], CultureInfo.InvariantCulture)), 1e-9);

        // Filtered values must not pass for smoothed ones, nor simulated data for real ones.
        string report = File.ReadAllText(space.Scratch.PathOf("out/report.html"));
        string[] phrases = ["Filtered, middle 95%", "not smoothed", "simulated reports", "Effective sample size"];
        Assert.All(phrases, phrase => Assert.Contains(phrase, report, StringComparison.Ordinal));
    }

    [Fact]
    public void A_row_that_no_particle_can_give_is_named_with_what_they_held()
    {
        string path = space.Scratch.Write(
            "outlier.toml",
            "extends = 'hamlet-reports'\nobservations.clinic = { times = [7, 14, 21], values = [0, 90, 1] }"
        );
        Invocation done = space.Run("out", "likelihood", path, "--particles", "50", "--json");
        JsonElement logLikelihood = done.Json.GetProperty("log_likelihood");
        Assert.Equal(JsonValueKind.Null, logLikelihood.GetProperty("value").ValueKind);
        Assert.Contains("day 14", logLikelihood.GetProperty("value_reason").GetString(), StringComparison.Ordinal);
        string[] phrases = ["the value 90 of 'clinic' at day 14", "n = 0 to ", "try more particles"];
        Assert.All(phrases, phrase => Assert.Contains(phrase, done.Error, StringComparison.Ordinal));
        Assert.DoesNotContain(
            "NaN",
            File.ReadAllText(space.Scratch.PathOf("out/report.html")),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Threads_shards_and_resuming_change_no_byte_and_shards_carry_the_data()
    {
        string path = space.Scratch.PathOf("mine/hamlet.toml");
        Invocation.Of("new", "hamlet-reports", path).Succeeded();
        string listing = Invocation.Of("check", path).Succeeded().Out;
        Assert.Contains("49 from time 0 to 364, each over 7, and 1 blank", listing, StringComparison.Ordinal);

        string[] words = ["likelihood", path, "--particles", "200", "--repeats", "3", "--until", "70", "--no-report"];
        Invocation plain = space.Run("plain", [.. words, "--threads", "1"]).Succeeded();
        Assert.Contains("39 rows left out", plain.Error, StringComparison.Ordinal);
        space.Interrupt("resumed", 1, words);
        space.Run("resumed", [.. words, "--resume", "--threads", "2"]).Succeeded();
        space.AssertSameResults("plain", "resumed");

        string[] shards = space.Split("shard", 2, words);
        File.Delete(space.Scratch.PathOf("mine/hamlet-reports.csv"));
        space.Run("merged", ["merge", .. shards, "--no-report"]).Succeeded();
        space.AssertSameResults("plain", "merged");
    }

    [Theory]
    [InlineData("closed-hamlet", "[observations.NAME]")]
    [InlineData("hamlet-reports --engine agent", "the agent engine has no likelihood")]
    [InlineData("hamlet-reports --particles 1e9", "from 1 to 2,000,000")]
    [InlineData("hamlet-reports --repeats 1e6", "for 49 rows")]
    [InlineData("hamlet-reports --until 3", "no observed row lies within the run")]
    public void What_cannot_be_done_is_refused_at_once(string arguments, string phrase) =>
        Workspace.AssertRefused(space.Run("out", ["likelihood", .. arguments.Split(' ')]), phrase);
}
