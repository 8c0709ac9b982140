using System.Runtime.CompilerServices;
using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Agents;

/// <summary>
/// On one path, the rate at which each transition is proposed: its own rate, or a bound on it where it depends on time.
/// A proposal under a bound is accepted with chance rate / bound, which is exact (Lewis and Shedler 1979).
/// </summary>
internal sealed class CandidateRates(AgentModel model, RateKernels kernels, Timeline timeline, double[] state)
{
    private readonly SumTree tree = new(model.Rates.Length);
    private readonly int[] varying = [.. Enumerable.Range(0, model.Rates.Length).Where(j => model.Rates[j].UsesTime)];

    /// <summary>For messages.</summary>
    public int Replicate { get; set; }

    public double Total => tree.Total;

    public bool VaryWithTime => varying.Length > 0;

    /// <summary>Recomputes everything for the window that ends at a stop.</summary>
    public void EnterWindow(int stop, double time)
    {
        model.Windows.ValuesBefore(stop).CopyTo(state.AsSpan(model.Dynamics.StateSize));
        Update(kernels.All, time);

        // A rate that has turned negative may never be proposed.
        foreach (int transition in varying)
        {
            if (IsPresent(transition))
            {
                TrueRate(transition, timeline.JustAfter(time));
            }
        }
    }

    public void UpdateAll(double time) => Update(kernels.All, time);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void UpdateAfter(int transition, double time) => Update(kernels.StaleAfter[transition], time);

    /// <summary>The transition that fires now, or -1 if the proposal is thinned away.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Propose(double time, ref RandomStream random)
    {
        int transition = tree.Find(random.NextUniform() * tree.Total);
        if (kernels.Thinned[transition] is null)
        {
            return transition;
        }

        double height = random.NextUniform() * tree.Weights[transition];
        return height < TrueRate(transition, time) ? transition : -1;
    }

    public SimulationException Stall(double time) =>
        PathFailure.Stall(tree.Weights[..model.Rates.Length].ToArray(), model.Dynamics, time, state, Replicate);

    private static bool IsValid(double rate) => rate is >= 0 and < double.PositiveInfinity;

    private void Update(RateBlock[] blocks, double time)
    {
        foreach ((int first, var kernel) in blocks)
        {
            Span<double> rates = tree.Weights.Slice(first, kernel.Count);
            kernel.Evaluate(time, state, rates);
            for (int k = 0; k < rates.Length; k++)
            {
                // As unsigned bits, every negative, infinite or undefined number is at least infinity, and so is -0.
                if (
                    BitConverter.DoubleToUInt64Bits(rates[k])
                    >= BitConverter.DoubleToUInt64Bits(double.PositiveInfinity)
                )
                {
                    rates[k] = rates[k] == 0 ? 0 : throw Failure(first + k, rates[k], time);
                }
            }

            for (int k = 0; k < rates.Length; k += SumTree.Fan)
            {
                tree.Refresh((first + k) / SumTree.Fan);
            }
        }

        if (tree.Total == double.PositiveInfinity)
        {
            throw PathFailure.At("the rates add up to infinity", model.Dynamics, time, state, Replicate);
        }
    }

    private double TrueRate(int transition, double time)
    {
        double rate = 0;
        kernels.Thinned[transition]!.Evaluate(time, state, new(ref rate));
        return IsValid(rate)
            ? rate
            : throw PathFailure.BadRate(transition, rate, model.Dynamics, time, state, Replicate);
    }

    private bool IsPresent(int transition) =>
        model.Dynamics.Model.Transitions[transition].Inputs.All(term => state[term.Compartment] >= term.Count);

    private SimulationException Failure(int transition, double bound, double time)
    {
        double rate = model.Rates[transition].UsesTime
            ? model.Rates[transition].Evaluate(timeline.JustAfter(time), state)
            : bound;
        return !IsValid(rate) || !(bound >= 0)
            ? PathFailure.BadRate(transition, IsValid(rate) ? bound : rate, model.Dynamics, time, state, Replicate)
            : PathFailure.UnboundedRate(transition, model.Dynamics, time, state, Replicate);
    }
}
