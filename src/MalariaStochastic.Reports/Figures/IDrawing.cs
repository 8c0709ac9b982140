namespace MalariaStochastic.Reports.Figures;

/// <summary>A figure that lays itself out for a width, so that its text is as large on a phone as on a desk.</summary>
internal interface IDrawing
{
    /// <summary>
    /// Draws across the canvas's width, downwards from <paramref name="top"/>, and returns the bottom.
    /// </summary>
    double Draw(SvgCanvas canvas, double top);
}
