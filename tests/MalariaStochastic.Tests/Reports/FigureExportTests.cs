using System.Buffers.Binary;
using BigGustave;
using CsCheck;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Figures.Export;
using OxyPlot;
using UglyToad.PdfPig;
using UglyToad.PdfPig.Content;

namespace MalariaStochastic.Tests.Reports;

/// <summary>The files are read back by other people's decoders, and areas are checked against geometry.</summary>
public class FigureExportTests
{
    private static readonly ModelSymbols Symbols = ModelSymbols.For(["beta_c"]);

    [Fact]
    public void A_png_is_one_column_wide_at_300_dpi()
    {
        byte[] file = Export(Line("x"), FigureFormat.Png).Bytes;

        // 85 mm at 300 dpi is 1,004 dots, and 300 dpi is 11,811 dots a metre.
        Assert.Equal(1004, Png.Open(file).Width);
        int resolution = file.AsSpan().IndexOf("pHYs"u8) + 4;
        Assert.Equal(11_811, BinaryPrimitives.ReadInt32BigEndian(file.AsSpan(resolution)));
    }

    [Theory]
    [InlineData("<rect x='10.3' y='10' width='20' height='30' fill='#000'/>", 600)]
    [InlineData("<rect x='10' y='10' width='20' height='30' fill='#000' fill-opacity='0.2'/>", 120)]
    [InlineData("<circle cx='50' cy='50' r='20' fill='#000'/>", 400 * Math.PI)]
    [InlineData("<circle cx='50' cy='50' r='20' stroke='#000' stroke-width='2'/>", 80 * Math.PI)]
    [InlineData("<path d='M20 50a20 20 0 1 1 20 20v-20z' fill='#000'/>", 300 * Math.PI)]
    [InlineData("<path d='M20 50a20 20 0 0 0 20 20v-20z' fill='#000'/>", 100 * Math.PI)]
    [InlineData("<polyline points='10,10 40,50' stroke='#000' stroke-width='2'/>", 100)]
    [InlineData("<polyline points='10,10 40,50' stroke='#000' stroke-width='2' stroke-dasharray='6 4'/>", 60)]
    [InlineData("<path d='M10 50h80M50 10v80' stroke='#000' stroke-width='10' stroke-opacity='0.2'/>", 300)]
    [InlineData("<polyline points='50,50 50,-1E+200' stroke='#000' stroke-width='2' stroke-dasharray='6 4'/>", 60)]
    [InlineData("<g transform='translate(95 0)'><g clip-path='url(#c)'><circle r='90' fill='#000'/></g></g>", 50)]
    public void A_shape_is_painted_with_its_area_of_ink(string shape, double area)
    {
        string clip = "<defs><clipPath id='c'><rect width='10' height='10'/></clipPath></defs>";
        Assert.Equal(area, Ink($"{clip}{shape}"), 0.005 * area);
    }

    // The areas are those of fontTools 4.38's AreaPen, in square ems. The last two glyphs are made of components.
    [Theory]
    [InlineData('β', 0.190567)]
    [InlineData('é', 0.143677)]
    [InlineData('ệ', 0.162909)]
    public void A_glyph_has_its_outline(char character, double area)
    {
        TrueTypeFont font = FigureFonts.Regular;
        List<List<ScreenPoint>> contours = font.OutlineOf(font.GlyphOf(new(character))).Flatten(1000);
        double twice = contours.Sum(points => points.Zip(points.Skip(1), (a, b) => a.X * b.Y - b.X * a.Y).Sum());
        Assert.Equal(area, Math.Abs(twice) / 2e6, 1e-5);
    }

    [Fact]
    public void A_pdf_has_real_text_in_an_embedded_subset()
    {
        byte[] file = Export(Line("Rate beta_c in Ségou"), FigureFormat.Pdf).Bytes;
        using var document = PdfDocument.Open(file, new() { UseLenientParsing = false });
        Page page = document.GetPages().Single();
        Assert.Equal(85 / 25.4 * 72, page.Width, 0.01);
        Assert.Contains("Rate βc in Ségou", page.Text, StringComparison.Ordinal);
        Letter accented = page.Letters.Single(letter => letter.Value == "é");
        Assert.Equal(8, accented.PointSize, 0.3);
        Assert.Matches(@"^[A-Z]{6}\+Inter-Regular$", accented.FontName);
        Assert.InRange(file.Length, 1000, 20_000);
    }

    [Theory]
    [InlineData("Png")]
    [InlineData("Pdf")]
    public void A_character_that_the_font_lacks_is_named(string format)
    {
        Assert.Null(Export(Line("ϕ ϵ ɗ Ж 10⁻⁵ ≤"), Enum.Parse<FigureFormat>(format)).Warning);
        Assert.Equal(["蚊", "🦟"], Export(Line("蚊 🦟 蚊"), Enum.Parse<FigureFormat>(format)).MissingCharacters);
    }

    [Fact]
    public void A_group_has_lettered_panels_on_two_columns_and_one_legend()
    {
        var group = new PanelGroup([Line("x"), Line("x"), Line("x")]);
        using var document = PdfDocument.Open(Export(group, FigureFormat.Pdf).Bytes);
        Page page = document.GetPage(1);
        Assert.Equal(174 / 25.4 * 72, page.Width, 0.01);
        Assert.Equal(1, page.Text.AsSpan().Count("ODE"));
        Letter[] letters =
        [
            .. page.Letters.Where(letter => letter.FontName.EndsWith("Bold", StringComparison.Ordinal)),
        ];
        Assert.Equal(["a", "b", "c"], letters.Select(letter => letter.Value));
        Assert.Equal([false, true, false], letters.Select(letter => letter.Location.X > page.Width / 2));
    }

    [Fact]
    public void Any_data_and_text_can_be_exported() =>
        Gen.Select(Gen.OneOfConst(0, 1, -2.5, 1e-300, 1e200, double.NaN).Array[0, 4], Gen.String[0, 8])
            .Check(15, drawn =>
            {
                (double[] values, string text) = drawn;
                Chart chart = new Chart(new(text) { Max = 1 }, Scale.Probability(text)) { Title = text }
                    .Line(text, values, values.Reverse(), Colour.Ode, Stroke.Dashed)
                    .Band(text, values, values.Reverse(), values, Colour.Ode)
                    .Points(text, values, values, Colour.Ode, Symbol.Ring);
                Assert.NotEmpty(Export(chart, FigureFormat.Png).Bytes);
                using var document = PdfDocument.Open(Export(chart, FigureFormat.Pdf).Bytes);
                Assert.NotEmpty(document.GetPage(1).Paths);
            });

    private static Chart Line(string title) => new Chart(new(title), new("y")).Line("ODE", [0, 1], [0, 1], Colour.Ode);

    private static ExportedFigure Export(IDrawing drawing, FigureFormat format) =>
        FigureExport.Write(drawing, format, Symbols, "A figure");

    /// <summary>The darkness of a picture 100 units square, summed over its area, when painted 300 dots wide.</summary>
    private static double Ink(string content)
    {
        Picture picture = SvgReader.Read($"<svg viewBox='0 0 100 100'>{content}</svg>");
        Png image = Png.Open(PngWriter.Write(picture, 25.4));
        return Enumerable.Range(0, 300 * 300).Sum(i => 255 - image.GetPixel(i % 300, i / 300).R) / 255.0 / 9;
    }
}
