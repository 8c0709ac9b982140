namespace MalariaStochastic.Cli.Output;

/// <summary>
/// Aligned columns with one line for each row, whatever the screen's width, so that the output can be searched and
/// piped.
/// </summary>
internal static class TextTable
{
    // One long cell must not push every other row off the screen.
    private const int WidestPadding = 64;

    public static IEnumerable<string> Lines(IEnumerable<string[]> rows)
    {
        string[][] cells = [.. rows.Select(row => row.Select(cell => cell.ReplaceLineEndings(" ")).ToArray())];
        int columns = cells.FirstOrDefault()?.Length ?? 0;
        int[] widths = [.. Enumerable.Range(0, columns).Select(column => Width(cells, column))];
        return cells.Select(row => Line(row, widths));
    }

    private static int Width(string[][] cells, int column) =>
        Math.Min(WidestPadding, cells.Max(row => row[column].Length));

    private static string Line(string[] row, int[] widths)
    {
        IEnumerable<string> padded = row.Select((cell, column) => cell.PadRight(widths[column]));
        return string.Join("  ", padded.Where(cell => cell.Length > 0)).TrimEnd();
    }
}
