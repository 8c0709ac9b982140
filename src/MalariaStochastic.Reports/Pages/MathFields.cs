using MalariaStochastic.Reports.Typesetting;
using Fields = System.Collections.Generic.Dictionary<string, object?>;

namespace MalariaStochastic.Reports.Pages;

/// <summary>Gives the page's template its formulas, as MathML that is broken to the page's width.</summary>
internal static class MathFields
{
    private const int MaxEquations = 60;

    // In ems of the text of equations and of tables.
    private const double EquationWidth = 43;
    private const double TableWidth = 52;
    private const double ColumnGap = 1.75;

    public static Fields Describe(EquationList list)
    {
        Equation[] first = [.. list.Equations.Take(MaxEquations + 1)];
        double width = EquationWidth - first.Max(equation => equation.Left.Width());
        Fields Sides(Equation equation) =>
            new()
            {
                ["left"] = MathMl.Lines(new Row(equation.Left, Sign.Equal), double.PositiveInfinity),
                ["right"] = MathMl.Lines(equation.Right, width),
            };

        return new()
        {
            ["kind"] = "Equations",
            ["rows"] = first.Take(MaxEquations).Select(Sides).ToArray(),
            ["rest"] =
                first.Length > MaxEquations
                    ? $"The first {Phrases.Count(MaxEquations)} are shown. 'malaria export' writes them all as LaTeX."
                    : null,
        };
    }

    /// <summary>Adds a table's formulas to the cells of the rows that are shown.</summary>
    public static Fields[][] WithFormulas(Table table, Fields[][] shown)
    {
        if (table.Formulas is null)
        {
            return shown;
        }

        var cells = table.Cells().Take(shown.Length).ToList();
        double[] widths = ColumnWidths.Of(cells, TableWidth - ColumnGap * table.Header.Count);
        foreach ((int row, Fields[] fields) in shown.Index())
        {
            for (int column = 0; column < fields.Length; column++)
            {
                if (cells[row][column].Formula is { } formula)
                {
                    fields[column]["math"] = MathMl.Lines(formula, widths[column]);
                }
            }
        }

        return shown;
    }
}
