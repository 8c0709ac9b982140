using MalariaStochastic.Diagnostics;
using nietras.SeparatedValues;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Tables;

/// <summary>A line near the top of a file, as one separator splits it.</summary>
internal sealed record HeaderCandidate(char Separator, DataRow Cells);

/// <summary>Splits CSV text into rows. The separator is the one that makes a line near the top the header.</summary>
internal static class CsvText
{
    private const int MaxLinesAboveHeader = 200;
    private const int MaxRows = 1_000_000;
    private const string Separators = ",;\t|";

    /// <summary>Each line is split by itself, so that a stray quote in a title cannot swallow the header.</summary>
    public static IEnumerable<HeaderCandidate> Candidates(SourceText file)
    {
        int start = 0;
        for (int line = 0; line <= MaxLinesAboveHeader && start < file.Text.Length; line++)
        {
            int lineFeed = file.Text.IndexOf('\n', start);
            int end = lineFeed >= 0 ? lineFeed : file.Text.Length;
            foreach (char separator in Separators)
            {
                foreach (DataRow cells in Split(file, start, end, separator))
                {
                    yield return new(separator, cells);
                }
            }

            start = end + 1;
        }
    }

    /// <summary>The rows below the header and as wide as it, without blank rows, comments and repeats of it.</summary>
    public static List<DataRow> RowsBelow(HeaderCandidate header)
    {
        SourceSpan start = header.Cells.PlaceOf(0);
        string[] headings = [.. header.Cells.Select(cell => cell.Text)];
        List<DataRow> rows = [];
        foreach (DataRow row in Split(start.Source, start.Offset, start.Source.Text.Length, header.Separator).Skip(1))
        {
            RequirePairedQuotes(row, header.Separator);
            DataRow fitted = row.WithWidth(headings.Length);
            bool repeatsHeader = fitted.Select(cell => cell.Text).SequenceEqual(headings);
            if (row.IsBlank || CellText.IsComment(row) || repeatsHeader)
            {
                continue;
            }

            RequireNoExtraCells(row, header);
            rows.Add(fitted);
            if (rows.Count > MaxRows)
            {
                throw new ScenarioException(
                    Invariant($"the file has more than {MaxRows:N0} rows, which is the limit."),
                    row.PlaceOf(0)
                );
            }
        }

        return rows;
    }

    /// <summary>Every row between two offsets, with as many cells as it has.</summary>
    public static IEnumerable<DataRow> Split(SourceText file, int from, int to, char separator)
    {
        using SepReader reader = Sep.New(separator)
            .Reader(options => options with { HasHeader = false, DisableColCountCheck = true })
            .FromText(file.Text[from..to]);
        while (reader.MoveNext())
        {
            int count = reader.Current.ColCount;
            Limits.Require(count, Limits.TableColumns, "columns in this row", new(file, from, 1));
            int[] starts = new int[count + 1];
            for (int column = 0; column < count; column++)
            {
                starts[column] = from;
                from += reader.Current[column].Span.Length + 1;
            }

            starts[count] = from;
            yield return new(file, starts, count);
        }
    }

    private static void RequireNoExtraCells(DataRow row, HeaderCandidate header)
    {
        for (int column = header.Cells.Count; column < row.Count; column++)
        {
            if (row[column].Text.Length > 0)
            {
                string hint =
                    header.Separator == ',' ? " A number with a comma in it needs quotes, or a decimal point." : "";
                throw new ScenarioException($"this row has more cells than the header.{hint}", row.PlaceOf(column));
            }
        }
    }

    // A lone quote, as in 5" of rain, would join the following cells or rows into one cell, and so hide them.
    private static void RequirePairedQuotes(DataRow row, char separator)
    {
        for (int column = 0; column < row.Count; column++)
        {
            SourceSpan place = row.PlaceOf(column);
            ReadOnlySpan<char> raw = place.Source.Text.AsSpan(place.Offset, place.Length).Trim();
            if (raw.ContainsAny('\n', separator) && raw is not ['"', .., '"'])
            {
                throw new ScenarioException(
                    "this cell has a quote that is not closed. Remove it, or put the cell in quotes and double it.",
                    place
                );
            }
        }
    }
}
