using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction;

/// <summary>The features of a model that decide which methods suit it, in words for messages.</summary>
internal static class Suitability
{
    public static void RequireInfected(this Model model)
    {
        if (model.Infected.IsEmpty)
        {
            throw new ScenarioException(
                "extinction needs to know which compartments carry infection. List them in 'infected'."
            );
        }
    }

    /// <summary>The scenario with an engine in which infection can die out.</summary>
    /// <param name="scenario">If its own engine is the ODE, that is meant for plain runs and is passed over.</param>
    /// <param name="isChosen">Whether the caller chose the engine, so that the ODE is an error.</param>
    public static Scenario WithStochasticEngine(this Scenario scenario, bool isChosen)
    {
        if (scenario.Run.Engine != EngineKind.Ode)
        {
            return scenario;
        }

        if (isChosen)
        {
            throw new ScenarioException(
                "the ODE has no chance events, so infection never dies out in it. "
                    + "Choose the exact, tau or agent engine."
            );
        }

        return scenario.With(scenario.Run with { Engine = null });
    }

    /// <summary>What makes the rules change during a run, or null if nothing does.</summary>
    public static string? ChangeOverTime(this Dynamics dynamics) =>
        dynamics
            .Rates.Index()
            .Where(rate => rate.Item.UsesTime)
            .Select(rate => $"the rate of '{dynamics.Model.Transitions[rate.Index].Name}' depends on t")
            .Concat(dynamics.Events.Select(e => $"{ModelEvent.Phrase(e.Name)} acts during the run"))
            .FirstOrDefault();

    /// <summary>How infection can come back, or null if extinction is for good.</summary>
    public static string? ReintroductionCause(this Dynamics dynamics) =>
        dynamics.Reintroductions() is { IsEmpty: false } causes
            ? $"infection can return through {NameText.QuotedList(causes)}"
            : null;
}
