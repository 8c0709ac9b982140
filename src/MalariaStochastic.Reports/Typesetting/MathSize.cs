namespace MalariaStochastic.Reports.Typesetting;

/// <summary>Estimates the size of a formula in ems of Computer Modern, erring on the wide side.</summary>
internal static class MathSize
{
    private const double ScriptScale = 0.8;

    public static double Width(this MathNode node) =>
        node switch
        {
            Glyphs glyphs => TextWidth(glyphs.Text) * (glyphs.IsItalic ? 1.12 : 1),
            Numeral numeral => 0.5 * numeral.Text.Length,
            Sign { Kind: SignKind.Relation } => 1.45,
            Sign { Kind: SignKind.Operator } sign => sign == Sign.Dot ? 0.75 : 1.25,
            Sign { Kind: SignKind.Product } => 0.17,
            Sign { Kind: SignKind.Break } => 0,
            Sign sign => sign.Text is "−" or "…" ? 1 : 0.39,
            Row row => row.Items.Sum(Width),
            Fraction fraction => Math.Max(fraction.Top.Width(), fraction.Bottom.Width()) + 0.25,
            SquareRoot root => root.Body.Width() + 1.1,
            Scripts scripts => scripts.Base.Width()
                + ScriptScale * Math.Max(scripts.Below?.Width() ?? 0, scripts.Above?.Width() ?? 0),
            Bracketed group => group.Body.Width() + (group.IsTall() ? 1.8 : 0.8),
            Summation sum => Math.Max(1.5, ScriptScale * sum.Range.Width()) + 0.35,
            Cases cases => cases.Rows.Max(row => row.Value.Width())
                + cases.Rows.Max(row => row.Condition.Width())
                + 2.3,
            _ => throw new ArgumentOutOfRangeException(nameof(node)),
        };

    /// <summary>Whether brackets round it must grow.</summary>
    public static bool IsTall(this MathNode node) =>
        node switch
        {
            Fraction or Summation or Cases => true,
            Row row => row.Items.Any(IsTall),
            SquareRoot root => root.Body.IsTall(),
            Scripts scripts => scripts.Base.IsTall(),
            Bracketed group => group.Body.IsTall(),
            _ => false,
        };

    public static double TextWidth(string text) =>
        text.Sum(letter =>
            letter switch
            {
                'i' or 'j' or 'l' or ' ' or '.' or ',' => 0.33,
                'f' or 'r' or 't' => 0.42,
                'm' or 'w' or '#' or '%' or '&' or '@' or '+' or '=' or '<' or '>' or (>= 'A' and <= 'Z') => 0.82,
                '_' => 0.78,
                > '\u03FF' => 1,
                _ => 0.54,
            }
        );
}
