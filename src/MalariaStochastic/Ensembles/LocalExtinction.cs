using System.Collections.Immutable;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Models;

namespace MalariaStochastic.Ensembles;

/// <summary>
/// The chance of no infection in each place along one dimension. Other places may bring it back later.
/// </summary>
internal sealed class LocalExtinction
{
    private readonly EnsembleStatistics statistics;
    private readonly int firstQuantity;

    private LocalExtinction(Dimension dimension, EnsembleStatistics statistics, int firstQuantity)
    {
        Dimension = dimension;
        this.statistics = statistics;
        this.firstQuantity = firstQuantity;
    }

    public Dimension Dimension { get; }

    /// <summary>
    /// One for each dimension that divides both the hosts and the vectors. None for a model without arrays.
    /// </summary>
    public static ImmutableArray<LocalExtinction> Of(Model model, EnsembleStatistics statistics)
    {
        Dimension[] dimensions =
        [
            .. Stratification.Of(model).Where(places => places.DividesVectors).Select(places => places.Dimension),
        ];
        int next = statistics.Quantities - dimensions.Sum(dimension => dimension.Count);
        List<LocalExtinction> all = [];
        foreach (Dimension dimension in dimensions)
        {
            all.Add(new(dimension, statistics, next));
            next += dimension.Count;
        }

        return [.. all];
    }

    /// <summary>For a place counted from 0. An ensemble of extinction detail has it for the last output only.</summary>
    public Estimate At(Index output, int place)
    {
        int cell =
            statistics.FirstCell(output.GetOffset(statistics.Outputs), uninfected: false) + firstQuantity + place;
        long freeWhileOthersAreNot = (long)(statistics.Cells[cell]?.Sum() ?? 0);
        return statistics.Share(statistics.Uninfected[output] + freeWhileOthersAreNot);
    }

    /// <summary>Every place's chance at the last output.</summary>
    public ImmutableArray<Estimate> AtEnd() => [.. Dimension.Labels.Select((_, place) => At(^1, place))];
}
