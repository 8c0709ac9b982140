using MalariaStochastic.Diagnostics;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Statistics;

namespace MalariaStochastic;

/// <summary>What the replicates of a scenario did.</summary>
public sealed class EnsembleResult
{
    internal EnsembleResult(Scenario scenario, EnsembleStatistics statistics)
    {
        Statistics = statistics;
        Times = scenario.Run.OutputTimes();
        Names =
        [
            .. scenario.Model.Compartments.Select(compartment => compartment.Name),
            .. scenario.Run.Observe,
            .. scenario.Model.Incidence.Select(incidence => incidence.Name),
        ];
        Extinction = scenario.Model.Infected.IsEmpty ? null : statistics.Extinction(^1);
    }

    /// <summary>How many runs were simulated.</summary>
    public long Replicates => Statistics.Replicates;

    /// <summary>
    /// The chance of no infection at the last time, or null if the scenario names no infected compartments.
    /// </summary>
    public Estimate? Extinction { get; }

    /// <summary>The output times.</summary>
    public IReadOnlyList<double> Times { get; }

    /// <summary>
    /// The compartments, the observed quantities, then each incidence as a count since the last output.
    /// </summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>What to know before using the numbers.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    internal EnsembleStatistics Statistics { get; }

    /// <summary>A quantity's mean at each output time.</summary>
    public IReadOnlyList<double> Mean(string name) => Series(name, summary => summary.Mean);

    /// <summary>A quantity's standard deviation at each output time.</summary>
    public IReadOnlyList<double> StandardDeviation(string name) => Series(name, summary => summary.StandardDeviation);

    /// <summary>A quantity's quantile at each output time; a probability of 0.5 gives the median.</summary>
    public IReadOnlyList<double> Quantile(string name, double probability) =>
        probability is >= 0 and <= 1
            ? Series(name, summary => summary.Quantile(probability))
            : throw new ArgumentOutOfRangeException(nameof(probability), probability, "Must be from 0 to 1.");

    private double[] Series(string name, Func<SampleSummary, double> statistic)
    {
        int quantity = Names.ToList().IndexOf(name);
        return quantity >= 0
            ? [.. Times.Select((_, output) => statistic(Statistics.All(output, quantity)))]
            : throw new ArgumentException($"'{name}' is not an output.{Spelling.Hint(name, Names)}", nameof(name));
    }
}
