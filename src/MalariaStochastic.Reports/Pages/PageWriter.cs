using System.Text.Encodings.Web;
using System.Text.Unicode;
using Fluid;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using Fields = System.Collections.Generic.Dictionary<string, object?>;

namespace MalariaStochastic.Reports.Pages;

/// <summary>
/// A figure as a file of its own. Its stem is safe on any file system and unique in its report, whatever the case.
/// </summary>
internal sealed record FigureFile(string Stem, string Svg);

/// <summary>A figure, a panel or a group of panels, to be laid out again for a file with this stem.</summary>
internal sealed record NamedDrawing(string Stem, IDrawing Drawing, string Description);

internal sealed record WrittenPage(
    string Html,
    IReadOnlyList<FigureFile> Figures,
    IReadOnlyList<NamedDrawing> Drawings,
    ModelSymbols Symbols
);

/// <summary>Renders a page as one HTML file that needs no script and no network.</summary>
internal sealed class PageWriter
{
    // Figures are laid out once for the page's column and once for a phone's; the style sheet shows one.
    private const double WideWidth = 760;
    private const double NarrowWidth = 368;
    private const double PanelFileWidth = 480;

    // A file has a white margin, so that its text stays clear of the edge on a dark page.
    private const double FileMargin = 12;
    private const int MaxRows = 200;
    private const int LongestStem = 60;

    private static readonly Lazy<IFluidTemplate> Template = new(() =>
    {
        using var reader = new StreamReader(typeof(PageWriter).Assembly.GetManifestResourceStream("Page.liquid")!);
        return new FluidParser().Parse(reader.ReadToEnd());
    });

    private readonly List<FigureFile> files = [];
    private readonly List<NamedDrawing> drawings = [];
    private readonly ModelSymbols symbols;
    private int figureCount;
    private int drawingCount;

    private PageWriter(ModelSymbols symbols) => this.symbols = symbols;

    public static WrittenPage Write(Page page, string title, string footer, ModelSymbols? symbols = null)
    {
        var writer = new PageWriter(symbols ?? ModelSymbols.None);
        var context = new TemplateContext();
        context.SetValue(
            "page",
            new Fields
            {
                ["title"] = title,
                ["subject"] = page.Subject,
                ["lead"] = page.Lead,
                ["footer"] = footer,
                ["blocks"] = page.Blocks.Select(writer.Describe).ToArray(),
            }
        );

        // Groups are named last, so that they take no name from a single figure.
        foreach (Panels group in page.Blocks.OfType<Panels>().Where(panels => panels.Charts.Count > 1))
        {
            writer.AddDrawing(group.Name, new PanelGroup(group.Charts), group.Caption);
        }

        string html = Template.Value.Render(context, HtmlEncoder.Create(UnicodeRanges.All));
        return new(html, writer.files, writer.drawings, writer.symbols);
    }

    /// <summary>
    /// Writes a small page and drops it, so that the code for a real one is loaded by the time it is needed.
    /// </summary>
    public static void WarmUp()
    {
        double[] values = [0, 1];
        var chart = new Chart(new("x"), new("y"))
            .Band("band", values, values, values, Colour.Ensemble)
            .Line("line", values, values, Colour.Ode)
            .Points("points", values, values, Colour.Ode)
            .Histogram(null, values, [1], Colour.Ode);
        string[] row = ["1"];
        Write(new Page("", "").Section("").Table(null, [""], [row]).Figure("figure", chart, ""), "", "");
    }

