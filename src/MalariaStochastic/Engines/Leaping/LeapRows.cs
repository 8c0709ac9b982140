using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>The rows that the parts of a leap pass to each other.</summary>
internal sealed class LeapRows(LaneModel model, RowLayout layout)
{
    /// <summary>Filled by the engine: the current window's length, and how fast its forcings change.</summary>
    public Expr Window { get; } = layout.Add();

    public Expr ForcingSpeed { get; } = layout.Add();

    /// <summary>By channel, 1 if it fires exactly.</summary>
    public Expr[] IsCritical { get; } = layout.Add(model.Channels.Length);

    /// <summary>By channel, its propensity at the start if it leaps, else 0.</summary>
    public Expr[] Leaping { get; } = layout.Add(model.Channels.Length);

    /// <summary>By channel, the mean number of firings in half a leap, and then the number drawn.</summary>
    public Expr[] Firings { get; } = layout.Add(model.Channels.Length);

    /// <summary>By compartment, its rate of change by the leaping channels.</summary>
    public Expr[] Drift { get; } = layout.Add(model.Dynamics.CompartmentCount);

    /// <summary>By compartment, its count as the leap goes on.</summary>
    public Expr[] Reached { get; } = layout.Add(model.Dynamics.CompartmentCount);

    /// <summary>The critical channels' total propensity at the start, and the unit exponential draw for their next event.</summary>
    public Expr Hazard { get; } = layout.Add();

    public Expr Wait { get; } = layout.Add();

    public Expr Length { get; } = layout.Add();

    public Expr EndsInEvent { get; } = layout.Add();

    /// <summary>1 while nothing speaks against the leap.</summary>
    public Expr IsSound { get; } = layout.Add();

    public Expr Fired { get; } = layout.Add();
}
