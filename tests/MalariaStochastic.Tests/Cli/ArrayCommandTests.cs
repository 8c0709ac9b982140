using MalariaStochastic.Tests.Cli.Durability;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

public sealed class ArrayCommandTests : IDisposable
{
    private const string Villages = """
        infected = ["I"]
        hosts = ["N"]
        dimensions = { village = "villages", age = ["child", "adult"] }
        populations = { "N[p in village]" = ["S[p, age]", "I[p, age]"] }
        parameters = { villages = 2, "r[age]" = { file = "recovery.csv" } }
        initial = { "S[village, age]" = 20, "I[village, age]" = 2 }
        tables."beta[village]" = { file = "beta.csv", period = 100 }
        run = { until = 5, replicates = 64 }
        [transitions]
        "infection[p in village, g in age]" = "S[p, g] -> I[p, g] @ beta[p](t) * S[p, g] * I[p, child] / N[p]"
        "recovery[p in village, g in age]" = "I[p, g] -> S[p, g] @ r[g] * I[p, g]"
        """;

    private readonly ScratchFolder folder = new();
    private readonly string scenario;

    public ArrayCommandTests()
    {
        folder.Write("recovery.csv", "age,rate\nadult,0.2\nchild,0.1");
        folder.Write("beta.csv", "time,1,2,3\n0,0.1,0.2,0.3\n50,0.1,0.2,0.3");
        scenario = folder.Write("villages.toml", Villages);
    }

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Shards_of_a_sweep_over_a_size_keep_the_tables_of_every_size()
    {
        using var space = new Workspace();
        string[] words = ["sweep", scenario, "--vary", "villages=1,3", "--no-report"];
        space.Run("whole", words).Succeeded();
        string[] shards = [.. space.Split("shard", 2, words)];
        File.Delete(folder.PathOf("beta.csv"));

        space.Run("merged", ["merge", .. shards, "--no-report"]).Succeeded();

        space.AssertSameResults("whole", "merged");
    }

    [Fact]
    public void Check_prints_the_indexed_form_unless_asked_to_expand_it()
    {
        string indexed = Invocation.Of("check", scenario, "--infected", "I[1,child],I[2,age]").Succeeded().Out;
        Assert.Contains("recovery[p in village, g in age]", indexed, StringComparison.Ordinal);
        Assert.DoesNotContain("r[adult] * I[2,adult]", indexed, StringComparison.Ordinal);

        string expanded = Invocation.Of("check", scenario, "--expand").Succeeded().Out;
        Assert.Contains("r[adult] * I[2,adult]", expanded, StringComparison.Ordinal);
    }

    [Fact]
    public void Shards_at_another_size_merge_without_the_data_files()
    {
        string[] run = ["run", scenario, "--set", "I[3,child]=9", "--set", "villages=3", "--no-report", "--out"];
        Invocation.Of([.. run, folder.PathOf("whole")]).Succeeded();
        Invocation.Of([.. run, folder.PathOf("first"), "--shard", "1/2"]).Succeeded();
        Invocation.Of([.. run, folder.PathOf("second"), "--shard", "2/2"]).Succeeded();
        File.Delete(folder.PathOf("recovery.csv"));
        File.Delete(folder.PathOf("beta.csv"));
        Invocation
            .Of("merge", folder.PathOf("first"), folder.PathOf("second"), "--out", folder.PathOf("merged"))
            .Succeeded();

        string paths = File.ReadAllText(folder.PathOf("merged/paths.csv"));
        Assert.Equal(File.ReadAllText(folder.PathOf("whole/paths.csv")), paths);
        Assert.Contains("0,\"I[3,child]\",9,9,", paths, StringComparison.Ordinal);
    }

    [Fact]
    public void A_sweep_can_vary_a_size_and_an_element()
    {
        string[] axes = ["--vary", "villages=1,3", "--vary", "I[1,child]=1,5"];
        Invocation.Of(["sweep", scenario, .. axes, "--out", folder.PathOf("sweep")]).Succeeded();
        string[] lines = File.ReadAllLines(folder.PathOf("sweep/sweep.csv"));
        Assert.StartsWith("villages,\"I[1,child]\",", lines[0], StringComparison.Ordinal);
        Assert.Equal(5, lines.Length);
    }
}
