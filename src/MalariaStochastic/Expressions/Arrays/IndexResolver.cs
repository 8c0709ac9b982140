using MalariaStochastic.Diagnostics;
using static System.FormattableString;

namespace MalariaStochastic.Expressions.Arrays;

/// <summary>Runs indices over their ranges, and finds the elements that they pick.</summary>
internal sealed class IndexResolver(TokenReader tokens, Scope scope, ExpressionBinder binder)
{
    /// <summary>The name of the element or the compartment that a reference stands for, or else its own name.</summary>
    public string FullName(Syntax reference, IndexBinding? indices)
    {
        string name = reference.At.Text;
        if (reference is not ElementSyntax element)
        {
            if (indices?.Find(name)?.Compartment is { } compartment)
            {
                return compartment;
            }

            return scope.Arrays?.FindArray(name) is { } whole
                ? throw tokens.Error($"'{name}' is an array, {whole.Heading}, so it needs an index.", reference.At)
                : name;
        }

        NamedArray array = scope.Arrays?.FindArray(name) ?? throw NotAnArray(element.At);
        RequireRank(array, element.Indices.Length, element.At);
        Span<int> positions = stackalloc int[element.Indices.Length];
        for (int axis = 0; axis < positions.Length; axis++)
        {
            positions[axis] = Position(element.Indices[axis], array.Dimensions[axis], indices);
        }

        return array.Find(positions)?.Name ?? throw NoElement(array.ElementName(positions), element.At, indices);
    }

    public void RequireRank(NamedArray array, int given, Token at)
    {
        int rank = array.Dimensions.Length;
        if (given != rank)
        {
            string wanted = rank == 1 ? "1 index" : Invariant($"{rank} indices");
            throw tokens.Error(Invariant($"'{array.Name}' takes {wanted}, {array.Heading}, not {given}."), at);
        }
    }

    public ScenarioException NoElement(string name, Token at, IndexBinding? indices) =>
        tokens.Error($"there is no '{name}': the lines that define the array leave it out.", at, indices);

    /// <summary>The position, from 1, that an index picks in a dimension.</summary>
    public int Position(Syntax index, Dimension dimension, IndexBinding? indices)
    {
        if (index is NameSyntax name && indices?.Find(name.Name) is { } bound)
        {
            return Position(bound, dimension, index.At);
        }

        if (
            index is NameSyntax or LabelSyntax or NumberSyntax
            && dimension.PositionOf(index.At.Text) is > 0 and int found
        )
        {
            return found;
        }

        if (index is LabelSyntax || (index is NameSyntax && !scope.Arrays!.Declares(index.At.Text)))
        {
            throw UnknownLabel(index.At, dimension);
        }

        double position = binder.Evaluate(index, indices);
        if (position >= 1 && position <= dimension.Count && double.IsInteger(position))
        {
            return (int)position;
        }

        string problem = double.IsInteger(position) ? "is out of range" : "is not a whole number";
        string advice = dimension.Labels.FirstOrDefault(label => !Identifier.IsValid(label) && !IsDigits(label))
            is { } example
            ? $" A label such as '{example}' goes in single quotes."
            : "";
        throw tokens.Error(
            Invariant($"the index {position} {problem}: '{dimension.Name}' runs from 1 to {dimension.Count}.{advice}"),
            index.At,
            indices
        );
    }

    /// <summary>
    /// An index of another dimension is matched by label, so that one dimension can be part of another.
    /// </summary>
    public int Position(IndexBinding index, Dimension dimension, Token at)
    {
        if (index.Dimension == dimension)
        {
            return index.Position;
        }

        int position = index.Dimension.IsNumbered ? 0 : dimension.PositionOf(index.Label);
        if (position > 0)
        {
            return position;
        }

        throw tokens.Error(
            $"this index runs over '{index.Dimension.Name}', but the array has '{dimension.Name}' here. "
                + "Check the order of the indices.",
            at,
            index
        );
    }

    /// <summary>
    /// The value of a comparison of an index with a label, or with an index of another dimension that has labels.
    /// Null for any other comparison, which is one of numbers.
    /// </summary>
    public double? CompareLabels(Op op, Syntax left, Syntax right, IndexBinding indices, bool inFilter)
    {
        if (left is not (NameSyntax or LabelSyntax or NumberSyntax) || right is OperationSyntax or CallSyntax)
        {
            return null;
        }

        IndexBinding? first = IndexNamed(left, indices, inFilter);
        IndexBinding? second = IndexNamed(right, indices, inFilter);
        if (first is not null && second is not null)
        {
            bool byLabel =
                op is Op.Equal or Op.NotEqual
                && first.Dimension != second.Dimension
                && !first.Dimension.IsNumbered
                && !second.Dimension.IsNumbered;
            return byLabel ? Arithmetic.Apply(op, first.Position, first.Dimension.PositionOf(second.Label)) : null;
        }

        if (first is not null && LabelPosition(right, first.Dimension) is { } rightPosition)
        {
            return Arithmetic.Apply(op, first.Position, rightPosition);
        }

        if (second is not null && LabelPosition(left, second.Dimension) is { } leftPosition)
        {
            return Arithmetic.Apply(op, leftPosition, second.Position);
        }

        return null;
    }

