using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>
/// A scenario's dimensions and arrays. Each is worked out when it is first needed, because they may be written in any
/// order and depend on one another: a size on a parameter, a filter on a matrix, a range on a population.
/// </summary>
internal sealed class ArrayDeclarations : IArrayScope
{
    private const int MaxChain = 50;

    private readonly TomlTable file;
    private readonly ArrayGroup values;
    private readonly ArrayGroup transitions;
    private readonly Dictionary<string, Dimension> dimensions = [];
    private readonly Dictionary<string, double> fixedValues = [];
    private readonly Dictionary<string, Dimension> memberDimensions = [];
    private readonly Dictionary<string, PopulationRange> populations = [];
    private readonly List<string> inProgress = [];
    private Dictionary<string, double> sizeValues = [];

    public ArrayDeclarations(TomlTable file)
    {
        this.file = file;
        Scope = new() { Arrays = this };
        values = new(file, ScenarioBinder.DeclaringSections, this);
        transitions = new(file, ["transitions"], this);
    }

    public Scope Scope { get; }

    /// <summary>Compartments, parameters and all else that shares their names.</summary>
    public ArrayGroup Values => values;

    public ArrayGroup Transitions => transitions;

    public IEnumerable<Dimension> Dimensions => DimensionNames.Select(name => FindDimension(name)!);

    public IEnumerable<string> DimensionNames => file.Section("dimensions").Select(entry => entry.Key);

    public IReadOnlyCollection<string> DeclaredNames => values.Names;

    /// <summary>The parameters and derived names that a size, an index or a filter has read so far.</summary>
    public IEnumerable<string> FixedNames => fixedValues.Keys;

    /// <summary>Must come first, so that the values read up to then are those that sizes depend on.</summary>
    public ImmutableArray<Dimension> ReadDimensions()
    {
        ImmutableArray<Dimension> all = [.. Dimensions];
        sizeValues = new(fixedValues);
        return all;
    }

    public bool Declares(string name) => values.Declares(name);

    public NamedArray? FindArray(string name) => values.Find(name)?.Array;

    public double? SizeValue(string name) => sizeValues.TryGetValue(name, out double value) ? value : null;

    public Dimension? FindDimension(string name)
    {
        if (!dimensions.ContainsKey(name) && file["dimensions"]?.Table()[name] is { } written)
        {
            dimensions[name] = Resolve($"the size of {name}", written, () => DimensionReader.Read(written, Scope));
        }

        return dimensions.GetValueOrDefault(name);
    }

    public double? FixValue(string name)
    {
        if (fixedValues.TryGetValue(name, out double known))
        {
            return known;
        }

        return values.Definition(name) is ("parameters" or "derived", var written) ? Evaluate(written) : null;
    }

    public PopulationRange? FindPopulation(string name) =>
        MembersDimension(IndexedKey.NameOf(name)) is null ? null : populations.GetValueOrDefault(name);

    /// <summary>The dimension whose labels are the kinds of member of a population, or of an array of them.</summary>
    public Dimension? MembersDimension(string name)
    {
        if (memberDimensions.TryGetValue(name, out Dimension? known))
        {
            return known;
        }

        if (values.FirstLine(name) is not ("populations", var written))
        {
            return null;
        }

        return memberDimensions[name] = Resolve($"the members of {name}", written, () => ReadMembers(written));
    }

    /// <summary>Works something out, and refuses it if it needs itself.</summary>
    public T Resolve<T>(string what, TomlValue written, Func<T> work)
    {
        if (inProgress.IndexOf(what) is >= 0 and int start)
        {
            string cycle = string.Join(" -> ", inProgress.Skip(start).Append(what));
            throw new ScenarioException($"this is defined from itself, in the cycle {cycle}.", written.KeyPlace);
        }

        Limits.Require(inProgress.Count + 1, MaxChain, "definitions behind one index or filter", written.KeyPlace);
        inProgress.Add(what);
        T result = work();
        inProgress.RemoveAt(inProgress.Count - 1);
        return result;
    }

    private double Evaluate(TomlValue written) =>
        fixedValues[written.Key] =
            written.Content is string
                ? Resolve(written.Key, written, () => new ExpressionParser(written.Tokens(), Scope).ReadFixedNumber())
                : written.Number();

    private Dimension ReadMembers(TomlValue written)
    {
        string name = IndexedKey.NameOf(written.Key);
        IEnumerable<(TomlValue Entry, ArrayElement? Element)> all = values.Find(name) is { } array
            ? array.Elements.Select(defined => (defined.Entry, (ArrayElement?)defined.Element))
            : [(written, null)];
        List<(string Name, List<(string Label, string Compartment)> Members)> labelled =
        [
            .. all.Select(population => (population.Entry.Key, LabelMembers(population.Entry, population.Element))),
        ];
        IEnumerable<string> labels = labelled.SelectMany(population => population.Members).Select(m => m.Label);
        var dimension = new Dimension(name, [.. labels.Distinct()]) { IsPopulation = true };
        foreach ((string population, List<(string Label, string Compartment)> members) in labelled)
        {
            populations[population] = new(
                dimension,
                [.. members.Select(member => (dimension.PositionOf(member.Label), member.Compartment))]
            );
        }

        return dimension;
    }

    // In N[Pemba], S[Pemba] is "S" and S[Pemba,child] is "S_child", so that a death is named death[Pemba,S].
    private List<(string Label, string Compartment)> LabelMembers(TomlValue entry, ArrayElement? population)
    {
        string[] members = [.. values.Select(entry).Items().Select(item => item.Text()).Distinct()];
        HashSet<string> taken = [];
        return [.. members.Select(member => (FreshNames.Claim(taken, Label(member)), member))];

        string Label(string member)
        {
            if (values.Element(member) is not { } element)
            {
                return member;
            }

            List<(Dimension, string Label)> own = [.. element.Array.Dimensions.Zip(element.Labels)];
            foreach ((Dimension, string) shared in population?.Array.Dimensions.Zip(population.Labels) ?? [])
            {
                own.Remove(shared);
            }

            return string.Join('_', own.Select(index => index.Label).Prepend(element.Array.Name));
        }
    }
}
