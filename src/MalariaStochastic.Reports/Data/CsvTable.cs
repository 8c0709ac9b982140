using System.Globalization;
using System.Text;

namespace MalariaStochastic.Reports.Data;

/// <summary>
/// A table as RFC 4180 has it, with line feeds. A cell is text, a number, a bool or null; null and NaN are left empty.
/// Rows are read as they are written, so they need not all be in memory.
/// </summary>
internal sealed record CsvTable(string FileName, IReadOnlyList<string> Header, IEnumerable<object?[]> Rows)
{
    /// <summary>
    /// Hands over further rows one at a time, for a source such as a simulation that cannot be enumerated.
    /// </summary>
    public Action<Action<object?[]>>? MoreRows { get; init; }

    /// <summary>The heading for the values of a varied name, which is told apart from any result's heading.</summary>
    public static string SettingColumn(string name, IEnumerable<string> results) =>
        results.Contains(name) ? name + "_set" : name;

    public void Write(Stream stream) => Write(stream, CancellationToken.None);

    public void Write(Stream stream, CancellationToken cancellation)
    {
        using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true);
        foreach (object?[] row in Rows.Prepend([.. Header]))
        {
            WriteRow(row);
        }

        MoreRows?.Invoke(WriteRow);

        void WriteRow(object?[] row)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int i = 0; i < row.Length; i++)
            {
                if (i > 0)
                {
                    writer.Write(',');
                }

                writer.Write(Cell(row[i]));
            }

            writer.Write('\n');
        }
    }

    private static string Cell(object? value) =>
        value switch
        {
            null or double.NaN => "",
            double.PositiveInfinity => "Inf",
            double.NegativeInfinity => "-Inf",
            double number => (number + 0.0).ToString(CultureInfo.InvariantCulture),
            bool truth => truth ? "true" : "false",
            string text => Quoted(text),
            IFormattable number => number.ToString(null, CultureInfo.InvariantCulture),
            _ => throw new ArgumentException($"A {value.GetType().Name} has no CSV form.", nameof(value)),
        };

    private static string Quoted(string text)
    {
        // A spreadsheet would run such text as a formula.
        if (text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..])
        {
            text = "'" + text;
        }

        bool needsQuotes = text.Any(character => character is ',' or ';' or '"' or '\t' or '\r' or '\n');
        if (!needsQuotes)
        {
            return text;
        }

        string escaped = text.Replace("\"", "\"\"", StringComparison.Ordinal);
        return $"\"{escaped}\"";
    }
}
