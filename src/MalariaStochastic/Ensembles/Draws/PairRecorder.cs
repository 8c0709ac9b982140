using System.Numerics;
using MalariaStochastic.Engines;
using MalariaStochastic.Models;

namespace MalariaStochastic.Ensembles.Draws;

/// <summary>
/// Records one thread's paths as any ensemble does, and adds <see cref="PairStatistics"/>. It keeps a run's measures
/// until the other run of its draw has finished, which <see cref="DrawEngine"/> gives to the same thread.
/// </summary>
internal sealed class PairRecorder : IStatisticsRecorder
{
    private readonly PreparedEnsemble ensemble;
    private readonly DrawSequence draws;
    private readonly Action pairFinished;
    private readonly EnsembleRecorder recorder;
    private readonly PairStatistics statistics;
    private readonly Dynamics dynamics;
    private readonly int[] infected;
    private readonly int[] infectedHosts;
    private readonly int outputs;
    private readonly bool keepsPaths;

    // The state entry that counts cases, or -1, and whether it starts again from 0 after each output.
    private readonly int caseEntry;
    private readonly bool clearsCases;

    private readonly Dictionary<int, long[]> running = [];
    private readonly Dictionary<int, long[]> waiting = [];
    private readonly Stack<long[]> spare = [];
    private readonly double[] quantities;

    public PairRecorder(PreparedEnsemble ensemble, DrawSequence draws, Action pairFinished)
    {
        this.ensemble = ensemble;
        this.draws = draws;
        this.pairFinished = pairFinished;
        recorder = new(ensemble, () => { });
        dynamics = ensemble.Plan.Dynamics;
        infected = [.. dynamics.Model.Infected];
        infectedHosts = dynamics.Model.InfectedHosts();
        outputs = ensemble.Times.Length;
        keepsPaths = ensemble.Job.Detail == EnsembleDetail.Paths;
        caseEntry = ensemble.Job.CaseName is { } name ? dynamics.Names.IndexOf(name) : -1;
        clearsCases = caseEntry >= dynamics.Counters.First && ensemble.Plan.ClearsCountersAtOutputs;
        quantities = new double[dynamics.OutputNames.Length + ensemble.Totals.Count];
        int measures = keepsPaths ? Enum.GetValues<RunMeasure>().Length * outputs + quantities.Length : 2 * outputs;
        statistics = new(draws.Batches, outputs, measures, draws.Pool);
    }

    public void Record(int replicate, int output, ReadOnlySpan<double> state)
    {
        Measure(replicate, output, output + 1, state);
        recorder.Record(replicate, output, state);
    }

    public void Record(in OutputBatch batch)
    {
        for (ulong left = batch.Lanes; left != 0; left &= left - 1)
        {
            int lane = BitOperations.TrailingZeroCount(left);
            (int replicate, int from, int to) = batch.Of(lane);
            Measure(replicate, from, to, batch.StateOf(lane));
        }

        recorder.Record(batch);
    }

    public void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state)
    {
        Measure(replicate, firstOutput, outputs, state);
        recorder.RecordToEnd(replicate, firstOutput, state);
    }

    public void Finish(in PathOutcome outcome, ReadOnlySpan<double> state)
    {
        recorder.Finish(outcome, state);
        long[] run = MeasuresOf(outcome.Replicate);
        running.Remove(outcome.Replicate);
        MeasureElimination(run, outcome.HittingTime);
        int draw = outcome.Replicate / 2;
        if (!waiting.Remove(draw, out long[]? other))
        {
            waiting[draw] = run;
            return;
        }

        statistics.Add(draws.BatchOf(draw), run, other);
        spare.Push(run);
        spare.Push(other);
        pairFinished();
    }

    public EnsembleStatistics Complete()
    {
        EnsembleStatistics complete = recorder.Complete();
        complete.Pairs = statistics;
        return complete;
    }

    private static long Total(int[] compartments, ReadOnlySpan<double> state)
    {
        double total = 0;
        foreach (int i in compartments)
        {
            total += state[i];
        }

        return (long)total;
    }

    private Span<long> Curve(long[] run, RunMeasure kind) => run.AsSpan(statistics.IndexOf(kind, 0), outputs);

    private long[] MeasuresOf(int replicate)
    {
        if (!running.TryGetValue(replicate, out long[]? run))
        {
            run = spare.Count > 0 ? spare.Pop() : new long[statistics.Measures];
            Array.Clear(run);
            running[replicate] = run;
        }

        return run;
    }

    // A state that held over several outputs has its incidence in the first of them.
    private void Measure(int replicate, int from, int to, ReadOnlySpan<double> state)
    {
        if (ensemble.Plan.EndsAtLevel || from >= to)
        {
            return;
        }

        long[] run = MeasuresOf(replicate);
        bool isUninfected = infected.Length > 0 && Total(infected, state) == 0;
        Curve(run, RunMeasure.Uninfected)[from..to].Fill(isUninfected ? 1 : 0);
        if (!keepsPaths)
        {
            return;
        }

        Curve(run, RunMeasure.InfectedHosts)[from..to].Fill(Total(infectedHosts, state));
        if (caseEntry >= 0)
        {
            Span<long> cases = Curve(run, RunMeasure.Cases);
            long earlier = clearsCases && from > 0 ? cases[from - 1] : 0;
            cases[from..to].Fill(earlier + (long)state[caseEntry]);
        }

        if (to == outputs)
        {
            MeasureEnd(run, state, hasIncidence: from == outputs - 1 || !ensemble.Plan.ClearsCountersAtOutputs);
        }
    }

    // Observed names need not be whole, so they have no exact sums and are left at 0.
    private void MeasureEnd(long[] run, ReadOnlySpan<double> state, bool hasIncidence)
    {
        IncidenceCounters counters = dynamics.Counters;
        Array.Clear(quantities);
        state[..dynamics.CompartmentCount].CopyTo(quantities);
        if (hasIncidence)
        {
            int firstIncidence = quantities.Length - ensemble.Totals.Count - counters.Count;
            state.Slice(counters.First, counters.Count).CopyTo(quantities.AsSpan(firstIncidence));
        }

        ensemble.Totals.Append(quantities);
        for (int i = 0; i < quantities.Length; i++)
        {
            run[statistics.IndexAtEnd(i)] = (long)quantities[i];
        }
    }

    // The infected total goes unmonitored only where infection cannot return.
    private void MeasureElimination(long[] run, double hittingTime)
    {
        Span<long> eliminated = Curve(run, RunMeasure.Eliminated);
        if (ensemble.Plan.MonitoredValue is null)
        {
            Curve(run, RunMeasure.Uninfected).CopyTo(eliminated);
        }
        else if (double.IsFinite(hittingTime))
        {
            eliminated[ensemble.OutputFrom(hittingTime)..].Fill(1);
        }

        if (ensemble.Plan.EndsAtLevel)
        {
            eliminated.CopyTo(Curve(run, RunMeasure.Uninfected));
        }
    }
}
