using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MalariaStochastic.Models;

/// <summary>
/// Finds a name in one of a model's lists. Copies of a model share their lists, and so share the index.
/// </summary>
internal static class NameIndex
{
    private static readonly ConditionalWeakTable<Array, Dictionary<string, int>> Indices = [];

    /// <summary>The position of the first item of that name, or -1.</summary>
    public static int Find<T>(ImmutableArray<T> items, string name, Func<T, string> nameOf)
    {
        Dictionary<string, int> positions = Indices.GetValue(ImmutableCollectionsMarshal.AsArray(items)!, _ =>
            items.Select(nameOf).Index().DistinctBy(pair => pair.Item).ToDictionary(p => p.Item, p => p.Index)
        );
        return positions.GetValueOrDefault(name, -1);
    }
}
