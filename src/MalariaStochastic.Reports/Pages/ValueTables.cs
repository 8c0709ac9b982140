using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Typesetting;

namespace MalariaStochastic.Reports.Pages;

/// <summary>The tables of parameters and of initial counts, for reports and LaTeX alike.</summary>
internal static class ValueTables
{
    private const int Digits = 7;
    private const int MaxPriorsListed = 3;

    /// <param name="page">The page.</param>
    /// <param name="model">The model.</param>
    /// <param name="showsNames">Whether the name to type stands beside each symbol.</param>
    public static Page Values(this Page page, Model model, bool showsNames)
    {
        var outline = new ModelOutline(model);
        var formulas = new ModelFormulas(model);
        double[] values = model.ParameterValues();
        Dictionary<string, OutlineRow> priors = outline
            .Priors()
            .SelectMany(row => row.Items, (row, k) => (model.Priors[k].Name, Row: row))
            .ToDictionary(pair => pair.Name, pair => pair.Row);
        AddTable(
            page,
            [.. outline.Parameters()],
            new("Parameter", row => showsNames ? row.Name : ""),
            new("Symbol", row => row.Name, row => formulas.Symbol(row, model.Parameters[row.Items[0]].Name)),
            new("Value", row => Range(row, values)),
            new("Formula", row => row.Formula is null ? "" : $"= {row.Formula}", formulas.Definition),
            new("Prior", row => Prior([.. row.Items.Select(p => priors.GetValueOrDefault(model.Parameters[p].Name))])),
            new("Unit", row => row.Unit),
            new("Meaning", row => row.Meaning)
        );

        double[] counts = model.InitialCounts();
        AddTable(
            page,
            [.. outline.Compartments()],
            new("Compartment", row => showsNames ? row.Name : ""),
            new("Symbol", row => row.Name, row => formulas.Symbol(row, model.Compartments[row.Items[0]].Name)),
            new("At the start", row => Range(row, counts)),
            new("Unit", row => row.Unit),
            new("Meaning", row => row.Meaning)
        );
        return page;
    }

    /// <summary>Adds a table without its empty columns, or nothing if it has no rows.</summary>
    private static void AddTable(Page page, OutlineRow[] rows, params Column[] columns)
    {
        Column[] filled = Array.FindAll(columns, column => rows.Any(row => column.Text(row) != ""));
        page.TableIfAny(
            Array.ConvertAll(filled, column => column.Heading),
            rows.Select(row => Array.ConvertAll(filled, column => column.Text(row))),
            i => Array.ConvertAll(filled, column => column.Formula?.Invoke(rows[i]))
        );
    }

    private static string Range(OutlineRow row, double[] values)
    {
        string low = Phrases.Number(row.Items.Min(i => values[i]), Digits);
        string high = Phrases.Number(row.Items.Max(i => values[i]), Digits);
        return low == high ? low : $"{low} to {high}";
    }

    // The prior that all of a row's parameters have, or else each with the names that it is for.
    private static string Prior(OutlineRow?[] priors) =>
        priors.DistinctBy(prior => prior?.Formula).Count() == 1
            ? priors[0]?.Formula ?? ""
            : Phrases.List(
                priors.OfType<OutlineRow>().DistinctBy(prior => prior.Name).Select(p => $"{p.Formula} for {p.Name}"),
                MaxPriorsListed
            );

    private sealed record Column(
        string Heading,
        Func<OutlineRow, string> Text,
        Func<OutlineRow, MathNode?>? Formula = null
    );
}
