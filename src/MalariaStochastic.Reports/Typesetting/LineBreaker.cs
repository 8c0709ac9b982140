namespace MalariaStochastic.Reports.Typesetting;

/// <summary>
/// Breaks a formula into lines before its operators. A fraction, root or bracket stays whole if it fits on a line, and
/// is otherwise rewritten in a form that can break, such as (a)(b)^-1.
/// </summary>
internal static class LineBreaker
{
    // Room on a line for the operator before a part and the brackets round it.
    private const double Slack = 2.5;

    public static List<Row> Lines(MathNode formula, double width)
    {
        if (formula.Width() <= width)
        {
            return [new(formula)];
        }

        List<List<MathNode>> lines =
        [
            [],
        ];
        double used = 0;
        foreach (List<MathNode> run in UnbreakableRuns(Pieces(formula, width - Slack)))
        {
            if (used > 0 && used + run.Sum(MathSize.Width) > width)
            {
                run[0] = run[0] == Sign.Product || run[0] == Sign.Dot ? Sign.Times : run[0];
                lines.Add([]);
                used = 0;
            }

            lines[^1].AddRange(run);
            used += run.Sum(MathSize.Width);
        }

        return lines.ConvertAll(line => new Row(line));
    }

    /// <summary>The narrowest line in which every run fits.</summary>
    public static double LeastWidth(MathNode formula) =>
        UnbreakableRuns(Pieces(formula, 0)).Max(run => run.Sum(MathSize.Width));

    private static List<List<MathNode>> UnbreakableRuns(IEnumerable<MathNode> pieces)
    {
        List<List<MathNode>> runs = [];
        foreach (MathNode piece in pieces)
        {
            if (runs.Count == 0 || piece is Sign { Kind: not SignKind.Tight })
            {
                runs.Add([]);
            }

            runs[^1].Add(piece);
        }

        return runs.Count == 0
            ?
            [
                [],
            ]
            : runs;
    }

    private static IEnumerable<MathNode> Pieces(MathNode node, double width) =>
        node.Width() > width && Opened(node) is { } parts ? parts.SelectMany(part => Pieces(part, width)) : [node];

    private static IReadOnlyList<MathNode>? Opened(MathNode node) =>
        node switch
        {
            Row row => row.Items,
            Glyphs { Text.Length: > ColumnWidths.LongestWord } name => Syllables(name).Items,
            Bracketed group => [Tight(group.Open), group.Body, Tight(group.Close)],
            Scripts { Base: Bracketed group } scripts =>
            [
                Tight(group.Open),
                group.Body,
                scripts with
                {
                    Base = Tight(group.Close),
                },
            ],
            SquareRoot root => [Raised(root.Body, new Numeral("1/2"))],
            Fraction fraction =>
            [
                new Bracketed(fraction.Top),
                Sign.Product,
                Raised(fraction.Bottom, new Row(Sign.Negative, new Numeral("1"))),
            ],
            Cases cases =>
            [
                new Bracketed(Row.List(cases.Rows.Select(row => new Row(row.Value, Sign.Space, row.Condition)))),
            ],
            _ => null,
        };

    private static Row Syllables(Glyphs name) =>
        Row.Join(
            name.Text.EnumerateRunes()
                .Chunk(ColumnWidths.LongestWord / 3)
                .Select(part => new Glyphs(string.Concat(part))),
            new Sign("", SignKind.Break)
        );

    private static Sign Tight(string bracket) => new(bracket, SignKind.Tight);

    private static Scripts Raised(MathNode body, MathNode exponent) => new(new Bracketed(body), null, exponent);
}
