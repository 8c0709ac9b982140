using System.Text.RegularExpressions;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using nietras.SeparatedValues;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Tables;

/// <summary>A cell's text without quotes or padding, and where it stands.</summary>
internal sealed record Cell(string Text, SourceSpan Place);

/// <summary>Two named columns of a CSV file. The separator is the one that makes a line near the top their header.</summary>
internal sealed partial record CsvColumns(char Separator, List<Cell> Times, List<Cell> Values)
{
    private const int MaxLinesAboveHeader = 200;
    private const string Separators = ",;\t|";

    /// <param name="file">The CSV file.</param>
    /// <param name="time">The heading of the times, and where the scenario asks for it.</param>
    /// <param name="value">The same for the values.</param>
    public static CsvColumns Read(SourceText file, Cell time, Cell value)
    {
        (char separator, List<Cell> header) = Candidates(file)
            .FirstOrDefault(line => Has(line.Cells, time) && Has(line.Cells, value));
        if (header is null)
        {
            throw NoHeader(file, time, value);
        }

        (int timeColumn, int valueColumn) = (Column(header, time), Column(header, value));
        var columns = new CsvColumns(separator, [], []);
        Cell? footnote = null;
        foreach (List<Cell> row in Rows(file, header[0].Place.Offset, file.Text.Length, separator).Skip(1))
        {
            RequirePairedQuotes(row, separator);
            if (row.TrueForAll(cell => cell.Text.Length == 0) || IsComment(row) || (Has(row, time) && Has(row, value)))
            {
                continue;
            }

            if (
                columns.Times.Count == 0
                && IsWords(row.ElementAtOrDefault(valueColumn))
                && row.ElementAtOrDefault(timeColumn) is var unit
                && (IsWords(unit) || unit?.Text is "")
            )
            {
                continue;
            }

            if (IsFootnote(row))
            {
                footnote ??= row[0];
                continue;
            }

            if (footnote is not null)
            {
                throw new ScenarioException(
                    "this line interrupts the table. Remove it, or start it with '#'.",
                    footnote.Place
                );
            }

            if (row.Skip(header.Count).FirstOrDefault(cell => cell.Text.Length > 0) is { } extra)
            {
                throw new ScenarioException(
                    $"this row has more cells than the header.{(separator == ',' ? " A number with a comma in it needs quotes, or a decimal point." : "")}",
                    extra.Place
                );
            }

            columns.Times.Add(Filled(row, timeColumn, time));
            columns.Values.Add(Filled(row, valueColumn, value));
            if (columns.Times.Count > Limits.TableRows)
            {
                throw new ScenarioException(
                    Invariant($"the table has more than {Limits.TableRows:N0} rows, which is the limit."),
                    row[0].Place
                );
            }
        }

        return columns;
    }

    // As in a row of units or a note: not a number, a date or a missing value, nor a mistyped one.
    private static bool IsWords(Cell? cell) =>
        cell?.Text.TrimStart('(', '[') is [var first, ..]
        && !char.IsDigit(first)
        && first is not ('-' or '+' or '.' or ',')
        && !Missing().IsMatch(cell.Text)
        && !SpreadsheetError().IsMatch(cell.Text)
        && !DateColumn.IsDate(cell.Text);

    // A spreadsheet's error codes start the same way, and stand in rows of data.
    private static bool IsComment(List<Cell> row) =>
        row[0].Text.StartsWith('#')
        && (row.Skip(1).All(cell => cell.Text.Length == 0) || !SpreadsheetError().IsMatch(row[0].Text));

    private static bool IsFootnote(List<Cell> row) =>
        Summary().IsMatch(row[0].Text) || (row.Skip(1).All(cell => cell.Text.Length == 0) && IsWords(row[0]));

    // Each line is split by itself, so that a stray quote in a title cannot swallow the header.
    private static IEnumerable<(char Separator, List<Cell> Cells)> Candidates(SourceText file)
    {
        for (int line = 0, start = 0; line <= MaxLinesAboveHeader && start < file.Text.Length; line++)
        {
            int end = file.Text.IndexOf('\n', start) is >= 0 and int found ? found : file.Text.Length;
            foreach (char separator in Separators)
            {
                foreach (List<Cell> cells in Rows(file, start, end, separator))
                {
                    yield return (separator, cells);
                }
            }

            start = end + 1;
        }
    }