    /// <summary>
    /// Every combination of the ranges' values that passes the filter, with the last changing fastest.
    /// </summary>
    public IEnumerable<IndexBinding?> Combinations(
        IReadOnlyList<RangeSyntax> ranges,
        Syntax? filter,
        IndexBinding? outer
    )
    {
        IEnumerable<IndexBinding?> combinations = [outer];
        double count = 1;
        foreach ((int i, RangeSyntax range) in ranges.Index())
        {
            bool isRepeated = outer?.Find(range.Index) is not null || ranges.Take(i).Any(r => r.Index == range.Index);
            if (range.Index.Length > 0 && isRepeated)
            {
                throw tokens.Error(
                    $"the index '{range.Index}' is already in use. Give this one another name.",
                    range.At
                );
            }

            count *= DimensionNamed(range.Source)?.Count ?? 1;
            combinations = combinations.SelectMany(before => Values(range, before));
        }

        if (ranges.Count > 0)
        {
            RequireFewCombinations(scope.Expansion.Combinations + count, ranges[0].At);
        }

        return filter is null ? combinations : combinations.Where(indices => Passes(filter, indices));
    }

    /// <summary>The dimension that a range's source names, or null if it names none.</summary>
    public Dimension? DimensionNamed(Syntax source) =>
        source is NameSyntax name ? scope.Arrays?.FindDimension(name.Name) : null;

    public ScenarioException UnknownRange(Token source)
    {
        string hint = Spelling.Hint(source.Text, scope.Arrays?.DimensionNames ?? []);
        string advice = hint.Length > 0 ? hint : " Declare it in [dimensions].";
        return tokens.Error($"'{source.Text}' is not a dimension or a population.{advice}", source);
    }

    private static bool IsDigits(string label) => label.All(char.IsAsciiDigit);

    // In a rate, an index over a population stands for a count.
    private static IndexBinding? IndexNamed(Syntax side, IndexBinding indices, bool inFilter)
    {
        IndexBinding? index = side is NameSyntax name ? indices.Find(name.Name) : null;
        return index?.Compartment is null || inFilter ? index : null;
    }

    private int? LabelPosition(Syntax side, Dimension dimension)
    {
        if (side is not (NameSyntax or LabelSyntax or NumberSyntax))
        {
            return null;
        }

        if (dimension.PositionOf(side.At.Text) is > 0 and int position)
        {
            return position;
        }

        bool meansLabel =
            side is LabelSyntax || (side is NameSyntax && !dimension.IsNumbered && !IsValueName(side.At.Text));
        return meansLabel ? throw UnknownLabel(side.At, dimension) : null;
    }

    private bool IsValueName(string name) => scope.Arrays!.Declares(name) || name is "t" or "pi";

    private bool Passes(Syntax filter, IndexBinding? indices)
    {
        double value = binder.Evaluate(filter, indices);
        return double.IsNaN(value) ? throw tokens.Error("the filter is undefined.", filter.At, indices) : value != 0;
    }

    private IEnumerable<IndexBinding> Values(RangeSyntax range, IndexBinding? outer)
    {
        if (DimensionNamed(range.Source) is { } dimension)
        {
            CountCombinations(dimension.Count, range.At);
            return Enumerable
                .Range(1, dimension.Count)
                .Select(position => new IndexBinding(range.Index, dimension, position, null, outer));
        }

        PopulationRange population = scope.Arrays?.FindPopulation(FullName(range.Source, outer))
            ?? throw UnknownRange(range.Source.At);
        CountCombinations(population.Members.Count, range.At);
        return population.Members.Select(member => new IndexBinding(
            range.Index,
            population.Dimension,
            member.Position,
            member.Compartment,
            outer
        ));
    }

    private void CountCombinations(int count, Token at)
    {
        scope.Expansion.Combinations += count;
        RequireFewCombinations(scope.Expansion.Combinations, at);
    }

    private void RequireFewCombinations(double count, Token at)
    {
        if (count > ExpansionState.MaxCombinations)
        {
            throw tokens.Error(
                Invariant($"keys and sums run over more than {ExpansionState.MaxCombinations:N0} combinations of ")
                    + "indices, which is the limit. Name neighbours directly, as in I[mod(p, n) + 1].",
                at
            );
        }
    }

    private ScenarioException NotAnArray(Token name)
    {
        if (scope.Values.ContainsKey(name.Text) || scope.Arrays?.Declares(name.Text) == true)
        {
            return tokens.Error(
                $"'{name.Text}' is not an array, so it takes no index. Group with round brackets.",
                name
            );
        }

        return tokens.Error(UnknownNames.Value(name.Text, scope), name);
    }

    private ScenarioException UnknownLabel(Token label, Dimension dimension)
    {
        if (scope.Arrays!.FindDimension(label.Text) is not null)
        {
            return tokens.Error(UnknownNames.Value(label.Text, scope), label);
        }

        string hint = Spelling.Hint(label.Text, dimension.Labels);
        string advice = hint.Length > 0 ? hint : $" Its labels are {dimension.DescribeLabels()}.";
        return tokens.Error(
            $"'{label.Text}' is neither an index here nor a label of '{dimension.Name}'.{advice}",
            label
        );
    }
}
