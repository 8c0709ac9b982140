using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Agents;
using MalariaStochastic.Models;

namespace MalariaStochastic.Ensembles.Draws;

/// <summary>
/// Simulates two runs for each draw. Item j of a queue is draw j, and its runs are the replicates 2j and 2j + 1. The
/// exact and tau engines are compiled once. The agent engine has no inputs, so it is compiled for each draw.
/// </summary>
/// <param name="kind">The engine.</param>
/// <param name="plan">Its inputs are the values of a draw.</param>
/// <param name="draws">The draws.</param>
internal sealed class DrawEngine(EngineKind kind, PathPlan plan, DrawSequence draws) : IPathEngine
{
    private readonly IPathEngine? compiled = kind == EngineKind.Agent ? null : PathEngines.Create(kind, plan);

    public PathPlan Plan => plan;

    public void Simulate(IPathQueue queue, IPathObserver observer, CancellationToken cancellation)
    {
        if (compiled is not null)
        {
            compiled.Simulate(new PairQueue(queue, draws), observer, cancellation);
            return;
        }

        while (queue.TryTake(out PathStart item))
        {
            double[] values = draws[item.Replicate];
            Dynamics folded = plan.Dynamics.WithValues(values);
            folded.RequireCounts();
            var agents = new AgentEngine(
                plan with
                {
                    Dynamics = folded,
                    Timeline = new(folded, plan.Timeline.OutputTimes),
                }
            );
            var withInputs = new InputRestorer(observer, plan.Dynamics, values);
            agents.Simulate(new PairQueue(new SingleItem(item), null), withInputs, cancellation);
        }
    }

    private sealed class PairQueue(IPathQueue items, DrawSequence? draws) : IPathQueue
    {
        private PathStart? second;

        public int Share => 2 * items.Share;

        public bool TryTake(out PathStart start)
        {
            if (second is { } pending)
            {
                start = pending;
                second = null;
                return true;
            }

            if (!items.TryTake(out start))
            {
                return false;
            }

            start = new(2 * start.Replicate) { Inputs = draws?[start.Replicate] };
            second = start with { Replicate = start.Replicate + 1 };
            return true;
        }
    }

    private sealed class SingleItem(PathStart item) : IPathQueue
    {
        private bool isTaken;

        public int Share => 1;

        public bool TryTake(out PathStart start)
        {
            start = item;
            bool isLeft = !isTaken;
            isTaken = true;
            return isLeft;
        }
    }

    /// <summary>Puts a draw's values into states that lack them, as observed names may read them.</summary>
    private sealed class InputRestorer(IPathObserver observer, Dynamics dynamics, double[] values) : IPathObserver
    {
        private readonly double[] whole = new double[dynamics.StateSize];

        public void Record(int replicate, int output, ReadOnlySpan<double> state) =>
            observer.Record(replicate, output, Whole(state));

        public void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state) =>
            observer.RecordToEnd(replicate, firstOutput, Whole(state));

        public void Finish(in PathOutcome outcome, ReadOnlySpan<double> state) =>
            observer.Finish(outcome, Whole(state));

        private double[] Whole(ReadOnlySpan<double> state)
        {
            int first = dynamics.Inputs.First;
            state[..first].CopyTo(whole);
            values.CopyTo(whole, first);
            state.Slice(first, dynamics.Counters.Count).CopyTo(whole.AsSpan(dynamics.Counters.First));
            return whole;
        }
    }
}
