using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Arrays;
using MalariaStochastic.Formats.Observations;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;
using static MalariaStochastic.Formats.Toml.TomlText;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>
/// Writes a scenario as TOML that needs no other file, and reads back to the same results, bit for bit.
/// </summary>
internal sealed class ScenarioWriter
{
    private readonly TomlWriter writer = new();
    private readonly Model model;
    private readonly bool namePi;
    private readonly Dictionary<string, string> renamed;

    private ScenarioWriter(Model model)
    {
        this.model = model;
        namePi = CanNamePi(model);
        renamed = Replacements(model);
    }

    public static string Write(Scenario scenario) => WriteForSizes(scenario, []);

    /// <summary>Also writes the points of the tables that the same scenario reads at other sizes.</summary>
    public static string WriteForSizes(Scenario scenario, IEnumerable<Scenario> otherSizes) =>
        scenario.Indexed is { } indexed ? IndexedWriter.Write(scenario, indexed, otherSizes) : WriteFlat(scenario);

    /// <summary>Writes every element of an array on a line of its own, under a plain name such as I_Pemba.</summary>
    public static string WriteFlat(Scenario scenario)
    {
        var flat = new ScenarioWriter(scenario.Model);
        ImmutableArray<string> observe = scenario.Run.Observe;
        flat.WriteHeading();
        flat.WriteEquations();
        flat.WriteTables();
        flat.WriteObservations();
        flat.WriteEvents();
        flat.WriteAgents();
        WriteRun(flat.writer, scenario.Run, observe.IsEmpty ? null : List(observe.Select(flat.Name)));
        flat.WriteNotes("meanings", flat.Meanings());
        flat.WriteNotes("units", scenario.Model.Units);
        return flat.writer.ToString();
    }

    /// <summary>False where the model gives the name 'pi' to something of its own.</summary>
    public static bool CanNamePi(Model model) =>
        !model.Names().Contains("pi") && model.Structure.FindArray("pi") is null;

    /// <summary>A transition's two sides, as "A + 2 B -> C".</summary>
    public static string Arrow(Model model, Transition transition) =>
        Arrow(transition, compartment => model.Compartments[compartment].Name);

    /// <summary>A distribution as a scenario spells it.</summary>
    public static string Law(Distribution law, bool namePi = true, Func<string, string>? rename = null)
    {
        string mean = ExpressionPrinter.Print(law.Mean, namePi, rename: rename);
        string spread = ExpressionPrinter.Print(law.Spread, namePi, rename: rename);
        return law.Kind switch
        {
            DistributionKind.Fixed => $"fixed({mean})",
            DistributionKind.Gamma => $"gamma(shape={spread}, mean={mean})",
            _ => $"lognormal(mean={mean}, sd={spread})",
        };
    }

    /// <summary>Writes a table's heading and all its keys but the points.</summary>
    public static void WriteTableHeading(TomlWriter writer, string key, TimeTable table)
    {
        writer.Heading($"tables.{Key(key)}");
        writer.Line("interpolation", Quoted(Word(table.Interpolation)));
        writer.Line("period", OptionalNumber(table.Period));
        writer.Line("time_format", TableReader.LooksCoded(table) ? Quoted("number") : null);
    }

    public static void WriteTable(TomlWriter writer, string key, TimeTable table)
    {
        WriteTableHeading(writer, key, table);
        (var times, var values) = table.Rows();
        writer.Line("times", Numbers(times));
        writer.Line("values", Numbers(values));
    }

    /// <summary>Writes [run], with the list to observe already spelt.</summary>
    public static void WriteRun(TomlWriter writer, RunSettings run, string? observe)
    {
        writer.Heading("run");
        writer.Line("until", OptionalNumber(run.Until));
        writer.Line("every", OptionalNumber(run.Every));
        writer.Line("engine", run.Engine is { } engine ? Quoted(Word(engine)) : null);
        writer.Line("replicates", Invariant($"{run.Replicates}"));
        writer.Line("seed", run.Seed <= long.MaxValue ? Invariant($"{run.Seed}") : Invariant($"\"{run.Seed}\""));
        writer.Line("observe", observe);
    }

