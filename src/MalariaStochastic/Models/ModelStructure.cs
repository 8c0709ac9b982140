using System.Collections.Immutable;
using System.Globalization;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions.Arrays;

namespace MalariaStochastic.Models;

/// <summary>A line of the scenario that has an indexed key, for showing the model as it was written.</summary>
/// <param name="Section">Where it stands, such as "transitions".</param>
/// <param name="Key">Such as "infection[p in place]".</param>
/// <param name="Text">Its formula or its members. Null if it gives numbers.</param>
/// <param name="Elements">The names of the elements that it defines.</param>
internal sealed record IndexedLine(string Section, string Key, string? Text, ImmutableArray<string> Elements)
{
    public bool PicksOneElement { get; init; }
}

/// <summary>
/// The arrays of a model. A model lists every element singly, under a name such as "I[2,child]", and this tells which
/// array and labels a name has. It goes by name, so it stays true when a study adds, removes or reorders things.
/// </summary>
internal sealed class ModelStructure(
    ImmutableArray<Dimension> dimensions,
    ImmutableArray<NamedArray> arrays,
    ImmutableArray<NamedArray> transitionArrays,
    ImmutableHashSet<string> fixedNames,
    ImmutableArray<IndexedLine> lines
)
{
    public static readonly ModelStructure None = new([], [], [], [], []);

    private readonly Dictionary<string, NamedArray> arraysByName = arrays.ToDictionary(array => array.Name);
    private readonly Dictionary<string, ArrayElement> elements = ByName(arrays);
    private readonly Dictionary<string, ArrayElement> transitionElements = ByName(transitionArrays);
    private readonly Lazy<Dictionary<(string, string), IndexedLine>> linesByElement = new(() => ByElement(lines));

    /// <summary>Those declared in [dimensions]. An array may also run over the members of a population.</summary>
    public ImmutableArray<Dimension> Dimensions => dimensions;

    /// <summary>The arrays of compartments, populations, parameters, derived names, tables and incidence.</summary>
    public ImmutableArray<NamedArray> Arrays => arrays;

    /// <summary>The arrays of transitions, which have a set of names of their own.</summary>
    public ImmutableArray<NamedArray> TransitionArrays => transitionArrays;

    public ImmutableArray<IndexedLine> Lines => lines;

    /// <summary>The text of each line that has a sum over an index, by its section and key.</summary>
    public IReadOnlyDictionary<(string Section, string Key), string> TextsWithSums { get; init; } =
        ImmutableDictionary<(string, string), string>.Empty;

    public bool HasArrays => !arrays.IsEmpty || !transitionArrays.IsEmpty;

    /// <summary>Splits a list of names at the commas that are outside square brackets.</summary>
    public static List<string> SplitNames(string list)
    {
        List<string> names = [];
        int start = 0;
        int depth = 0;
        for (int i = 0; i < list.Length; i++)
        {
            depth += list[i] switch
            {
                '[' => 1,
                ']' => -1,
                _ => 0,
            };
            if (list[i] == ',' && depth <= 0)
            {
                names.Add(list[start..i].Trim());
                start = i + 1;
            }
        }

        names.Add(list[start..].Trim());
        names.RemoveAll(name => name.Length == 0);
        return names;
    }

    public NamedArray? FindArray(string name) => arraysByName.GetValueOrDefault(name);

    /// <summary>Null for a name that is no element, and for a transition.</summary>
    public ArrayElement? ElementOf(string name) => elements.GetValueOrDefault(name);

    public ArrayElement? TransitionElementOf(string name) => transitionElements.GetValueOrDefault(name);

    /// <summary>
    /// The line of a section that defines an element, or null if it has a line of its own without indices.
    /// </summary>
    public IndexedLine? LineOf(string section, string name) => linesByElement.Value.GetValueOrDefault((section, name));

    /// <summary>
    /// True for a parameter that a dimension, an index or a filter depends on. Its value is built into the model, so
    /// only <see cref="Scenario.With(string, double)"/> can change it, and nothing has a derivative by it.
    /// </summary>
    public bool IsFixed(string name) => fixedNames.Contains(name);

    /// <summary>True for a single parameter that the model's structure depends on.</summary>
    public bool SetsSize(string name) => IsFixed(name) && !elements.ContainsKey(name);

    /// <summary>
    /// The full names that a user's name stands for: all the elements for "I", one for "I[2, child]" or "I[2, 1]", and
    /// a slice for "I[2, age]". A name that is no array's comes back as it is.
    /// </summary>
    public ImmutableArray<string> Select(string name)
    {
        int open = name.IndexOf('[', StringComparison.Ordinal);
        if (FindArray(open < 0 ? name : name[..open].Trim()) is not { } array)
        {
            return [name];
        }

        if (elements.ContainsKey(name))
        {
            return [name];
        }

        int[] wanted = open < 0 ? new int[array.Dimensions.Length] : Positions(array, name, open);
        ImmutableArray<string> names =
        [
            .. array
                .Elements.Where(element => wanted.Zip(element.Positions).All(p => p.First == 0 || p.First == p.Second))
                .Select(element => element.Name),
        ];
        return names.IsEmpty ? throw new ScenarioException($"there is no '{name}': its array leaves it out.") : names;
    }

    /// <summary>The names, with an array's own name in place of its elements where all of them are there.</summary>
    public ImmutableArray<string> Abbreviate(IEnumerable<string> names) => Abbreviate(names, elements);

    public ImmutableArray<string> AbbreviateTransitions(IEnumerable<string> names) =>
        Abbreviate(names, transitionElements);

    private static ImmutableArray<string> Abbreviate(IEnumerable<string> names, Dictionary<string, ArrayElement> known)
    {
        string[] distinct = [.. names.Distinct()];
        HashSet<NamedArray> whole =
        [
            .. distinct
                .Where(known.ContainsKey)
                .CountBy(name => known[name].Array)
                .Where(pair => pair.Value == pair.Key.Elements.Length)
                .Select(pair => pair.Key),
        ];
        return [.. distinct.Select(Shorten).Distinct()];

        string Shorten(string name) =>
            known.TryGetValue(name, out ArrayElement? element) && whole.Contains(element.Array)
                ? element.Array.Name
                : name;
    }

    private static Dictionary<string, ArrayElement> ByName(ImmutableArray<NamedArray> arrays) =>
        arrays.SelectMany(array => array.Elements).ToDictionary(element => element.Name);

    private static Dictionary<(string, string), IndexedLine> ByElement(ImmutableArray<IndexedLine> lines)
    {
        Dictionary<(string, string), IndexedLine> byElement = [];
        foreach (IndexedLine line in lines)
        {
            foreach (string element in line.Elements)
            {
                byElement.TryAdd((line.Section, element), line);
            }
        }

        return byElement;
    }

    /// <summary>The position that a name gives on each axis, or 0 for all positions.</summary>
    private static int[] Positions(NamedArray array, string name, int open)
    {
        string[] indices = name.EndsWith(']') ? name[(open + 1)..^1].Split(',') : [];
        if (indices.Length != array.Dimensions.Length)
        {
            throw new ScenarioException(
                $"'{name}' does not fit the array {array.Heading}. An element is named like "
                    + $"'{array.ElementName([.. array.Dimensions.Select(_ => 1)])}', which a shell needs in quotes."
            );
        }

        return [.. indices.Zip(array.Dimensions, (index, dimension) => Position(index, dimension, name))];
    }

    private static int Position(string index, Dimension dimension, string name)
    {
        string label = Dimension.NormalizeLabel(index);
        label = label is ['\'', .. var quoted, '\''] ? quoted : label;
        if (dimension.PositionOf(label) is > 0 and int position)
        {
            return position;
        }

        if (label == dimension.Name)
        {
            return 0;
        }

        bool isNumber = int.TryParse(label, NumberStyles.None, CultureInfo.InvariantCulture, out int number);
        if (isNumber && number >= 1 && number <= dimension.Count)
        {
            return number;
        }

        string hint = dimension.IsNumbered ? "" : Spelling.Hint(label, dimension.Labels);
        string advice = hint.Length > 0 ? hint : $" Its labels are {dimension.DescribeLabels()}.";
        throw new ScenarioException($"there is no '{name}': '{label}' is not a label of '{dimension.Name}'.{advice}");
    }
}
