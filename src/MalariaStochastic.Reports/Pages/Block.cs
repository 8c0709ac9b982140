using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Typesetting;

namespace MalariaStochastic.Reports.Pages;

internal enum ProseKind
{
    Heading,
    Paragraph,
    Note,
    Code,
}

/// <summary>A part of a <see cref="Page"/>.</summary>
internal abstract record Block;

internal sealed record Prose(ProseKind Kind, string Text) : Block;

internal sealed record BulletList(IReadOnlyList<string> Items) : Block;

internal sealed record Table(string? Caption, IReadOnlyList<string> Header, IReadOnlyList<string[]> Rows) : Block
{
    /// <summary>For a row's number, the formulas that are shown in place of its cells' text.</summary>
    public Func<int, MathNode?[]>? Formulas { get; init; }

    /// <summary>The rows, each laid out only when it is reached.</summary>
    public IEnumerable<(string Text, MathNode? Formula)[]> Cells() =>
        Rows.Select((row, i) => row.Zip(Formulas?.Invoke(i) ?? new MathNode?[row.Length]).ToArray());
}

/// <summary>Equations that line up at their equals signs. Each is laid out only when it is reached.</summary>
internal sealed record EquationList(IEnumerable<Equation> Equations) : Block;

internal sealed record Figure(string Name, IDrawing Drawing, string Caption) : Block;

internal sealed record Panels(string Name, IReadOnlyList<Chart> Charts, string Caption) : Block;