    private static string Arrow(Transition transition, Func<int, string> nameOf)
    {
        return $"{Side(transition.Inputs)} -> {Side(transition.Outputs)}".Trim();

        string Side(ImmutableArray<Term> terms) => string.Join(" + ", terms.Select(Spell));

        string Spell(Term term) => (term.Count == 1 ? "" : Invariant($"{term.Count} ")) + nameOf(term.Compartment);
    }

    /// <summary>
    /// New names for an array's elements, and for 't', 'and', 'or' and 'not', which SBML allows as ids.
    /// </summary>
    private static Dictionary<string, string> Replacements(Model model)
    {
        string[] names = [.. model.Names(), .. model.Incidence.Select(incidence => incidence.Name)];
        HashSet<string> taken = [.. names];
        return names
            .Where(name => Identifier.IsReserved(name) || IndexedKey.IsIndexed(name))
            .ToDictionary(name => name, name => FreshNames.Claim(taken, PlainName(name)));

        static string PlainName(string name) =>
            Identifier.IsReserved(name)
                ? name + "_"
                : string.Concat(name.TrimEnd(']').Select(sign => Identifier.IsValid($"_{sign}") ? sign : '_'));
    }

    private static string? OptionalNumber(double? value) =>
        value is { } number ? ExpressionPrinter.Number(number) : null;

    private void WriteHeading()
    {
        writer.Line("format", Invariant($"{ScenarioLoader.Format}"));
        writer.Line("title", Quoted(model.Title));
        writer.Line("description", model.Description is { } description ? Quoted(description) : null);
        writer.Line("source", model.Source is { } source ? Quoted(source) : null);
        writer.Line("time_unit", Quoted(model.TimeUnit));
        writer.Line("start", model.Start is { } start ? ModelCalendar.Spell(start) : null);
        writer.Line("infected", model.Infected.IsEmpty ? null : List(model.Infected.Select(CompartmentName)));
        writer.Line("new_infections", model.ListedNewInfections is { } listed ? TransitionList(listed) : null);
        writer.Line("hosts", model.ListedHosts is { } hosts ? List(hosts.Select(PopulationName)) : null);
    }

    private void WriteEquations()
    {
        IEnumerable<Transition> transitions = model.Transitions.Where(transition => !transition.IsRateRule);
        IEnumerable<Transition> rules = model.Transitions.Where(transition => transition.IsRateRule);
        Section("populations", model.Populations.Select(p => (p.Name, List(p.Members.Select(CompartmentName)))));
        Section("parameters", model.Parameters.Select(parameter => (parameter.Name, Value(parameter.Definition))));
        Section("priors", model.Priors.Select(prior => (prior.Name, Quoted(prior.Written.Spell(Print)))));
        Section("derived", model.Derived.Select(named => (named.Name, Value(named.Args[0]))));
        Section("initial", model.Compartments.Select(compartment => (compartment.Name, Value(compartment.Initial))));
        writer.Section("transitions", transitions.Select(transition => (transition.Name, Spell(transition))));
        writer.Section(
            "rate_rules",
            rules.Select(rule => (CompartmentName(rule.Outputs[0].Compartment), Value(rule.Rate)))
        );
        Section(
            "incidence",
            Incidence.WithoutArrays(model).Select(count => (count.Name, TransitionList(count.Transitions)))
        );
    }

    private void WriteTables()
    {
        foreach (TimeTable table in model.Tables)
        {
            WriteTable(writer, Name(table.Name), table);
        }
    }

    private void WriteObservations()
    {
        foreach (ObservationSeries series in model.Observations)
        {
            ObservationWriter.WriteHeading(writer, series.Name, series.Spell(Print));
            ObservationWriter.WriteRows(writer, series);
        }
    }

