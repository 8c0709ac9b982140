using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Figures.Flow;

namespace MalariaStochastic.Reports.Pages;

/// <summary>The parts of a report that show the model itself. Arrays are shown in their indexed form.</summary>
internal static class ModelSections
{
    private const int LongestFormula = 300;
    private const int MaxAssignmentsShown = 12;

    /// <summary>The flow diagram, the transitions and the ODE.</summary>
    public static Page Structure(this Page page, Dynamics dynamics)
    {
        Model model = dynamics.Model;
        var diagram = new FlowDiagram(dynamics);
        page.Section("The model").Figure("flow", diagram, diagram.Caption);
        return page.Dimensions(model).Transitions(model).AgentLaws(model).Ode(model);
    }

    /// <summary>What each event does and when, if there are any. There are marks only after a run.</summary>
    public static Page Events(this Page page, Dynamics dynamics, EventMarks? marks)
    {
        Model model = dynamics.Model;
        if (model.Events.IsEmpty)
        {
            return page;
        }

        List<string[]> rows = [];
        foreach (OutlineRow row in new ModelOutline(model).Events())
        {
            int first = row.Items[0];
            string name =
                row.Items.Length == 1
                    ? row.Name
                    : $"{row.Name}: {Phrases.Count(row.Items.Length, "event")}, of which this is the first";
            rows.Add([name, When(dynamics, first, marks?.Times[first].ToArray()), Effect(model, model.Events[first])]);
        }

        string? caption = marks is null ? null : "Events, which are marked on the time axes.";
        return page.Table(caption, ["Event", "When", "What it does"], rows);
    }

    private static string When(Dynamics dynamics, int index, double[]? times)
    {
        Model model = dynamics.Model;
        if (model.Events[index].When is { } condition)
        {
            string listed = Phrases.List((times ?? []).Select(time => Phrases.Number(time, 4)), 4);
            return $"when {Formula(condition)}" + (times is [_, ..] ? $"; in the ODE at {listed}" : "");
        }

        ModelEvent timed = dynamics.Events[index];
        string repeat = timed.Every is { } every ? $", then every {Phrases.Given(every.Value)}" : "";
        return model.Moment(timed.At!.Value) + repeat + (times is [] ? " (after the end)" : "");
    }

    private static string Effect(Model model, ModelEvent modelEvent)
    {
        List<string> effects =
        [
            .. modelEvent
                .Assignments.Take(MaxAssignmentsShown)
                .Select(a => $"sets {a.Target.Name} to {a.Spell(Formula)}"),
        ];
        if (modelEvent.Assignments.Length > MaxAssignmentsShown)
        {
            effects.Add($"sets {Phrases.Count(modelEvent.Assignments.Length - MaxAssignmentsShown)} more");
        }

        if (modelEvent.Move is { } move)
        {
            string source = model.Compartments[move.From].Name;
            string action = move.To is { } to
                ? $"moves each of {source} to {model.Compartments[to].Name}"
                : $"removes each of {source}";
            effects.Add($"{action} with chance {Formula(move.Fraction)}");
        }

        return string.Join("; ", effects);
    }

    private static string Formula(Expr expression) => Shortened(ExpressionPrinter.Print(expression));

    private static string Shortened(string text) =>
        text.Length <= LongestFormula ? text : text[..LongestFormula] + " …";
}
