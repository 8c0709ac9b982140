using System.Text;
using OxyPlot;
using static System.FormattableString;
using static MalariaStochastic.Reports.Figures.Export.PdfFile;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>Writes a picture as one PDF page of its own size, in vector shapes and real text.</summary>
internal sealed class PdfWriter
{
    private const double PointsPerMillimetre = 72 / 25.4;

    private readonly StringBuilder content = new();
    private readonly SortedSet<(byte Fill, byte Stroke)> opacities = [];

    private PdfWriter() { }

    public static byte[] Write(Picture picture, double millimetres, string title)
    {
        double width = millimetres * PointsPerMillimetre;
        double scale = width / picture.Width;
        double height = scale * picture.Height;
        var writer = new PdfWriter();

        // From here on y runs down, as in the picture, and joins are round.
        writer.Add("cm 1 j", scale, 0, 0, -scale, 0, height);
        foreach (PictureItem item in picture.Items)
        {
            writer.Draw(item);
        }

        var file = new PdfFile();
        string pages = file.Add("");
        string page = file.Add(
            $"/Type /Page /Parent {pages} /MediaBox [{Numbers(0, 0, width, height)}] "
                + $"/Resources << /Font << {AddFonts(file, picture)} >> /ExtGState << {writer.OpacityStates()} >> >> "
                + $"/Contents {file.AddStream(writer.content.ToString())}"
        );
        file.Replace(pages, $"/Type /Pages /Kids [{page}] /Count 1");
        string catalogue = file.Add($"/Type /Catalog /Pages {pages}");
        string information = file.Add($"/Title <FEFF{Hexadecimal(title)}> /Producer (MalariaStochastic)");
        return file.ToBytes(catalogue, information);
    }

    private static string AddFonts(PdfFile file, Picture picture)
    {
        List<string> entries = [];
        foreach (var texts in picture.Items.OfType<GlyphRun>().GroupBy(run => run.Font, run => run.Text))
        {
            entries.Add($"/{texts.Key.Name} {PdfFont.AddTo(file, texts.Key, string.Concat(texts))}");
        }

        return string.Join(' ', entries);
    }

    private static string StateName((byte Fill, byte Stroke) opacity) =>
        Invariant($"/Opacity{opacity.Fill}-{opacity.Stroke}");

    private string OpacityStates() =>
        string.Join(
            ' ',
            opacities.Select(o => $"{StateName(o)} << /ca {Numbers(o.Fill / 255.0)} /CA {Numbers(o.Stroke / 255.0)} >>")
        );

    private void Add(string operators, params double[] operands) =>
        content.Append(Numbers(operands)).Append(' ').Append(operators).Append('\n');

    private void Draw(PictureItem item)
    {
        Add("q");
        if (item.Clip is { } clip)
        {
            Add("re W n", clip.Left, clip.Top, clip.Width, clip.Height);
        }

        if (item is GlyphRun run)
        {
            DrawText(run);
        }
        else if (item is Shape { Outline.Segments.Count: > 0 } shape)
        {
            DrawShape(shape);
        }

        Add("Q");
    }

    private void SetColours(OxyColor fill, OxyColor stroke)
    {
        (byte, byte) opacity = (OpacityOf(fill), OpacityOf(stroke));
        if (opacity != (byte.MaxValue, byte.MaxValue))
        {
            opacities.Add(opacity);
            Add($"{StateName(opacity)} gs");
        }

        Add("rg", fill.R / 255.0, fill.G / 255.0, fill.B / 255.0);
        Add("RG", stroke.R / 255.0, stroke.G / 255.0, stroke.B / 255.0);

        static byte OpacityOf(OxyColor colour) => colour.IsVisible() ? colour.A : byte.MaxValue;
    }

    private void DrawText(GlyphRun run)
    {
        SetColours(run.Fill, OxyColors.Undefined);
        Add($"BT /{run.Font.Name} 1 Tf");
        Add("Tm", run.Across.X, run.Across.Y, run.Up.X, run.Up.Y, run.Origin.X, run.Origin.Y);
        Add($"{PdfFont.Encode(run.Font, run.Text)} Tj ET");
    }

    private void DrawShape(Shape shape)
    {
        // Viewers smooth the edges of a heat map's cells, which shows seams unless the cells overlap a little.
        const double Overlap = 0.4;
        if (shape is { IsCrisp: true, Fill.A: byte.MaxValue } && !shape.Stroke.IsVisible())
        {
            shape = shape with { Stroke = shape.Fill, Thickness = Overlap };
        }

        SetColours(shape.Fill, shape.Stroke);
        Add($"w [{Numbers(shape.Dashes)}] 0 d", shape.Thickness);
        foreach (Segment segment in shape.Outline.Segments)
        {
            AddSegment(segment);
        }

        Add(
            (shape.Fill.IsVisible(), shape.Stroke.IsVisible()) switch
            {
                (true, true) => "B",
                (true, false) => "f",
                (false, true) => "S",
                (false, false) => "n",
            }
        );
    }

    private void AddSegment(Segment segment)
    {
        (SegmentKind kind, ScreenPoint end, ScreenPoint first, ScreenPoint second) = segment;
        switch (kind)
        {
            case SegmentKind.Move:
                Add("m", end.X, end.Y);
                break;
            case SegmentKind.Line:
                Add("l", end.X, end.Y);
                break;
            case SegmentKind.Curve:
                Add("c", first.X, first.Y, second.X, second.Y, end.X, end.Y);
                break;
            case SegmentKind.Close:
                Add("h");
                break;
        }
    }
}
