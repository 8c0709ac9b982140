using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Tables;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>
/// Finds a dimension's labels in a file's cells. Letter case counts only where two labels differ by it.
/// </summary>
internal sealed class LabelMatcher(Dimension dimension)
{
    private readonly ILookup<string, string> byKey = dimension.Labels.ToLookup(CellText.Key);

    public Dimension Dimension => dimension;

    public bool Has(Cell cell) => Find(cell) is not null;

    public string LabelOf(Cell cell) =>
        Find(cell) ?? throw LabelledValues.UnknownLabel(cell.Text, dimension, cell.Place);

    private string? Find(Cell cell)
    {
        string label = Dimension.NormalizeLabel(cell.Text);
        if (dimension.PositionOf(label) > 0)
        {
            return label;
        }

        return byKey[CellText.Key(label)].ToList() is [var only] ? only : null;
    }
}
