using MalariaStochastic.Cli.Output;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

public sealed class HandoverTests
{
    private static readonly string[] Old = ["summary.json", "paths.csv", "gone.svg"];
    private static readonly string[] New = ["summary.json", "paths.csv", "zoo.svg"];

    /// <summary>One to begin, one for each file out and in, and one for the list of files.</summary>
    public static TheoryData<int> Moments => [.. Enumerable.Range(0, 3 + Old.Length + New.Length)];

    [Theory]
    [MemberData(nameof(Moments))]
    public void A_kill_after_any_step_loses_and_mixes_nothing_and_the_next_command_recovers(int steps)
    {
        using var scratch = new ScratchFolder();
        string folder = scratch.PathOf("out");
        scratch.Write("out/notes.txt", "mine");
        WriteGeneration("out", Old, "old");
        WriteGeneration("out/.malaria-staging", New, "new");

        Assert.Equal(steps, new Handover(folder).Steps().Take(steps).Count());
        Assert.Superset(
            Labelled(Old, "old").Concat(Labelled(New, "new")).ToHashSet(),
            Content(SearchOption.AllDirectories).ToHashSet()
        );
        if (File.Exists(scratch.PathOf("out/summary.json")))
        {
            Assert.Equal(
                File.ReadAllText(scratch.PathOf("out/summary.json")) == "old"
                    ? Labelled(Old, "old")
                    : Labelled(New, "new"),
                Content(SearchOption.TopDirectoryOnly)
            );
        }

        OutputFolder.Open(folder, New).Dispose();
        Assert.Equal(steps == 0 ? Labelled(Old, "old") : Labelled(New, "new"), Content(SearchOption.AllDirectories));
        Assert.True(Manifest.Read(folder).IsIntact);

        void WriteGeneration(string place, string[] names, string text) =>
            scratch.Write(
                $"{place}/{Manifest.FileName}",
                Manifest.Text(names.Select(name => Manifest.EntryFor(scratch.Write($"{place}/{name}", text), name)))
            );

        string[] Content(SearchOption depth) =>
            [
                .. Directory
                    .GetFiles(folder, "*", depth)
                    .Where(path => Path.GetFileName(path) != Manifest.FileName)
                    .Select(path => $"{Path.GetFileName(path)}: {File.ReadAllText(path)}")
                    .Order(StringComparer.Ordinal),
            ];

        static string[] Labelled(string[] names, string text) =>
            [.. names.Select(name => $"{name}: {text}").Append("notes.txt: mine").Order(StringComparer.Ordinal)];
    }
}
