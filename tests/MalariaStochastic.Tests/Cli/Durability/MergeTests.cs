using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Tests.Formats.Sbml;
using MalariaStochastic.Tests.Studies.Noise;
using static MalariaStochastic.Tests.Cli.Durability.Workspace;

namespace MalariaStochastic.Tests.Cli.Durability;

public sealed class MergeTests : IDisposable
{
    private static readonly string[] Short = ["run", "closed-hamlet", "--until", "10", "--replicates", "12"];

    private readonly Workspace space = new();

    public void Dispose() => space.Dispose();

    [Theory]
    [InlineData(3, "run closed-hamlet --replicates 500 --until 100 --every 10")]
    [InlineData(5, "run closed-hamlet --replicates 2 --until 10")]
    [InlineData(1, "run closed-hamlet --replicates 20 --until 10")]
    [InlineData(2, "run ross-macdonald --engine tau --set size=100 --replicates 20 --until 20")]
    [InlineData(2, "run uneven-biting --replicates 6 --until 20 --trace 2")]
    [InlineData(2, "run rainfall-village --replicates 6 --until 20")]
    [InlineData(2, "run closed-hamlet --engine ode --until 20")]
    [InlineData(2, "compare bednet-campaign --replicates 6 --until 20")]
    [InlineData(3, "sweep closed-hamlet --vary r0=0.9,1.2 --via b --vary size=0.5,1 --replicates 50 --until 50")]
    [InlineData(3, "extinction closed-hamlet --set size=0.2 --until 20 --precision 0.02")]
    [InlineData(3, "extinction closed-hamlet --until 10 --method splitting --replicates 100")]
    public void Merged_shards_equal_the_unsplit_command(int count, string command)
    {
        string[] words = command.Split(' ');
        space.Run("plain", words).Succeeded();
        space.Run("merged", ["merge", .. space.Split("shard", count, words).Reverse()]).Succeeded();
        space.AssertSameResults("plain", "merged");
    }

    [Fact]
    public void The_noise_studys_shards_share_all_of_its_work_and_merge_to_the_unsplit_command()
    {
        string[] words =
        [
            "bifurcation",
            Clinic.Path,
            "--vary",
            "beta=1.5:3.5",
            "--noise",
            "--sizes",
            "people=30,250",
            "--replicates",
            "64",
            "--until",
            "5",
        ];
        space.Run("plain", words).Succeeded();
        space.Run("merged", ["merge", .. space.Split("shard", 2, words)]).Succeeded();
        space.AssertSameResults("plain", "merged");
        Ledger second = space.Read("shard2").Ledger;
        Assert.All(["Runs across the range/0", "Runs across the basin boundary/0", "Long runs/0"], key =>
            Assert.True(Assert.Single(second.SegmentsOf(key)) is { From: > 0, To: 64 })
        );
        Assert.NotNull(second.ResultOf("Splitting at size 2 of 2/1"));
    }

    [Fact]
    public void A_merge_uses_the_shards_work_and_does_not_repeat_it()
    {
        string[] shards = space.Split("shard", 2, Short);
        long events = space.Run("plain", [.. Short, "--json"]).Json.GetProperty("events").GetInt64();
        space.Rewrite(
            "shard2",
            header => header,
            shard => shard.Ledger.SegmentsOf("Replicates/0")[0].Statistics.Events += 7
        );
        Assert.Equal(
            events + 7,
            space.Run("merged", ["merge", .. shards, "--json"]).Json.GetProperty("events").GetInt64()
        );
    }

    [Fact]
    public void A_merge_needs_no_scenario_table_or_baseline_file()
    {
        space.Scratch.Write("in/nets.csv", "day;use\n0;0,1\n20;0,9\n");
        string[] words =
        [
            "compare",
            space.Scratch.Write(
                "in/nets.toml",
                "extends = 'base.toml'\n[derived]\na = '0.25 * (1 - use(t))'\n"
                    + "[tables.use]\nfile = 'nets.csv'\ntime = 'day'\nvalue = 'use'\n"
            ),
            space.Scratch.Write("in/base.toml", "extends = 'closed-hamlet'\n"),
            "--until",
            "20",
            "--replicates",
            "10",
            "--set",
            "size=2",
        ];
        AssertMergesWithoutInputs(words);
    }

