using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats;
using MalariaStochastic.Formats.Scenarios;

namespace MalariaStochastic.Cli.Explore.Inputs;

/// <summary>
/// A scenario's text as it was opened, and as the page has edited it. The user's own file may name any other, as with
/// every command. Text that came from the page may name only files in that file's folder.
/// </summary>
internal sealed class ScenarioText
{
    private const int LongestName = 100;

    private ScenarioSource opened;
    private string? edited;
    private FileWatch watch = new(null);

    private ScenarioText(Origin origin, ScenarioSource opened)
    {
        Origin = origin;
        this.opened = opened;
    }

    public Origin Origin { get; }

    /// <summary>The built-in name or the file's path, as errors give it.</summary>
    public string Name => opened.Text.Name;

    /// <summary>The text without the page's edits.</summary>
    public string Original => opened.Text.Text;

    public bool IsEdited => edited is not null;

    /// <summary>What names this text on a command line, or null if only the page has it.</summary>
    public string? Argument => IsEdited || Origin == Origin.Upload ? null : Name;

    /// <summary>Whether the file, or one that it names, has changed since <see cref="Load"/>.</summary>
    public bool HasChangedOnDisk => watch.HasChanged;

    public static ScenarioText Of(ScenarioSource source) =>
        new(source.IsBuiltIn ? Origin.BuiltIn : Origin.File, source);

    public static ScenarioText OfBuiltIn(string name) =>
        Of(
            new(
                BuiltInScenarios.Find(name) ?? throw new ScenarioException("there is no such built-in."),
                IsBuiltIn: true
            )
        );

    public static ScenarioText OfUpload(string name, string text)
    {
        string plain = string.Concat(
            name.Take(LongestName).Select(c => char.IsLetterOrDigit(c) || c is '.' or '_' ? c : '-')
        );
        return new(Origin.Upload, new(new(plain.Length > 0 ? plain : "scenario", TextDecoding.Tidy(text))));
    }

    public void Edit(string text)
    {
        string tidy = TextDecoding.Tidy(text);
        edited = tidy == Original ? null : tidy;
    }

    /// <summary>Reads the user's file again, and tells whether its text is new. The page's edits stay.</summary>
    public bool ReadAgain()
    {
        if (Origin != Origin.File)
        {
            return false;
        }

        // Watching comes first, so that a file that is missing now is read when it returns.
        watch = new(null);
        watch.Add(Name);
        string before = Original;
        opened = new(InputFile.Read(Name));
        edited = edited == Original ? null : edited;
        return Original != before;
    }

    public Scenario Load()
    {
        bool isFromPage = Argument is null;
        if (opened.IsBuiltIn && !isFromPage)
        {
            return ScenarioLoader.Load(opened, opened.Name);
        }

        watch = new(isFromPage ? GuardForPage() : null);
        if (Origin == Origin.File)
        {
            watch.Add(Name);
        }

        var text = new SourceText(Name, edited ?? Original) { Guard = watch };
        return ScenarioLoader.Load(new(text), opened.Name);
    }

    private FolderGuard GuardForPage() =>
        Origin == Origin.File
            ? new(
                Path.GetDirectoryName(Path.GetFullPath(Name)),
                "text that is edited in the page may name only files in the scenario's own folder. "
                    + "Move the file there, or edit the scenario on disk."
            )
            : new(
                null,
                "this scenario was not opened from a folder. To let it read files, use 'malaria explore FILE'."
            );
}
