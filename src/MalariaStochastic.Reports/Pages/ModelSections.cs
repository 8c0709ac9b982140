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

    /// <summary>The flow diagram, the dimensions, the transitions and the derived names.</summary>
    public static Page Structure(this Page page, Dynamics dynamics)
    {
        Model model = dynamics.Model;
        var outline = new ModelOutline(model);
        var diagram = new FlowDiagram(dynamics);
        page.Section("The model").Figure("flow", diagram, diagram.Caption);
        AddTable(
            page,
            ["Dimension", "Size", "Labels"],
            model.Structure.Dimensions.Select(d => new[] { d.Name, Phrases.Count(d.Count), d.DescribeLabels() })
        );
        AddTable(
            page,
            ["", "Transition", "Change", "Rate"],
            outline.Transitions().Select((row, j) => Cells(model, row, j))
        );
        AddTable(
            page,
            ["Name", "Definition"],
            [
                .. outline.Populations().Select(row => Definition("", row)),
                .. outline.Derived().Select(row => Definition("", row)),
                .. outline.Durations().Select(row => Definition("Wait for ", row)),
                .. outline.Exposures().Select(row => Definition("Exposure in ", row)),
            ]
        );
        return page;
    }

    /// <summary>What each event does and when, if there are any.</summary>
    public static Page Events(this Page page, Dynamics dynamics, EventMarks marks)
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
            rows.Add([name, When(dynamics, first, [.. marks.Times[first]]), Effect(model, model.Events[first])]);
        }

        return page.Table("Events, which are marked on the time axes.", ["Event", "When", "What it does"], rows);
    }

    private static void AddTable(Page page, string[] header, IEnumerable<string[]> rows)
    {
        string[][] all = [.. rows];
        if (all.Length > 0)
        {
            page.Table(null, header, all);
        }
    }

    private static string[] Cells(Model model, TransitionRow row, int index)
    {
        string change = (row.Change ?? ScenarioWriter.Arrow(model, model.Transitions[row.Items[0]]))
            .Replace(" -> ", "\u00A0→ ", StringComparison.Ordinal)
            .Replace("->", "→", StringComparison.Ordinal);
        return [Phrases.Count(index + 1), row.Name, change, Shortened(row.Rate)];
    }

    private static string[] Definition(string prefix, OutlineRow row) =>
        [prefix + row.Name, Shortened(row.Formula ?? "")];

    private static string When(Dynamics dynamics, int index, double[] times)
    {
        Model model = dynamics.Model;
        if (model.Events[index].When is { } condition)
        {
            string listed = Phrases.List(times.Select(time => Phrases.Number(time, 4)), 4);
            return $"when {Formula(condition)}" + (times.Length > 0 ? $"; in the ODE at {listed}" : "");
        }

        ModelEvent timed = dynamics.Events[index];
        string repeat = timed.Every is { } every ? $", then every {Phrases.Given(every.Value)}" : "";
        return model.Moment(timed.At!.Value) + repeat + (times.Length > 0 ? "" : " (after the end)");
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
