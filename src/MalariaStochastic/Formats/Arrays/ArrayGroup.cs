using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>A line, and the section that it stands in.</summary>
internal sealed record SectionEntry(string Section, TomlValue Written);

/// <summary>The declarations of some sections that share one set of names, and the arrays among them.</summary>
internal sealed class ArrayGroup
{
    private readonly ArrayDeclarations declarations;
    private readonly Dictionary<string, List<SectionEntry>> lines = [];
    private readonly Dictionary<string, ElementBudget> budgets = [];
    private readonly Dictionary<string, ExpandedArray> arrays = [];
    private readonly Dictionary<string, DefinedElement> elements = [];

    public ArrayGroup(TomlTable file, IReadOnlyList<string> sections, ArrayDeclarations declarations)
    {
        this.declarations = declarations;
        foreach (TomlValue section in file.Entries.Where(entry => sections.Contains(entry.Key)))
        {
            foreach (TomlValue written in section.Table().Entries)
            {
                Add(new(section.Key, written));
            }
        }

        foreach (string section in sections)
        {
            Budget(section).Spend(file.Section(section).Count(entry => !IndexedKey.IsIndexed(entry.Key)));
        }
    }

    public IReadOnlyCollection<string> Names => lines.Keys;

    public IEnumerable<ExpandedArray> Arrays => lines.Keys.Select(Find).OfType<ExpandedArray>();

    public bool Declares(string name) => lines.ContainsKey(name);

    public SectionEntry? FirstLine(string name) => lines.GetValueOrDefault(name)?[0];

    /// <summary>An element of an array that has been expanded.</summary>
    public ArrayElement? Element(string name) => elements.GetValueOrDefault(name)?.Element;

    /// <summary>The entry of a single name, or of an element of an array that has been expanded.</summary>
    public SectionEntry? Definition(string name)
    {
        if (elements.TryGetValue(name, out DefinedElement? element))
        {
            return new(element.Line.Section, element.Entry);
        }

        return FirstLine(name) is { } line && line.Written.Key == name ? line : null;
    }

    public ExpandedArray? Find(string name)
    {
        if (arrays.TryGetValue(name, out ExpandedArray? known))
        {
            return known;
        }

        if (FirstLine(name) is not { } first || !IndexedKey.IsIndexed(first.Written.Key))
        {
            return null;
        }

        ExpandedArray array = declarations.Resolve(first.Written.Key, first.Written, () =>
            ExpandedArray.Declare(
                [.. lines[name].Select(line => new ArrayLine(line.Section, line.Written, declarations))],
                Budget(first.Section)
            )
        );
        foreach (DefinedElement element in array.Elements)
        {
            elements[element.Element.Name] = element;
        }

        return arrays[name] = array;
    }

    /// <summary>A name or a list of names, as the list of all the elements that they pick.</summary>
    public TomlValue Select(TomlValue names)
    {
        if (names.Content is not (string or List<TomlValue>))
        {
            return names;
        }

        IReadOnlyList<TomlValue> items = names.Content is string ? [names] : names.Items();
        List<TomlValue> picked = [.. items.SelectMany(item => Pick(item).Select(name => item with { Content = name }))];
        return names with { Content = picked };
    }

    /// <summary>
    /// The names that one text picks. One that is no array's is left for the binder to find or refuse.
    /// </summary>
    public IEnumerable<string> Pick(TomlValue item)
    {
        string text = Identifier.Normalize(item.Text().Trim());
        if (item.Indices?.Find(text)?.Compartment is { } compartment)
        {
            return [compartment];
        }

        if (Find(IndexedKey.NameOf(text))?.Array is not { } array)
        {
            return [text];
        }

        if (!IndexedKey.IsIndexed(text))
        {
            RequireNoForgottenIndex(item, array);
            return array.Elements.Select(element => element.Name);
        }

        // An element can be named as outputs name it, whatever its labels are made of.
        if (Element(text) is { } exact && !exact.Labels.Any(label => item.Indices?.Find(label) is not null))
        {
            return [text];
        }

        var key = new IndexedKey(item, declarations);
        key.RequireRank(array);
        List<string> names = [];
        foreach (KeyMatch match in key.Matches(array.Dimensions))
        {
            if (array.Find(match.Positions.AsSpan()) is { } element)
            {
                names.Add(element.Name);
            }
            else if (key.PicksOneElement)
            {
                throw key.NoElement(array.ElementName(match.Positions.AsSpan()));
            }
        }

        return names;
    }

    private static void RequireNoForgottenIndex(TomlValue item, NamedArray array)
    {
        if (item.Indices?.InOrder().Find(index => array.Dimensions.Contains(index.Dimension)) is { } shared)
        {
            throw new ScenarioException(
                $"'{array.Name}' needs its indices, as this line is repeated for each '{shared.Dimension.Name}'. "
                    + $"For all its elements each time, write {array.Heading}.",
                item.Place
            );
        }
    }

    private static bool CanShareArray(string section, string other) =>
        section == other || (section, other) is ("parameters", "derived") or ("derived", "parameters");

    private void Add(SectionEntry line)
    {
        string name = IndexedKey.NameOf(line.Written.Key);
        if (FirstLine(name) is not { } first)
        {
            lines[name] = [line];
            return;
        }

        bool areIndexed = IndexedKey.IsIndexed(first.Written.Key) && IndexedKey.IsIndexed(line.Written.Key);
        if (!areIndexed || !CanShareArray(first.Section, line.Section))
        {
            throw (line.Written with { Key = name }).DefinedTwice(first.Written);
        }

        lines[name].Add(line);
    }

    private ElementBudget Budget(string section)
    {
        (string what, int limit) = section switch
        {
            "initial" => ("compartments", Limits.Compartments),
            "transitions" => ("transitions", Limits.Transitions),
            "parameters" or "derived" => ("parameters and derived names", Limits.Definitions),
            "incidence" => ("incidence names", Limits.ElementsOfOtherKinds),
            _ => (section, Limits.ElementsOfOtherKinds),
        };
        budgets.TryAdd(what, new(what, limit, 0));
        return budgets[what];
    }
}
