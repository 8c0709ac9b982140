using MalariaStochastic.Diagnostics;

namespace MalariaStochastic;

/// <summary>A scenario, option or stored file is wrong. The message names the place and the cause.</summary>
public sealed class ScenarioException : Exception
{
    private readonly SourceSpan? place;

    // An error that adds context to another, such as a sweep's point, keeps that one's place.
    internal ScenarioException(string message, SourceSpan? place = null, Exception? cause = null)
        : base(place?.Annotate(message) ?? message, cause)
    {
        this.place = place ?? (cause as ScenarioException)?.place;
        Reason = message;
    }

    /// <summary>The file or built-in scenario at fault, or null if the error has no place in one.</summary>
    public string? File => place?.Source.Name;

    /// <summary>The line in <see cref="File"/>, counting from 1.</summary>
    public int? Line => place?.Line;

    /// <summary>The column in that line, counting from 1.</summary>
    public int? Column => place?.Column;

    /// <summary>The message without its place.</summary>
    internal string Reason { get; }

    internal SourceSpan? Place => place;
}
