using System.Collections.Immutable;
using System.Globalization;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Tables;

namespace MalariaStochastic.Formats.Draws;

/// <summary>The numbers in a CSV file that has a row for each draw.</summary>
/// <param name="Columns">The headings of the columns that were wanted.</param>
/// <param name="Rows">Their values. A chain's rows are together, in the order written.</param>
/// <param name="Others">The other headings, apart from those that samplers add.</param>
/// <param name="IsChain">Whether a column numbers the chains.</param>
internal sealed record DrawTable(
    ImmutableArray<string> Columns,
    ImmutableArray<double[]> Rows,
    ImmutableArray<string> Others,
    bool IsChain
)
{
    private static readonly string[] ChainHeadings = [".chain", "chain"];
    private static readonly string[] WeightHeadings = [".log_weight", "log_weight", "weight", "weights"];
    private static readonly string[] SamplerHeadings = ["", "chain", "iteration", "draw", "r0", "log_likelihood"];

    /// <summary>Null if no line near the top has a heading that is wanted.</summary>
    public static DrawTable? Read(SourceText file, Predicate<string> isWanted)
    {
        HeaderCandidate? header = CsvText.Candidates(file).FirstOrDefault(line => HeadingsOf(line).Exists(isWanted));
        if (header is null)
        {
            return null;
        }

        List<string> headings = HeadingsOf(header);
        int[] wanted = [.. Enumerable.Range(0, headings.Count).Where(column => isWanted(headings[column]))];
        int weights = headings.FindIndex(heading => WeightHeadings.Contains(heading) && !isWanted(heading));
        if (weights >= 0)
        {
            throw new ScenarioException(
                "draws must have equal weights. Resample them by their weights first, and remove this column.",
                header.Cells.PlaceOf(weights)
            );
        }

        List<DataRow> rows = CsvText.RowsBelow(header);
        if (rows.Count == 0)
        {
            throw new ScenarioException("there are no draws below this header.", header.Cells.PlaceOf(0));
        }

        int chain = headings.FindIndex(heading => ChainHeadings.Contains(heading) && !isWanted(heading));
        if (chain >= 0)
        {
            rows = [.. rows.GroupBy(row => row[chain].Text).SelectMany(ofChain => ofChain)];
        }

        double[][] columns = [.. wanted.Select(column => Numbers(rows, column, header.Separator))];
        return new(
            [.. wanted.Select(column => headings[column])],
            [.. rows.Select((_, row) => Array.ConvertAll(columns, column => column[row]))],
            [.. headings.Where(heading => !isWanted(heading) && !IsAddedBySampler(heading))],
            IsChain: chain >= 0 && rows.Count > 1
        );
    }

    private static List<string> HeadingsOf(HeaderCandidate line) =>
        [.. line.Cells.Select(cell => Identifier.Normalize(cell.Text))];

    // R's 'posterior' starts its own names with a dot, and Stan ends them with two underscores.
    private static bool IsAddedBySampler(string heading) =>
        heading is ['.', ..] or [.., '_', '_'] || SamplerHeadings.Contains(heading);

    private static double[] Numbers(List<DataRow> rows, int column, char separator)
    {
        Cell[] cells = [.. rows.Select(row => row[column])];
        var spelling = new Lazy<NumberSpelling>(() => new(cells, separator, givenMark: null));
        return Array.ConvertAll(cells, Number);

        double Number(Cell cell)
        {
            if (CellText.IsMissing(cell.Text))
            {
                throw new ScenarioException("a draw needs a number in every column. Remove this row.", cell.Place);
            }

            bool isPlain = double.TryParse(
                cell.Text,
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out double plain
            );
            return isPlain && double.IsFinite(plain) ? plain : spelling.Value.Read(cell);
        }
    }
}
