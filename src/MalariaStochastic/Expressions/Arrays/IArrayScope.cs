namespace MalariaStochastic.Expressions.Arrays;

/// <summary>A population's compartments, each with its position in a dimension that the whole array shares.</summary>
internal sealed record PopulationRange(Dimension Dimension, IReadOnlyList<(int Position, string Compartment)> Members);

/// <summary>What indices and sums need to know of a scenario. It can be asked before the model exists.</summary>
internal interface IArrayScope
{
    IEnumerable<string> DimensionNames { get; }

    /// <summary>
    /// The names of parameters, derived names, compartments, populations and tables, without indices.
    /// </summary>
    IReadOnlyCollection<string> DeclaredNames { get; }

    bool Declares(string name);

    Dimension? FindDimension(string name);

    NamedArray? FindArray(string name);

    /// <summary>The compartments of a population, or of one element of an array of populations.</summary>
    PopulationRange? FindPopulation(string name);

    /// <summary>
    /// The value of a parameter or a derived name, or null if the name is neither. The model's structure then depends
    /// on that value, so it cannot change without the arrays being expanded again.
    /// </summary>
    double? FixValue(string name);

    /// <summary>The value of a name that the size of a dimension depends on, or null for any other name.</summary>
    double? SizeValue(string name);
}
