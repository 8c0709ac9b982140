using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Formulas;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Latex;

/// <summary>A model as a LaTeX document: its ODE, transitions, parameters and R0.</summary>
/// <param name="Text">The document.</param>
/// <param name="Warnings">What it lacks.</param>
internal sealed record LatexExport(string Text, IReadOnlyList<string> Warnings)
{
    public static LatexExport Of(Scenario scenario, CancellationToken cancellation = default)
    {
        Model model = scenario.Model;
        var page = new Page(model.Title.Length > 0 ? model.Title : scenario.Name, model.Description ?? "");
        if (model.Source is { Length: > 0 } source)
        {
            page.Paragraph($"Source: {source}");
        }

        page.Section("Differential equations").Dimensions(model).Ode(model);
        if (model.Transitions.Any(transition => !transition.IsRateRule))
        {
            page.Section("Transitions").Transitions(model).AgentLaws(model);
        }

        if (!model.Events.IsEmpty)
        {
            page.Section("Events").Events(new Dynamics(model), marks: null);
        }

        page.Section("Parameters and initial state").Values(model, showsNames: false);
        var reproduction = Reproduction.Of(model, Reproduction.QuickSize, cancellation);
        var formulas = ReproductionFormulas.Of(model, reproduction, cancellation);
        page.Section("The basic reproduction number").Formulas(model, reproduction, formulas);

        string text = LatexWriter.Write(page);
        List<string> warnings = formulas.R0.Exists ? [] : [$"the document has no formula for R0. {formulas.R0.Reason}"];
        if (LatexText.Unprintable(text) is [_, ..] letters)
        {
            string listed = NameText.QuotedList(letters.Select(letter => letter.ToString()));
            warnings.Add(
                $"pdflatex has no font for {listed}, and prints '?' for each. "
                    + "To print them, use xelatex or lualatex with a font that has them."
            );
        }

        return new(text, warnings);
    }
}
