using System.Collections.Immutable;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Draws;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Draws;

/// <summary>
/// Solves the ODE for each draw, with one compiled model, and keeps the distribution of the solutions.
/// </summary>
internal static class OdeOverDraws
{
    /// <summary>
    /// The most draws of the ODE engine, whose work is not shared among shards or kept in checkpoints.
    /// </summary>
    public const int MaxDraws = 100_000;

    private const int MaxDrawsBesideRuns = 1000;

    // The sampling error of the draws is far larger than the error that this leaves.
    private const double ToleranceBesideRuns = 1e-7;

    /// <summary>The run with the mean of the solutions for its ODE, if it has draws.</summary>
    public static PreparedRun AddTo(PreparedRun run, Workload work)
    {
        if (run.Scenario.Run.Draws is not { } set)
        {
            return run;
        }

        try
        {
            return Solve(run, new(set), work);
        }
        catch (SimulationException fault) when (run.Engine != EngineKind.Ode)
        {
            return run with { Ode = null, OdeFailure = fault.Message };
        }
    }

    // Beside runs it takes their draws. A short list is always taken whole.
    private static int CountOf(PreparedRun run, DrawSequence draws)
    {
        int replicates = run.Scenario.Run.Replicates;
        if (run.Engine != EngineKind.Ode)
        {
            int ofRuns = Math.Min((replicates + 1) / 2, MaxDrawsBesideRuns);
            return draws.Count <= MaxDrawsBesideRuns ? draws.Count.Value : ofRuns;
        }

        int count = draws.Count <= MaxDraws ? draws.Count.Value : replicates;
        if (count > MaxDraws)
        {
            throw new ScenarioException(Invariant($"the ODE takes at most {MaxDraws:N0} draws. Lower 'replicates'."));
        }

        return count;
    }

    // The runs are checked too, so that their refusal does not come only after all the solutions.
    private static void KeepRoom(PreparedRun run, int solutions, Workload work)
    {
        if (run.Engine != EngineKind.Ode)
        {
            new EnsembleJob(run.Scenario, EnsembleDetail.Paths).RequireReplicates();
        }

        var size = new EnsembleMemory(run.Scenario, EnsembleDetail.Paths);
        long runs = run.Engine == EngineKind.Ode ? 0 : run.Scenario.Run.Replicates / work.Shard.Count;
        work.Memory.RequireRoomFor([(size, runs)], besides: size.OfSolutions(solutions));
        work.Memory.Keep(size.OfSolutions(solutions));
    }

    private static PreparedRun Solve(PreparedRun run, DrawSequence draws, Workload work)
    {
        int count = CountOf(run, draws);
        KeepRoom(run, count, work);
        var dynamics = new Dynamics(run.Model, run.Scenario.Run.Observe, true, draws.Set.InputsFor(run.Model));
        var family = new OdeFamily(dynamics, run.Times)
        {
            Tolerance = run.Engine == EngineKind.Ode ? new OdeOptions().Tolerance : ToleranceBesideRuns,
        };
        var totals = OutputTotals.Of(dynamics, EnsembleDetail.Paths);
        int quantities = dynamics.OutputNames.Length + totals.Count;
        var spread = new EnsembleStatistics(run.Times.Length, quantities, EnsembleDetail.Paths) { Replicates = count };
        var warnings = new ImmutableArray<string>[count];
        var meter = new ProgressMeter(work.Progress, "ODE for each draw", 0, count);
        var gate = new Lock();
        int taken = 0;
        (int Draw, Exception? Fault) failure = (count, null);
        WorkerThreads.Run(Math.Min(work.Threads, count), SolveRemaining, work.Cancellation);
        if (failure.Fault is not null)
        {
            string message = $"in {draws.Describe(failure.Draw)}: {failure.Fault.Message}";
            throw failure.Fault is SimulationException
                ? new SimulationException(message, failure.Fault)
                : new ScenarioException(message, cause: failure.Fault);
        }

        int[] outputs = [.. Enumerable.Range(0, dynamics.OutputNames.Length)];
        var mean = new OdeSolution(
            [.. run.Times.Select((_, time) => Array.ConvertAll(outputs, quantity => spread.Mean(time, quantity)))],
            Firings: [],
            run.Ode?.ExpectedTransitions ?? 0,
            [.. warnings.FirstOrDefault(found => !found.IsEmpty, []).Select(warning => $"in some draws, {warning}")],
            Steps: 0
        );
        return run with { Ode = mean, OdeFailure = null, OdeSpread = spread };

        // Draws are taken in order, so the first that fails is found on any number of threads.
        void SolveRemaining(CancellationToken cancellation)
        {
            double[] values = new double[quantities];
            for (int draw = Next(); draw < Volatile.Read(ref failure.Draw); draw = Next())
            {
                cancellation.ThrowIfCancellationRequested();
                try
                {
                    OdeSolution solution = family.Solve(draws[draw], cancellation);
                    warnings[draw] = solution.Warnings;
                    Tally(solution, values);
                    meter.Add(1);
                }
                catch (Exception fault) when (fault is SimulationException or ScenarioException)
                {
                    lock (gate)
                    {
                        failure = draw < failure.Draw ? (draw, fault) : failure;
                    }
                }
            }
        }

        int Next() => Interlocked.Increment(ref taken) - 1;

        void Tally(OdeSolution solution, double[] values)
        {
            lock (gate)
            {
                foreach ((int time, double[] row) in solution.Values.Index())
                {
                    row.CopyTo(values, 0);
                    totals.Append(values);
                    for (int i = 0; i < quantities; i++)
                    {
                        spread.TallyAt(spread.FirstCell(time, uninfected: false) + i).Add(values[i]);
                    }
                }
            }
        }
    }
}
