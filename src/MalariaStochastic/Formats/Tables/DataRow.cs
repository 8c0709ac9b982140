using System.Collections;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Formats.Tables;

/// <summary>A cell's text without quotes or padding, and where it stands.</summary>
internal sealed record Cell(string Text, SourceSpan Place);

/// <summary>A row of a data file. It keeps only offsets, because a file may have millions of unread cells.</summary>
/// <param name="file">The file's text.</param>
/// <param name="starts">Where each cell starts, then one past the end of the last.</param>
/// <param name="width">The number of cells. Those that the file leaves out are empty.</param>
internal sealed class DataRow(SourceText file, int[] starts, int width) : IReadOnlyList<Cell>
{
    public int Count => width;

    public Cell this[int column]
    {
        get
        {
            SourceSpan place = PlaceOf(column);
            return new(Unquoted(file.Text.Substring(place.Offset, place.Length)), place);
        }
    }

    /// <summary>Whether no cell after the first holds anything.</summary>
    public bool HasOnlyFirstCell => this.Skip(1).All(cell => cell.Text.Length == 0);

    public bool IsBlank => this[0].Text.Length == 0 && HasOnlyFirstCell;

    public static string Unquoted(string raw)
    {
        string text = string.Concat(raw.Select(TokenReader.Plain)).Trim();
        return text is ['"', .. var inner, '"'] ? inner.Replace("\"\"", "\"", StringComparison.Ordinal).Trim() : text;
    }

    public SourceSpan PlaceOf(int column) =>
        column + 1 < starts.Length
            ? new(file, starts[column], starts[column + 1] - starts[column] - 1)
            : new(file, starts[^1] - 1, 0);

    public DataRow WithWidth(int count) => new(file, starts, count);

    public IEnumerator<Cell> GetEnumerator() => Enumerable.Range(0, width).Select(i => this[i]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
