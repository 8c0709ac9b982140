using System.Collections.Immutable;
using System.Globalization;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Arrays;

internal enum ArrayFileLayout
{
    /// <summary>The header holds the labels of the last dimension, and the first columns those of the others.</summary>
    Grid,

    /// <summary>A column of labels for each dimension, and a column of values.</summary>
    List,

    /// <summary>A list whose first line is already data.</summary>
    ListWithoutHeader,
}

/// <summary>The line at which an array's file starts. It is found from the labels, past any titles and notes.</summary>
internal sealed record ArrayFileHeader(DataRow Cells, ArrayFileLayout Layout)
{
    public static ArrayFileHeader Find(SourceText file, TomlTable options, LabelMatcher[] dimensions)
    {
        ImmutableArray<Cell> named = [.. NamedColumns(options)];
        List<HeaderCandidate> above = [];
        foreach (HeaderCandidate line in CsvText.Candidates(file).Where(line => line.Cells.Count > 1))
        {
            if (!named.IsEmpty && named.All(new Headings(line.Cells).Has))
            {
                bool isList = options["value"] is not null || options["labels"] is not null;
                return new(
                    line.Cells,
                    !isList && IsGrid(line.Cells, dimensions) ? ArrayFileLayout.Grid : ArrayFileLayout.List
                );
            }

            if (line.Cells.Any(cell => dimensions.Any(dimension => dimension.Has(cell))))
            {
                return AtFirstLabel(line, above, dimensions);
            }

            above.Add(line);
        }

        Dimension first = dimensions[0].Dimension;
        throw new ScenarioException(
            $"'{file.Name}' has no label of '{first.Name}' beside a value. Values are matched by label and never by "
                + $"position, so give each row and column one. The labels are {first.DescribeLabels()}.",
            options["file"]!.Place
        );
    }

    public bool Is(Headings headings) =>
        headings.Cells.Select(cell => cell.Place.Offset).SequenceEqual(Cells.Select(cell => cell.Place.Offset));

    private static ArrayFileHeader AtFirstLabel(
        HeaderCandidate line,
        List<HeaderCandidate> above,
        LabelMatcher[] dimensions
    )
    {
        if (IsGrid(line.Cells, dimensions))
        {
            return new(line.Cells, ArrayFileLayout.Grid);
        }

        // The header is the line above with the most words: a title has fewer, and so has a row with a wrong label.
        HeaderCandidate? header = above
            .Where(other => other.Separator == line.Separator && !CellText.IsComment(other.Cells))
            .Reverse()
            .MaxBy(other =>
                other.Cells.Count(cell => cell.Text is [not ('(' or '['), ..] && CellText.IsWords(cell.Text))
            );
        return header is null || header.Cells.HasOnlyFirstCell
            ? new(line.Cells, ArrayFileLayout.ListWithoutHeader)
            : new(header.Cells, ArrayFileLayout.List);
    }

    // A grid's header has labels and no other numbers. With numbered labels, its corner tells it from a row of data.
    private static bool IsGrid(DataRow line, LabelMatcher[] dimensions)
    {
        Cell[] headings = [.. line.Skip(dimensions.Length - 1).Where(cell => cell.Text.Length > 0)];
        LabelMatcher last = dimensions[^1];
        int labels = headings.Count(last.Has);
        if (dimensions.Length == 1)
        {
            return labels == headings.Length && labels > (last.Dimension.IsNumbered ? 2 : 1);
        }

        bool startsWithLabel = dimensions[0].Has(line[0]);
        if (last.Dimension.IsNumbered)
        {
            return labels > 0 && !startsWithLabel;
        }

        bool hasNumbers = headings.Any(cell => !last.Has(cell) && LooksNumeric(cell));
        bool hasBlankValue = startsWithLabel && line.Any(cell => CellText.IsMissing(cell.Text));
        return labels > 0 && !hasNumbers && !hasBlankValue;
    }

    private static bool LooksNumeric(Cell cell) =>
        double.TryParse(cell.Text.Replace(',', '.'), CultureInfo.InvariantCulture, out _);

    private static IEnumerable<Cell> NamedColumns(TomlTable options) =>
        DataFile
            .ListOf(options["labels"])
            .Concat(DataFile.ListOf(options["value"]))
            .Select(heading => new Cell(heading.Text(), heading.Place))
            .Concat(options.Section("where").Select(condition => new Cell(condition.Key, condition.KeyPlace)));
}
