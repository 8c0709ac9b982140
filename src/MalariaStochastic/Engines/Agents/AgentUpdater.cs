using System.Runtime.CompilerServices;
using MalariaStochastic.Engines.Agents.Tracing;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Engines.Agents;

/// <summary>Applies transitions and events to the individuals of one path, at its present time.</summary>
internal sealed class AgentUpdater(
    AgentModel model,
    Individuals individuals,
    RandomSource random,
    CancellationToken cancellation
) : IEventTarget
{
    public double Time { get; set; }

    public int? Replicate { get; private set; }

    public Tracer? Tracer { get; set; }

    public ReadOnlySpan<double> State => individuals.State;

    /// <summary>
    /// Creates those present at the start. Each has just entered their compartment, with a whole duration to wait.
    /// </summary>
    public void Populate(int replicate)
    {
        Time = 0;
        Replicate = replicate;
        individuals.Reset();
        for (int i = 0; i < model.Dynamics.CompartmentCount; i++)
        {
            Set(i, model.Dynamics.Initial[i]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Fire(int transition)
    {
        Tracer?.Firing(new(transition), Time);
        foreach (Step step in model.Steps[transition])
        {
            Take(step, model.IsWeighted[transition]);
        }
    }

    /// <summary>Fires the timed exit that is due first, and gives its transition.</summary>
    public int FireNextExit()
    {
        (_, int individual, int transition) = individuals.ScheduledExits.Next;
        Tracer?.Firing(new(transition), Time);
        foreach (Step step in model.Steps[transition])
        {
            if (step.From == Step.Outside)
            {
                Take(step, byWeight: false);
            }
            else
            {
                Pass(individuals.Leave(step.From, individuals.PositionOf(individual)), step.From, step.To);
            }
        }

        return transition;
    }

    public void Firing(int eventIndex) => Tracer?.Firing(new(Event: eventIndex), Time);

    /// <summary>A count that rises gains newcomers, and one that falls loses members at random.</summary>
    public void Set(int stateIndex, double value)
    {
        double change = value - State[stateIndex];
        if (stateIndex >= model.Dynamics.CompartmentCount || !model.HoldsIndividuals[stateIndex])
        {
            individuals.State[stateIndex] = value;
            return;
        }

        if (individuals.Alive + change > AgentModel.MaxIndividuals)
        {
            throw TooMany();
        }

        RequireValidDistributions();
        TakeMany(change > 0 ? new(Step.Outside, stateIndex, (int)change) : new(stateIndex, Step.Outside, (int)-change));
    }

    public void Move(int from, int? to, double fraction)
    {
        RequireValidDistributions();
        if (from != to)
        {
            TakeMany(new(from, to ?? Step.Outside, (int)Binomial.Sample(State[from], fraction, ref random.Stream)));
        }
    }

    public double? Draw(DistributionFamily family, ReadOnlySpan<double> arguments) => random.Next(family, arguments);

    public void Fired(int eventIndex, double time) => RequireValidDistributions();

    private void RequireValidDistributions()
    {
        foreach (DistributionSampler sampler in model.Samplers)
        {
            if (sampler.Fault(State) is { } fault)
            {
                throw PathFailure.At($"{fault},", model.Dynamics, Time, State, Replicate);
            }
        }
    }

    private void TakeMany(Step step)
    {
        const int Batch = 1 << 16;
        for (int left = step.Count; left > 0; left -= Batch)
        {
            cancellation.ThrowIfCancellationRequested();
            Take(step with { Count = Math.Min(left, Batch) }, byWeight: false);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Take(Step step, bool byWeight)
    {
        if (step.From == Step.Outside && !model.HoldsIndividuals[step.To])
        {
            individuals.State[step.To] += step.Count;
            return;
        }

        for (int k = 0; k < step.Count; k++)
        {
            int individual;
            if (step.From == Step.Outside)
            {
                individual = individuals.Alive < AgentModel.MaxIndividuals ? individuals.Create() : throw TooMany();
            }
            else
            {
                int position = individuals.In(step.From).Choose(byWeight, ref random.Stream);
                individual = individuals.Leave(step.From, position);
            }

            Pass(individual, step.From, step.To);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Pass(int individual, int from, int to)
    {
        individuals.DrawWeightIfNew(individual, to);
        Tracer?.Passing(individual, from, to, Time);
        individuals.Enter(individual, to, Time);
    }

    private SimulationException TooMany() =>
        PathFailure.At(
            Invariant($"the agent engine holds at most {AgentModel.MaxIndividuals:N0} individuals, and needs more"),
            model.Dynamics,
            Time,
            State,
            Replicate
        );
}
