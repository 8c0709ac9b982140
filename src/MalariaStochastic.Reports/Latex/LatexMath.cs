using MalariaStochastic.Reports.Typesetting;

namespace MalariaStochastic.Reports.Latex;

/// <summary>Writes formulas for LaTeX's math mode. They need amsmath, and no macro of our own.</summary>
internal static class LatexMath
{
    /// <summary>One of a formula's lines. An operator at its start is kept from being read as a sign.</summary>
    public static string Line(Row line) =>
        (line.Items is [Sign { Kind: SignKind.Operator }, ..] ? "{}" : "") + Write(line);

    public static string Write(MathNode node) =>
        node switch
        {
            Glyphs glyphs => Write(glyphs),
            Numeral numeral => numeral.Text,
            Sign { Kind: SignKind.Product } => @"\,",
            Sign { Kind: SignKind.Break } => "",
            Sign { Kind: SignKind.Space } => @"\;",
            Sign { Kind: SignKind.Tight } sign => Command(sign.Text),
            Sign sign => $" {Command(sign.Text).TrimEnd()} ",
            Row row => string.Concat(row.Items.Select(Write)),
            Fraction fraction => $@"\frac{{{Write(fraction.Top)}}}{{{Write(fraction.Bottom)}}}",
            SquareRoot root => $@"\sqrt{{{Write(root.Body)}}}",
            Scripts scripts => Write(scripts.Base).TrimEnd() + Script('_', scripts.Below) + Script('^', scripts.Above),
            Bracketed group when group.IsTall() =>
                $@"\left{Command(group.Open)}{Write(group.Body)}\right{Command(group.Close)}",
            Bracketed { Open: "|" } group => $@"\lvert {Write(group.Body)}\rvert ",
            Bracketed group => Command(group.Open) + Write(group.Body) + Command(group.Close),
            Summation sum => $@"\sum_{{{Write(sum.Range)}}}",
            Cases cases => $@"\begin{{cases}} {string.Join(@" \\ ", cases.Rows.Select(Write))} \end{{cases}}",
            _ => throw new ArgumentOutOfRangeException(nameof(node)),
        };

    private static string Write((MathNode Value, MathNode Condition) row) =>
        $"{Write(row.Value)} & {Write(row.Condition)}";

    private static string Script(char mark, MathNode? script) => script is null ? "" : $"{mark}{{{Write(script)}}}";

    private static string Command(string sign) =>
        sign switch
        {
            "…" => @"\ldots ",
            "−" => "-",
            [var only] when LatexText.MathCommand(only) is { } command => command + " ",
            _ => sign,
        };

    private static string Write(Glyphs glyphs)
    {
        string text = glyphs.Text;
        if (text is [var only] && LatexText.MathCommand(only) is { } command)
        {
            return command + " ";
        }

        if (text.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_'))
        {
            return glyphs.IsItalic ? text : $@"\mathrm{{{LatexText.Escape(text)}}}";
        }

        return $@"\{(glyphs.IsItalic ? "textit" : "textrm")}{{{LatexText.Escape(text)}}}";
    }
}
