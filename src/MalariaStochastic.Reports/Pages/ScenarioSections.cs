using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Pages;

/// <summary>The sections that end every report, so that it can be read and repeated on its own.</summary>
internal static class ScenarioSections
{
    public static Page Inputs(this Page page, Model model)
    {
        page.Section("Parameters and initial state");
        if (model.Description is { Length: > 0 } description)
        {
            page.Paragraph(description);
        }

        if (model.Source is { Length: > 0 } source)
        {
            page.Paragraph($"Source: {source}");
        }

        if (page.Varied.Count > 0)
        {
            string names = Phrases.List(page.Varied.Select(name => $"'{name}'"));
            string pronoun = page.Varied.Count == 1 ? "it" : "them";
            page.Note(
                $"The results above vary {names}, and whatever is defined from {pronoun}. "
                    + "These tables have the scenario's own values."
            );
        }

        return page.Values(model, showsNames: true);
    }

    public static Page Repeat(this Page page, string command) => page.Section("To repeat this").Code(command);
}
