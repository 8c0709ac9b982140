using System.Collections.Immutable;
using System.Text;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;
using static MalariaStochastic.Formats.Toml.TomlText;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Writes a scenario as TOML that needs no other file, and reads back to the same results, bit for bit.</summary>
internal sealed class ScenarioWriter
{
    private const int NumbersPerLine = 12;

    // Longer ones are written as text, which costs the TOML parser one token and not two for each number.
    private const int LongestList = 1000;

    private readonly StringBuilder text = new();
    private readonly Model model;
    private readonly bool namePi;

    private ScenarioWriter(Model model) => (this.model, namePi) = (model, CanNamePi(model));

    public static string Write(Scenario scenario)
    {
        scenario = ReservedNames.Avoid(scenario);
        var writer = new ScenarioWriter(scenario.Model);
        writer.WriteHeading();
        writer.WriteEquations();
        writer.WriteTables();
        writer.WriteEvents();
        writer.WriteAgents();
        writer.WriteRun(scenario.Run);
        writer.WriteNotes("meanings", scenario.Model.Meanings);
        writer.WriteNotes("units", scenario.Model.Units);
        return writer.text.ToString();
    }

    /// <summary>False where the model gives the name 'pi' to something of its own.</summary>
    public static bool CanNamePi(Model model) => !model.Names().Contains("pi");

    /// <summary>A transition's two sides, as "A + 2 B -> C".</summary>
    public static string Arrow(Model model, Transition transition)
    {
        return $"{Side(transition.Inputs)} -> {Side(transition.Outputs)}".Trim();

        string Side(ImmutableArray<Term> terms) =>
            string.Join(
                " + ",
                terms.Select(term =>
                    (term.Count == 1 ? "" : Invariant($"{term.Count} ")) + model.Compartments[term.Compartment].Name
                )
            );
    }

    /// <summary>A distribution as a scenario spells it.</summary>
    public static string Law(Distribution law, bool namePi = true)
    {
        (string mean, string spread) = (
            ExpressionPrinter.Print(law.Mean, namePi),
            ExpressionPrinter.Print(law.Spread, namePi)
        );
        return law.Kind switch
        {
            DistributionKind.Fixed => $"fixed({mean})",
            DistributionKind.Gamma => $"gamma(shape={spread}, mean={mean})",
            _ => $"lognormal(mean={mean}, sd={spread})",
        };
    }

    private void WriteHeading()
    {
        Line("format", Invariant($"{ScenarioLoader.Format}"));
        Line("title", Quoted(model.Title));
        Line("description", model.Description is { } description ? Quoted(description) : null);
        Line("source", model.Source is { } source ? Quoted(source) : null);
        Line("time_unit", Quoted(model.TimeUnit));
        Line("infected", model.Infected.IsEmpty ? null : List(model.Infected.Select(CompartmentName)));
        Line("new_infections", model.ListedNewInfections is { } listed ? List(listed.Select(TransitionName)) : null);
        Line("hosts", model.ListedHosts is { } hosts ? List(hosts.Select(p => model.Populations[p].Name)) : null);
    }

    private void WriteEquations()
    {
        Section("populations", model.Populations.Select(p => (p.Name, List(p.Members.Select(CompartmentName)))));
        Section("parameters", model.Parameters.Select(p => (p.Name, Value(p.Definition))));
        Section("derived", model.Derived.Select(named => (named.Name, Value(named.Args[0]))));
        Section("initial", model.Compartments.Select(c => (c.Name, Value(c.Initial))));
        Section(
            "transitions",
            model
                .Transitions.Where(t => !t.IsRateRule)
                .Select(t => (t.Name, Quoted($"{Arrow(model, t)} @ {ExpressionPrinter.Print(t.Rate, namePi)}")))
        );
        Section(
            "rate_rules",
            model
                .Transitions.Where(t => t.IsRateRule)
                .Select(t => (CompartmentName(t.Outputs[0].Compartment), Value(t.Rate)))
        );
        Section(
            "incidence",
            model.Incidence.Select(count => (count.Name, List(count.Transitions.Select(TransitionName))))
        );
    }

