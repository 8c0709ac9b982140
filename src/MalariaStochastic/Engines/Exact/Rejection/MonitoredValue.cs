using System.Runtime.CompilerServices;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// Follows one path's <see cref="PathPlan.MonitoredValue"/> from event to event. It is nearly always a weighted sum
/// of compartments, which each transition changes by a fixed amount.
/// </summary>
internal sealed class MonitoredValue(LaneModel model, double[] state, TickClock clock)
{
    // Increments gather rounding error, so within this relative distance of its level the value is evaluated afresh.
    private const double RoundingMargin = 1e-9;

    private readonly Expr? expression = model.Plan.MonitoredValue;
    private bool isActive;
    private double level;

    public double Value { get; set; }

    /// <summary>The lowest value so far. While the value is between this and <see cref="Highest"/> it needs no check.</summary>
    public double Lowest { get; private set; }

    public double Highest { get; private set; }

    /// <summary>By transition, its change to the value, or NaN where that is not a constant.</summary>
    public static double[] ChangesByTransition(Expr? expression, Dynamics dynamics)
    {
        var slopes = new double[dynamics.StateSize];
        if (expression is not null)
        {
            AddSlopes(expression, 1, slopes);
        }

        return [.. dynamics.Changes.Select(change => change.Sum(term => term.Count * slopes[term.Compartment]))];
    }

    /// <summary>Takes up a path. Call <see cref="IsAboveLevel"/> next.</summary>
    public void Load(LaneBlock block, int lane)
    {
        level = block[model.Rows.StoppingLevel, lane];
        isActive = expression is not null && !double.IsNaN(level);
        Value = isActive ? double.NaN : 0;
        Lowest = isActive ? block[model.Rows.Lowest, lane] : double.NegativeInfinity;
        Highest = isActive ? block[model.Rows.Highest, lane] : double.PositiveInfinity;
    }

    public void Save(LaneBlock block, int lane)
    {
        if (isActive)
        {
            block[model.Rows.Lowest, lane] = Lowest;
            block[model.Rows.Highest, lane] = Highest;
        }
    }

    /// <summary>
    /// How many whole steps the value is above the lowest so far, and how many it could be without passing the highest.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (uint Rise, uint MaxRise) WholeStepsWithinExtremes()
    {
        const double Plenty = 1 << 29;
        int below = double.ConvertToIntegerNative<int>(double.MinNative(Value - Lowest, Plenty));
        int above = double.ConvertToIntegerNative<int>(double.MinNative(Highest - Value, Plenty));
        return ((uint)below, (uint)(below + above));
    }

    /// <summary>False if the value has fallen to its level. Otherwise it updates the lowest and highest values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsAboveLevel() => (Value >= Lowest && Value <= Highest) || CheckNewExtreme();

    private bool CheckNewExtreme()
    {
        if (!isActive)
        {
            Value = 0;
            return true;
        }

        double margin = RoundingMargin * Math.Max(Math.Abs(level), Math.Abs(Highest));
        if (!(Value > level + margin))
        {
            Value = expression!.Evaluate(expression!.UsesTime ? clock.Now() : 0, state);
        }

        if (Value <= level)
        {
            return false;
        }

        Lowest = Math.Min(Lowest, Value);
        Highest = Math.Max(Highest, Value);
        return true;
    }

    // Adds the slope in each state entry where the expression is linear in it, and NaN elsewhere.
    private static void AddSlopes(Expr node, double factor, double[] slopes)
    {
        switch (node.Op)
        {
            case Op.State:
                slopes[node.Index] += factor;
                break;
            case Op.Add or Op.Subtract:
                AddSlopes(node.Args[0], factor, slopes);
                AddSlopes(node.Args[1], node.Op == Op.Add ? factor : -factor, slopes);
                break;
            case Op.Multiply when node.Args[0].Op == Op.Number:
                AddSlopes(node.Args[1], factor * node.Args[0].Value, slopes);
                break;
            case Op.Multiply when node.Args[1].Op == Op.Number:
                AddSlopes(node.Args[0], factor * node.Args[1].Value, slopes);
                break;
            default:
                foreach (int entry in node.StateIndices())
                {
                    slopes[entry] = double.NaN;
                }

                break;
        }
    }
}
