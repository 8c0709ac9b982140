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
                "extinction needs to know which compartments carry infection. Give --infected, or 'infected' in the scenario."
            );
        }
    }

    /// <summary>What makes the rules change during a run, or null if nothing does.</summary>
    public static string? ChangeOverTime(this Dynamics dynamics) =>
        dynamics
            .Rates.Index()
            .Where(rate => rate.Item.UsesTime)
            .Select(rate => $"the rate of '{dynamics.Model.Transitions[rate.Index].Name}' depends on t")
            .Concat(dynamics.Events.Select(e => $"event '{e.Name}' acts during the run"))
            .FirstOrDefault();

    /// <summary>How infection can come back, or null if extinction is for good.</summary>
    public static string? WayBack(this Dynamics dynamics) =>
        dynamics.Reintroductions() is { IsEmpty: false } causes
            ? $"infection can return through {string.Join(", ", causes.Select(name => $"'{name}'"))}"
            : null;
}
