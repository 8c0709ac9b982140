using System.Collections.Immutable;
using MalariaStochastic.Engines;
using MalariaStochastic.Models;

namespace MalariaStochastic.Ensembles;

/// <summary>
/// One compiled exact or tau engine for jobs that differ only in their seeds and in the values of some inputs. It is
/// compiled when the first of them needs it.
/// </summary>
/// <param name="example">Any of the jobs.</param>
/// <param name="inputs">The parameters and initial counts in which they differ.</param>
internal sealed class SharedEngine(EnsembleJob example, ImmutableArray<ParameterInput> inputs)
{
    private readonly Lazy<PreparedEnsemble> compiled = new(() => example.Compile(inputs));

    public PreparedEnsemble Prepare(EnsembleJob job)
    {
        Model model = job.Scenario.Model;
        double[] values = [.. inputs.Select(input => ValueOf(model, input.Name))];
        return compiled.Value with
        {
            Job = job,
            Engine = new JobEngine(compiled.Value.Engine, job.Scenario.Run.Seed, values),
        };
    }

    private static double ValueOf(Model model, string name)
    {
        int parameter = model.ParameterIndex(name);
        return parameter >= 0
            ? model.ParameterValues()[parameter]
            : model.InitialCounts()[model.CompartmentIndex(name)];
    }

    /// <summary>Gives every path one job's seed and values.</summary>
    private sealed class JobEngine(IPathEngine engine, ulong seed, double[] values) : IPathEngine
    {
        public PathPlan Plan => engine.Plan;

        public void Simulate(IPathQueue queue, IPathObserver observer, CancellationToken cancellation) =>
            engine.Simulate(new JobQueue(queue, seed, values), observer, cancellation);
    }

    private sealed class JobQueue(IPathQueue queue, ulong seed, double[] values) : IPathQueue
    {
        public int Share => queue.Share;

        public int? LastOutput => queue.LastOutput;

        public bool TryTake(out PathStart start)
        {
            bool hasOne = queue.TryTake(out start);
            start = start with { Seed = seed, Inputs = values };
            return hasOne;
        }
    }
}
