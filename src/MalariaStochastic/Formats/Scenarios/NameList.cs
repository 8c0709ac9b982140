using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>The names of one kind of thing, such as compartments, for turning references to them into indices.</summary>
internal sealed class NameList(string kind, IEnumerable<string> names)
{
    private const int MaxListed = 20;

    private readonly Dictionary<string, int> indices = names
        .Index()
        .DistinctBy(pair => pair.Item)
        .ToDictionary(pair => pair.Item, pair => pair.Index);

    /// <summary>The index, or -1.</summary>
    public int Find(string name) => indices.GetValueOrDefault(Identifier.Normalize(name.Trim()), -1);

    public string NotFound(string name) =>
        $"'{name}' is not {kind}."
        + (
            Spelling.Hint(name, indices.Keys) is { Length: > 0 } hint ? hint
            : indices.Count is > 0 and <= MaxListed ? $" The choices are {string.Join(", ", indices.Keys)}."
            : ""
        );

    public int IndexOf(string name, SourceSpan? place) =>
        Find(name) is >= 0 and int index ? index : throw new ScenarioException(NotFound(name), place);

    public int IndexOf(TomlValue name) => IndexOf(name.Text(), name.Place);

    /// <summary>The indices of a list of names, or of one name given alone.</summary>
    public ImmutableArray<int> IndicesOf(TomlValue? list) =>
        IndicesOf(
            (
                list is null ? []
                : list.Content is string ? [list]
                : list.Items()
            ).Select(item => (item.Text(), (SourceSpan?)item.Place))
        );

    public ImmutableArray<int> IndicesOf(IEnumerable<(string Name, SourceSpan? Place)> list)
    {
        HashSet<int> seen = [];
        return
        [
            .. list.Select(item =>
                IndexOf(item.Name, item.Place) is var index && seen.Add(index)
                    ? index
                    : throw new ScenarioException($"'{item.Name}' is listed twice.", item.Place)
            ),
        ];
    }
}