    public static IEnumerable<List<Cell>> Rows(SourceText file, int from, int to, char separator)
    {
        using SepReader reader = Sep.New(separator)
            .Reader(options => options with { HasHeader = false, DisableColCountCheck = true })
            .FromText(file.Text[from..to]);
        while (reader.MoveNext())
        {
            Limits.Require(reader.Current.ColCount, Limits.TableColumns, "columns in this row", new(file, from, 1));
            List<Cell> cells = [];
            for (int column = 0; column < reader.Current.ColCount; column++)
            {
                string raw = reader.Current[column].ToString();
                cells.Add(new(Unquoted(raw), new(file, from, raw.Length)));
                from += raw.Length + 1;
            }

            yield return cells;
        }
    }

    private static string Unquoted(string raw)
    {
        string text = string.Concat(raw.Select(TokenReader.Plain)).Trim();
        return text is ['"', .. var inner, '"'] ? inner.Replace("\"\"", "\"", StringComparison.Ordinal).Trim() : text;
    }

    // A lone quote, as in 5" of rain, would join the following cells or rows into one cell, and so hide them.
    private static void RequirePairedQuotes(List<Cell> row, char separator)
    {
        foreach (SourceSpan place in row.Select(cell => cell.Place))
        {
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

    private static string Heading(string text) =>
        string.Join(
                ' ',
                Identifier
                    .Normalize(Unquoted(text))
                    .TrimStart('#')
                    .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
            )
            .ToUpperInvariant();

    private static bool Has(List<Cell> row, Cell name) => row.Exists(cell => Heading(cell.Text) == Heading(name.Text));

    private static int Column(List<Cell> header, Cell name)
    {
        List<Cell> alike = header.FindAll(cell => Heading(cell.Text) == Heading(name.Text));
        List<Cell> matches = alike.FindAll(cell => cell.Text == name.Text) is [var exact] ? [exact] : alike;
        return matches.Count == 1
            ? header.IndexOf(matches[0])
            : throw new ScenarioException($"two columns are headed '{name.Text}'. Rename one.", matches[1].Place);
    }

    private static Cell Filled(List<Cell> row, int column, Cell name)
    {
        Cell cell =
            column < row.Count
                ? row[column]
                : new("", row[^1].Place with { Offset = row[^1].Place.Offset + row[^1].Place.Length, Length = 0 });
        return Missing().IsMatch(cell.Text)
            ? throw new ScenarioException(
                $"the column '{name.Text}' has a gap here. Fill it in, or delete the row to bridge the gap from its neighbours.",
                cell.Place
            )
            : cell;
    }

    private static ScenarioException NoHeader(SourceText file, Cell time, Cell value)
    {
        List<Cell>? likeliest = Candidates(file)
            .Select(line => line.Cells.FindAll(cell => cell.Text.Length > 0))
            .Where(cells => cells.Count > 0)
            .OrderByDescending(cells => cells.Count > 1 && (Has(cells, time) || Has(cells, value)))
            .ThenByDescending(cells => cells.Count)
            .FirstOrDefault();
        if (likeliest is null)
        {
            return new($"'{file.Name}' is empty.", time.Place);
        }

        (string key, Cell absent) = Has(likeliest, time) ? ("value", value) : ("time", time);
        string hint = Spelling.Hint(absent.Text, likeliest.Select(cell => cell.Text));
        string headings = string.Join(
            ", ",
            likeliest.Take(20).Select(cell => $"'{(cell.Text.Length > 40 ? cell.Text[..40] : cell.Text)}'")
        );
        return new(
            $"'{file.Name}' has no column '{absent.Text}'.{(hint.Length > 0 ? hint : $" Its header seems to be {headings}. Name the column with {key} = \"...\".")}",
            absent.Place
        );
    }

    [GeneratedRegex("^((grand )?totals?|sum|mean|average):?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Summary();

    [GeneratedRegex(@"^#(#+|N/?[AVD]|[A-Z¡¿/0]+[!?])$")]
    private static partial Regex SpreadsheetError();

    [GeneratedRegex(
        @"^(|#?n/?a|nan|null|none|missing|[-.?]+)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Missing();
}
