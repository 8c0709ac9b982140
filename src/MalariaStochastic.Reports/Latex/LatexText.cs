using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Reports.Latex;

/// <summary>Escapes text, so that nothing in it is a command, and finds what pdflatex's own fonts lack.</summary>
internal static partial class LatexText
{
    private const string Superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";
    private const string Subscripts = "₀₁₂₃₄₅₆₇₈₉₋₊";
    private const string ScriptMeanings = "0123456789−+";

    // Latin letters and signs that need the T1 encoding, and those that it lacks too.
    private const string OnlyInT1 = "«»ÐðÞþĄąĐđĘęĮįŊŋŲų„‚‹›";

    private static readonly SearchValues<char> T1Characters = SearchValues.Create(OnlyInT1);
    private const string NotInT1 = "ĦħĸĿŀŉŦŧ";
    private const string Punctuation = "–—‘’“”•…€‰™†‡";

    private static readonly Dictionary<char, string> Specials = new()
    {
        ['\\'] = @"\textbackslash{}",
        ['^'] = @"\textasciicircum{}",
        ['~'] = @"\textasciitilde{}",
        ['<'] = @"\textless{}",
        ['>'] = @"\textgreater{}",
        ['|'] = @"\textbar{}",
        ['"'] = "''",
        ['`'] = @"\textasciigrave{}",
        ['['] = "{[}",
        ['*'] = "{*}",
        ['\u00A0'] = "~",
    };

    private static readonly Dictionary<char, string> MathSigns = new()
    {
        ['−'] = "-",
        ['×'] = @"\times",
        ['⋅'] = @"\cdot",
        ['≤'] = @"\le",
        ['≥'] = @"\ge",
        ['≠'] = @"\ne",
        ['≈'] = @"\approx",
        ['∞'] = @"\infty",
        ['∈'] = @"\in",
        ['∅'] = @"\emptyset",
        ['→'] = @"\to",
        ['←'] = @"\leftarrow",
        ['′'] = @"\prime",
        ['⌊'] = @"\lfloor",
        ['⌋'] = @"\rfloor",
        ['⌈'] = @"\lceil",
        ['⌉'] = @"\rceil",
        ['ℛ'] = @"\mathcal{R}",
    };

    /// <summary>The command in math mode for a Greek letter or a sign, or null.</summary>
    public static string? MathCommand(char sign) =>
        GreekLetters.NameOf(sign) is { } name ? @"\" + name : MathSigns.GetValueOrDefault(sign);

    /// <summary>The text, with a place to break after each underscore and within very long words.</summary>
    public static string Breakable(string text)
    {
        string escaped = string.Join(@"\allowbreak{}", BreakPoint().Split(text).Select(Escape));
        return escaped.Replace("--", "-{}-", StringComparison.Ordinal);
    }

    public static string Escape(string text) => string.Concat(Identifier.Normalize(text).Select(Escape));

    public static bool NeedsT1(string document) => document.AsSpan().ContainsAny(T1Characters);

    /// <summary>The characters in a document that pdflatex cannot print without other packages and fonts.</summary>
    public static Rune[] Unprintable(string document) =>
        [.. document.EnumerateRunes().Distinct().Where(letter => !IsPrintable(letter)).Order()];

    private static bool IsPrintable(Rune letter) =>
        letter.Value <= 'ž'
            ? !NotInT1.Contains((char)letter.Value, StringComparison.Ordinal)
            : (Punctuation + OnlyInT1).Contains(letter.ToString(), StringComparison.Ordinal);

    private static string Escape(char letter)
    {
        if (letter is '#' or '$' or '%' or '&' or '_' or '{' or '}')
        {
            return $@"\{letter}";
        }

        if (Specials.TryGetValue(letter, out string? special))
        {
            return special;
        }

        if (Superscripts.IndexOf(letter, StringComparison.Ordinal) is >= 0 and int raised)
        {
            return $@"\textsuperscript{{{Escape(ScriptMeanings[raised])}}}";
        }

        if (Subscripts.IndexOf(letter, StringComparison.Ordinal) is >= 0 and int lowered)
        {
            return $@"\textsubscript{{{Escape(ScriptMeanings[lowered])}}}";
        }

        if (MathCommand(letter) is { } command)
        {
            return $@"\ensuremath{{{command}}}";
        }

        return char.IsControl(letter) || char.IsWhiteSpace(letter) ? " " : letter.ToString();
    }

    // The length is ColumnWidths.LongestWord.
    [GeneratedRegex(@"(?<=[_/])(?=\w)|(?<=(?:\G|[\s_/])[^\s_/]{24})(?=[!-~])")]
    private static partial Regex BreakPoint();
}
