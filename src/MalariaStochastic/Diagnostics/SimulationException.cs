namespace MalariaStochastic;

/// <summary>A computation on a well-formed scenario failed, as when a rate turns negative.</summary>
public sealed class SimulationException : Exception
{
    internal SimulationException(string message, Exception? cause = null)
        : base(message, cause) { }
}
