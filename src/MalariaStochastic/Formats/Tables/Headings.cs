using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Formats.Tables;

/// <summary>The cells of a header, which finds columns by name in any letter case.</summary>
internal sealed class Headings
{
    private readonly ILookup<string, int> columns;

    public Headings(DataRow row)
    {
        Cells = [.. row];
        columns = Enumerable.Range(0, Cells.Length).ToLookup(column => CellText.Key(Cells[column].Text));
    }

    public ImmutableArray<Cell> Cells { get; }

    public bool Has(Cell name) => columns.Contains(CellText.Key(name.Text));

    /// <param name="name">A heading, and where the scenario asks for it.</param>
    public int IndexOf(Cell name)
    {
        int[] alike = [.. columns[CellText.Key(name.Text)]];
        if (alike.Length == 0)
        {
            throw NoColumn(name, "");
        }

        int[] exact = Array.FindAll(alike, column => Cells[column].Text == name.Text);
        if (alike.Length > 1 && exact.Length != 1)
        {
            throw new ScenarioException($"two columns are headed '{name.Text}'. Rename one.", Cells[alike[1]].Place);
        }

        return exact.Length == 1 ? exact[0] : alike[0];
    }

    /// <param name="name">The heading that is absent.</param>
    /// <param name="advice">A sentence to add if no heading is spelt nearly like it.</param>
    public ScenarioException NoColumn(Cell name, string advice)
    {
        string[] texts = [.. Cells.Select(cell => cell.Text).Where(text => text.Length > 0)];
        string hint = Spelling.Hint(name.Text, texts);
        string help = hint.Length > 0 ? hint : $" Its header seems to be {CellText.List(texts)}.{advice}";
        return new($"'{Cells[0].Place.Source.Name}' has no column '{name.Text}'.{help}", name.Place);
    }
}
