using System.Text;
using CsCheck;
using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Formats.Draws;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Studies.Draws;
using MalariaStochastic.Tests.Cli.Durability;

namespace MalariaStochastic.Tests.Fuzzing;

/// <summary>Draws, fits and checkpoints are read or refused, whatever is in them.</summary>
public class StoredWorkFuzzTests
{
    private const string Toml = """
        infected = ["I"]
        populations = { N = ["S", "I"] }
        parameters = { r = 0.3, boost = 1 }
        priors = { r = "uniform(low=0, high=2)" }
        initial = { S = 5, I = 2 }
        derived = { excess = "I / N - 0.1" }
        transitions = { recovery = "I -> S @ boost * r * I" }
        events = [{ at = 1, set.boost = 2 }]
        run = { until = 4, every = 2, replicates = 8, observe = ["excess"] }
        """;

    [Fact]
    public void Files_of_draws()
    {
        var scenario = Scenario.Parse(Toml);
        Gen<string> files = Mutations.OfText(
            "# Stan\nlp__,r,S\n-1.5,0.25,4\n-2,0.5,5\n",
            "\"\";\".chain\";\"r\";\"other\"\n\"1\";1;0,25;x\n\"2\";2;1,5e-1;y\n\"3\";1;0,5;z\n"
        );
        Fuzzer.Run(files.Select(csv => new InputFiles { { "draws.csv", csv } }), 50, folder =>
            DrawBinding.Bind(scenario, new(DrawSource.Open(folder.PathOf("draws.csv"), "summary.json")))
        );
    }

    [Theory]
    [InlineData("exact")]
    [InlineData("ode")]
    public void The_states_of_a_fit(string engine)
    {
        var scenario = Scenario.Parse(Toml);
        FittedDraw[] draws = [new(1, 1, [0.25], [6, 1, 2]), new(2, 1, [0.5], [7, 0, 2])];
        EngineKind kind = Enum.Parse<EngineKind>(engine, ignoreCase: true);
        var fit = new FitDrawFiles(scenario.Model, new(scenario.Model, inputs: [new("r")]), 2, kind, true, draws);
        string summary = Encoding.UTF8.GetString(new JsonFields { [FitDrawFiles.Key] = fit.Description() }.ToUtf8());
        using var stream = new MemoryStream();
        fit.StatesTable().Write(stream);
        string states = Encoding.UTF8.GetString(stream.ToArray());

        Fuzzer.Run(
            Gen.OneOf(
                Mutations.OfText(summary).Select(damaged => Files(damaged, states)),
                Mutations.OfText(states).Select(damaged => Files(summary, damaged))
            ),
            40,
            folder => DrawBinding.Bind(scenario, new(DrawSource.Open(folder.PathOf(""), "summary.json")))
        );

        static InputFiles Files(string summary, string states) =>
            new() { { "summary.json", summary }, { FitDescription.StatesFile, states } };
    }

    // The checksum is made right again, so that the damage reaches the reader and the merge.
    [Theory]
    [InlineData("run")]
    [InlineData("run --draws prior")]
    [InlineData("extinction --method ensemble")]
    public void Checkpoints(string command)
    {
        using var workspace = new Workspace();
        string[] words = command.Split(' ');
        string scenario = workspace.Scratch.Write("s.toml", Toml);
        string[] shards = workspace.Split("shard", 2, [words[0], scenario, .. words[1..], "--threads", "1"]);

        // The path and the time taken would make the inputs differ from one test run to the next.
        workspace.Rewrite("shard1", header =>
            header with
            {
                Recipe = header.Recipe with { Words = [words[0], "s.toml", .. words[1..]] },
                Seconds = 1,
            }
        );
        byte[] whole = File.ReadAllBytes(workspace.CheckpointIn("shard1"));
        int headerStart = Array.IndexOf(whole, (byte)'\n') + 1;
        int headerEnd = Array.IndexOf(whole, (byte)'\n', headerStart);
        string json = Encoding.UTF8.GetString(whole[headerStart..headerEnd]);
        byte[] ledger = whole[(headerEnd + 1)..^sizeof(ulong)];

        Fuzzer.Run(
            Gen.Frequency(
                (1, Mutations.OfText(json).Select(damaged => Signed(damaged, ledger))),
                (3, Mutations.OfBytes(ledger).Select(damaged => Signed(json, damaged)))
            ),
            12,
            folder =>
                Fuzzer.Command(
                    "merge",
                    folder.PathOf("shard"),
                    shards[1],
                    "--no-report",
                    "--threads",
                    "1",
                    "--out",
                    folder.PathOf("out")
                )
        );

        InputFiles Signed(string header, byte[] work)
        {
            byte[] content = [.. whole[..headerStart], .. Encoding.UTF8.GetBytes(header + "\n"), .. work];
            return new()
            {
                [$"shard/{Checkpoint.FileName}"] = [.. content, .. BitConverter.GetBytes(Digest.Of(content))],
            };
        }
    }
}