    private void WriteTables()
    {
        foreach (TimeTable table in model.Tables)
        {
            Heading($"tables.{Key(table.Name)}");
            Line("interpolation", Quoted(Word(table.Interpolation)));
            Line("period", Number(table.Period));
            Line("times", Numbers(table.Times));
            Line("values", Numbers(table.Values));
        }

        static string Numbers(ImmutableArray<double> numbers)
        {
            string lines = string.Join(
                ",\n  ",
                numbers.Select(ExpressionPrinter.Number).Chunk(NumbersPerLine).Select(line => string.Join(", ", line))
            );
            return numbers.Length <= LongestList ? $"[{lines}]" : $"'''{lines}'''";
        }
    }

    private void WriteEvents()
    {
        foreach (ModelEvent e in model.Events)
        {
            Heading("[events]");
            Line("name", Quoted(e.Name));
            Line("at", e.At is null ? null : Value(e.At));
            Line("every", e.Every is null ? null : Value(e.Every));
            Line("when", e.When is null ? null : Value(e.When));
            Line("at_start", e.When is null || e.FiresAtStart ? null : "false");
            Line(
                "set",
                e.Assignments.IsEmpty && e.Move is not null
                    ? null
                    : Inline(e.Assignments.Select(a => (a.Target.Name, Value(a.Value))))
            );
            if (e.Move is { } move)
            {
                (string, string)[] destination = move.To is { } to ? [("to", Quoted(CompartmentName(to)))] : [];
                Line(
                    "move",
                    Inline([
                        ("from", Quoted(CompartmentName(move.From))),
                        .. destination,
                        ("fraction", Value(move.Fraction)),
                    ])
                );
            }
        }
    }

    private void WriteAgents()
    {
        if (model.Agents is not { } agents)
        {
            return;
        }

        Heading("agents");
        Line(
            "durations",
            agents.Durations.IsEmpty
                ? null
                : Inline(agents.Durations.Select(d => (TransitionName(d.Transition), Quoted(Law(d.Law, namePi)))))
        );
        Line(
            "exposure",
            agents.Exposures.IsEmpty
                ? null
                : Inline(
                    agents.Exposures.Select(e => (model.Populations[e.Population].Name, Quoted(Law(e.Law, namePi))))
                )
        );
        Line("weighted", agents.Weighted.IsEmpty ? null : List(agents.Weighted.Select(TransitionName)));
    }

    private void WriteRun(RunSettings run)
    {
        Heading("run");
        Line("until", Number(run.Until));
        Line("every", Number(run.Every));
        Line("engine", run.Engine is { } engine ? Quoted(Word(engine)) : null);
        Line("replicates", Invariant($"{run.Replicates}"));
        Line("seed", run.Seed <= long.MaxValue ? Invariant($"{run.Seed}") : Invariant($"\"{run.Seed}\""));
        Line("observe", run.Observe.IsEmpty ? null : List(run.Observe));
    }

    // In the model's order, because a hashed dictionary's own order differs from one process to the next.
    private void WriteNotes(string section, ImmutableDictionary<string, string> notes) =>
        Section(
            section,
            model
                .Names()
                .Concat(model.Transitions.Select(t => t.Name))
                .Concat(model.Incidence.Select(incidence => incidence.Name))
                .Distinct()
                .Where(notes.ContainsKey)
                .Select(name => (name, Quoted(notes[name])))
        );

    private void Section(string name, IEnumerable<(string Key, string Value)> entries)
    {
        foreach ((int index, (string key, string value)) in entries.Index())
        {
            if (index == 0)
            {
                Heading(name);
            }

            Line(key, value);
        }
    }

    private void Heading(string name) => text.Append("\n[").Append(name).Append("]\n");

    private void Line(string key, string? value)
    {
        if (value is not null)
        {
            text.Append(Key(key)).Append(" = ").Append(value).Append('\n');
        }
    }

    private static string? Number(double? value) => value is { } number ? ExpressionPrinter.Number(number) : null;

    // TOML would read -0 as the integer 0.
    private string Value(Expr expression) =>
        expression.Op == Op.Number
        && double.IsFinite(expression.Value)
        && ExpressionPrinter.Number(expression.Value) is not "-0" and var number
            ? number
            : Quoted(ExpressionPrinter.Print(expression, namePi));

    private string CompartmentName(int index) => model.Compartments[index].Name;

    private string TransitionName(int index) => model.Transitions[index].Name;
}
