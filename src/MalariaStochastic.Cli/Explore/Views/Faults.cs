using MalariaStochastic.Cli.Explore.Messages;

namespace MalariaStochastic.Cli.Explore.Views;

/// <summary>Puts errors into words for the page.</summary>
internal static class Faults
{
    public static string Describe(Exception fault) =>
        fault switch
        {
            OperationCanceledException =>
                "the work was stopped at the page's time limit. The commands have no such limit.",
            ScenarioException or SimulationException => fault.Message,
            _ => Shell.Explain(fault).Message,
        };

    /// <param name="fault">The error.</param>
    /// <param name="shownText">The name of the text that the page shows.</param>
    public static Problem ProblemOf(Exception fault, string shownText) =>
        fault is ScenarioException placed && placed.File == shownText
            ? new(placed.Message, placed.Line, placed.Column)
            : new(Describe(fault));
}
