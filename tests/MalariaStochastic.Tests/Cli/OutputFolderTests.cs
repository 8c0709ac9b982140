using System.Text;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

public sealed class OutputFolderTests : IDisposable
{
    private readonly ScratchFolder scratch = new();
    private readonly List<string> warnings = [];

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_new_result_replaces_the_old_one_and_spares_the_users_files()
    {
        scratch.Write("out/notes.svg", "mine");
        Publish("old", "summary.json", "stale.svg", "edited.svg");
        scratch.Write("out/edited.svg", "odl");
        Publish("new", "summary.json");
        Assert.Equal(["edited.svg: odl", "notes.svg: mine", "summary.json: new"], Content());
    }

    [Theory]
    [InlineData(false, "was not written by this program")]
    [InlineData(true, "has been changed")]
    public void A_file_of_the_users_is_refused_before_the_work(bool wasOurs, string cause)
    {
        if (wasOurs)
        {
            Publish("ours", "summary.json");
        }

        scratch.Write("out/summary.json", "mine");
        Assert.Contains(
            cause,
            Assert.Throws<ScenarioException>(() => OutputFolder.Open(scratch.PathOf("out"), ["summary.json"])).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(["summary.json: mine"], Content());
    }

    [Fact]
    public void A_figure_whose_name_is_taken_gets_another()
    {
        scratch.Write("out/flow.svg", "mine");
        Publish("new", "flow.svg", "flow-2.svg");
        Assert.Equal(["flow-2.svg: new", "flow-3.svg: new", "flow.svg: mine"], Content());
        Assert.Contains("flow-3.svg", Assert.Single(warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_failure_while_writing_leaves_the_old_result_whole()
    {
        Publish("old", "summary.json", "paths.csv");
        using (var folder = OutputFolder.Open(scratch.PathOf("out"), []))
        {
            folder.Stage("summary.json", [1]);
            Assert.Contains(
                "paths.csv",
                Assert
                    .Throws<IOException>(() => folder.Stage("paths.csv", _ => throw new IOException("disk full")))
                    .Message,
                StringComparison.Ordinal
            );
        }

        Assert.Equal(["paths.csv: old", "summary.json: old"], Content());
    }

    [Fact]
    public void A_list_that_names_a_file_elsewhere_cannot_remove_it()
    {
        string outside = scratch.Write("thesis.txt", "years of work");
        scratch.Write(
            "out/" + Manifest.FileName,
            Manifest.Text([Manifest.EntryFor(outside, "../thesis.txt"), Manifest.EntryFor(outside, outside)])
        );
        Publish("new", "summary.json");
        Assert.True(File.Exists(outside));
    }

    [Theory]
    [InlineData("file")]
    [InlineData("file/below")]
    public void A_file_is_no_folder(string path)
    {
        scratch.Write("file", "mine");
        Assert.Throws<ScenarioException>(() => OutputFolder.Open(scratch.PathOf(path), []));
        Assert.Equal("mine", File.ReadAllText(scratch.PathOf("file")));
    }

    private void Publish(string text, params string[] names)
    {
        using var folder = OutputFolder.Open(scratch.PathOf("out"), []);
        foreach (string name in names)
        {
            folder.Stage(name, Encoding.UTF8.GetBytes(text));
        }

        folder.Commit(warnings.Add);
    }

    private string[] Content() =>
        [
            .. Directory
                .GetFileSystemEntries(scratch.PathOf("out"))
                .Where(path => Path.GetFileName(path) != Manifest.FileName)
                .Select(path => $"{Path.GetFileName(path)}: {File.ReadAllText(path)}")
                .Order(StringComparer.Ordinal),
        ];
}
