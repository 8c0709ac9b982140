using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>Follows one path's <see cref="PathPlan.MonitoredValue"/> from event to event.</summary>
internal sealed class MonitoredValue(RejectionModel model, double[] state, TickClock clock)
{
    // Increments gather rounding error, so within this relative distance of its level a sum is evaluated afresh.
    private const double RoundingMargin = 1e-9;

    private readonly BlockRows rows = model.Lanes.Rows;
    private readonly Expr? expression = model.Lanes.Plan.MonitoredValue;
    private readonly ExpressionNetwork? network = model.Monitored.Network;
    private readonly NetworkPairs<PlainArithmetic>? nodes = model.Monitored.Network is { } own ? new(own) : null;
    private bool isActive;
    private double level;
    private double value;

    // While the value stays between these it needs no check.
    private double lowest;
    private double highest;

    /// <summary>Takes up a path whose state and clock have been set. Call <see cref="IsAboveLevel"/> next.</summary>
    public void Load(LaneBlock block, int lane)
    {
        level = block[rows.StoppingLevel, lane];
        isActive = expression is not null && !double.IsNaN(level);
        value = isActive ? double.NaN : 0;
        lowest = isActive ? block[rows.Lowest, lane] : double.NegativeInfinity;
        highest = isActive ? block[rows.Highest, lane] : double.PositiveInfinity;
        if (isActive && nodes is not null)
        {
            for (int i = 0; i < network!.TimeInput; i++)
            {
                nodes.Values[i] = Pair.Both(state[i]);
            }

            nodes.Values[network.TimeInput] = Pair.Both(clock.Now());
            nodes.ComputeAll();
            value = nodes.Values[network.Outputs[0]].First;
        }
    }

    public void Save(LaneBlock block, int lane)
    {
        if (isActive)
        {
            block[rows.Lowest, lane] = lowest;
            block[rows.Highest, lane] = highest;
        }
    }

    /// <summary>
    /// How many whole steps the value is above its lowest so far, and how many it could be without passing its highest.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (uint Rise, uint MaxRise) WholeStepsWithinExtremes()
    {
        const double Plenty = 1 << 29;
        int below = double.ConvertToIntegerNative<int>(PortableMath.QuickMin(value - lowest, Plenty));
        int above = double.ConvertToIntegerNative<int>(PortableMath.QuickMin(highest - value, Plenty));
        return ((uint)below, (uint)(below + above));
    }

    /// <summary>Takes up the sum of the changes that the inner loop has made.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int change) => value += change;

    /// <summary>Takes up a transition that has just changed the state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Follow(int transition)
    {
        double change = model.Monitored.Changes[transition];
        if (!double.IsNaN(change))
        {
            value += change;
        }
        else if (isActive && nodes is not null)
        {
            Propagate(nodes, transition);
        }
    }

    /// <summary>
    /// False if the value has fallen to its level. Otherwise it updates the lowest and highest values.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsAboveLevel() => (value >= lowest && value <= highest) || CheckNewExtreme();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Propagate(NetworkPairs<PlainArithmetic> pairs, int transition)
    {
        foreach (Term term in model.Lanes.Dynamics.Changes[transition])
        {
            pairs.SetInput(term.Compartment, Pair.Both(state[term.Compartment]));
        }

        if (expression!.UsesTime)
        {
            pairs.SetInput(network!.TimeInput, Pair.Both(clock.Now()));
        }

        pairs.Propagate();
        value = pairs.Values[network!.Outputs[0]].First;
    }

    private bool CheckNewExtreme()
    {
        double margin = RoundingMargin * Math.Max(Math.Abs(level), Math.Abs(highest));
        if (nodes is null && !(value > level + margin))
        {
            value = expression!.Evaluate(0, state);
        }

        if (value <= level)
        {
            return false;
        }

        lowest = Math.Min(lowest, value);
        highest = Math.Max(highest, value);
        return true;
    }
}
