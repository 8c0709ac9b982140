using System.Numerics;
using System.Runtime.CompilerServices;
using MalariaStochastic.Engines;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Ensembles;

/// <summary>Turns one thread's paths into statistics.</summary>
internal sealed class EnsembleRecorder : IPathObserver
{
    // Paths that have come to rest mostly do so in a few states, which are tallied once for all of them.
    private const int MaxRestingStates = 16;

    private readonly PreparedEnsemble ensemble;
    private readonly EnsembleStatistics statistics;
    private readonly Action finished;
    private readonly int[] infected;
    private readonly Expr[] observed;
    private readonly int compartments;
    private readonly bool keepsPaths;
    private readonly SmallCountTable? smallCounts;
    private readonly StagedValues? staged;
    private readonly double[] values;
    private readonly long[] eliminations;
    private readonly long[] earlyEliminations;
    private readonly List<(double[] State, uint[] Arrivals)> resting = [];
    private int samplesInFlight;

    public EnsembleRecorder(PreparedEnsemble ensemble, Action finished)
    {
        (this.ensemble, this.finished) = (ensemble, finished);
        Dynamics dynamics = ensemble.Plan.Dynamics;
        infected = [.. dynamics.Model.Infected];
        observed = [.. dynamics.Observed];
        compartments = dynamics.CompartmentCount;
        keepsPaths = ensemble.Job.Detail == EnsembleDetail.Paths;
        statistics = new(ensemble.Times.Length, compartments + observed.Length, ensemble.Job.Detail);
        smallCounts =
            keepsPaths && observed.Length == 0
                ? SmallCountTable.For(dynamics, statistics.Outputs, ensemble.Job.Scenario.Run.Replicates)
                : null;
        staged = keepsPaths && statistics.Quantities > 0 ? new(statistics.Cells, statistics.Quantities) : null;
        values = new double[statistics.Quantities];
        eliminations = new long[statistics.Outputs];
        earlyEliminations = new long[statistics.Outputs];
    }