    [Fact]
    public void A_merge_keeps_the_names_and_warnings_of_an_SBML_file()
    {
        string sbml = SbmlText.File(
            "<compartment id='cell'/>",
            SbmlText.Concentration("t", "9"),
            SbmlText.Parameter("and", "2"),
            SbmlText.Reaction("death", "t", "", "(times and t)")
        );
        AssertMergesWithoutInputs(
            "run",
            space.Scratch.Write("in/decay.xml", sbml),
            "--until",
            "1",
            "--replicates",
            "10",
            "--set",
            "and=0.5"
        );
    }

    [Fact]
    public void Shards_may_spell_their_command_differently()
    {
        string[] shards = space.Split("shard", 2, Short);
        space
            .Run(
                "shard2",
                "run",
                "--replicates",
                "1.2e1",
                "closed-hamlet",
                "--shard",
                "2/2",
                "--until=10",
                "--threads",
                "1"
            )
            .Succeeded();
        space.Run("plain", Short).Succeeded();
        space.Run("merged", "merge", shards[1], shards[0]).Succeeded();
        space.AssertSameResults("plain", "merged");
    }

    [Fact]
    public void Every_wrong_shard_is_named()
    {
        string[] shards = space.Split("shard", 6, Short);
        string other = space.Split("other", 1, Short)[0],
            nowhere = space.Scratch.PathOf("nowhere");
        space.Rewrite("shard3", header => header with { Finished = false });
        space.Run("shard4", [.. Short, "--seed", "2", "--shard", "4/6"]).Succeeded();
        File.WriteAllBytes(space.CheckpointIn("shard5"), File.ReadAllBytes(space.CheckpointIn("shard5"))[..^9]);
        AssertRefused(
            space.Run("merged", ["merge", .. shards[..^1], shards[1], other, nowhere]),
            $"shard 2/6 is repeated: '{shards[1]}'",
            $"shard 3/6 in '{shards[2]}' is unfinished",
            $"--seed is 2 in '{shards[3]}' and not given in '{shards[0]}'",
            $"'{space.CheckpointIn("shard5")}' is damaged",
            "shard 6/6 is missing",
            $"'{other}' is shard 1/1, but '{shards[0]}' is one of 6",
            $"there is no folder '{nowhere}'"
        );
        Assert.False(Path.Exists(space.Scratch.PathOf("merged")));
    }

    [Fact]
    public void Shards_of_an_earlier_simulation_merge_with_a_warning_but_not_with_later_ones()
    {
        static CheckpointHeader Earlier(CheckpointHeader header) =>
            header with
            {
                Recipe = header.Recipe with { Simulation = Ledger.SimulationVersion - 1, Version = "0.9.0" },
            };
        string[] shards = space.Split("shard", 2, Short);
        space.Rewrite("shard1", Earlier);
        AssertRefused(space.Run("merged", ["merge", .. shards]), "version 0.9.0", "one version");
        space.Rewrite("shard2", Earlier);
        Invocation merge = space.Run("merged", ["merge", .. shards, "--json"]).Succeeded();
        Assert.Contains("stored by version 0.9.0", merge.Error, StringComparison.Ordinal);
        Assert.Equal(space.Run("plain", [.. Short, "--json"]).Out, merge.Out);
    }

    [Fact]
    public void A_finished_shard_is_not_replaced_by_another_or_by_the_merge()
    {
        string[] shards = space.Split("shard", 2, Short);
        AssertRefused(space.Run("shard1", [.. Short, "--shard", "2/2"]), "it is shard 1/2, and this is shard 2/2");
        AssertRefused(space.Run("shard1", ["merge", .. shards]), "it is shard 1/2, and this is the unsplit command");
    }

    [Fact]
    public void A_merge_resumes_over_part_of_an_unsplit_run()
    {
        space.Run("plain", Short).Succeeded();
        space.Interrupt("merged", 100, Short);
        space.Run("merged", ["merge", .. space.Split("shard", 2, Short), "--resume"]).Succeeded();
        space.AssertSameResults("plain", "merged");
    }

    [Theory]
    [InlineData("0/3")]
    [InlineData("4/3")]
    [InlineData("3")]
    [InlineData("1/2/3")]
    [InlineData("1/99999999999")]
    public void A_bad_share_is_refused(string share) =>
        AssertRefused(space.Run("out", [.. Short, "--shard", share]), "--shard needs K/N", share);

    private void AssertMergesWithoutInputs(params string[] words)
    {
        space.Run("plain", words).Succeeded();
        string[] shards = space.Split("shard", 2, words);
        Directory.Delete(space.Scratch.PathOf("in"), recursive: true);
        space.Run("merged", ["merge", .. shards]).Succeeded();
        space.AssertSameResults("plain", "merged");
    }
}
