using MalariaStochastic.Compilation;
using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Agents;

/// <summary>The bounds of the transitions from <paramref name="First"/> on, compiled together.</summary>
internal sealed record RateBlock(int First, ScalarKernel Kernel);

/// <summary>
/// A model's rates compiled in blocks, with the blocks that each transition makes stale. A small model is one block. In
/// a large one a block is one group of a <see cref="SumTree"/>, so an event costs O(log transitions) if it touches few
/// rates.
/// </summary>
internal sealed class RateKernels
{
    // Up to here, sharing common parts in one kernel gains more than skipping rates does.
    private const int LargestSingleBlock = 32;

    public RateKernels(AgentModel model)
    {
        var forms = new PropensityForms(model.Dynamics);
        Expr[] bounds = [.. model.Bounds.Select((bound, j) => forms.Of(j, bound))];
        Thinned = [.. model.Rates.Select(rate => rate.UsesTime ? new ScalarKernel([rate]) : null)];

        ILookup<int, int> readers = bounds
            .SelectMany(
                (bound, j) =>
                    bound.StateIndices().Select(entry => (Entry: model.CompartmentOf(entry), Group: j / SumTree.Fan))
            )
            .Distinct()
            .ToLookup(read => read.Entry, read => read.Group);
        int[][] stale =
        [
            .. model.Dynamics.Changes.Select(change =>
                change.SelectMany(term => readers[term.Compartment]).Distinct().Order().ToArray()
            ),
        ];
        bool isSparse =
            bounds.Length > LargestSingleBlock
            && stale.Average(groups => groups.Length) * SumTree.Fan < bounds.Length / 2.0;
        All = isSparse
            ? [.. bounds.Chunk(SumTree.Fan).Select((group, k) => new RateBlock(k * SumTree.Fan, new(group)))]
            : [new(0, new(bounds))];
        StaleAfter = [.. stale.Select(groups => isSparse ? [.. groups.Select(k => All[k])] : All)];
    }

    public RateBlock[] All { get; }

    /// <summary>By transition.</summary>
    public RateBlock[][] StaleAfter { get; }

    /// <summary>By transition, its true rate where that depends on time and so may be below its bound.</summary>
    public ScalarKernel?[] Thinned { get; }
}
