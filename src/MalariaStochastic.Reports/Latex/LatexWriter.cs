using System.Text;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Reports.Typesetting;
using static System.FormattableString;

namespace MalariaStochastic.Reports.Latex;

/// <summary>Writes a page's prose, tables and equations as a LaTeX document. Each block stands by itself.</summary>
internal sealed class LatexWriter
{
    // In ems: A4 with margins of 25 mm, at 10 pt.
    private const double LineWidth = 45;
    private const double ColumnGap = 1.2;

    // TeX reads a whole align environment into its fixed memory.
    private const int MaxLinesAligned = 100;

    private readonly StringBuilder text = new();

    private LatexWriter() { }

    public static string Write(Page page)
    {
        var writer = new LatexWriter();
        writer.Line($@"\begin{{center}}\Large {LatexText.Breakable(page.Subject)}\end{{center}}");
        writer.Write(new Prose(ProseKind.Paragraph, page.Lead));
        foreach (Block block in page.Blocks)
        {
            writer.Write(block);
        }

        string body = writer.text.ToString();
        return string.Join('\n', [.. Preamble(body), @"\begin{document}", body + @"\end{document}", ""]);
    }

    private static IEnumerable<string> Preamble(string body)
    {
        yield return "% To paste a part into a paper, load amsmath, array, booktabs and longtable there.";
        yield return @"\documentclass[a4paper]{article}";
        yield return @"\usepackage[margin=25mm]{geometry}";
        yield return @"\usepackage{amsmath,array,booktabs,longtable}";
        yield return @"\allowdisplaybreaks";
        yield return @"\raggedright";
        yield return @"\setlength{\parskip}{0.5em}";
        Rune[] unprintable = LatexText.Unprintable(body);
        if (unprintable.Length == 0 && !LatexText.NeedsT1(body))
        {
            yield break;
        }

        yield return @"\usepackage{iftex}";
        yield return @"\ifPDFTeX";
        if (LatexText.NeedsT1(body))
        {
            yield return @"  \usepackage[T1]{fontenc}";
        }

        foreach (Rune letter in unprintable)
        {
            yield return Invariant($@"  \DeclareUnicodeCharacter{{{letter.Value:X4}}}{{?\allowbreak}}");
        }

        yield return @"\fi";
    }

    private static string Cell((string Text, MathNode? Formula) cell, double width) =>
        cell.Formula is null
            ? LatexText.Breakable(cell.Text)
            : string.Join(
                @" \newline ",
                LineBreaker
                    .Lines(cell.Formula, width)
                    .Select(line => $"${(line.IsTall() ? @"\displaystyle " : "")}{LatexMath.Line(line).Trim()}$")
            );

    private void Line(string line) => text.Append(line).Append('\n');

    private void Write(Block block)
    {
        Line("");
        switch (block)
        {
            case Prose { Kind: ProseKind.Heading } heading:
                Line($@"\section*{{{LatexText.Breakable(heading.Text)}}}");
                break;
            case Prose prose:
                Line(LatexText.Breakable(prose.Text));
                break;
            case Table table:
                Write(table);
                break;
            case EquationList list:
                Write(list);
                break;
            default:
                throw new ArgumentOutOfRangeException(nameof(block), "Only prose, tables and equations are written.");
        }
    }

    private void Write(EquationList list)
    {
        const double EqualSign = 1.5;
        const double Indent = 1;
        Equation[] equations = [.. list.Equations];
        double width = LineWidth - EqualSign - Indent - equations.Max(equation => equation.Left.Width());
        IEnumerable<string> lines = equations.SelectMany(equation =>
            LineBreaker
                .Lines(equation.Right, width)
                .Select(
                    (line, i) => (i == 0 ? $"{LatexMath.Write(equation.Left)} &= " : @"&\quad ") + LatexMath.Line(line)
                )
        );

        // A blank line before a display would add an empty line to the page.
        text.Length--;
        foreach (string[] chunk in lines.Chunk(MaxLinesAligned))
        {
            Line(@"\begin{align*}");
            Line(string.Join(" \\\\\n", chunk.Select(line => "  " + line)));
            Line(@"\end{align*}");
        }
    }

    private void Write(Table table)
    {
        (string Text, MathNode? Formula)[] header = [.. table.Header.Select(name => (name, (MathNode?)null))];
        var rows = table.Cells().ToList();
        double available = LineWidth - ColumnGap * (header.Length - 1);
        double[] widths = ColumnWidths.Of([header, .. rows], available);

        // The widths are shares of the line, so the table follows a paper's own.
        IEnumerable<string> columns = widths.Select(width =>
            Invariant($@">{{\raggedright\arraybackslash}}p{{{width / LineWidth:F3}\linewidth}}")
        );
        if (table.Caption is not null)
        {
            Line(LatexText.Breakable(table.Caption));
        }

        Line($@"\begin{{longtable}}{{@{{}}{string.Concat(columns)}@{{}}}}");
        Line($@"  \toprule {RowOf(header)} \midrule \endhead");
        Line(@"  \bottomrule \endfoot");
        bool isRoomy = rows.Exists(row => row.Any(cell => cell.Formula?.IsTall() == true));
        foreach (var row in rows)
        {
            Line($"  {RowOf(row)}{(isRoomy ? @" \addlinespace[3pt]" : "")}");
        }

        Line(@"\end{longtable}");

        string RowOf((string Text, MathNode? Formula)[] cells) => string.Join(" & ", cells.Zip(widths, Cell)) + @" \\";
    }
}