    private static Fields Describe(Table table)
    {
        bool[] numeric = [.. table.Header.Select((_, column) => IsNumeric([.. table.Rows.Select(row => row[column])]))];
        return new()
        {
            ["kind"] = "Table",
            ["caption"] = table.Caption,
            ["header"] = Cells(table.Header),
            ["rows"] = MathFields.WithFormulas(table, [.. table.Rows.Take(MaxRows).Select(Cells)]),
            ["rest"] =
                table.Rows.Count > MaxRows
                    ? $"The first {Phrases.Count(MaxRows)} of {Phrases.Count(table.Rows.Count)} rows are shown."
                    : null,
        };

        Fields[] Cells(IEnumerable<string> row) =>
            [.. row.Select((text, column) => new Fields { ["text"] = text, ["number"] = numeric[column] })];

        static bool IsNumeric(string[] cells) =>
            cells.Any(IsNumber) && cells.All(cell => IsNumber(cell) || cell is "" or Phrases.Missing);

        static bool IsNumber(string text) =>
            text.Length <= 30
            && text.TrimStart('−', '-', '+', '<', '>', '≤', '≥', '±', ' ') is [>= '0' and <= '9' or '∞', ..];
    }

    private Fields Describe(Block block) =>
        block switch
        {
            Prose prose => new() { ["kind"] = prose.Kind.ToString(), ["text"] = prose.Text },
            BulletList list => new() { ["kind"] = "Bullets", ["items"] = list.Items.ToArray() },
            Table table => Describe(table),
            EquationList list => MathFields.Describe(list),
            Figure figure => Describe(figure),
            Panels panels => Describe(panels),
            _ => throw new ArgumentOutOfRangeException(nameof(block)),
        };

    private Fields Describe(Figure figure)
    {
        SvgCanvas wide = LayOut(figure.Drawing, WideWidth);
        AddFile(figure.Name, figure.Drawing, wide, figure.Caption);
        return Numbered(
            figure.Caption,
            wide.ToSvg(figure.Caption),
            Draw(figure.Drawing, NarrowWidth, figure.Caption),
            []
        );
    }

    private Fields Describe(Panels panels)
    {
        if (panels.Charts is [Chart only])
        {
            return Describe(new Figure($"{panels.Name}-{only.Title}", only, panels.Caption));
        }

        foreach (Chart chart in panels.Charts)
        {
            AddFile(
                $"{panels.Name}-{chart.Title}",
                chart,
                LayOut(chart, PanelFileWidth),
                chart.Title ?? panels.Caption
            );
        }

        var legend = new Legend(panels.Charts.SelectMany(chart => chart.Marks));
        string[] charts =
        [
            .. panels.Charts.Select(chart => Draw(chart.Bare, NarrowWidth, chart.Title ?? panels.Caption)),
        ];
        return Numbered(panels.Caption, Draw(legend, WideWidth, "Legend"), Draw(legend, NarrowWidth, "Legend"), charts);
    }

    private Fields Numbered(string caption, string wide, string narrow, string[] panels)
    {
        figureCount++;
        return new()
        {
            ["kind"] = "Figure",
            ["number"] = Phrases.Count(figureCount),
            ["caption"] = caption,
            ["wide"] = wide,
            ["narrow"] = narrow,
            ["panels"] = panels,
        };
    }

    private string Draw(IDrawing drawing, double width, string description) =>
        LayOut(drawing, width).ToSvg(description);

    private SvgCanvas LayOut(IDrawing drawing, double width)
    {
        drawingCount++;
        return SvgCanvas.Of(drawing, width, FormattableString.Invariant($"clip{drawingCount}"), symbols);
    }

    private void AddFile(string name, IDrawing drawing, SvgCanvas laidOut, string description)
    {
        string stem = AddDrawing(name, drawing, description);
        files.Add(new(stem, laidOut.ToSvg(description, FileMargin)));
    }

    /// <summary>Returns the stem that it is given.</summary>
    private string AddDrawing(string name, IDrawing drawing, string description)
    {
        // What follows a colon in a title explains the name before it.
        string safe = string.Concat(
            name.Split(':')[0].Take(LongestStem).Select(c => char.IsLetterOrDigit(c) || c == '_' ? c : ' ')
        );
        string wanted = string.Join('-', safe.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        string stem = wanted;
        for (
            int copy = 2;
            drawings.Exists(other => other.Stem.Equals(stem, StringComparison.OrdinalIgnoreCase));
            copy++
        )
        {
            stem = FormattableString.Invariant($"{wanted}-{copy}");
        }

        drawings.Add(new(stem, drawing, description));
        return stem;
    }
}
