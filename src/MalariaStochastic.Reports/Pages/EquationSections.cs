using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Typesetting;

namespace MalariaStochastic.Reports.Pages;

/// <summary>The model's definition, typeset, for reports and LaTeX alike. Arrays keep their indexed form.</summary>
internal static class EquationSections
{
    public static Page Dimensions(this Page page, Model model) =>
        page.TableIfAny(
            ["Dimension", "Size", "Labels"],
            model.Structure.Dimensions.Select(d => new[] { d.Name, Phrases.Count(d.Count), d.DescribeLabels() })
        );

    public static Page Transitions(this Page page, Model model)
    {
        TransitionRow[] rows = [.. new ModelOutline(model).Transitions()];
        var formulas = new ModelFormulas(model);
        return page.TableIfAny(
            ["", "Transition", "Change", "Rate"],
            rows.Select((row, j) => new[] { Phrases.Count(j + 1), row.Name, "", "" }),
            j =>
            {
                (MathNode change, MathNode rate) = formulas.Of(rows[j]);
                return [null, null, change, rate];
            }
        );
    }

    /// <summary>The ODE, and the totals and derived names in it.</summary>
    public static Page Ode(this Page page, Model model)
    {
        var formulas = new ModelFormulas(model);
        string events = model.Events.IsEmpty ? "" : ", between events,";
        if (!model.Compartments.IsEmpty)
        {
            page.Paragraph($"With time t in {model.TimeUnits()}, the ODE{events} is").Equations(formulas.Ode());
        }

        if (!model.Populations.IsEmpty || !model.Derived.IsEmpty)
        {
            page.Paragraph("where").Equations(formulas.Definitions());
        }

        if (!model.Tables.IsEmpty)
        {
            IEnumerable<string> names = model.Structure.Abbreviate(model.Tables.Select(table => table.Name));
            page.Paragraph($"The scenario gives {Phrases.List(names)} as data over time.");
        }

        return page;
    }

    /// <summary>The waits and exposures of [agents], if there are any.</summary>
    public static Page AgentLaws(this Page page, Model model)
    {
        var outline = new ModelOutline(model);
        return page.TableIfAny(
            ["For individuals", "Distribution"],
            [
                .. outline.Durations().Select(row => new[] { "Wait for " + row.Name, row.Formula ?? "" }),
                .. outline.Exposures().Select(row => new[] { "Exposure in " + row.Name, row.Formula ?? "" }),
            ]
        );
    }
}
