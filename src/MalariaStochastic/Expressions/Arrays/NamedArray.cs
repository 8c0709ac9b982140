using System.Collections.Immutable;

namespace MalariaStochastic.Expressions.Arrays;

/// <summary>One element of an array.</summary>
/// <param name="Array">The array that it belongs to.</param>
/// <param name="Name">Its name in the model and in outputs, such as "I[2,child]".</param>
/// <param name="Positions">Its position in each of the array's dimensions, from 1.</param>
internal sealed record ArrayElement(NamedArray Array, string Name, ImmutableArray<int> Positions)
{
    public IEnumerable<string> Labels =>
        Array.Dimensions.Zip(Positions, (dimension, position) => dimension.LabelAt(position));

    /// <summary>Its label in the first of its dimensions that is this one, or null if none is.</summary>
    public string? LabelIn(Dimension dimension)
    {
        int axis = Array.Dimensions.IndexOf(dimension);
        return axis < 0 ? null : dimension.LabelAt(Positions[axis]);
    }
}

/// <summary>An array's dimensions and elements. A filter may have left some combinations without an element.</summary>
internal sealed class NamedArray
{
    private readonly Dictionary<long, ArrayElement> byOffset;

    public NamedArray(string name, ImmutableArray<Dimension> dimensions, IEnumerable<ImmutableArray<int>> positions)
    {
        Name = name;
        Dimensions = dimensions;
        byOffset = positions.ToDictionary(
            position => Offset(dimensions, position.AsSpan()),
            position => new ArrayElement(this, ElementName(position.AsSpan()), position)
        );
        Elements = [.. byOffset.OrderBy(pair => pair.Key).Select(pair => pair.Value)];
    }

    public string Name { get; }

    public ImmutableArray<Dimension> Dimensions { get; }

    /// <summary>In order of their positions, with the last index changing fastest.</summary>
    public ImmutableArray<ArrayElement> Elements { get; }

    /// <summary>The name with its dimensions, such as "I[village, age]".</summary>
    public string Heading => $"{Name}[{string.Join(", ", Dimensions.Select(dimension => dimension.Name))}]";

    /// <summary>The rank of a combination of positions among all combinations.</summary>
    public static long Offset(ImmutableArray<Dimension> dimensions, ReadOnlySpan<int> positions)
    {
        long offset = 0;
        for (int axis = 0; axis < positions.Length; axis++)
        {
            offset = offset * dimensions[axis].Count + positions[axis] - 1;
        }

        return offset;
    }

    public ArrayElement? Find(ReadOnlySpan<int> positions) => byOffset.GetValueOrDefault(Offset(Dimensions, positions));

    /// <summary>The name that an element at these positions has, or would have.</summary>
    public string ElementName(ReadOnlySpan<int> positions)
    {
        var labels = new string[positions.Length];
        for (int axis = 0; axis < labels.Length; axis++)
        {
            labels[axis] = Dimensions[axis].LabelAt(positions[axis]);
        }

        return $"{Name}[{string.Join(',', labels)}]";
    }
}
