using CsCheck;
using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Tests.Studies.Noise;
using static MalariaStochastic.Tests.Cli.Durability.Workspace;

namespace MalariaStochastic.Tests.Cli.Durability;

public sealed class ResumeTests : IDisposable
{
    private const double Hours = 7200;

    private static readonly string[] Short =
    [
        "run",
        "closed-hamlet",
        "--until",
        "10",
        "--replicates",
        "30",
        "--no-report",
    ];

    private readonly Workspace space = new();

    public void Dispose() => space.Dispose();

    [Theory]
    [InlineData("run closed-hamlet --until 50 --replicates 500")]
    [InlineData("sweep closed-hamlet --vary size=1,2 --until 20 --replicates 50")]
    [InlineData("extinction closed-hamlet --set size=0.2 --until 20 --precision 0.02")]
    public void A_resumed_command_equals_an_unbroken_one_and_leaves_no_checkpoint(string command)
    {
        string[] words = command.Split(' ');
        space.Run("plain", words).Succeeded();
        space.Interrupt("out", Hours, words);
        space.Run("out", [.. words, "--resume", "--threads", "3"]).Succeeded();
        space.AssertSameResults("plain", "out");
    }

    [Fact]
    public void A_resumed_noise_study_equals_an_unbroken_one()
    {
        string[] words =
        [
            "bifurcation",
            Clinic.Path,
            "--vary",
            "beta=1.5:3.5",
            "--noise",
            "--replicates",
            "64",
            "--no-report",
        ];
        space.Run("plain", words).Succeeded();
        space.Interrupt("out", Hours, words);
        space.Run("out", [.. words, "--resume", "--threads", "3"]).Succeeded();
        space.AssertSameResults("plain", "out");
    }

    [Fact]
    public void Stored_work_is_not_repeated()
    {
        long events = space.Run("plain", [.. Short, "--json"]).Json.GetProperty("events").GetInt64();
        space.Interrupt("out", Hours, Short);
        space.Rewrite(
            "out",
            header => header,
            stored => stored.Ledger.SegmentsOf("Replicates/0")[0].Statistics.Events += 7
        );
        Assert.Equal(
            events + 7,
            space.Run("out", [.. Short, "--resume", "--json"]).Json.GetProperty("events").GetInt64()
        );
    }

    [Fact]
    public void Work_of_an_earlier_simulation_is_taken_up_with_a_warning()
    {
        space.Interrupt("out", Hours, Short);
        space.Rewrite(
            "out",
            header => header with { Recipe = header.Recipe with { Simulation = 0, Version = "0.9.0" } },
            stored => stored.Ledger.SegmentsOf("Replicates/0")[0].Statistics.Events += 1_000_000
        );
        Invocation resumed = space.Run("out", [.. Short, "--resume", "--json"]).Succeeded();
        Assert.Contains("stored by version 0.9.0", resumed.Error, StringComparison.Ordinal);
        Assert.True(resumed.Json.GetProperty("events").GetInt64() > 1_000_000);
    }

    [Fact]
    public void A_finished_command_that_wrote_only_some_of_its_tables_is_not_done_again()
    {
        string[] words = ["extinction", "closed-hamlet", "--method", "branching", "--no-report", "--resume"];
        space.Run("out", words).Succeeded();
        Assert.Contains("already finished", space.Run("out", words).Out, StringComparison.Ordinal);
    }

    [Fact]
    public void An_interruption_stores_the_work_and_says_how_to_go_on()
    {
        string[] endless =
        [
            "run",
            "closed-hamlet",
            "--until",
            "1",
            "--replicates",
            "1e9",
            "--out",
            space.Scratch.PathOf("out"),
        ];
        Invocation stopped;
        int milliseconds = 25;
        do
        {
            using var soon = new CancellationTokenSource(milliseconds *= 2);
            stopped = Invocation.Of(endless, soon.Token);
            Assert.Equal(130, stopped.Code);
        } while (!File.Exists(space.CheckpointIn("out")));

        Assert.EndsWith("--resume", stopped.Error.TrimEnd(), StringComparison.Ordinal);
        Assert.False(space.Read("out").Ledger.IsEmpty);
    }

    [Fact]
    public void With_no_checkpoint_it_starts_and_after_the_end_it_changes_nothing()
    {
        string[] resume = [.. Short, "--resume", "--json"];
        string summary = space.Run("out", resume).Succeeded().Out,
            provenance = File.ReadAllText(space.Scratch.PathOf("out/provenance.json"));
        Assert.Equal(summary, space.Run("out", resume).Succeeded().Out);
        Assert.Equal(provenance, File.ReadAllText(space.Scratch.PathOf("out/provenance.json")));
    }

