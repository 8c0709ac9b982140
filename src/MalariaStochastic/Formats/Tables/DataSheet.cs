using System.Runtime.CompilerServices;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Tables;

/// <summary>A CSV file or a workbook's sheet. It is read and split once, however many tables use it.</summary>
internal sealed class DataSheet
{
    // The sheets that a scenario's text names live as long as that text, so a scenario loaded again reads them again.
    private static readonly ConditionalWeakTable<SourceText, Dictionary<(string, object?), DataSheet>> Opened = [];

    private readonly List<DataBlock> blocks = [];

    private DataSheet(SourceText text) => Text = text;

    public SourceText Text { get; }

    public static DataSheet Open(TomlValue file, TomlValue? sheet)
    {
        string path = InputFile.Beside(file.Place.Source, file.Text());
        var sheets = Opened.GetOrCreateValue(file.Place.Source);
        lock (sheets)
        {
            if (!sheets.TryGetValue((path, sheet?.Content), out DataSheet? opened))
            {
                opened = new(Read(path, file, sheet));
                sheets[(path, sheet?.Content)] = opened;
            }

            return opened;
        }
    }

    /// <summary>The rows below the first line that passes a test of its headings, or null if no line does.</summary>
    public DataBlock? Below(Func<Headings, bool> isHeader)
    {
        lock (blocks)
        {
            if (blocks.Find(block => isHeader(block.Headings)) is { } known)
            {
                return known;
            }

            HeaderCandidate? header = CsvText.Candidates(Text).FirstOrDefault(line => isHeader(new(line.Cells)));
            if (header is null)
            {
                return null;
            }

            blocks.Add(new(header));
            return blocks[^1];
        }
    }

    private static SourceText Read(string path, TomlValue file, TomlValue? sheet)
    {
        if (file.Place.Source.IsEmbedded)
        {
            return BuiltInScenarios.DataFile(file.Text());
        }

        byte[] bytes = InputFile.ReadBytes(path, file.Place);
        bool isWorkbook = bytes is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];
        if (isWorkbook)
        {
            return Workbook.ReadSheet(bytes, path, sheet, file.Place);
        }

        if (sheet is not null)
        {
            throw new ScenarioException($"'sheet' applies only to a workbook, and '{path}' is text.", sheet.KeyPlace);
        }

        return InputFile.Decode(bytes, path, file.Place);
    }
}

/// <summary>A header and all the rows below it.</summary>
internal sealed class DataBlock(HeaderCandidate header)
{
    private readonly Dictionary<int, ILookup<string, DataRow>> groups = [];

    public char Separator => header.Separator;

    public Headings Headings { get; } = new(header.Cells);

    public List<DataRow> Rows { get; } = CsvText.RowsBelow(header);

    /// <summary>The rows by the <see cref="CellText.Key"/> of one column.</summary>
    public ILookup<string, DataRow> GroupedBy(int column)
    {
        lock (groups)
        {
            if (!groups.TryGetValue(column, out ILookup<string, DataRow>? grouped))
            {
                grouped = Rows.ToLookup(row => CellText.Key(row[column].Text));
                groups[column] = grouped;
            }

            return grouped;
        }
    }
}
