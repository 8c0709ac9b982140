using System.Text.RegularExpressions;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Formats.Tables;

/// <summary>Tells data from the other things that people and spreadsheets put in cells.</summary>
internal static partial class CellText
{
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    public static bool IsMissing(string text) => Missing().IsMatch(text);

    /// <summary>As in a row of units or a note: not a number, a date or a missing value, nor a mistyped one.</summary>
    public static bool IsWords(string text) =>
        text.TrimStart('(', '[') is [var first, ..]
        && !char.IsDigit(first)
        && first is not ('-' or '+' or '.' or ',')
        && !IsMissing(text)
        && !SpreadsheetError().IsMatch(text)
        && !DateColumn.IsDateOrMonth(text);

    /// <summary>A spreadsheet's error codes also start with '#', and stand in rows of data.</summary>
    public static bool IsComment(DataRow row) =>
        row[0].Text.StartsWith('#') && (row.HasOnlyFirstCell || !SpreadsheetError().IsMatch(row[0].Text));

    /// <summary>A note or a row of totals, as found below the data.</summary>
    public static bool IsFootnote(DataRow row) =>
        Summary().IsMatch(row[0].Text) || (row.HasOnlyFirstCell && IsWords(row[0].Text));

    /// <summary>A heading or label in the form in which it is compared: letter case and spacing do not count.</summary>
    public static string Key(string text)
    {
        string plain = Identifier.Normalize(DataRow.Unquoted(text)).TrimStart('#');
        return string.Join(' ', plain.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)).ToUpperInvariant();
    }

    /// <summary>The first few texts in quotes, for a message.</summary>
    public static string List(IEnumerable<string> texts)
    {
        const int MaxTexts = 20;
        const int MaxLength = 40;
        return string.Join(", ", texts.Take(MaxTexts).Select(text => $"'{text[..Math.Min(text.Length, MaxLength)]}'"));
    }

    [GeneratedRegex("^((grand )?totals?|sum|mean|average|ann|annual):?$", AnyCase)]
    private static partial Regex Summary();

    [GeneratedRegex(@"^#(#+|N/?[AVD]|[A-Z¡¿/0]+[!?])$")]
    private static partial Regex SpreadsheetError();

    [GeneratedRegex(@"^(|#?n/?a|nan|null|none|missing|[-.?]+)$", AnyCase)]
    private static partial Regex Missing();
}
