using System.Collections.Immutable;
using System.Globalization;

namespace MalariaStochastic.Expressions.Arrays;

/// <summary>What an array's index runs over: places, age groups, stages, or the members of a population.</summary>
internal sealed class Dimension
{
    private const int MaxListed = 8;

    private readonly Dictionary<string, int> positions;

    public Dimension(string name, ImmutableArray<string> labels)
    {
        Name = name;
        Labels = labels;
        positions = labels.Index().ToDictionary(pair => pair.Item, pair => pair.Index + 1);
    }

    public string Name { get; }

    public ImmutableArray<string> Labels { get; }

    public int Count => Labels.Length;

    /// <summary>True if it was declared by a count, so that its labels are 1 to n.</summary>
    public bool IsNumbered { get; private init; }

    /// <summary>True if it stands for a population's compartments, as in 'X in mosquitoes[p]'.</summary>
    public bool IsPopulation { get; init; }

    public static Dimension Numbered(string name, int count) =>
        new(name, [.. Enumerable.Range(1, count).Select(number => number.ToString(CultureInfo.InvariantCulture))])
        {
            IsNumbered = true,
        };

    /// <summary>The one spelling of labels that look alike, as with a hyphen and a dash.</summary>
    public static string NormalizeLabel(string text) =>
        Identifier.Normalize(string.Concat(text.Select(TokenReader.Plain)).Trim());

    /// <summary>The label's position, from 1, or 0 if there is no such label.</summary>
    public int PositionOf(string label) => positions.GetValueOrDefault(label);

    /// <summary>The label at a position, which counts from 1.</summary>
    public string LabelAt(int position) => Labels[position - 1];

    /// <summary>The labels for a message: "1 to 30", or "Pemba, Unguja".</summary>
    public string DescribeLabels()
    {
        if (IsNumbered)
        {
            return Count == 1 ? "1" : $"1 to {Labels[^1]}";
        }

        return Count <= MaxListed
            ? string.Join(", ", Labels)
            : $"{string.Join(", ", Labels.Take(MaxListed - 2))}, ..., {Labels[^1]}";
    }
}
