using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Figures.Flow;

namespace MalariaStochastic.Reports.Pages;

/// <summary>The parts of a report that show the model itself.</summary>
internal static class ModelSections
{
    private const int LongestFormula = 300;

    /// <summary>The flow diagram, the transitions and the derived names.</summary>
    public static Page Structure(this Page page, Dynamics dynamics)
    {
        Model model = dynamics.Model;
        var diagram = new FlowDiagram(dynamics);
        page.Section("The model").Figure("flow", diagram, diagram.Caption);
        if (!model.Transitions.IsEmpty)
        {
            page.Table(
                null,
                ["", "Transition", "Change", "Rate"],
                model.Transitions.Select(
                    (transition, j) =>
                        new[]
                        {
                            Phrases.Count(j + 1),
                            transition.Name,
                            ScenarioWriter
                                .Arrow(model, transition)
                                .Replace(" -> ", "\u00A0→ ", StringComparison.Ordinal)
                                .Replace("->", "→", StringComparison.Ordinal),
                            Formula(transition.Rate),
                        }
                )
            );
        }

        string[][] definitions =
        [
            .. model.Populations.Select(population =>
                new[]
                {
                    population.Name,
                    Shortened(string.Join(" + ", population.Members.Select(i => model.Compartments[i].Name))),
                }
            ),
            .. model.Derived.Select(named => new[] { named.Name, Formula(named.Args[0]) }),
            .. (model.Agents?.Durations ?? []).Select(duration =>
                new[] { $"Wait for {model.Transitions[duration.Transition].Name}", ScenarioWriter.Law(duration.Law) }
            ),
            .. (model.Agents?.Exposures ?? []).Select(exposure =>
                new[] { $"Exposure in {model.Populations[exposure.Population].Name}", ScenarioWriter.Law(exposure.Law) }
            ),
        ];
        return definitions.Length == 0 ? page : page.Table(null, ["Name", "Definition"], definitions);
    }

    /// <summary>What each event does and when, if there are any.</summary>
    public static Page Events(this Page page, Dynamics dynamics, EventMarks marks)
    {
        Model model = dynamics.Model;
        return model.Events.IsEmpty
            ? page
            : page.Table(
                "Events, which are marked on the time axes.",
                ["Event", "When", "What it does"],
                model.Events.Select((e, k) => new[] { e.Name, When(e, k), Effect(e) })
            );

        string When(ModelEvent written, int k)
        {
            if (written.When is { } condition)
            {
                return $"when {Formula(condition)}"
                    + (
                        marks.Times[k].Any()
                            ? $"; in the ODE at {Phrases.List(marks.Times[k].Select(time => Phrases.Number(time, 4)), 4)}"
                            : ""
                    );
            }

            ModelEvent timed = dynamics.Events[k];
            return model.Moment(timed.At!.Value)
                + (timed.Every is { } every ? $", then every {Phrases.Given(every.Value)}" : "")
                + (marks.Times[k].Any() ? "" : " (after the end)");
        }

        string Effect(ModelEvent e) =>
            string.Join(
                "; ",
                e.Assignments.Select(a => $"sets {a.Target.Name} to {Formula(a.Value)}")
                    .Concat(
                        e.Move is not { } move
                            ? []
                            :
                            [
                                $"{(move.To is null ? "removes" : "moves")} each of {model.Compartments[move.From].Name}{(move.To is { } to ? $" to {model.Compartments[to].Name}" : "")} with chance {Formula(move.Fraction)}",
                            ]
                    )
            );
    }

    private static string Formula(Expr expression) => Shortened(ExpressionPrinter.Print(expression));

    private static string Shortened(string text) =>
        text.Length <= LongestFormula ? text : text[..LongestFormula] + " …";
}
