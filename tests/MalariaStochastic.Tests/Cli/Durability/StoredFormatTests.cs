using System.Text.Json;
using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Slurm;
using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Tests.Cli.Durability;

/// <summary>What each release stored must still open. tests/remake-fixtures.sh makes the samples.</summary>
public sealed class StoredFormatTests : IDisposable
{
    private static readonly string Fixtures = Path.Combine(AppContext.BaseDirectory, "Cli", "Durability", "Fixtures");

    private readonly Workspace space = new();

    public static TheoryData<string> Releases =>
        [.. Directory.GetDirectories(Fixtures).Select(path => Path.GetFileName(path))];

    public static TheoryData<string> JsonSamples =>
        [
            .. Directory
                .GetDirectories(Fixtures)
                .SelectMany(release => Directory.GetDirectories(Path.Combine(release, "json")))
                .Select(path => Path.GetRelativePath(Fixtures, path)),
        ];

    public static TheoryData<string> Fits => [.. JsonSamples.Cast<string>().Where(IsFit)];

    public void Dispose() => space.Dispose();

    [Theory]
    [MemberData(nameof(Releases))]
    public void Stored_shards_merge_to_the_stored_numbers(string release)
    {
        string[] shards = [Path.Combine(Fixtures, release, "shard-1"), Path.Combine(Fixtures, release, "shard-2")];
        Invocation merge = space.Run("out", ["merge", .. shards, "--json", "--no-report"]).Succeeded();
        JsonElement stored = ReadJson(release, "json", "run", "summary.json");
        Assert.All(["replicates", "events", "extinction"], field =>
            Assert.Equal(stored.GetProperty(field).GetRawText(), merge.Json.GetProperty(field).GetRawText())
        );
    }

    [Theory]
    [MemberData(nameof(Releases))]
    public void A_stored_checkpoint_is_taken_up(string release)
    {
        space.Scratch.Write(
            "out/" + Checkpoint.FileName,
            File.ReadAllBytes(Path.Combine(Fixtures, release, "interrupted", Checkpoint.FileName))
        );
        (CheckpointHeader header, Ledger ledger) = space.Read("out");
        Segment done = Assert.Single(ledger.SegmentsOf("Replicates/0"));
        Assert.Equal((0, done.Statistics.Replicates), (done.From, done.To));

        Recipe recipe = header.Recipe;
        string[] resume =
        [
            recipe.Words[0],
            space.Scratch.Write("scenario.toml", recipe.Scenarios[0].Toml),
            .. recipe.Words.Skip(2),
            "--resume",
            "--out",
            space.Scratch.PathOf("out"),
        ];
        Invocation resumed;
        int milliseconds = 25;
        do
        {
            using var soon = new CancellationTokenSource(milliseconds *= 2);
            resumed = Invocation.Of(resume, soon.Token);
        } while (resumed.Code == 130 && space.Read("out").Ledger.SegmentsOf("Replicates/0")[0].To == done.To);

        Assert.True(
            resumed.Code == 130
                && resumed.Error.Contains("Resuming", StringComparison.Ordinal)
                && space.Read("out").Ledger.Covers(ledger),
            resumed.Error
        );
    }

    [Theory]
    [MemberData(nameof(Fits))]
    public void A_stored_fit_gives_a_forecast(string sample)
    {
        string[] forecast = ["extinction", "hamlet-reports", "--until", "400", "--replicates", "40", "--no-report"];

        Invocation result = space.Run("out", [.. forecast, "--draws", Path.Combine(Fixtures, sample), "--json"]);

        JsonElement ensemble = result.Succeeded().Json.GetProperty("methods").GetProperty("ensemble");
        double atStart = ensemble.GetProperty("at_start").GetProperty("probability").GetDouble();
        Assert.InRange(ensemble.GetProperty("probability").GetDouble(), atStart, 1);
    }

    [Theory]
    [MemberData(nameof(JsonSamples))]
    public void A_stored_provenance_repeats_its_command_and_no_field_has_gone(string sample)
    {
        JsonElement provenance = ReadJson(sample, "provenance.json");
        List<string> words = SlurmOptions.SplitWords(provenance.GetProperty("repeat").GetString());
        space
            .Run(
                "out",
                [
                    words[1],
                    space.Scratch.Write("scenario.toml", provenance.GetProperty("scenario").GetString()),
                    .. words[3..],
                    "--no-report",
                ]
            )
            .Succeeded();
        foreach (string name in (string[])["summary.json", "provenance.json"])
        {
            JsonElement today = ReadJson(space.Scratch.PathOf("out"), name);
            Assert.True(
                today.GetProperty("format").GetInt32() >= ReadJson(sample, name).GetProperty("format").GetInt32()
            );

            // Which values are null, and so which have reasons and what lies below them, may change with the random
            // numbers.
            HashSet<string> fields = [.. Fields(today, "")];
            string[] nulls =
            [
                .. fields
                    .Where(field => field.EndsWith("=null", StringComparison.Ordinal))
                    .Select(field => field[..^"=null".Length]),
            ];
            Assert.DoesNotContain(Fields(ReadJson(sample, name), ""), field =>
                !fields.Contains(field)
                && !field.EndsWith("=null", StringComparison.Ordinal)
                && !field.EndsWith("_reason", StringComparison.Ordinal)
                && !nulls.Any(path => field.StartsWith(path + ".", StringComparison.Ordinal))
            );
        }
    }

    private static bool IsFit(string sample) => Path.GetFileName(sample) == "fit";

    private static JsonElement ReadJson(params string[] path) =>
        JsonElement.Parse(File.ReadAllBytes(Path.Combine([Fixtures, .. path])));

    private static IEnumerable<string> Fields(JsonElement json, string path) =>
        json.ValueKind switch
        {
            JsonValueKind.Object => json.EnumerateObject()
                .SelectMany(field => Fields(field.Value, $"{path}.{field.Name}").Prepend($"{path}.{field.Name}")),
            JsonValueKind.Array => json.EnumerateArray().SelectMany(item => Fields(item, path)),
            JsonValueKind.Null => [path + "=null"],
            _ => [],
        };
}