    [Fact]
    public void Results_that_are_incomplete_or_of_an_edited_scenario_do_not_count_as_finished()
    {
        string[] resume =
        [
            "run",
            space.Scratch.Write("s.toml", "extends = 'closed-hamlet'"),
            .. Short[2..],
            "--resume",
            "--json",
        ];
        string summary = space.Run("out", resume).Succeeded().Out;
        File.Delete(space.Scratch.PathOf("out/paths.csv"));
        space.Run("out", resume).Succeeded();
        Assert.True(File.Exists(space.Scratch.PathOf("out/paths.csv")));
        space.Scratch.Write("s.toml", "extends = 'closed-hamlet'\n[parameters]\nsize = 2");
        Assert.NotEqual(summary, space.Run("out", resume).Succeeded().Out);
    }

    [Fact]
    public void Without_resume_long_work_is_protected_and_a_false_start_is_replaced_with_a_warning()
    {
        space.Interrupt("out", Hours, Short);
        AssertRefused(space.Run("out", Short), "2 hours", "Add --resume");
        AssertRefused(space.Run("out", "analyze", "closed-hamlet"), "the command is run there and analyze here");
        space.Rewrite("out", header => header with { Seconds = 5 });
        Assert.Contains("will be replaced", space.Run("out", Short).Succeeded().Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("run closed-hamlet --until 10 --replicates 31", "--replicates is 30 there and 31 here")]
    [InlineData("run closed-hamlet --until 10 --replicates 30 --set b=0.3", "--set is not given there and b=0.3 here")]
    [InlineData(
        "run closed-hamlet --until 10 --replicates 30 --engine tau",
        "--engine is not given there and tau here"
    )]
    [InlineData(
        "run ross-macdonald --until 10 --replicates 30",
        "the scenario is closed-hamlet there and ross-macdonald here"
    )]
    public void Another_runs_checkpoint_is_refused_with_what_differs(string command, string difference)
    {
        space.Interrupt("out", 1, Short);
        byte[] before = File.ReadAllBytes(space.CheckpointIn("out"));
        AssertRefused(
            space.Run("out", [.. command.Split(' '), "--resume"]),
            difference,
            "malaria run closed-hamlet --until 10 --replicates 30"
        );
        Assert.Equal(before, File.ReadAllBytes(space.CheckpointIn("out")));
    }

    [Fact]
    public void An_edit_to_the_scenario_is_shown_and_a_comment_or_a_move_is_no_edit()
    {
        const string Text = "extends = 'closed-hamlet'\n[parameters]\nb = 0.3";
        space.Interrupt("out", 1, ["run", space.Scratch.Write("s.toml", Text), .. Short[2..]]);
        AssertRefused(
            space.Run("out", ["run", space.Scratch.Write("s.toml", Text + "5"), .. Short[2..], "--resume"]),
            "'b = 0.3' there and 'b = 0.35' here"
        );
        space
            .Run("out", ["run", space.Scratch.Write("moved/s.toml", Text + " # fitted"), .. Short[2..], "--resume"])
            .Succeeded();
    }

    [Fact]
    public void Any_changed_or_lost_byte_is_found()
    {
        space.Interrupt("out", 1, Short);
        byte[] whole = File.ReadAllBytes(space.CheckpointIn("out"));
        Gen.Select(Gen.OneOf(Gen.Int[0, 40], Gen.Int[0, whole.Length - 1]), Gen.Byte[1, 255], Gen.Bool)
            .Check(200, drawn =>
            {
                var (at, flip, cut) = drawn;
                byte[] damaged = cut ? whole[..at] : [.. whole[..at], (byte)(whole[at] ^ flip), .. whole[(at + 1)..]];
                File.WriteAllBytes(space.CheckpointIn("out"), damaged);
                Assert.Throws<ScenarioException>(() => space.Read("out"));
            });
    }

    [Theory]
    [InlineData("malaria checkpoint, format 1\n{", "is damaged or cut short")]
    [InlineData("malaria checkpoint, format 3\n", "needs a newer version")]
    [InlineData("my own notes", "not a checkpoint of this program")]
    public void An_unreadable_checkpoint_is_named_and_left_alone(string content, string cause)
    {
        string path = space.Scratch.Write("out/" + Checkpoint.FileName, content);
        AssertRefused(space.Run("out", [.. Short, "--resume"]), path, cause);
        AssertRefused(space.Run("out", Short), path, cause);
        Assert.Equal([content], Directory.GetFileSystemEntries(space.Scratch.PathOf("out")).Select(File.ReadAllText));
    }

    [Fact]
    public void The_digest_has_the_published_values_of_FNV_1a()
    {
        Assert.Equal(0xaf63dc4c8601ec8c, Digest.Of("a"u8));
        Assert.Equal(0x85944171f73967e8, Digest.Of(new MemoryStream("foobar!"u8.ToArray()), 6));
    }

    [Fact]
    public void A_second_run_is_kept_out_and_does_not_disturb_the_first()
    {
        using (var first = OutputFolder.Open(space.Scratch.PathOf("out"), []))
        {
            first.Stage("first.csv", [1]);
            AssertRefused(space.Run("out", Short), "another run is writing to");
            AssertRefused(space.Run("out", Short), "another run is writing to");
            first.Commit(Assert.Fail);
        }

        Assert.True(File.Exists(space.Scratch.PathOf("out/first.csv")));
        space.Run("out", Short).Succeeded();
    }
}
