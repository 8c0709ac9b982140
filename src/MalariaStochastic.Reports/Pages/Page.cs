using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Typesetting;

namespace MalariaStochastic.Reports.Pages;

/// <summary>
/// A report, built up from top to bottom. All its text is plain, and is escaped when the page is written.
/// </summary>
/// <param name="subject">
/// What kind of report it is, such as "Extinction risk". The scenario's title is the heading.
/// </param>
/// <param name="lead">The answer, in a sentence or two.</param>
internal sealed class Page(string subject, string lead)
{
    private readonly List<Block> blocks = [];

    public string Subject => subject;

    public string Lead => lead;

    /// <summary>The parameters and initial counts whose values in the scenario do not hold for the results.</summary>
    public IReadOnlyList<string> Varied { get; init; } = [];

    public IReadOnlyList<Block> Blocks => blocks;

    public Page Section(string heading) => Add(new Prose(ProseKind.Heading, heading));

    public Page Paragraph(string text) => Add(new Prose(ProseKind.Paragraph, text));

    /// <summary>A caveat that the reader must not miss.</summary>
    public Page Note(string text) => Add(new Prose(ProseKind.Note, text));

    /// <summary>Puts warnings, as the terminal words them, straight after the lead.</summary>
    public Page Caveats(IEnumerable<string> warnings)
    {
        blocks.InsertRange(0, warnings.Select(warning => new Prose(ProseKind.Note, $"Warning: {warning}")));
        return this;
    }

    public Page Code(string text) => Add(new Prose(ProseKind.Code, text));

    public Page Bullets(IEnumerable<string> items) => Add(new BulletList([.. items]));

    /// <summary>
    /// Columns of numbers are aligned by themselves, and a very long table is cut short with a line that says so.
    /// </summary>
    public Page Table(string? caption, IReadOnlyList<string> header, IEnumerable<string[]> rows) =>
        Add(new Table(caption, header, [.. rows]));

    /// <summary>A table without a caption, unless it has no rows. It may have formulas in place of some text.</summary>
    public Page TableIfAny(string[] header, IEnumerable<string[]> rows, Func<int, MathNode?[]>? formulas = null)
    {
        var table = new Table(null, header, [.. rows]) { Formulas = formulas };
        return table.Rows.Count > 0 ? Add(table) : this;
    }

    public Page Equations(IEnumerable<Equation> equations) => Add(new EquationList(equations));

    /// <summary>A numbered figure across the page, which is also written as NAME.svg.</summary>
    public Page Figure(string name, IDrawing drawing, string caption) => Add(new Figure(name, drawing, caption));

    /// <summary>
    /// A numbered figure of small titled charts under one legend. Each is also written as NAME-TITLE.svg.
    /// </summary>
    public Page Panels(string name, IEnumerable<Chart> charts, string caption) =>
        Add(new Panels(name, [.. charts], caption));

    private Page Add(Block block)
    {
        blocks.Add(block);
        return this;
    }
}
