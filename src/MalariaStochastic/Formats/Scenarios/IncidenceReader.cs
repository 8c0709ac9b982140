using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Reads [incidence], and keeps what a scenario inherits of it true to that scenario.</summary>
internal static class IncidenceReader
{
    /// <summary>An empty list defines nothing, which is how a scenario drops an inherited name.</summary>
    public static ImmutableArray<Incidence> Read(
        IEnumerable<TomlValue> entries,
        NameList transitionNames,
        ImmutableArray<Transition> transitions
    )
    {
        List<Incidence> all = [];
        foreach (TomlValue entry in entries)
        {
            ImmutableArray<int> counted = transitionNames.IndicesOf(entry);
            if (counted.Select(j => transitions[j]).FirstOrDefault(transition => transition.IsRateRule) is { } rule)
            {
                throw new ScenarioException(
                    $"'{rule.Name}' is a rate rule, which has no events to count. List transitions here.",
                    entry.Place
                );
            }

            if (!counted.IsEmpty)
            {
                all.Add(new(entry.Key, counted, entry.KeyPlace));
            }
        }

        return [.. all];
    }

    /// <summary>
    /// Adapts a built-in's 'cases' to a scenario that extends it. The author may never have seen that list, so the
    /// infections of hosts that they add are counted, and a transition that they gave another purpose is not.
    /// </summary>
    public static Model FollowExtension(Model model, IReadOnlySet<SourceText> builtIns, List<string> warnings)
    {
        if (model.Cases is not { } cases || !IsBuiltIn(cases.Place))
        {
            return model;
        }

        if (model.Transitions.All(transition => IsBuiltIn(transition.Place)))
        {
            return model;
        }

        HashSet<int> infectedHosts = [.. model.InfectedHosts()];
        IEnumerable<int> kept = cases.Transitions.Where(j => !IsOwn(j) || HostsInfectedBy(j) > 0);
        IEnumerable<int> added = model.NewInfections().Where(j => IsOwn(j) && HostsInfectedBy(j) > 0);
        ImmutableArray<int> counted = [.. kept.Union(added)];
        if (!model.Incidence.Contains(cases))
        {
            warnings.AddRange(ArrayWarnings(model, cases, counted, IsOwn));
            return model;
        }

        // Firings are not cases where one firing infects several hosts.
        bool countsCases = !counted.IsEmpty && counted.All(j => HostsInfectedBy(j) <= 1);
        if (!countsCases)
        {
            return model with { Incidence = model.Incidence.Remove(cases) };
        }

        if (CaseRoutes.Warning(counted, model, among: IsOwn) is { } warning)
        {
            warnings.Add(warning);
        }

        return model with
        {
            Incidence = model.Incidence.Replace(cases, cases with { Transitions = counted }),
        };

        bool IsBuiltIn(SourceSpan? place) => place is { } known && builtIns.Contains(known.Source);

        bool IsOwn(int transition) => !IsBuiltIn(model.Transitions[transition].Place);

        int HostsInfectedBy(int transition) => model.Transitions[transition].ArrivalsIn(infectedHosts);
    }

    // Only the author knows which element of an array a transition belongs to, so the array is left as it is.
    private static IEnumerable<string> ArrayWarnings(
        Model model,
        Incidence cases,
        ImmutableArray<int> expected,
        Func<int, bool> isOwn
    )
    {
        const string Advice = "To change that, define 'cases' in [incidence].";
        int[] leftOut = [.. expected.Except(cases.Transitions)];
        if (leftOut.Length > 0)
        {
            yield return $"the inherited 'cases' leave out the new infections by {Named(leftOut)}. {Advice}";
        }
        else if (CaseRoutes.Warning(cases.Transitions, model, among: isOwn) is { } warning)
        {
            yield return warning;
        }

        int[] notInfections = [.. cases.Transitions.Except(expected)];
        if (notInfections.Length > 0)
        {
            yield return $"the inherited 'cases' count {Named(notInfections)}, by which no host is infected. {Advice}";
        }

        string Named(int[] transitions) =>
            NameText.QuotedList(
                model.Structure.AbbreviateTransitions(transitions.Select(j => model.Transitions[j].Name))
            );
    }
}
