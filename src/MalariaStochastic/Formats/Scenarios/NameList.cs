using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Arrays;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>
/// The names of one kind of thing, such as compartments, for turning references to them into indices.
/// </summary>
internal sealed class NameList(string kind, IEnumerable<string> names)
{
    private const int MaxListed = 20;

    private readonly Dictionary<string, int> indices = names
        .Index()
        .DistinctBy(pair => pair.Item)
        .ToDictionary(pair => pair.Item, pair => pair.Index);

    /// <summary>The index, or -1.</summary>
    public int Find(string name) => indices.GetValueOrDefault(Identifier.Normalize(name.Trim()), -1);

    public string NotFound(string name)
    {
        string advice = Spelling.Hint(name, indices.Keys.Select(IndexedKey.NameOf).Concat(indices.Keys).Distinct());
        if (advice.Length == 0 && indices.Count is > 0 and <= MaxListed)
        {
            advice = $" The choices are {string.Join(", ", indices.Keys)}.";
        }

        return $"'{name}' is not {kind}.{advice}";
    }

    public int IndexOf(string name, SourceSpan? place) =>
        Find(name) is >= 0 and int index ? index : throw new ScenarioException(NotFound(name), place);

    public int IndexOf(TomlValue name) => IndexOf(name.Text(), name.Place);

    /// <summary>The indices of a list of names, or of one name given alone.</summary>
    public ImmutableArray<int> IndicesOf(TomlValue? list)
    {
        IReadOnlyList<TomlValue> items = list?.Content is string ? [list] : list?.Items() ?? [];
        return IndicesOf(items.Select(item => (item.Text(), (SourceSpan?)item.Place)));
    }

    public ImmutableArray<int> IndicesOf(IEnumerable<(string Name, SourceSpan? Place)> list)
    {
        HashSet<int> seen = [];
        List<int> found = [];
        foreach ((string name, SourceSpan? place) in list)
        {
            int index = IndexOf(name, place);
            if (!seen.Add(index))
            {
                throw new ScenarioException($"'{name}' is listed twice.", place);
            }

            found.Add(index);
        }

        return [.. found];
    }
}
