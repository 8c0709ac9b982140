using System.Text;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Figures.Export;

internal enum FigureFormat
{
    Svg,
    Png,
    Pdf,
}

/// <summary>A figure's file, and the characters in it that the font lacks.</summary>
internal sealed record ExportedFigure(byte[] Bytes, IReadOnlyList<string> MissingCharacters)
{
    public string? Warning => FigureExport.WarningOf(MissingCharacters);
}

/// <summary>
/// Writes a figure at the width of a journal's column. It is laid out for that width, so its type is always 8 points.
/// </summary>
internal static class FigureExport
{
    public const double OneColumn = 85;
    public const double TwoColumns = 174;

    // This makes the layout's 13-pixel type 8.5 points in Helvetica, and 8 in the embedded font.
    private const double PixelsPerMillimetre = 4.33;
    private const double Margin = 3;
    private const int MaxCharactersNamed = 20;

    /// <summary>
    /// Writes a figure so many <paramref name="millimetres"/> wide. By default that is one column, or two for a
    /// <see cref="PanelGroup"/>.
    /// </summary>
    public static ExportedFigure Write(
        IDrawing drawing,
        FigureFormat format,
        ModelSymbols symbols,
        string description,
        double? millimetres = null
    )
    {
        double width = millimetres ?? (drawing is PanelGroup ? TwoColumns : OneColumn);
        double pixels = Math.Round(width * PixelsPerMillimetre) - 2 * Margin;
        string svg = SvgCanvas.Of(drawing, pixels, "clip", symbols).ToSvg(description, Margin, width);
        if (format == FigureFormat.Svg)
        {
            return new(Encoding.UTF8.GetBytes(svg), []);
        }

        Picture picture = SvgReader.Read(svg);
        byte[] bytes =
            format == FigureFormat.Png ? PngWriter.Write(picture, width) : PdfWriter.Write(picture, width, description);
        return new(bytes, [.. picture.MissingCharacters]);
    }

    /// <summary>Null if no character is missing.</summary>
    public static string? WarningOf(IEnumerable<string> missingCharacters)
    {
        string[] missing = [.. missingCharacters.Distinct()];
        string named = string.Join(' ', missing.Take(MaxCharactersNamed));
        string rest = missing.Length > MaxCharactersNamed ? " and more" : "";
        return missing.Length == 0
            ? null
            : $"the font of PNG and PDF figures lacks {named}{rest}, so a box stands for each. "
                + "SVG figures use the reader's fonts.";
    }
}
