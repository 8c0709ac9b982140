namespace MalariaStochastic.Reports.Typesetting;

/// <summary>Shares the width of a table among its columns, in ems.</summary>
internal static class ColumnWidths
{
    // A longer word may be split.
    public const int LongestWord = 24;

    // A formula up to this wide is never broken.
    private const double ShortFormula = 6;

    /// <summary>Each column gets what it would like, or else a share that follows its cells' mean width.</summary>
    /// <param name="rows">Each cell's text, and its formula if that is shown in place of the text.</param>
    /// <param name="available">The width of all the columns together, without the gaps between them.</param>
    public static double[] Of(IReadOnlyList<(string Text, MathNode? Formula)[]> rows, double available)
    {
        int[] columns = [.. Enumerable.Range(0, rows[0].Length)];
        double[] wanted = Array.ConvertAll(columns, column => rows.Max(row => Wanted(row[column])));
        if (wanted.Sum() <= available)
        {
            return wanted;
        }

        const double Step = 0.05;
        double[] least = Array.ConvertAll(columns, column => rows.Max(row => Least(row[column])));
        double[] shares = Array.ConvertAll(columns, column => Math.Sqrt(1 + rows.Average(row => Wanted(row[column]))));
        double[] widths = wanted;
        for (double cap = available; cap > 0 && widths.Sum() > available; cap -= Step)
        {
            widths = Array.ConvertAll(columns, column =>
                Math.Min(wanted[column], Math.Max(least[column], cap * shares[column]))
            );
        }

        return Array.ConvertAll(widths, width => width * Math.Min(1, available / widths.Sum()));
    }

    private static double Wanted((string Text, MathNode? Formula) cell) =>
        cell.Formula?.Width() ?? MathSize.TextWidth(cell.Text);

    private static double Least((string Text, MathNode? Formula) cell) =>
        cell.Formula is { } formula
            ? Math.Max(LineBreaker.LeastWidth(formula), Math.Min(formula.Width(), ShortFormula))
            : cell
                .Text.Split(' ', '_')
                .Max(word => MathSize.TextWidth(word[..Math.Min(word.Length, LongestWord)] + " "));
}
