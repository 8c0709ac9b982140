using System.Text.Json.Serialization;

namespace MalariaStochastic.Cli.Explore.Messages;

/// <summary>What a page is told. Every string is plain text, except those named as SVG.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "kind")]
[JsonDerivedType(typeof(Welcome), "welcome")]
[JsonDerivedType(typeof(Opened), "opened")]
[JsonDerivedType(typeof(ChangedOnDisk), "changedOnDisk")]
[JsonDerivedType(typeof(ControlPanel), "controls")]
[JsonDerivedType(typeof(Picture), "picture")]
[JsonDerivedType(typeof(Commentary), "commentary")]
[JsonDerivedType(typeof(Status), "status")]
[JsonDerivedType(typeof(Download), "download")]
internal abstract record Reply;

/// <summary>The first reply. <paramref name="File"/> is the file that the command named, if it did.</summary>
internal sealed record Welcome(IReadOnlyList<Choice> BuiltIns, string? File, int RequestBytes) : Reply;

internal sealed record Choice(string Name, string Title);

internal enum Origin
{
    BuiltIn,
    File,
    Upload,
}

/// <summary>Text for the editor. <paramref name="IsReload"/> tells a new version from another scenario.</summary>
internal sealed record Opened(Origin Origin, string Name, string Text, bool IsReload) : Reply;

/// <summary>The file has changed, and was not loaded because the page has edits of its own.</summary>
internal sealed record ChangedOnDisk : Reply;

internal sealed record ControlPanel(
    int Id,
    string Title,
    string? Description,
    string TimeUnits,
    IReadOnlyList<ControlGroup> Groups,
    IReadOnlyDictionary<RunOption, string> Options,
    IReadOnlyList<string> DiagramParameters
) : Reply;

internal sealed record ControlGroup(string Title, bool IsOpen, string? Note, IReadOnlyList<Control> Controls);

/// <summary>A slider and its box. <paramref name="IsSet"/> is true once the user has given it a value.</summary>
internal sealed record Control(string Name, string Meaning, string Unit, double Value, bool IsSet, SliderRange Range);

/// <summary>The result so far.</summary>
/// <param name="Readings">The headline numbers.</param>
/// <param name="Paths">One quantity against time.</param>
/// <param name="Extinction">The chance of extinction against time.</param>
/// <param name="Bifurcation">The equilibria, with the runs beside them.</param>
/// <param name="Quantities">What <paramref name="Paths"/> can show.</param>
/// <param name="Quantity">What it does show.</param>
/// <param name="Command">Gives these numbers.</param>
/// <param name="NeedsDownload">Whether the command names a scenario that must first be downloaded.</param>
/// <param name="Pinned">What the pinned result was made with, or null if there is none.</param>
internal sealed record Picture(
    IReadOnlyList<Reading> Readings,
    Panel Paths,
    Panel Extinction,
    Panel Bifurcation,
    IReadOnlyList<Choice> Quantities,
    string Quantity,
    string Command,
    bool NeedsDownload,
    string? Pinned
) : Reply
{
    public int Id { get; init; }

    /// <summary>How many replicates it shows.</summary>
    public long Runs { get; init; }
}

/// <summary>A headline number as it is shown, and in full as <paramref name="Value"/>.</summary>
internal sealed record Reading(string Label, string Text, double? Value, string Detail, string? Pinned = null);

/// <summary>A figure with its caption, or a caption that says why there is no figure.</summary>
internal sealed record Panel(string? Svg, string Caption, bool IsPending = false);

/// <summary>The picture in words. It follows the picture, so as not to delay it.</summary>
internal sealed record Commentary(string Answer, IReadOnlyList<string> Warnings) : Reply;

/// <summary>How the work stands. It is the last reply of each round.</summary>
/// <param name="Id">The last request that has been dealt with.</param>
/// <param name="IsSettled">Whether the runs have ended, so that the numbers will not change.</param>
/// <param name="Progress">The runs so far, in words.</param>
/// <param name="Share">The share of the runs that are done.</param>
/// <param name="OffersLeaping">Whether exact runs will take so long that tau-leaping should be offered.</param>
/// <param name="Problem">What keeps the picture from being up to date.</param>
internal sealed record Status(
    int Id,
    bool IsSettled,
    string Progress,
    double Share,
    bool OffersLeaping,
    Problem? Problem
) : Reply;

/// <summary>An error. It has a line and a column if its place is in the text that the page shows.</summary>
internal sealed record Problem(string Message, int? Line = null, int? Column = null);

internal sealed record Download(string Name, byte[] Content, string? Warning = null) : Reply;