    public void Record(int replicate, int output, ReadOnlySpan<double> state)
    {
        Keep(replicate, output, state);
        Count(output, state, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Record(in OutputBatch batch)
    {
        ulong others = smallCounts is null
            ? batch.Lanes
            : smallCounts.Add(batch, samplesInFlight > 0 ? SamplesIn(batch) : 0);
        if (others != 0)
        {
            batch.Only(others).RecordEach(this);
        }
    }

    public void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state)
    {
        int known = 0;
        while (known < resting.Count && !state.SequenceEqual(resting[known].State))
        {
            known++;
        }

        if (known == MaxRestingStates || replicate < EnsembleStatistics.SamplePathCount)
        {
            for (int output = firstOutput; output < ensemble.Plan.Timeline.OutputTimes.Length; output++)
            {
                Record(replicate, output, state);
            }

            return;
        }

        if (known == resting.Count)
        {
            resting.Add((state.ToArray(), new uint[ensemble.Plan.Timeline.OutputTimes.Length]));
        }

        resting[known].Arrivals[firstOutput]++;
    }

    public void Finish(in PathOutcome outcome, ReadOnlySpan<double> state)
    {
        statistics.Replicates++;
        statistics.Events += outcome.Events < long.MaxValue ? (ulong)(long)outcome.Events : (UInt128)outcome.Events;
        if (double.IsFinite(outcome.HittingTime))
        {
            int found = ensemble.Times.AsSpan().BinarySearch(outcome.HittingTime);
            int output = Math.Min(found >= 0 ? found : ~found, statistics.Outputs - 1);
            eliminations[output]++;
            earlyEliminations[output] += outcome.Highest < ensemble.Job.TakeOffLevel ? 1 : 0;
            if (!keepsPaths)
            {
                statistics.EliminationTimes.Add(outcome.HittingTime);
            }
        }

        if (!keepsPaths && !IsUninfected(state))
        {
            Tally(0, false, Values(outcome.Time, state), 1);
        }

        if (keepsPaths && outcome.Replicate < EnsembleStatistics.FinalStateCount)
        {
            statistics.FinalStates[outcome.Replicate] = [.. Values(outcome.Time, state)];
        }

        finished();
    }

    /// <summary>The statistics, once every path has finished.</summary>
    public EnsembleStatistics Complete()
    {
        foreach ((double[] state, uint[] arrivals) in resting)
        {
            uint paths = 0;
            for (int output = 0; output < arrivals.Length; output++)
            {
                if ((paths += arrivals[output]) > 0)
                {
                    Count(output, state, paths);
                }
            }
        }

        staged?.Flush();
        smallCounts?.Empty(
            (output, uninfected, compartment, count, paths) =>
                Tally(statistics.FirstCell(output, uninfected) + compartment, count, paths)
        );
        long eliminated = 0,
            early = 0;
        for (int output = 0; output < statistics.Outputs; output++)
        {
            if (keepsPaths)
            {
                statistics.Uninfected[output] = statistics.Cells[statistics.FirstCell(output, true)]?.Count ?? 0;
            }

            statistics.Eliminated[output] = ensemble.Plan.MonitoredValue is null
                ? statistics.Uninfected[output]
                : eliminated += eliminations[output];
            statistics.FadedEarly[output] = early += earlyEliminations[output];
        }

        if (ensemble.Plan.EndsAtLevel)
        {
            statistics.Eliminated.CopyTo(statistics.Uninfected, 0);
        }

        return statistics;
    }

    private static ulong SamplesIn(in OutputBatch batch)
    {
        ulong samples = 0;
        for (ulong left = batch.Lanes; left != 0; left &= left - 1)
        {
            int lane = BitOperations.TrailingZeroCount(left);
            samples |= batch.Of(lane).Replicate < EnsembleStatistics.SamplePathCount ? 1UL << lane : 0;
        }

        return samples;
    }

    private bool IsUninfected(ReadOnlySpan<double> state)
    {
        double total = 0;
        foreach (int i in infected)
        {
            total += state[i];
        }

        return total == 0 && infected.Length > 0;
    }

    // The next call overwrites the result.
    private double[] Values(double time, ReadOnlySpan<double> state)
    {
        state[..compartments].CopyTo(values);
        for (int i = 0; i < observed.Length; i++)
        {
            values[compartments + i] = observed[i].Evaluate(time, state);
        }

        return values;
    }

    private void Keep(int replicate, int output, ReadOnlySpan<double> state)
    {
        if (!keepsPaths || replicate >= EnsembleStatistics.SamplePathCount)
        {
            return;
        }

        if (!statistics.SamplePaths.TryGetValue(replicate, out double[]? path))
        {
            statistics.SamplePaths[replicate] = path = new double[statistics.Outputs * statistics.Quantities];
        }

        samplesInFlight += (output == 0 ? 1 : 0) - (output == statistics.Outputs - 1 ? 1 : 0);
        Values(ensemble.Times[output], state).CopyTo(path, output * statistics.Quantities);
    }

    private void Count(int output, ReadOnlySpan<double> state, uint paths)
    {
        if (ensemble.Plan.EndsAtLevel)
        {
            return;
        }

        bool uninfected = IsUninfected(state);
        if (staged is not null && paths == 1)
        {
            staged.Add(
                statistics.FirstCell(output, uninfected),
                observed.Length == 0 ? state[..compartments] : Values(ensemble.Times[output], state)
            );
        }
        else if (keepsPaths)
        {
            Tally(output, uninfected, Values(ensemble.Times[output], state), paths);
        }
        else if (uninfected)
        {
            statistics.Uninfected[output] += paths;
        }
    }

    private void Tally(int output, bool uninfected, double[] quantities, uint paths)
    {
        for (int i = 0; i < quantities.Length; i++)
        {
            Tally(statistics.FirstCell(output, uninfected) + i, quantities[i], paths);
        }
    }

    private void Tally(int cell, double value, uint paths) => (statistics.Cells[cell] ??= new()).Add(value, paths);
}
