using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>One path copied out of its lane into plain arrays, so that ordinary code can apply events to it.</summary>
internal sealed class ScalarPath(LaneModel model) : IEventTarget
{
    private readonly RandomSource source = new();
    private RandomStream random;

    public double[] State { get; } = new double[model.Dynamics.StateSize];

    /// <summary>For each event, 1 if its condition held when it was last tested.</summary>
    public double[] ConditionsHeld { get; } = new double[model.Rows.ConditionsHeld.Length];

    public ref RandomStream Random => ref random;

    public int Replicate { get; set; }

    ReadOnlySpan<double> IEventTarget.State => State;

    int? IEventTarget.Replicate => Replicate;

    public void ReadFrom(LaneBlock block, int lane)
    {
        Replicate = (int)block[model.Rows.Replicate, lane];
        random = block.StreamOf(lane);
        block.Read(0, lane, State);
        block.Read(model.Rows.FirstConditionRow, lane, ConditionsHeld);
    }

    public void WriteTo(LaneBlock block, int lane)
    {
        block.SetStream(lane, random);
        block.Write(0, lane, State);
        block.Write(model.Rows.FirstConditionRow, lane, ConditionsHeld);
    }

    public void Fire(int transition)
    {
        foreach (Term term in model.Dynamics.Changes[transition])
        {
            State[term.Compartment] += term.Count;
        }

        foreach (int counter in model.Dynamics.Counters.Of(transition))
        {
            State[counter]++;
        }
    }

    void IEventTarget.Set(int stateIndex, double value) => State[stateIndex] = value;

    double? IEventTarget.Draw(DistributionFamily family, ReadOnlySpan<double> arguments)
    {
        source.Stream = random;
        double value = source.Next(family, arguments);
        random = source.Stream;
        return value;
    }

    void IEventTarget.Move(int from, int? to, double fraction)
    {
        double moved = Binomial.Sample(State[from], fraction, ref random);
        State[from] -= moved;
        if (to is { } destination)
        {
            State[destination] += moved;
        }
    }
}
