using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>The rows through which the kernels of a leap pass values to each other.</summary>
internal sealed class LeapRows(LaneModel model, RowLayout layout)
{
    /// <summary>The time from the path's last stop to its next. <see cref="LeapMethod"/> fills it in.</summary>
    public Expr WindowLength { get; } = layout.Add();

    /// <summary>The inverse of the time in which the functions of time alone change. It is filled in too.</summary>
    public Expr ForcingSpeed { get; } = layout.Add();

    /// <summary>By channel, 1 if it fires exactly and 0 if it leaps.</summary>
    public Expr[] IsCritical { get; } = layout.Add(model.Channels.Length);

    /// <summary>By channel, its propensity at the start if it leaps, and otherwise 0.</summary>
    public Expr[] LeapingRates { get; } = layout.Add(model.Channels.Length);

    /// <summary>By channel, the mean number of firings in half a leap, and then the number drawn.</summary>
    public Expr[] Firings { get; } = layout.Add(model.Channels.Length);

    /// <summary>By compartment, its rate of change by the leaping channels.</summary>
    public Expr[] Drifts { get; } = layout.Add(model.Dynamics.CompartmentCount);

    /// <summary>By compartment, its count as the leap goes on. The path's own counts change only at the end.</summary>
    public Expr[] NewCounts { get; } = layout.Add(model.Dynamics.CompartmentCount);

    /// <summary>The total propensity of the critical channels at the start.</summary>
    public Expr CriticalRate { get; } = layout.Add();

    /// <summary>A unit exponential draw. A critical event comes when the integral of their rate reaches it.</summary>
    public Expr CriticalThreshold { get; } = layout.Add();

    public Expr Length { get; } = layout.Add();

    public Expr EndsInCriticalEvent { get; } = layout.Add();

    /// <summary>1 until something rules the leap out. The lane then stays as it was.</summary>
    public Expr IsValid { get; } = layout.Add();

    /// <summary>How many transitions have fired in the leap.</summary>
    public Expr EventCount { get; } = layout.Add();
}
