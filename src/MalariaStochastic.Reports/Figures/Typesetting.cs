using System.Text;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Figures;

/// <summary>
/// A style of type. Its value is the mark that switches to it within a line: a code point that Unicode sets aside for
/// programs' own use, so that no user's text is read as markup.
/// </summary>
internal enum TextStyle
{
    Plain = 0xFDD0,
    Italic,
    Subscript,
    Superscript,
}

/// <summary>Turns the model's names in a label, and R0, into symbols. All other text stays as it was written.</summary>
internal static class Typesetting
{
    private const char FirstMark = (char)TextStyle.Plain;
    private const char LastMark = (char)TextStyle.Superscript;

    /// <summary>The label with marks of <see cref="TextStyle"/> in it. A label that has some is left alone.</summary>
    public static string Typeset(this ModelSymbols symbols, string label)
    {
        if (label.AsSpan().ContainsAnyInRange(FirstMark, LastMark))
        {
            return label;
        }

        var result = new StringBuilder();
        for (int start = 0, end; start < label.Length; start = end)
        {
            end = start + Math.Max(1, NameLength(label, start));
            string name = label[start..end];
            bool isName = symbols.Contains(name) || name is "R0" or "R₀";
            bool isSymbol = isName && !ReadsAsProse(label.AsSpan(0, start), name, label.AsSpan(end));
            result.Append(isSymbol && symbols.Of(name) is { IsWord: false } symbol ? Marked(symbol) : name);
        }

        return result.ToString();
    }

    public static string Styled(string text, TextStyle style) => $"{(char)style}{text}{(char)TextStyle.Plain}";

    public static bool IsMark(char c) => c is >= FirstMark and <= LastMark;

    /// <summary>The stretches of one line that have one style each.</summary>
    public static IEnumerable<(string Text, TextStyle Style)> Spans(string line)
    {
        var style = TextStyle.Plain;
        int start = 0;
        for (int i = 0; i <= line.Length; i++)
        {
            if (i < line.Length && !IsMark(line[i]))
            {
                continue;
            }

            if (i > start)
            {
                yield return (line[start..i], style);
            }

            style = i < line.Length ? (TextStyle)line[i] : style;
            start = i + 1;
        }
    }

    /// <summary>The size of a style's type, as a share of the line's.</summary>
    public static double SizeShare(this TextStyle style) =>
        style is TextStyle.Subscript or TextStyle.Superscript ? 0.77 : 1;

    /// <summary>How far a style's baseline is below the line's, as a share of the line's size.</summary>
    public static double Drop(this TextStyle style) =>
        style switch
        {
            TextStyle.Subscript => 0.2,
            TextStyle.Superscript => -0.33,
            _ => 0,
        };

    /// <summary>The length of the name at a place, with its index if it has one.</summary>
    private static int NameLength(string label, int start)
    {
        int length = Identifier.LengthAtStart(label.AsSpan(start));
        ReadOnlySpan<char> rest = label.AsSpan(start + length);
        return length > 0 && rest is ['[', ..] ? length + rest.IndexOf(']') + 1 : length;
    }

    // A model may well have names such as a, s and gamma, which are also parts of "a run's" and "gamma-distributed".
    private static bool ReadsAsProse(ReadOnlySpan<char> before, string name, ReadOnlySpan<char> after)
    {
        if (before is [.., '\'' or '’' or '.' or (>= '0' and <= '9')])
        {
            return true;
        }

        if (!name.All(char.IsAsciiLetter))
        {
            return false;
        }

        bool isJoined = after is ['-' or '.' or '\'' or '’', var joined, ..] && char.IsLetter(joined);
        bool isArticle = name is "a" or "A" && after is [' ' or '\n', var next, ..] && char.IsLetterOrDigit(next);
        bool isDistribution =
            name is "beta" or "gamma"
            && (after is ['(', ..] || after.TrimStart().StartsWith("distribut", StringComparison.Ordinal));
        return isJoined || isArticle || isDistribution;
    }

    // No-break spaces keep a subscript on one line.
    private static string Marked(MathSymbol symbol) =>
        Styled(symbol.Base, symbol.IsItalic ? TextStyle.Italic : TextStyle.Plain)
        + Styled(symbol.Subscript.Replace(' ', '\u00A0'), TextStyle.Subscript);
}
