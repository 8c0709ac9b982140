using System.Globalization;
using System.Text;

namespace MalariaStochastic.Expressions;

/// <summary>What a name may be made of, and the one spelling of names that look alike.</summary>
internal static class Identifier
{
    // string.Normalize does nothing without ICU, and a name must mean the same on every machine.
    private static readonly (char Accent, string Letters, string Accented)[] Compositions =
    [
        ('\u0300', "AEIOUaeiou", "ÀÈÌÒÙàèìòù"),
        ('\u0301', "AEIOUYaeiouyCcLlNnRrSsZzΑΕΗΙΟΥΩϊαεηιϋουω", "ÁÉÍÓÚÝáéíóúýĆćĹĺŃńŔŕŚśŹźΆΈΉΊΌΎΏΐάέήίΰόύώ"),
        ('\u0302', "AEIOUaeiouCcGgHhJjSsWwYy", "ÂÊÎÔÛâêîôûĈĉĜĝĤĥĴĵŜŝŴŵŶŷ"),
        ('\u0303', "ANOanoIiUu", "ÃÑÕãñõĨĩŨũ"),
        ('\u0304', "AaEeIiOoUu", "ĀāĒēĪīŌōŪū"),
        ('\u0306', "AaEeGgIiOoUuИи", "ĂăĔĕĞğĬĭŎŏŬŭЙй"),
        ('\u0307', "CcEeGgIZz", "ĊċĖėĠġİŻż"),
        ('\u0308', "AEIOUaeiouyYΙΥιυЕе", "ÄËÏÖÜäëïöüÿŸΪΫϊϋЁё"),
        ('\u030A', "AaUu", "ÅåŮů"),
        ('\u030B', "OoUu", "ŐőŰű"),
        ('\u030C', "CcDdEeLlNnRrSsTtZz", "ČčĎďĚěĽľŇňŘřŠšŤťŽž"),
        ('\u0327', "CcGgKkLlNnRrSsTt", "ÇçĢģĶķĻļŅņŖŗŞşŢţ"),
        ('\u0328', "AaEeIiUu", "ĄąĘęĮįŲų"),
    ];

    /// <summary>Time and the logical operators, which a model cannot redefine.</summary>
    public static bool IsReserved(string name) => name is "t" or "and" or "or" or "not";

    public static bool IsValid(string name) => name.Length > 0 && LengthAtStart(name) == name.Length;

    /// <summary>The length of the name that the text starts with, or 0.</summary>
    public static int LengthAtStart(ReadOnlySpan<char> text)
    {
        int length = 0;
        foreach (Rune letter in text.EnumerateRunes())
        {
            if (!(Rune.IsLetter(letter) || letter.Value == '_' || (length > 0 && CanFollow(letter))))
            {
                break;
            }

            length += letter.Utf16SequenceLength;
        }

        return length;
    }

    /// <summary>
    /// Composes the accents of European alphabets, and reads the micro and ohm signs and an equation editor's italic
    /// letters as ordinary ones. The two forms of phi or epsilon stay apart, because papers use them as different
    /// symbols.
    /// </summary>
    public static string Normalize(string name)
    {
        if (Ascii.IsValid(name))
        {
            return name;
        }

        var plain = new StringBuilder();
        foreach (Rune letter in name.EnumerateRunes().Select(Upright))
        {
            (_, string? letters, string accented) = Array.Find(Compositions, row => row.Accent == letter.Value);
            if (plain.Length > 0 && letters?.IndexOf(plain[^1], StringComparison.Ordinal) is >= 0 and int found)
            {
                plain[^1] = accented[found];
            }
            else
            {
                plain.Append(letter.ToString());
            }
        }

        return plain.ToString();
    }

    private static Rune Upright(Rune letter) =>
        new(
            letter.Value switch
            {
                '\u00B5' => 'μ',
                '\u2126' => 'Ω',
                '\u210E' => 'h',
                >= 0x1D434 and <= 0x1D44D => letter.Value - 0x1D434 + 'A',
                >= 0x1D44E and <= 0x1D467 => letter.Value - 0x1D44E + 'a',
                >= 0x1D6E2 and <= 0x1D6FA and not 0x1D6F3 => letter.Value - 0x1D6E2 + 'Α',
                >= 0x1D6FC and <= 0x1D714 => letter.Value - 0x1D6FC + 'α',
                >= 0x1D716 and <= 0x1D71B => "ϵϑϰϕϱϖ"[letter.Value - 0x1D716],
                _ => letter.Value,
            }
        );

    private static bool CanFollow(Rune letter) =>
        letter.Value is (>= '0' and <= '9') or (>= '₀' and <= '₉')
        || Rune.GetUnicodeCategory(letter) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;
}
