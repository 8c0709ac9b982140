namespace MalariaStochastic.Expressions.Algebra;

internal enum FactorKind
{
    /// <summary>A parameter, an unknown count or pi.</summary>
    Symbol,

    /// <summary>A name that stands for its one part.</summary>
    Name,

    /// <summary>A function of its parts.</summary>
    Call,

    /// <summary>The sum of its parts, which have no denominators and no common factor.</summary>
    Sum,
}

/// <summary>
/// What a <see cref="Factored"/> value is a product of. A <see cref="Simplifier"/> makes each only once, so equal
/// factors are the same object.
/// </summary>
internal sealed class Factor
{
    /// <summary>Its variable in a <see cref="Polynomial"/>.</summary>
    public required char Id { get; init; }

    public required FactorKind Kind { get; init; }

    /// <summary>A symbol itself, or a node that has a name's spelling or a call's function.</summary>
    public required Expr Head { get; init; }

    public required Factored[] Parts { get; init; }

    /// <summary>Its value for the model's own parameters, which settles signs and the choice among roots.</summary>
    public required double Value { get; init; }

    /// <summary>How many names and numbers it takes to write.</summary>
    public required double Length { get; init; }

    /// <summary>One bit for each unknown count in it.</summary>
    public required UInt128 Unknowns { get; init; }

    /// <summary>A sum multiplied out. Any other factor, and a sum that is too long, is a variable of its own.</summary>
    public required Polynomial Expanded { get; init; }
}

internal sealed record FactorPower(Factor Factor, int Exponent);
