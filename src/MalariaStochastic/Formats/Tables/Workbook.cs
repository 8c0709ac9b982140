using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Xml;
using ExcelDataReader;
using ExcelDataReader.Exceptions;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Tables;

/// <summary>
/// Turns a sheet of an Excel workbook into CSV text with a line for each row, so that the two are read alike.
/// Only this class uses ExcelDataReader, so that library is loaded only for a workbook.
/// </summary>
internal static class Workbook
{
    // The XML of a sheet is about ten times as long as its CSV.
    private const long MaxUnpackedBytes = 16L * Limits.FileMegabytes << 20;

    public static SourceText ReadSheet(byte[] bytes, string path, TomlValue? sheet, SourceSpan namedAt)
    {
        // ExcelDataReader asks for Windows-1252 by number, even where the workbook does not use it.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            RequireModestSize(bytes, path, namedAt);
            using IExcelDataReader reader = ExcelReaderFactory.CreateReader(new MemoryStream(bytes));
            string name = ChooseSheet(reader, path, sheet, namedAt);
            reader.Reset();
            while (reader.Name != name)
            {
                reader.NextResult();
            }

            return new($"{path}[{name}]", ToCsv(reader, path, namedAt));
        }
        catch (Exception cause) when (IsDamage(cause))
        {
            throw new ScenarioException(
                $"'{path}' cannot be read as an Excel workbook: it is damaged, has a password or is of another kind. "
                    + "Save it as .xlsx or CSV.",
                namedAt,
                cause
            );
        }
    }

    private static bool IsDamage(Exception cause) =>
        cause
            is ExcelReaderException
                or InvalidDataException
                or XmlException
                or IOException
                or FormatException
                or OverflowException
                or ArgumentException
                or IndexOutOfRangeException
                or NotSupportedException;

    private static void RequireModestSize(byte[] bytes, string path, SourceSpan namedAt)
    {
        if (bytes is not [(byte)'P', (byte)'K', ..])
        {
            return;
        }

        using var archive = new ZipArchive(new MemoryStream(bytes));
        if (archive.Entries.Sum(entry => (double)entry.Length) > MaxUnpackedBytes)
        {
            throw new ScenarioException($"'{path}' is too large when unpacked. Save the sheet as CSV.", namedAt);
        }
    }

    private static string ChooseSheet(IExcelDataReader reader, string path, TomlValue? sheet, SourceSpan namedAt)
    {
        List<string> names = [];
        List<string> filled = [];
        for (int i = 0; i < reader.ResultsCount; i++)
        {
            names.Add(reader.Name);
            if (reader.FieldCount > 0 && reader.VisibleState == "visible")
            {
                filled.Add(reader.Name);
            }

            reader.NextResult();
        }

        if (sheet is null && filled.Count == 0)
        {
            throw new ScenarioException($"'{path}' is empty, or is not an Excel workbook.", namedAt);
        }

        if (sheet is null && filled.Count > 1)
        {
            throw new ScenarioException(
                $"'{path}' has the sheets {CellText.List(filled)}. Choose one, as in sheet = \"{filled[0]}\".",
                namedAt
            );
        }

        if (sheet is null)
        {
            return filled[0];
        }

        string? chosen = sheet.Content is long position
            ? names.ElementAtOrDefault((int)Math.Clamp(position - 1, -1, names.Count))
            : names.Find(name => CellText.Key(name) == CellText.Key(sheet.Text()));
        return chosen
            ?? throw new ScenarioException(
                $"'{path}' has no such sheet. Its sheets are {CellText.List(names)}.",
                sheet.Place
            );
    }

    private static string ToCsv(IExcelDataReader reader, string path, SourceSpan namedAt)
    {
        var text = new StringBuilder();
        while (reader.Read())
        {
            var cells = Enumerable.Range(0, reader.FieldCount).Select(column => CellAsText(reader, column));
            text.AppendJoin(',', cells).Append('\n');
            Limits.RequireFileSize(text.Length, path, namedAt);
        }

        return text.ToString();
    }

    // A cell with an error, such as #N/A, has no value, and so reads as missing.
    private static string CellAsText(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            DateTime date => date.ToString(DateFormat(date, reader, column), CultureInfo.InvariantCulture),
            string words => Quoted(words.ReplaceLineEndings(" ")),
            var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
        };

    // Excel stores "Jan 2024" as the first of January, and only the cell's format tells that a month is meant.
    private static string DateFormat(DateTime date, IExcelDataReader reader, int column)
    {
        if (date.TimeOfDay != TimeSpan.Zero)
        {
            return "yyyy-MM-dd HH:mm:ss.FFF";
        }

        string shown = reader.GetNumberFormatString(column) ?? "d";
        return date.Day == 1 && !shown.Contains('d', StringComparison.OrdinalIgnoreCase) ? "yyyy-MM" : "yyyy-MM-dd";
    }

    private static string Quoted(string words) =>
        words.AsSpan().ContainsAny(',', '"') ? $"\"{words.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : words;
}
