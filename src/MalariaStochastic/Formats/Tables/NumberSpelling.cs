using System.Globalization;
using System.Text.RegularExpressions;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Tables;

/// <summary>
/// Reads a file's numbers, with a decimal point or a decimal comma, and with or without thousands separators.
/// "1,234" could be either side of a thousand, so it is read only when another cell or the scenario settles it.
/// </summary>
internal sealed partial class NumberSpelling
{
    private readonly char separator;
    private readonly char? decimalMark;

    // The cell that showed the decimal mark, unless the scenario gave it.
    private readonly Cell? witness;
    private readonly bool groupsThousands;

    public NumberSpelling(IEnumerable<Cell> cells, char separator, TomlValue? givenMark)
    {
        this.separator = separator;
        decimalMark = givenMark?.Text() switch
        {
            null => null,
            "." => '.',
            "," => ',',
            _ => throw new ScenarioException("'decimal' must be \".\" or \",\".", givenMark.Place),
        };
        groupsThousands = givenMark is not null;
        foreach (Cell cell in cells)
        {
            if (MarkShownBy(cell.Text) is not { } mark)
            {
                continue;
            }

            if (decimalMark is null)
            {
                decimalMark = mark;
                witness = cell;
            }

            groupsThousands |= cell.Text.Contains(Other(mark), StringComparison.Ordinal);
        }
    }

    public static bool IsNumber(string text) => Fits(text, '.') || Fits(text, ',');

    public double Read(Cell cell)
    {
        if (!IsNumber(cell.Text))
        {
            throw new ScenarioException($"'{cell.Text}' is not a number.", cell.Place);
        }

        char mark = MarkOf(cell);
        string digits = string.Concat(cell.Text.Where(c => c != Other(mark) && c is not (' ' or '\'' or '’')));
        double value = double.Parse(digits.Replace(',', '.'), CultureInfo.InvariantCulture);
        if (!double.IsFinite(value))
        {
            throw new ScenarioException($"'{cell.Text}' is too large.", cell.Place);
        }

        return value;
    }

    private static char Other(char mark) => mark == '.' ? ',' : '.';

    private static bool Fits(string text, char mark) =>
        WithPoint().IsMatch(mark == '.' ? text : string.Concat(text.Select(c => c is '.' or ',' ? Other(c) : c)));

    /// <summary>The decimal mark, if the text is a number under only one of the two.</summary>
    private static char? MarkShownBy(string text)
    {
        if (!text.AsSpan().ContainsAny('.', ','))
        {
            return null;
        }

        return (Fits(text, '.'), Fits(text, ',')) switch
        {
            (true, false) => '.',
            (false, true) => ',',
            _ => null,
        };
    }

    private char MarkOf(Cell cell)
    {
        int at = cell.Text.AsSpan().IndexOfAny('.', ',');
        if (at < 0)
        {
            return '.';
        }

        char written = cell.Text[at];
        if (decimalMark is { } mark)
        {
            if (Fits(cell.Text, mark) && (written == mark || groupsThousands))
            {
                return mark;
            }

            string source = witness is null ? "'decimal'" : $"'{witness.Text}' at {witness.Place}";
            string remedy = Fits(cell.Text, mark)
                ? $"If it separates thousands, add decimal = \"{mark}\"."
                : "Use one decimal mark.";
            throw new ScenarioException($"'{cell.Text}' has a different mark from {source}. {remedy}", cell.Place);
        }

        // Where commas separate the cells, a point is never a thousands separator.
        if (written == '.' && separator == ',')
        {
            return '.';
        }

        throw new ScenarioException(
            $"'{cell.Text}' is ambiguous: the '{written}' may be a decimal mark or a thousands separator. "
                + $"Add decimal = \"{written}\" for the first, or decimal = \"{Other(written)}\" for the second.",
            cell.Place
        );
    }

    // Groups before the last may have two digits, as in India.
    [GeneratedRegex(
        """
            ^[-+]?(
              ([0-9]+(\.[0-9]*)? | \.[0-9]+) ([eE][-+]?[0-9]+)?
              | ([1-9][0-9]{0,2}([,\ '’][0-9]{3})* | [1-9][0-9]?(,[0-9]{2})+) [,\ '’][0-9]{3} (\.[0-9]*)?
            )$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex WithPoint();
}
