using System.Globalization;
using System.Text.RegularExpressions;

namespace MalariaStochastic.Formats.Tables;

/// <summary>Months by name in English, French, Spanish and Portuguese, whole or shortened.</summary>
internal static partial class MonthNames
{
    private const int ShortestAbbreviation = 3;

    private static readonly string[][] Names =
    [
        ["JANUARY", "JANVIER", "ENERO", "JANEIRO"],
        ["FEBRUARY", "FEVRIER", "FEBRERO", "FEVEREIRO"],
        ["MARCH", "MARS", "MARZO", "MARCO"],
        ["APRIL", "AVRIL", "ABRIL"],
        ["MAY", "MAI", "MAYO", "MAIO"],
        ["JUNE", "JUIN", "JUNIO", "JUNHO"],
        ["JULY", "JUILLET", "JULIO", "JULHO"],
        ["AUGUST", "AOUT", "AGOSTO"],
        ["SEPTEMBER", "SEPTEMBRE", "SEPTIEMBRE", "SETIEMBRE", "SETEMBRO"],
        ["OCTOBER", "OCTOBRE", "OCTUBRE", "OUTUBRO"],
        ["NOVEMBER", "NOVEMBRE", "NOVIEMBRE", "NOVEMBRO"],
        ["DECEMBER", "DECEMBRE", "DICIEMBRE", "DEZEMBRO"],
    ];

    /// <summary>The month from 1 to 12, or null if the word names none, or could name two.</summary>
    public static int? Number(string word)
    {
        string key = WithoutAccents(word.TrimEnd('.'));
        if (key.Length < ShortestAbbreviation || !char.IsLetter(key[0]))
        {
            return null;
        }

        int first = Array.FindIndex(Names, Matches);
        return first >= 0 && first == Array.FindLastIndex(Names, Matches) ? first + 1 : null;

        bool Matches(string[] names) => names.Any(name => name.StartsWith(key, StringComparison.Ordinal));
    }

    /// <summary>Turns "1er févr. 2024" or "1 de febrero de 2024" into "1 Feb 2024".</summary>
    public static string InEnglish(string date) =>
        Word()
            .Replace(Filler().Replace(date, ""), word =>
                Number(word.Value) is { } month
                    ? CultureInfo.InvariantCulture.DateTimeFormat.GetAbbreviatedMonthName(month)
                    : word.Value
            );

    /// <summary>The text in capitals, without the accents that these languages use in dates.</summary>
    public static string WithoutAccents(string text)
    {
        const string Accented = "ÉÊÛÇÑÍ";
        const string Plain = "EEUCNI";
        return string.Concat(
            text.ToUpperInvariant()
                .Where(c => char.GetUnicodeCategory(c) != UnicodeCategory.NonSpacingMark)
                .Select(c => Accented.IndexOf(c, StringComparison.Ordinal) is >= 0 and int at ? Plain[at] : c)
        );
    }

    [GeneratedRegex(@"\p{L}[\p{L}\p{Mn}]{2,}\.?")]
    private static partial Regex Word();

    [GeneratedRegex(@"\b[dD][eE][lL]? |(?<=[0-9])(er|st|nd|rd|th|º)(?= )")]
    private static partial Regex Filler();
}
