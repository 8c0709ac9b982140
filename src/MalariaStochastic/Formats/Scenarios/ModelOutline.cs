using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Arrays;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>One thing in a model, or all the elements that one indexed line defines.</summary>
/// <param name="Name">Its name, or the line's key.</param>
/// <param name="Formula">Its definition. Null where it is only numbers.</param>
/// <param name="Items">The positions, in the model's own list, of the things that it covers.</param>
/// <param name="Meaning">What all of them mean, or "".</param>
/// <param name="Unit">The unit of all of them, or "".</param>
internal sealed record OutlineRow(string Name, string? Formula, ImmutableArray<int> Items, string Meaning, string Unit);

/// <summary>A transition, or an indexed line of them. <paramref name="Change"/> is null for a rate rule.</summary>
internal sealed record TransitionRow(string Name, string? Change, string Rate, ImmutableArray<int> Items);

/// <summary>A model's parts as rows for a reader, with arrays in the indexed form in which they were written.</summary>
internal sealed class ModelOutline(Model model)
{
    // Up to this many numbers or events of one line are worth a row each.
    private const int MaxListedSingly = 12;

    private readonly bool namePi = ScenarioWriter.CanNamePi(model);

    public IEnumerable<OutlineRow> Compartments()
    {
        double[] counts = model.InitialCounts();
        var byArray = Enumerable
            .Range(0, counts.Length)
            .GroupBy(i => model.Structure.ElementOf(CompartmentName(i))?.Array.Heading ?? CompartmentName(i));
        return byArray.SelectMany(group =>
            SplitIfFewAndUnlike(Row(group.Key, null, [.. group], CompartmentName), counts, Single)
        );

        OutlineRow Single(int i) => Row(CompartmentName(i), null, [i], CompartmentName);
    }

    public IEnumerable<OutlineRow> Parameters()
    {
        double[] values = model.ParameterValues();
        return Rows(model.Parameters, parameter => parameter.Name, ParameterLines(), Formula)
            .SelectMany(row => row.Formula is null ? SplitIfFewAndUnlike(row, values, Single) : [row]);

        string? Formula(Parameter parameter) =>
            parameter.Definition.Op == Op.Number ? null : Print(parameter.Definition);

        OutlineRow Single(int i) =>
            Row(model.Parameters[i].Name, Formula(model.Parameters[i]), [i], _ => model.Parameters[i].Name);
    }

    public IEnumerable<OutlineRow> Priors()
    {
        // A line no longer speaks for its elements once one of them has lost its prior.
        HashSet<string> uncertain = [.. model.Priors.Select(prior => prior.Name)];
        HashSet<IndexedLine> whole =
        [
            .. model.Structure.Lines.Where(line => line.Section == "priors" && uncertain.IsSupersetOf(line.Elements)),
        ];
        return Rows(
            model.Priors,
            prior => prior.Name,
            prior => FormulaLine("priors", prior.Name) is { } line && whole.Contains(line) ? line : null,
            prior => prior.Written.Spell(Print)
        );
    }

    public IEnumerable<OutlineRow> Populations() =>
        Rows(
            model.Populations,
            population => population.Name,
            population => model.Structure.LineOf("populations", population.Name),
            population => Total(model.Structure.Abbreviate(population.Members.Select(CompartmentName)))
        );

    public IEnumerable<OutlineRow> Derived() =>
        Rows(
            model.Derived,
            named => named.Name,
            named => FormulaLine("derived", named.Name),
            named => Print(named.Args[0])
        );

    public IEnumerable<OutlineRow> Incidence() =>
        Rows(
            model.Incidence,
            count => count.Name,
            count => model.Structure.LineOf("incidence", count.Name),
            count => string.Join(" + ", TransitionNames(count.Transitions))
        );

    public IEnumerable<OutlineRow> Tables() =>
        Rows(model.Tables, table => table.Name, table => LongLine("tables", table.Name), _ => null);

    public IEnumerable<OutlineRow> Events() =>
        Rows(model.Events, item => item.Name, item => LongLine("events", item.Name), _ => null);

    public IEnumerable<OutlineRow> Durations() =>
        Laws(model.Agents?.Durations.Select(d => (model.Transitions[d.Transition].Name, d.Distribution)), "durations");

    public IEnumerable<OutlineRow> Exposures() =>
        Laws(model.Agents?.Exposures.Select(e => (model.Populations[e.Population].Name, e.Distribution)), "exposure");

