using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Runs;

/// <summary>Says what an answer counted as cases and as hosts, and over what period.</summary>
internal static class CaseWords
{
    /// <summary>"Counted as cases: infection and relapse."</summary>
    public static string Cases(Model model, IEnumerable<int> counted) =>
        $"Counted as cases: {Transitions(model, counted)}.";

    /// <summary>Some transitions' names, with an array's own name for all its elements.</summary>
    public static string Transitions(Model model, IEnumerable<int> transitions, int max = 6) =>
        Phrases.List(model.Structure.AbbreviateTransitions(transitions.Select(j => model.Transitions[j].Name)), max);

    /// <summary>"Counted as hosts: N0 and N1."</summary>
    public static string Hosts(Hosts hosts) =>
        $"Counted as hosts: {(hosts.Populations.IsEmpty ? "everyone, as no populations are declared" : hosts.Names)}.";

    /// <summary>"per day", "per week" or "per 5 days".</summary>
    public static string Per(this Model model, double period)
    {
        string units = model.TimeUnits();
        return (model.TimeUnit, period) switch
        {
            ("day", 7) => "per week",
            ("day", 365) => "per year",
            (_, 1) => $"per {model.TimeUnit}",
            _ when units == model.TimeUnit => $"per {Phrases.Given(period)} × {units}",
            _ => $"per {Phrases.Given(period)} {units}",
        };
    }
}
