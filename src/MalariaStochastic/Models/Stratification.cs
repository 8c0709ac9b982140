using System.Collections.Immutable;
using MalariaStochastic.Expressions.Arrays;

namespace MalariaStochastic.Models;

/// <summary>The compartments of one place or one age group.</summary>
/// <param name="Label">Its label in its dimension.</param>
/// <param name="Hosts">Its host compartments.</param>
/// <param name="InfectedHosts">Those of them that carry infection.</param>
/// <param name="Infected">All its compartments that carry infection, the vectors' included.</param>
internal sealed record Stratum(
    string Label,
    ImmutableArray<int> Hosts,
    ImmutableArray<int> InfectedHosts,
    ImmutableArray<int> Infected
);

/// <summary>
/// A dimension that divides the hosts into groups, as places and ages do. It indexes both infected and uninfected
/// hosts, which the stages of an infection do not.
/// </summary>
/// <param name="Dimension">The dimension.</param>
/// <param name="Strata">A group for each of its labels, in order.</param>
/// <param name="DividesVectors">
/// Whether every infected vector is in a group too, so that a group can be free of infection.
/// </param>
internal sealed record Stratification(Dimension Dimension, ImmutableArray<Stratum> Strata, bool DividesVectors)
{
    public static ImmutableArray<Stratification> Of(Model model)
    {
        if (model.Structure.Dimensions.IsEmpty)
        {
            return [];
        }

        Hosts declared = model.Hosts();
        HashSet<int> infected = [.. model.Infected];
        IEnumerable<int> all = Enumerable.Range(0, model.Compartments.Length);
        HashSet<int> hosts = [.. declared.Infected.IsEmpty ? all : declared.Compartments];
        List<Stratification> found = [];
        foreach (Dimension dimension in model.Structure.Dimensions.Where(dimension => dimension.Count > 1))
        {
            ILookup<string?, int> byLabel = all.ToLookup(i => LabelOf(model, i, dimension));
            ImmutableArray<Stratum> strata = [.. dimension.Labels.Select(label => StratumOf(label, byLabel[label]))];
            bool hasInfected = strata.Any(stratum => !stratum.InfectedHosts.IsEmpty);
            bool hasUninfected = strata.Any(stratum => stratum.Hosts.Length > stratum.InfectedHosts.Length);
            if (hasInfected && hasUninfected)
            {
                found.Add(new(dimension, strata, byLabel[null].Where(infected.Contains).All(hosts.Contains)));
            }
        }

        return [.. found];

        Stratum StratumOf(string label, IEnumerable<int> members) =>
            new(
                label,
                [.. members.Where(hosts.Contains)],
                [.. members.Where(i => hosts.Contains(i) && infected.Contains(i))],
                [.. members.Where(infected.Contains)]
            );
    }

    /// <summary>
    /// The label of the group that a transition brings someone into, or else takes someone from, or null.
    /// </summary>
    public string? LabelOf(Model model, Transition transition) =>
        transition
            .NetChange()
            .OrderByDescending(term => term.Count > 0)
            .Select(term => LabelOf(model, term.Compartment, Dimension))
            .FirstOrDefault(label => label is not null);

    private static string? LabelOf(Model model, int compartment, Dimension dimension) =>
        model.Structure.ElementOf(model.Compartments[compartment].Name)?.LabelIn(dimension);
}
