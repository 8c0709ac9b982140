using System.Collections.Immutable;
using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Extinction.Splitting;

namespace MalariaStochastic.Studies;

/// <summary>What each extinction method gave. One that was not asked for, or that declined, is null.</summary>
internal sealed record MethodSolutions(
    ExtinctionEnsemble? Ensemble,
    BranchingSolution? Branching,
    MasterSolution? Master,
    SplittingResult? Splitting
)
{
    /// <summary>The reason of each method that declined.</summary>
    public required ImmutableSortedDictionary<ExtinctionMethod, string> Skipped { get; init; }

    /// <summary>Whether the ensemble alone is to answer, because the other methods leave out [agents].</summary>
    public required bool NeedsAgents { get; init; }

    public IEnumerable<ExtinctionAnswer> Answers()
    {
        if (Ensemble?.Extinction is { } counted)
        {
            yield return new(ExtinctionMethod.Ensemble, counted.Probability, counted.Low, counted.High)
            {
                MeanTime = Ensemble.MeanTime,
            };
        }

        if (Branching is not null)
        {
            yield return new(ExtinctionMethod.Branching, Branching.Probability)
            {
                Ultimate = Branching.Ultimate,
                MeanTime = Branching.MeanTime,
            };
        }

        if (Master is not null)
        {
            double high = Math.Min(1, Master.Probability + Master.ErrorBound);
            yield return new(ExtinctionMethod.Master, Master.Probability, Master.Probability, high)
            {
                Ultimate = Master.Ultimate,
                MeanTime = Master.MeanTime,
            };
        }

        if (Splitting?.Extinction is { } split)
        {
            yield return new(ExtinctionMethod.Splitting, split.Probability, split.Low, split.High)
            {
                MeanTime = Splitting.MeanTime?.Value,
            };
        }
    }
}
