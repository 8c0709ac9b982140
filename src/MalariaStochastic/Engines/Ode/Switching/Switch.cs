using System.Collections.Immutable;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Ode.Switching;

/// <summary>A compartment that alone decides a switch: its argument is the compartment less the offset.</summary>
internal sealed record Pin(int Compartment, Expr Offset);

/// <summary>
/// A quantity of the state at whose thresholds a rate jumps: the gap between the sides of a comparison, or the argument
/// of floor, ceil, round or a step table. Between two thresholds lies a band, in which the rates are smooth.
/// </summary>
/// <param name="Index">Its place among the model's switches.</param>
/// <param name="Argument">The quantity.</param>
/// <param name="Size">The size of its terms, which sets its rounding error.</param>
/// <param name="Knots">The thresholds, or none if they are one apart without end.</param>
/// <param name="Phase">One of the thresholds, if they are one apart.</param>
internal sealed record Switch(int Index, Expr Argument, Expr Size, ImmutableArray<double> Knots, double Phase)
{
    public const int InputCount = 3;

    public Pin? Pin { get; init; }

    /// <summary>Whether the argument is a sum of several counts, with its threshold at 0.</summary>
    public bool IsEmptyTotal { get; init; }

    /// <summary>Whether an event waits for the argument to equal its threshold.</summary>
    public bool IsAwaited { get; init; }

    /// <summary>
    /// The rates read three inputs in place of the argument: a value from the band on each side of a threshold, and
    /// the share of time spent on the upper side. Away from a threshold the share is 1.
    /// </summary>
    public int LowerInput => InputCount * Index;

    public int UpperInput => LowerInput + 1;

    public int WeightInput => LowerInput + 2;

    /// <summary>The highest threshold below a value.</summary>
    public double ThresholdBelow(double value)
    {
        if (Knots.IsEmpty)
        {
            return Math.Ceiling(value - Phase) - 1 + Phase;
        }

        int found = Knots.BinarySearch(value);
        int below = (found >= 0 ? found : ~found) - 1;
        return below >= 0 ? Knots[below] : double.NegativeInfinity;
    }

    /// <summary>The lowest threshold above a value.</summary>
    public double ThresholdAbove(double value)
    {
        if (Knots.IsEmpty)
        {
            return Math.Floor(value - Phase) + 1 + Phase;
        }

        int found = Knots.BinarySearch(value);
        int above = found >= 0 ? found + 1 : ~found;
        return above < Knots.Length ? Knots[above] : double.PositiveInfinity;
    }

    public bool IsThreshold(double value) =>
        Knots.IsEmpty ? double.IsInteger(value - Phase) : Knots.BinarySearch(value) >= 0;

    /// <summary>A value inside the band above (side 1) or below (side -1) a threshold, or on it (side 0).</summary>
    public double Beside(double threshold, int side)
    {
        if (side == 0)
        {
            return threshold;
        }

        double next = side > 0 ? ThresholdAbove(threshold) : ThresholdBelow(threshold);
        return double.IsFinite(next) ? (threshold + next) / 2 : threshold + side * (1 + Math.Abs(threshold));
    }
}
