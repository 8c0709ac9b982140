using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli.Durability;

/// <summary>Runs commands into the folders of one test, and looks into them.</summary>
internal sealed class Workspace : IDisposable
{
    public ScratchFolder Scratch { get; } = new();

    public static void AssertRefused(Invocation invocation, params string[] phrases)
    {
        Assert.True(invocation.Code == 2, invocation.Error);
        Assert.All(phrases, phrase => Assert.Contains(phrase, invocation.Error, StringComparison.Ordinal));
    }

    public void Dispose() => Scratch.Dispose();

    public Invocation Run(string folder, params string[] words) =>
        Invocation.Of([.. words, "--out", Scratch.PathOf(folder)]);

    /// <summary>Makes all the shards, in the folders PREFIX1, PREFIX2 and so on.</summary>
    public string[] Split(string prefix, int count, params string[] words) =>
        [
            .. Enumerable
                .Range(1, count)
                .Select(number =>
                {
                    string folder = FormattableString.Invariant($"{prefix}{number}");
                    Run(folder, [.. words, "--shard", FormattableString.Invariant($"{number}/{count}")]).Succeeded();
                    return Scratch.PathOf(folder);
                }),
        ];

    public string CheckpointIn(string folder) => Scratch.PathOf(Path.Combine(folder, Checkpoint.FileName));

    public Checkpoint Read(string folder) => Checkpoint.Read(CheckpointIn(folder), "");

    public void Rewrite(
        string folder,
        Func<CheckpointHeader, CheckpointHeader> change,
        Action<Checkpoint>? tamper = null
    )
    {
        Checkpoint checkpoint = Read(folder);
        tamper?.Invoke(checkpoint);
        using FileStream file = File.Create(CheckpointIn(folder));
        (checkpoint with { Header = change(checkpoint.Header) }).Write(file);
    }

    /// <summary>
    /// Leaves what the unsplit command would, had it been killed with the middle third of its work done.
    /// </summary>
    public void Interrupt(string folder, double seconds, params string[] words)
    {
        Run(folder, [.. words, "--shard", "2/3"]).Succeeded();
        Rewrite(folder, header => header with { Shard = null, Finished = false, Seconds = seconds });
    }

    /// <summary>Every file but those that record the timings.</summary>
    public void AssertSameResults(string expected, string actual)
    {
        string[] names = Names(expected);
        Assert.Contains("summary.json", names);
        Assert.Equal(names, Names(actual));
        foreach (string name in names.Except(["provenance.json", Manifest.FileName]))
        {
            Assert.Equal(
                File.ReadAllText(Scratch.PathOf($"{expected}/{name}")),
                File.ReadAllText(Scratch.PathOf($"{actual}/{name}"))
            );
        }
    }

    private string[] Names(string folder) =>
        [
            .. Directory
                .GetFileSystemEntries(Scratch.PathOf(folder))
                .Select(path => Path.GetFileName(path))
                .Order(StringComparer.Ordinal),
        ];
}
