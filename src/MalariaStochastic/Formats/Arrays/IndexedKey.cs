using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>An element that a key picks, with the values that the key's indices have there.</summary>
internal readonly record struct KeyMatch(ImmutableArray<int> Positions, IndexBinding? Indices);

/// <summary>
/// A key or a listed name with indices, such as "move[p in place, q in place] if p != q" or "I[Pemba, age]".
/// </summary>
internal sealed class IndexedKey
{
    private readonly ArrayDeclarations declarations;
    private readonly TokenReader tokens;
    private readonly IndexResolver resolver;
    private readonly Token open;
    private readonly Syntax[] axes;
    private readonly Syntax? filter;
    private readonly RangeSyntax[] ranges;

    /// <param name="text">The key as a text value, which may stand inside an indexed line.</param>
    /// <param name="declarations">The scenario's dimensions and arrays.</param>
    public IndexedKey(TomlValue text, ArrayDeclarations declarations)
    {
        this.declarations = declarations;
        Name = NameOf(text.Text());
        tokens = text.Tokens(text.Text().IndexOf('[', StringComparison.Ordinal));
        resolver = new ExpressionBinder(tokens, declarations.Scope).Indices;
        open = tokens.Next;
        (Syntax[] written, filter) = new SyntaxReader(tokens).ReadKeyIndices();
        axes = [.. written.Select(RangeIfDimension)];
        ranges = [.. axes.OfType<RangeSyntax>()];
    }

    public string Name { get; }

    public int Rank => axes.Length;

    /// <summary>Of two lines for one element, the higher wins: a single index outranks a filter.</summary>
    public int Specificity => 2 * (axes.Length - ranges.Length) + (filter is null ? 0 : 1);

    public bool PicksOneElement => ranges.Length == 0;

    /// <summary>The dimensions that it runs over, which a list or a table of values follows.</summary>
    public ImmutableArray<Dimension> RangeDimensions => [.. ranges.Select(DimensionOf)];

    public IEnumerable<string> RangeIndices => ranges.Select(range => range.Index);

    /// <summary>How many elements it has at least, without expanding it.</summary>
    public double MinElements =>
        filter is null
            ? ranges.Aggregate(1.0, (count, r) => count * (resolver.DimensionNamed(r.Source)?.Count ?? 1))
            : 0;

    public static bool IsIndexed(string key) => key.Contains('[', StringComparison.Ordinal);

    /// <summary>The key without its indices.</summary>
    public static string NameOf(string key) =>
        IsIndexed(key) ? key[..key.IndexOf('[', StringComparison.Ordinal)].Trim() : key;

    /// <summary>The key that picks just this element.</summary>
    public static string Of(ArrayElement element)
    {
        IEnumerable<string> indices = element.Labels.Zip(element.Positions, Spell);
        return $"{element.Array.Name}[{string.Join(", ", indices)}]";

        static string Spell(string label, int position)
        {
            if (label.All(char.IsAsciiDigit))
            {
                return label;
            }

            return label.AsSpan().ContainsAny("'‘’") ? FormattableString.Invariant($"{position}") : $"'{label}'";
        }
    }

    /// <summary>The dimension that this key runs over on an axis, or null if it has a single index there.</summary>
    public Dimension? RangeOn(int axis) => axes[axis] is RangeSyntax range ? DimensionOf(range) : null;

    /// <summary>The dimension of a single index, where no line runs over that axis.</summary>
    public Dimension InferDimension(int axis)
    {
        Syntax index = axes[axis];
        HashSet<string> names = [.. NamesIn(index)];
        Dimension[] candidates = [.. ranges.Where(range => names.Contains(range.Index)).Select(DimensionOf).Distinct()];
        if (candidates.Length == 0 && index is NameSyntax or LabelSyntax or NumberSyntax)
        {
            candidates = [.. declarations.Dimensions.Where(dimension => dimension.PositionOf(index.At.Text) > 0)];
        }

        return candidates switch
        {
            [var only] => only,
            [] when index is NameSyntax => throw resolver.UnknownRange(index.At),
            _ => throw tokens.Error(
                "it is not clear which dimension this index belongs to. "
                    + $"Also give a line such as \"{Name}[dimension]\".",
                index.At
            ),
        };
    }

    public void RequireRank(NamedArray array) => resolver.RequireRank(array, Rank, open);

    public ScenarioException NoElement(string name) => resolver.NoElement(name, open, tokens.Indices);

    /// <summary>The positions that it picks in an array of these dimensions.</summary>
    public IEnumerable<KeyMatch> Matches(ImmutableArray<Dimension> dimensions)
    {
        foreach (IndexBinding? indices in resolver.Combinations(ranges, filter, tokens.Indices))
        {
            var positions = ImmutableArray.CreateBuilder<int>(Rank);
            positions.Count = Rank;
            IndexBinding? rangeIndex = indices;
            for (int axis = Rank - 1; axis >= 0; axis--)
            {
                if (axes[axis] is RangeSyntax range)
                {
                    positions[axis] = resolver.Position(rangeIndex!, dimensions[axis], range.At);
                    rangeIndex = rangeIndex!.Outer;
                }
                else
                {
                    positions[axis] = resolver.Position(axes[axis], dimensions[axis], indices);
                }
            }

            yield return new(positions.MoveToImmutable(), indices);
        }
    }

    /// <summary>The labels of this key's own ranges in a match.</summary>
    public string[] RangeLabels(KeyMatch match)
    {
        var labels = new string[ranges.Length];
        IndexBinding? index = match.Indices;
        for (int i = labels.Length - 1; i >= 0; i--)
        {
            labels[i] = index!.Label;
            index = index.Outer;
        }

        return labels;
    }

    private static IEnumerable<string> NamesIn(Syntax index) =>
        index switch
        {
            NameSyntax name => [name.Name],
            OperationSyntax operation => operation.Operands.SelectMany(NamesIn),
            CallSyntax call => call.Arguments.SelectMany(NamesIn),
            _ => [],
        };

    private Syntax RangeIfDimension(Syntax index) =>
        resolver.DimensionNamed(index) is not null && tokens.Indices?.Find(index.At.Text) is null
            ? new RangeSyntax(index.At, "", index)
            : index;

    private Dimension DimensionOf(RangeSyntax range) =>
        resolver.DimensionNamed(range.Source)
        ?? declarations.MembersDimension(range.Source.At.Text)
        ?? throw resolver.UnknownRange(range.Source.At);
}
