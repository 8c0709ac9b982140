using MalariaStochastic.Diagnostics;

namespace MalariaStochastic;

/// <summary>A scenario, option or stored file is wrong. The message names the place and the cause.</summary>
public sealed class ScenarioException : Exception
{
    internal ScenarioException(string message, SourceSpan? place = null, Exception? cause = null)
        : base(place?.Annotate(message) ?? message, cause) { }
}
