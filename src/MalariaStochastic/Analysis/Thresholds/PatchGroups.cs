using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>A model's infected compartments, grouped by the patch that they belong to.</summary>
/// <param name="Kind">What a patch is: the name of a dimension, or "host population".</param>
/// <param name="Members">Each patch's name and types.</param>
internal sealed record PatchGroups(string Kind, IReadOnlyList<(string Name, int[] Types)> Members)
{
    /// <summary>Null if the model is not divided into patches.</summary>
    public static PatchGroups? Of(Model model, LinearFlows flows) =>
        ByDimension(model) ?? ByHostPopulation(model, flows.Links());

    // Places are the first dimension that every infected compartment has. Ages and stages belong to only some.
    private static PatchGroups? ByDimension(Model model)
    {
        ArrayElement?[] elements =
        [
            .. model.Infected.Select(i => model.Structure.ElementOf(model.Compartments[i].Name)),
        ];
        foreach (Dimension dimension in model.Structure.Dimensions)
        {
            ILookup<string?, int> types = elements.Index().ToLookup(e => e.Item?.LabelIn(dimension), e => e.Index);
            if (types.Count > 1 && !types.Contains(null))
            {
                return new(
                    dimension.Name,
                    [.. dimension.Labels.Where(types.Contains).Select(l => (l, types[l].ToArray()))]
                );
            }
        }

        return null;
    }

    // Each host population is a patch if it has vectors of its own, or if there are no vectors. A group of vectors
    // belongs to the one host population that it exchanges infection with.
    private static PatchGroups? ByHostPopulation(Model model, SparseMatrix links)
    {
        Dictionary<int, int> typeOf = model.InfectedTypes();
        List<(string Name, HashSet<int> Types)> patches =
        [
            .. model
                .Hosts()
                .Populations.Select(p =>
                    (p.Name, Types: p.Members.Where(typeOf.ContainsKey).Select(i => typeOf[i]).ToHashSet())
                )
                .Where(patch => patch.Types.Count > 0),
        ];
        if (patches.Count < 2)
        {
            return null;
        }

        HashSet<int> hostTypes = [.. patches.SelectMany(patch => patch.Types)];
        IEnumerable<MatrixEntry> amongVectors = links
            .Entries()
            .Where(e => !hostTypes.Contains(e.Row) && !hostTypes.Contains(e.Column));
        var stages = SparseMatrix.Of(links.RowCount, links.RowCount, amongVectors);
        int[][] grouped =
        [
            .. patches.Select(patch =>
            {
                var infectors = patch
                    .Types.SelectMany(links.Row)
                    .Select(e => e.Column)
                    .Where(t => !hostTypes.Contains(t));
                return patch.Types.Union(LinearFlows.LeadingTo(stages, infectors)).Order().ToArray();
            }),
        ];
        bool areSeparate = grouped.Sum(types => types.Length) == grouped.SelectMany(types => types).Distinct().Count();
        return areSeparate ? new("host population", [.. patches.Select(patch => patch.Name).Zip(grouped)]) : null;
    }
}
