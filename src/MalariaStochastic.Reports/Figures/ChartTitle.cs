namespace MalariaStochastic.Reports.Figures;

/// <summary>The line above a chart. In "name: meaning" only the name is bold.</summary>
/// <param name="title">Null for none.</param>
/// <param name="canWrap">Whether a long title takes a second line before it is cut short.</param>
internal sealed class ChartTitle(string? title, bool canWrap = true) : IDrawing
{
    private const double NameSize = 14;
    private const double LineHeight = 16;

    private int MaxLines => canWrap ? 2 : 1;

    public double Draw(SvgCanvas canvas, double top)
    {
        if (title is null)
        {
            return top;
        }

        string[] parts = canvas.Symbols.Typeset(title).Split(": ", 2);
        string[] name = Lines(parts[0], (canvas.Width - 4) / TextMetrics.BoldWidening, NameSize);
        foreach ((int i, string line) in name.Index())
        {
            canvas.Label(2, top + 12 + i * LineHeight, line, size: NameSize, bold: true);
        }

        double left = 8 + TextMetrics.BoldWidening * name.Max(line => TextMetrics.Width(line, NameSize));
        bool hasRoom = parts.Length > 1 && left < 0.8 * canvas.Width;
        string[] meaning = hasRoom ? Lines(parts[1], canvas.Width - left - 2, TextMetrics.Size) : [];
        foreach ((int i, string line) in meaning.Index())
        {
            canvas.Label(left, top + 12.3 + i * LineHeight, line);
        }

        return top + 6 + Math.Max(name.Length, meaning.Length) * LineHeight;
    }

    private string[] Lines(string text, double width, double size) =>
        TextMetrics.Wrap(text, width, MaxLines, size).Split('\n');
}
