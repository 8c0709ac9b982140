using System.Collections.Immutable;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines;

/// <summary>A part of a rate that depends on time and not on the counts.</summary>
/// <param name="Value">The expression.</param>
/// <param name="IsInDivisor">Whether a rate is divided by it, and so is largest where it is smallest.</param>
internal sealed record Forcing(Expr Value, bool IsInDivisor);

/// <summary>How to cut time into windows, and which values to compute for each.</summary>
/// <param name="Forcings">Each gives a window its lowest and highest value there.</param>
/// <param name="Lookups">Each table gives its value and slope at the window's middle, and that time.</param>
/// <param name="MaxLength">The longest that a window may be.</param>
/// <param name="EventRate">A guess at the events per unit time, or 0 to choose windows without regard to them.</param>
internal sealed record WindowRecipe(
    ImmutableArray<Forcing> Forcings,
    ImmutableArray<Expr> Lookups,
    double MaxLength,
    double EventRate
)
{
    public const int ValuesPerForcing = 2;
    public const int ValuesPerLookup = 3;

    /// <summary>Whether a window may hold several pieces of a smooth table. There are then no lookups.</summary>
    public bool SpansKnots { get; init; }

    public int ValueCount => (ValuesPerForcing * Forcings.Length) + (ValuesPerLookup * Lookups.Length);

    public IEnumerable<Expr> Expressions => Forcings.Select(forcing => forcing.Value).Concat(Lookups);

    public WindowRecipe Rewrite(Rewriter rewriter) =>
        this with
        {
            Forcings = [.. Forcings.Select(forcing => forcing with { Value = rewriter.Rewrite(forcing.Value) })],
            Lookups = [.. Lookups.Select(rewriter.Rewrite)],
        };
}
