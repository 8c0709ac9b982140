using System.Globalization;
using System.Text;

namespace MalariaStochastic.Reports.Figures;

/// <summary>Measures, fits and cleans text without a font, from the widths that Helvetica and Arial share.</summary>
internal static class TextMetrics
{
    public const string FontFamily = "Helvetica, Arial, 'Liberation Sans', sans-serif";
    public const double Size = 13;
    public const double LineHeight = 1.2;
    public const double BoldWidening = 1.1;

    // Thousandths of the font size, from the space to the tilde.
    // csharpier-ignore
    private static ReadOnlySpan<short> AsciiWidths =>
        [
            278, 278, 355, 556, 556, 889, 667, 191, 333, 333, 389, 584, 278, 333, 278, 278,
            556, 556, 556, 556, 556, 556, 556, 556, 556, 556, 278, 278, 584, 584, 584, 556,
            1015, 667, 667, 722, 722, 667, 611, 778, 722, 278, 500, 667, 556, 833, 722, 778,
            667, 778, 722, 667, 611, 722, 667, 944, 667, 667, 611, 278, 278, 278, 469, 556,
            333, 556, 556, 500, 556, 556, 278, 556, 556, 222, 222, 500, 222, 833, 556, 556,
            556, 556, 333, 500, 278, 556, 500, 722, 500, 500, 500, 334, 260, 334, 584,
        ];

    /// <summary>The width of one line, which may be typeset. It errs on the wide side beyond ASCII.</summary>
    public static double Width(string line, double size = Size)
    {
        double total = 0;
        var style = TextStyle.Plain;
        foreach (char c in line)
        {
            if (Typesetting.IsMark(c))
            {
                style = (TextStyle)c;
            }
            else
            {
                total += style.SizeShare() * WidthOf(c);
            }
        }

        return total * size / 1000;
    }

    /// <summary>One line, cut short with an ellipsis if it is too wide.</summary>
    public static string Fit(string text, double width, double size = Size)
    {
        text = text.ReplaceLineEndings(" ");
        if (Width(text, size) <= width)
        {
            return text;
        }

        int end = 0;
        while (true)
        {
            int next = end + StringInfo.GetNextTextElementLength(text, end);
            if (next >= text.Length || Width(text[..next] + "…", size) > width)
            {
                break;
            }

            end = next;
        }

        return text[..end] + "…";
    }

    /// <summary>Breaks at spaces into at most so many lines, which are joined by line feeds.</summary>
    public static string Wrap(string text, double width, int maxLines = 2, double size = Size)
    {
        List<string> lines = [];
        foreach (string word in text.Split([' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries))
        {
            if (lines.Count == 0 || (lines.Count < maxLines && Width($"{lines[^1]} {word}", size) > width))
            {
                lines.Add(word);
            }
            else if (Width(lines[^1], size) <= width)
            {
                lines[^1] += " " + word;
            }
        }

        return string.Join('\n', lines.Select(line => Fit(line, width, size)));
    }

    /// <summary>The text without control characters, and without what XML forbids even when escaped.</summary>
    public static string Printable(string text)
    {
        var kept = new StringBuilder(text.Length);
        foreach (Rune rune in text.EnumerateRunes())
        {
            if (rune.Value is '\n' or '\t' || !(Rune.IsControl(rune) || rune.Value is 0xFFFE or 0xFFFF))
            {
                kept.Append(rune.ToString());
            }
        }

        return kept.ToString();
    }

    private static int WidthOf(char c) =>
        c switch
        {
            < ' ' or '\uFFFF' => 0,
            <= '~' => AsciiWidths[c - ' '],
            '\u00A0' => AsciiWidths[0],
            '×' or '−' => 584,
            >= 'α' and <= 'υ' and not 'π' => 600,
            >= '⁰' and <= '₉' => 420,
            < '\u2190' => 720,
            _ => 1000,
        };
}
