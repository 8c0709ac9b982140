using System.Text.Encodings.Web;
using System.Text.Unicode;

namespace MalariaStochastic.Reports.Typesetting;

/// <summary>Writes formulas as MathML Core, which browsers show with no script.</summary>
internal static class MathMl
{
    private const int MaxLines = 10;

    private static readonly HtmlEncoder Encoder = HtmlEncoder.Create(UnicodeRanges.All);

    /// <summary>One math element for each line. A very long formula is cut short with dots.</summary>
    public static string Lines(MathNode formula, double width)
    {
        List<Row> lines = LineBreaker.Lines(formula, width);
        IEnumerable<Row> shown = lines.Count <= MaxLines ? lines : lines.Take(MaxLines - 1).Append(new(Sign.Ellipsis));
        return string.Join("<br>", shown.Select(line => $"<math displaystyle=\"true\">{Write(line)}</math>"));
    }

    private static string Write(MathNode node) =>
        node switch
        {
            Glyphs { IsItalic: true } glyphs => Group(
                glyphs.Text.EnumerateRunes().Select(letter => $"<mi>{Encoder.Encode(letter.ToString())}</mi>")
            ),
            Glyphs glyphs => $"<mi mathvariant=\"normal\">{Encoder.Encode(glyphs.Text)}</mi>",
            Numeral numeral => $"<mn>{numeral.Text}</mn>",
            Sign { Kind: SignKind.Product } => "<mspace width=\"0.17em\"></mspace>",
            Sign { Kind: SignKind.Break } => "",
            Sign { Kind: SignKind.Space } => "<mspace width=\"0.33em\"></mspace>",
            Sign { Kind: SignKind.Tight } sign => Tight(sign.Text == "*" ? "∗" : sign.Text, stretches: false),
            Sign sign => $"<mo form=\"infix\">{Encoder.Encode(sign.Text)}</mo>",
            Row row => Group(row.Items.Select(Write)),
            Fraction fraction => $"<mfrac>{Write(fraction.Top)}{Write(fraction.Bottom)}</mfrac>",
            SquareRoot root => $"<msqrt>{Write(root.Body)}</msqrt>",
            Scripts { Below: { } below, Above: { } above } scripts =>
                $"<msubsup>{Write(scripts.Base)}{Write(below)}{Write(above)}</msubsup>",
            Scripts { Below: { } below } scripts => $"<msub>{Write(scripts.Base)}{Write(below)}</msub>",
            Scripts scripts => $"<msup>{Write(scripts.Base)}{Write(scripts.Above!)}</msup>",
            Bracketed group => Group([
                Tight(group.Open, group.IsTall()),
                Write(group.Body),
                Tight(group.Close, group.IsTall()),
            ]),
            Summation sum => $"<munder><mo>∑</mo>{Write(sum.Range)}</munder>",
            Cases cases => Group([Tight("{", true), $"<mtable>{string.Concat(cases.Rows.Select(Write))}</mtable>"]),
            _ => throw new ArgumentOutOfRangeException(nameof(node)),
        };

    private static string Write((MathNode Value, MathNode Condition) row) =>
        $"<mtr><mtd>{Write(row.Value)}</mtd><mtd>{Write(row.Condition)}</mtd></mtr>";

    private static string Group(IEnumerable<string> elements)
    {
        string[] all = [.. elements];
        return all.Length == 1 ? all[0] : $"<mrow>{string.Concat(all)}</mrow>";
    }

    private static string Tight(string sign, bool stretches) =>
        $"<mo lspace=\"0\" rspace=\"0\" stretchy=\"{(stretches ? "true" : "false")}\">{sign}</mo>";
}