    private void WriteEvents()
    {
        foreach (ModelEvent modelEvent in model.Events)
        {
            writer.Heading("[events]");
            writer.Line("name", Quoted(modelEvent.Name));
            writer.Line("at", OptionalValue(modelEvent.At));
            writer.Line("every", OptionalValue(modelEvent.Every));
            writer.Line("when", OptionalValue(modelEvent.When));
            writer.Line("at_start", modelEvent.FiresAtStart ? null : "false");
            writer.Line("sbml", modelEvent.Sbml is { } rules ? Inline(SbmlKey.Entries(rules)) : null);
            if (!modelEvent.Assignments.IsEmpty || modelEvent.Move is null)
            {
                writer.Line("set", Inline(modelEvent.Assignments.Select(a => (Name(a.Target.Name), Spell(a)))));
            }

            if (modelEvent.Move is { } move)
            {
                writer.Line("move", Inline(MoveEntries(move)));
            }
        }
    }

    private IEnumerable<(string, string)> MoveEntries(Move move)
    {
        yield return ("from", Quoted(CompartmentName(move.From)));
        if (move.To is { } to)
        {
            yield return ("to", Quoted(CompartmentName(to)));
        }

        yield return ("fraction", Value(move.Fraction));
    }

    private void WriteAgents()
    {
        if (model.Agents is not { } agents)
        {
            return;
        }

        var durations = agents.Durations.Select(duration =>
            (TransitionName(duration.Transition), Spell(duration.Distribution))
        );
        var exposures = agents.Exposures.Select(exposure =>
            (PopulationName(exposure.Population), Spell(exposure.Distribution))
        );
        writer.Heading("agents");
        writer.Line("durations", agents.Durations.IsEmpty ? null : Inline(durations));
        writer.Line("exposure", agents.Exposures.IsEmpty ? null : Inline(exposures));
        writer.Line("weighted", agents.Weighted.IsEmpty ? null : TransitionList(agents.Weighted));
    }

    private ImmutableDictionary<string, string> Meanings() =>
        model.Meanings.AddRange(
            renamed
                .Keys.Where(name => Identifier.IsReserved(name) && !model.Meanings.ContainsKey(name))
                .Select(name => KeyValuePair.Create(name, $"'{name}' in the SBML file"))
        );

    // In the model's order, because a hashed dictionary's own order differs from one process to the next.
    private void WriteNotes(string section, ImmutableDictionary<string, string> notes)
    {
        IEnumerable<string> names = model
            .Names()
            .Concat(model.Transitions.Select(transition => transition.Name))
            .Concat(model.Incidence.Select(incidence => incidence.Name));
        Section(section, names.Distinct().Where(notes.ContainsKey).Select(name => (name, Quoted(notes[name]))));
    }

    private void Section(string section, IEnumerable<(string Name, string Value)> entries) =>
        writer.Section(section, entries.Select(entry => (Name(entry.Name), entry.Value)));

    private string Spell(Transition transition) =>
        Quoted($"{Arrow(transition, CompartmentName)} @ {Print(transition.Rate)}");

    private string Spell(Assignment set) => set.Draw is null ? Value(set.Value) : Quoted(set.Spell(Print));

    private string Spell(Distribution law) => Quoted(Law(law, namePi, Name));

    private string? OptionalValue(Expr? expression) => expression is null ? null : Value(expression);

    private string Value(Expr expression)
    {
        // TOML would read -0 as the integer 0.
        bool isPlainNumber =
            expression.Op == Op.Number
            && double.IsFinite(expression.Value)
            && !(expression.Value == 0 && double.IsNegative(expression.Value));
        return isPlainNumber ? ExpressionPrinter.Number(expression.Value) : Quoted(Print(expression));
    }

    private string Print(Expr expression) => ExpressionPrinter.Print(expression, namePi, rename: Name);

    private string Name(string name) => renamed.GetValueOrDefault(name, name);

    private string CompartmentName(int index) => Name(model.Compartments[index].Name);

    private string PopulationName(int index) => Name(model.Populations[index].Name);

    private string TransitionName(int index) => model.Transitions[index].Name;

    private string TransitionList(ImmutableArray<int> indices) => List(indices.Select(TransitionName));
}
