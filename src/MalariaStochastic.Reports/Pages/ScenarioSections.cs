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
            page.Note(
                $"The results above vary {Phrases.List(page.Varied.Select(name => $"'{name}'"))}, and whatever is defined from {(page.Varied.Count == 1 ? "it" : "them")}. These tables have the scenario's own values."
            );
        }

        Values(page, model, "Parameter", model.Parameters.Select(p => p.Name), model.ParameterValues());
        Values(page, model, "Compartment", model.Compartments.Select(c => c.Name), model.InitialCounts());
        return page;
    }

    public static Page Repeat(this Page page, string command) => page.Section("To repeat this").Code(command);

    private static void Values(Page page, Model model, string kind, IEnumerable<string> names, double[] values)
    {
        string[] header = [kind, kind == "Parameter" ? "Value" : "At the start", "Unit", "Meaning"];
        string[][] rows =
        [
            .. names.Select(
                (name, i) =>
                    new[]
                    {
                        name,
                        Phrases.Number(values[i], 7),
                        model.Units.GetValueOrDefault(name, ""),
                        model.Meanings.GetValueOrDefault(name, ""),
                    }
            ),
        ];
        int[] filled = [.. Enumerable.Range(0, header.Length).Where(column => rows.Any(row => row[column] != ""))];
        if (rows.Length > 0)
        {
            page.Table(
                null,
                [.. filled.Select(column => header[column])],
                rows.Select(row => filled.Select(column => row[column]).ToArray())
            );
        }
    }
}
