using System.Globalization;
using System.Text.RegularExpressions;

namespace MalariaStochastic.Formats.Tables;

/// <summary>
/// Reads a file's numbers, with a decimal point or a decimal comma. "1,234" could be either side of a thousand, so it is
/// read only when another cell shows which mark the file uses.
/// </summary>
internal sealed partial class NumberSpelling(IEnumerable<Cell> cells, char separator)
{
    private readonly Cell? witness = cells.FirstOrDefault(cell =>
        Plain().IsMatch(cell.Text) && Mark(cell) is not null && !CouldBeGrouped().IsMatch(cell.Text)
    );

    public double Read(Cell cell)
    {
        if (!Plain().IsMatch(cell.Text))
        {
            string fault = Grouped().IsMatch(cell.Text)
                ? "has a thousands separator. Save the numbers without one"
                : "is not a number";
            throw new ScenarioException($"'{cell.Text}' {fault}.", cell.Place);
        }

        if (Mark(cell) is { } mark)
        {
            RequireDecimal(mark, cell);
        }

        double value = double.Parse(cell.Text.Replace(',', '.'), CultureInfo.InvariantCulture);
        return double.IsFinite(value) ? value : throw new ScenarioException($"'{cell.Text}' is too large.", cell.Place);
    }

    private static char? Mark(Cell cell) =>
        cell.Text.AsSpan().IndexOfAny('.', ',') is >= 0 and int at ? cell.Text[at] : null;

    private void RequireDecimal(char mark, Cell cell)
    {
        if (witness is not null && Mark(witness) != mark)
        {
            throw new ScenarioException(
                $"'{cell.Text}' has a different mark from '{witness.Text}' at {witness.Place}. Use one decimal mark, and no thousands separators.",
                cell.Place
            );
        }

        // Where commas separate the cells, a point is never a thousands separator.
        if (witness is null && (mark, separator) is not ('.', ','))
        {
            throw new ScenarioException(
                $"'{cell.Text}' is ambiguous: the '{mark}' may be a decimal mark or a thousands separator. Write {cell.Text}0 for the first, or save the numbers without separators.",
                cell.Place
            );
        }
    }

    [GeneratedRegex(@"^[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?$")]
    private static partial Regex Plain();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex CouldBeGrouped();

    [GeneratedRegex(@"^[-+]?[0-9]{1,3}([., '’][0-9]{2,3})+([.,][0-9]+)?$", RegexOptions.NonBacktracking)]
    private static partial Regex Grouped();
}
