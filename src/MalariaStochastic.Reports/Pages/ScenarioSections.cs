using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Pages;

/// <summary>The sections that end every report, so that it can be read and repeated on its own.</summary>
internal static class ScenarioSections
{
    private const int Digits = 7;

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

        var outline = new ModelOutline(model);
        AddValues(page, "Parameter", "Value", outline.Parameters(), model.ParameterValues());
        AddValues(page, "Compartment", "At the start", outline.Compartments(), model.InitialCounts());
        return page;
    }

    public static Page Repeat(this Page page, string command) => page.Section("To repeat this").Code(command);

    /// <summary>Adds a table without its empty columns, or nothing if it has no rows.</summary>
    private static void AddValues(
        Page page,
        string kind,
        string heading,
        IEnumerable<OutlineRow> parts,
        double[] values
    )
    {
        string[] header = [kind, heading, "Formula", "Unit", "Meaning"];
        string[][] rows = [.. parts.Select(part => Cells(part, values))];
        int[] filled = [.. Enumerable.Range(0, header.Length).Where(column => rows.Any(row => row[column] != ""))];
        if (rows.Length > 0)
        {
            page.Table(null, Pick(header), rows.Select(Pick));
        }

        string[] Pick(string[] cells) => [.. filled.Select(column => cells[column])];
    }

    // One number says all about a single parameter. A range does not, so it comes with its formula.
    private static string[] Cells(OutlineRow row, double[] values)
    {
        string low = Phrases.Number(row.Items.Min(i => values[i]), Digits);
        string high = Phrases.Number(row.Items.Max(i => values[i]), Digits);
        return low == high
            ? [row.Name, low, "", row.Unit, row.Meaning]
            : [row.Name, $"{low} to {high}", row.Formula ?? "", row.Unit, row.Meaning];
    }
}
