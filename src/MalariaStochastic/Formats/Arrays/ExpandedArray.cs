using System.Collections.Immutable;
using MalariaStochastic.Expressions.Arrays;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>How many more things of one kind a scenario may have.</summary>
internal sealed class ElementBudget(string what, int limit, int used)
{
    public void Require(double count, ArrayLine line)
    {
        if (used + count > limit)
        {
            throw new ScenarioException(
                Invariant($"with '{line.Key.Name}' there are {used + count:N0} {what} or more, ")
                    + Invariant($"and the limit is {limit:N0}. A filter such as 'if p != q' leaves elements out."),
                line.Written.KeyPlace
            );
        }
    }

    public void Spend(int count) => used += count;
}

/// <summary>An array, with the line that defines each element.</summary>
internal sealed record ExpandedArray(NamedArray Array, ImmutableArray<DefinedElement> Elements)
{
    /// <summary>Expands the lines that declare a new array.</summary>
    public static ExpandedArray Declare(IReadOnlyList<ArrayLine> lines, ElementBudget budget)
    {
        ImmutableArray<Dimension> dimensions = DimensionsOf(lines);
        foreach (ArrayLine line in lines)
        {
            budget.Require(line.Key.MinElements, line);
        }

        Dictionary<long, (ArrayLine Line, KeyMatch Match)> chosen = Choose(lines, dimensions, budget);
        budget.Spend(chosen.Count);
        var array = new NamedArray(lines[0].Key.Name, dimensions, chosen.Values.Select(pair => pair.Match.Positions));
        return Join(array, chosen);
    }

    /// <summary>Expands lines that give something to the elements of an existing array, such as rate rules.</summary>
    public static ExpandedArray Refer(IReadOnlyList<ArrayLine> lines, NamedArray array)
    {
        foreach (ArrayLine line in lines)
        {
            line.Key.RequireRank(array);
        }

        Dictionary<long, (ArrayLine Line, KeyMatch Match)> chosen = Choose(lines, array.Dimensions, budget: null);
        foreach ((ArrayLine line, KeyMatch match) in chosen.Values)
        {
            if (line.Key.PicksOneElement && array.Find(match.Positions.AsSpan()) is null)
            {
                throw line.Key.NoElement(array.ElementName(match.Positions.AsSpan()));
            }
        }

        return Join(array, chosen);
    }

    private static ExpandedArray Join(NamedArray array, Dictionary<long, (ArrayLine Line, KeyMatch Match)> chosen)
    {
        List<DefinedElement> elements = [];
        foreach ((ArrayLine line, KeyMatch match) in chosen.OrderBy(pair => pair.Key).Select(pair => pair.Value))
        {
            if (array.Find(match.Positions.AsSpan()) is { } element)
            {
                elements.Add(new(element, line, match));
            }
        }

        return new(array, [.. elements]);
    }

    // Where lines run over different dimensions on one axis, the smaller ones must be parts of the largest.
    private static ImmutableArray<Dimension> DimensionsOf(IReadOnlyList<ArrayLine> lines)
    {
        IndexedKey first = lines[0].Key;
        if (lines.FirstOrDefault(line => line.Key.Rank != first.Rank) is { } other)
        {
            throw new ScenarioException(
                $"'{first.Name}' has another number of indices here than at {lines[0].Written.KeyPlace}.",
                other.Written.KeyPlace
            );
        }

        ImmutableArray<Dimension> dimensions =
        [
            .. Enumerable
                .Range(0, first.Rank)
                .Select(axis =>
                    lines.Select(line => line.Key.RangeOn(axis)).MaxBy(dimension => dimension?.Count)
                    ?? first.InferDimension(axis)
                ),
        ];
        if (dimensions.Aggregate(1.0, (count, dimension) => count * dimension.Count) > long.MaxValue / 2)
        {
            throw new ScenarioException($"'{first.Name}' has too many dimensions.", lines[0].Written.KeyPlace);
        }

        return dimensions;
    }

    /// <summary>The most specific line for each element.</summary>
    private static Dictionary<long, (ArrayLine Line, KeyMatch Match)> Choose(
        IReadOnlyList<ArrayLine> lines,
        ImmutableArray<Dimension> dimensions,
        ElementBudget? budget
    )
    {
        Dictionary<long, (ArrayLine Line, KeyMatch Match)> chosen = [];
        foreach (ArrayLine line in lines.OrderByDescending(line => line.Key.Specificity))
        {
            foreach (KeyMatch match in line.Key.Matches(dimensions))
            {
                long offset = NamedArray.Offset(dimensions, match.Positions.AsSpan());
                if (chosen.TryAdd(offset, (line, match)))
                {
                    budget?.Require(chosen.Count, line);
                }
                else if (chosen[offset].Line.Key.Specificity == line.Key.Specificity)
                {
                    string element = new NamedArray(line.Key.Name, dimensions, []).ElementName(
                        match.Positions.AsSpan()
                    );
                    throw (line.Written with { Key = element }).DefinedTwice(chosen[offset].Line.Written);
                }
            }
        }

        return chosen;
    }
}
