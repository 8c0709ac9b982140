using System.Text.Json.Serialization;
using MalariaStochastic.Reports.Figures.Export;

namespace MalariaStochastic.Cli.Explore.Messages;

/// <summary>What a page asks for. No request names a file to read or write.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "kind")]
[JsonDerivedType(typeof(OpenRequest), "open")]
[JsonDerivedType(typeof(UploadRequest), "upload")]
[JsonDerivedType(typeof(EditRequest), "edit")]
[JsonDerivedType(typeof(SetRequest), "set")]
[JsonDerivedType(typeof(ResetRequest), "reset")]
[JsonDerivedType(typeof(OptionRequest), "option")]
[JsonDerivedType(typeof(ShowRequest), "show")]
[JsonDerivedType(typeof(PinRequest), "pin")]
[JsonDerivedType(typeof(DownloadRequest), "download")]
internal abstract record PageRequest
{
    /// <summary>The page counts its requests, and a reply gives the last one that it takes account of.</summary>
    public int Id { get; init; }
}

/// <summary>Opens a built-in scenario, or with null, the file that the command named.</summary>
internal sealed record OpenRequest(string? BuiltIn) : PageRequest;

/// <summary>Opens the text of a file that the browser has read.</summary>
internal sealed record UploadRequest(string Name, string Text) : PageRequest;

internal sealed record EditRequest(string Text) : PageRequest;

/// <summary>Sets a parameter or an initial count, or with null, returns it to the scenario's value.</summary>
internal sealed record SetRequest(string Name, double? Value) : PageRequest;

/// <summary>Returns everything to the scenario's values.</summary>
internal sealed record ResetRequest : PageRequest;

internal enum RunOption
{
    Until,
    Replicates,
    Seed,
    Engine,
    Infected,
}

/// <summary>Sets an option of the run command. An empty value returns it to the scenario's.</summary>
internal sealed record OptionRequest(RunOption Option, string Value) : PageRequest;

/// <summary>Changes what is drawn. Null leaves a choice as it is.</summary>
/// <param name="Width">Of each figure, in pixels.</param>
/// <param name="Quantity">What is drawn against time.</param>
/// <param name="Parameter">What the bifurcation diagram varies. Empty for the one that was last moved.</param>
internal sealed record ShowRequest(int? Width = null, string? Quantity = null, string? Parameter = null) : PageRequest;

/// <summary>Keeps the result on show for comparison, or drops the one that was kept.</summary>
internal sealed record PinRequest(bool Keep) : PageRequest;

internal enum Downloadable
{
    Scenario,
    Report,
    Paths,
    Extinction,
    Bifurcation,
}

/// <summary>Asks for a file. <paramref name="Format"/> applies to figures.</summary>
internal sealed record DownloadRequest(Downloadable What, FigureFormat Format = FigureFormat.Svg) : PageRequest;
