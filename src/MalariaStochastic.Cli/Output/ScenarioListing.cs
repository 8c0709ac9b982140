using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Output;

/// <summary>A scenario laid out for reading: what its names mean, its transitions, and the ODE that they imply.</summary>
internal sealed class ScenarioListing(Scenario scenario)
{
    private const int WidestEquation = 110;

    private readonly Model model = scenario.Model;
    private readonly bool namePi = ScenarioWriter.CanNamePi(scenario.Model);

    public IEnumerable<string> Lines() =>
        [
            .. new[]
            {
                model.Title,
                model.Description,
                model.Source is null ? null : $"Source: {model.Source}",
            }.OfType<string>(),
            .. Table(["Compartment", "Initial", "Infected", "Meaning"], Compartments()),
            .. Table(["Parameter", "Value", "Unit", "Meaning"], Parameters()),
            .. Table(["Derived", "Definition", "Meaning"], Derived()),
            .. Table(
                ["Table", "Points", "Meaning"],
                model.Tables.Select(table => (string[])[table.Name, Describe(table), Meaning(table.Name)])
            ),
            .. Table(
                ["Transition", "Change", "Rate"],
                model.Transitions.Select(t =>
                    (string[])[t.Name, t.IsRateRule ? "rate rule" : ScenarioWriter.Arrow(model, t), Print(t.Rate)]
                )
            ),
            "",
            "ODE",
            .. Ode(),
            .. Table(
                ["Event", "When", "What"],
                model.Events.Select(e => (string[])[e.Name, When(e), string.Join("; ", What(e))])
            ),
            .. Table(["Agents", "Of", "Distribution"], Agents()),
            "",
            .. NewInfections(),
            Run(),
        ];

    private static IEnumerable<string> Table(string[] header, IEnumerable<string[]> rows)
    {
        List<string[]> body = [.. rows];
        string[] used = [.. header.Select((name, column) => body.Exists(row => row[column].Length > 0) ? name : "")];
        return body.Count == 0
            ? []
            : TextTable.Lines([used, .. body.Select(row => (string[])["  " + row[0], .. row[1..]])]).Prepend("");
    }

    private static string Describe(TimeTable table) =>
        Invariant(
            $"{table.Times.Length} from time {table.Times[0]:G10} to {table.Times[^1]:G10}, values {table.Values.Min()} to {table.Values.Max()}, {TomlText.Word(table.Interpolation)}"
        ) + (table.Period is { } period ? Invariant($", repeating every {period}") : "");

    private IEnumerable<string[]> Compartments() =>
        model
            .InitialCounts()
            .Select(
                (count, i) =>
                    (string[])
                        [
                            Name(i),
                            ExpressionPrinter.Number(count),
                            model.Infected.Contains(i) ? "yes" : "",
                            Meaning(Name(i)),
                        ]
            );

    private IEnumerable<string[]> Parameters() =>
        model.Parameters.Zip(model.ParameterValues(), (parameter, value) =>
            (string[])
                [
                    parameter.Name,
                    parameter.Definition.Op == Op.Number
                        ? ExpressionPrinter.Number(value)
                        : Invariant($"{Print(parameter.Definition)} = {value:g6}"),
                    model.Units.GetValueOrDefault(parameter.Name, ""),
                    Meaning(parameter.Name),
                ]
        );

    private IEnumerable<string[]> Derived() =>
        [
            .. model.Populations.Select(total =>
                (string[])[total.Name, string.Join(" + ", total.Members.Select(Name)), Meaning(total.Name)]
            ),
            .. model.Derived.Select(named => (string[])[named.Name, Print(named.Args[0]), Meaning(named.Name)]),
        ];

    private IEnumerable<string> Ode()
    {
        foreach ((int i, List<string> terms) in Equations.Terms(model).Index())
        {
            string start = $"  d{Name(i)}/dt =";
            string line = start;
            foreach (string term in terms)
            {
                if (line.Length > start.Length && line.Length + term.Length >= WidestEquation)
                {
                    yield return line;
                    line = new(' ', start.Length);
                }

                line += " " + term;
            }

            yield return line;
        }
    }

    private string When(ModelEvent e) =>
        e.When is not null
            ? Print(e.When) + (e.FiresAtStart ? "" : ", but not at the start")
            : $"t = {Print(e.At!)}" + (e.Every is null ? "" : $", then every {Print(e.Every)}");

    private IEnumerable<string> What(ModelEvent e)
    {
        foreach (Assignment assignment in e.Assignments)
        {
            yield return $"set {assignment.Target.Name} to {Print(assignment.Value)}";
        }

        if (e.Move is { } move)
        {
            yield return (
                move.To is { } to
                    ? $"move each of {Name(move.From)} to {Name(to)}"
                    : $"remove each of {Name(move.From)}"
            ) + $" with chance {Print(move.Fraction)}";
        }
    }

    private IEnumerable<string[]> Agents() =>
        model.Agents is not { } agents
            ? []
            :
            [
                .. agents.Durations.Select(duration =>
                    (string[])
                        ["duration", model.Transitions[duration.Transition].Name, ScenarioWriter.Law(duration.Law)]
                ),
                .. agents.Exposures.Select(exposure =>
                    (string[])
                        ["exposure", model.Populations[exposure.Population].Name, ScenarioWriter.Law(exposure.Law)]
                ),
                .. agents.Weighted.Select(transition => (string[])["weighted", model.Transitions[transition].Name, ""]),
            ];

    private IEnumerable<string> NewInfections() =>
        model.NewInfections() is { IsEmpty: false } counted
            ? [$"New infections: {string.Join(", ", counted.Select(j => model.Transitions[j].Name))}"]
            : [];

    private string Run()
    {
        RunSettings run = scenario.Run;
        EngineKind engine = run.EngineFor(model);
        return $"Run: engine {TomlText.Word(engine)}"
            + (run.Until is { } until ? Invariant($", until {until}") : "")
            + (run.Every is { } every ? Invariant($", every {every}") : "")
            + (engine == EngineKind.Ode ? "" : Invariant($", {run.Replicates:N0} replicates, seed {run.Seed}"))
            + $". Time unit: {model.TimeUnit}.";
    }

    private string Print(Expr expression) => ExpressionPrinter.Print(expression, namePi);

    private string Name(int compartment) => model.Compartments[compartment].Name;

    private string Meaning(string name) => model.Meanings.GetValueOrDefault(name, "");
}