    public IEnumerable<TransitionRow> Transitions()
    {
        foreach (OutlineRow row in Rows(model.Transitions, transition => transition.Name, LineOf, _ => null))
        {
            Transition first = model.Transitions[row.Items[0]];
            if (row.Formula is null)
            {
                string? change = first.IsRateRule ? null : ScenarioWriter.Arrow(model, first);
                yield return new(row.Name, change, Print(first.Rate), row.Items);
            }
            else if (first.IsRateRule)
            {
                yield return new($"d{row.Name}/dt", null, row.Formula, row.Items);
            }
            else
            {
                string[] parts = row.Formula.Split('@', 2, StringSplitOptions.TrimEntries);
                yield return new(row.Name, parts[0], parts[1], row.Items);
            }
        }
    }

    /// <summary>The transitions' names, with an array's own name where all its elements are among them.</summary>
    public ImmutableArray<string> TransitionNames(IEnumerable<int> transitions) =>
        model.Structure.AbbreviateTransitions(transitions.Select(j => model.Transitions[j].Name));

    public string Print(Expr expression) => ExpressionPrinter.Print(expression, namePi);

    private static string OneLine(string text) =>
        string.Join(' ', text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));

    // The note that all the names share, or else that of their array.
    private static string SharedNote(ImmutableDictionary<string, string> notes, string[] names)
    {
        string first = notes.GetValueOrDefault(names[0], "");
        return names.All(name => notes.GetValueOrDefault(name, "") == first)
            ? first
            : notes.GetValueOrDefault(IndexedKey.NameOf(names[0]), "");
    }

    private static OutlineRow[] SplitIfFewAndUnlike(OutlineRow row, double[] values, Func<int, OutlineRow> single)
    {
        if (row.Items.Length > MaxListedSingly)
        {
            return [row];
        }

        OutlineRow[] singles = [.. row.Items.Select(single)];
        bool areAlike =
            singles.DistinctBy(one => (values[one.Items[0]], one.Formula, one.Meaning, one.Unit)).Count() == 1;
        return areAlike && singles is [{ Formula: null }, _, ..] ? [row] : singles;
    }

    private string CompartmentName(int index) => model.Compartments[index].Name;

    private string Total(IEnumerable<string> names) =>
        string.Join(" + ", names.Select(name => model.Structure.FindArray(name)?.Heading ?? name));

    private IndexedLine? LongLine(string section, string name) =>
        model.Structure.LineOf(section, name) is { Elements.Length: > MaxListedSingly } line ? line : null;

    private IndexedLine? FormulaLine(string section, string name) =>
        model.Structure.LineOf(section, name) is { Text: not null } line ? line : null;

    // A parameter that was set has no place, and no longer follows its line's formula.
    private Func<Parameter, IndexedLine?> ParameterLines()
    {
        HashSet<string> set = [.. model.Parameters.Where(p => p.Place is null).Select(p => p.Name)];
        Dictionary<IndexedLine, IndexedLine> whollySet = model
            .Structure.Lines.Where(line => line.Section == "parameters" && set.IsSupersetOf(line.Elements))
            .ToDictionary(line => line, line => line with { Text = null });
        return parameter =>
        {
            IndexedLine? line = model.Structure.LineOf("parameters", parameter.Name);
            return line is not null && set.Contains(parameter.Name) ? whollySet.GetValueOrDefault(line) : line;
        };
    }

    private IndexedLine? LineOf(Transition transition) =>
        transition.IsRateRule
            ? FormulaLine("rate_rules", CompartmentName(transition.Outputs[0].Compartment))
            : FormulaLine("transitions", transition.Name);

    private IEnumerable<OutlineRow> Laws(IEnumerable<(string Name, Distribution Distribution)>? laws, string section) =>
        Rows(
            [.. laws ?? []],
            entry => entry.Name,
            entry => FormulaLine(section, entry.Name),
            entry => ScenarioWriter.Law(entry.Distribution, namePi)
        );

    /// <summary>A row for each indexed line, and one for each item that has no such line.</summary>
    private IEnumerable<OutlineRow> Rows<T>(
        ImmutableArray<T> items,
        Func<T, string> nameOf,
        Func<T, IndexedLine?> lineOf,
        Func<T, string?> formulaOf
    )
    {
        foreach (var group in items.Index().GroupBy(pair => lineOf(pair.Item) ?? (object)pair.Index))
        {
            ImmutableArray<int> indices = [.. group.Select(pair => pair.Index)];
            T first = items[indices[0]];
            yield return group.Key is IndexedLine line
                ? Row(line.Key, line.Text is null ? null : OneLine(line.Text), indices, i => nameOf(items[i]))
                : Row(nameOf(first), formulaOf(first), indices, i => nameOf(items[i]));
        }
    }

    private OutlineRow Row(string name, string? formula, ImmutableArray<int> items, Func<int, string> nameOf)
    {
        string[] names = [.. items.Select(nameOf)];
        return new(name, formula, items, SharedNote(model.Meanings, names), SharedNote(model.Units, names));
    }
}
