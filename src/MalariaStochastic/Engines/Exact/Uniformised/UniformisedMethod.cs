using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>
/// Exact paths with no waiting times, by uniformisation: ticks come at a constant pace above the total propensity, and each fires
/// a transition or nothing. That saves a random number, a logarithm and a division at each event. It takes the paths that have
/// many events before their next stop and a steady total.
/// </summary>
internal sealed class UniformisedMethod : ISteppingMethod
{
    // A span costs about as much to begin as 100 ticks.
    private const double FewestTicks = 256;

    // A tick saves about as much as this many channels cost, and headroom is wasted work on all of them.
    private const double ChannelsSaved = 5,
        HighestHeadroom = 0.4;
    private const int MaxChannels = 64;

    private readonly LaneModel model;
    private readonly Lazy<Tick> tick;
    private readonly Lazy<Steadiness> steadiness;
    private readonly MethodSelector selector;
    private readonly double[] state;
    private TickingPaths? paths;

    private UniformisedMethod(LaneModel model, Lazy<Tick> tick, Lazy<Steadiness> steadiness, MethodSelector selector)
    {
        (this.model, this.tick, this.steadiness, this.selector) = (model, tick, steadiness, selector);
        state = new double[model.Rows.VariableCount];
        MaxHeadroom = Math.Min(HighestHeadroom, ChannelsSaved / model.Channels.Length);
    }

    public int Count => paths?.Block.Count ?? 0;

    /// <summary>The share by which a pace may exceed the total before single steps are quicker.</summary>
    public double MaxHeadroom { get; }

    /// <summary>Ticks have no times, so nothing but a rate may depend on time between stops.</summary>
    public static bool Suits(LaneModel model) =>
        model.Channels.Length <= MaxChannels
        && !model.ConditionsMixTimeAndCounts
        && model.Plan.MonitoredValue is not { UsesTime: true };

    /// <summary>Many small models never tick, so the kernels are compiled when they are first needed.</summary>
    public static Func<MethodSelector, ISteppingMethod> Compile(LaneModel model, InstructionSet set)
    {
        var tick = new Lazy<Tick>(() => new(model, set));
        var steadiness = new Lazy<Steadiness>(() => new(model));
        return selector => new UniformisedMethod(model, tick, steadiness, selector);
    }

    /// <summary>False also where events come faster than the clock can tell apart, since a span would round to no time at all.</summary>
    public bool HasManyEventsAhead(LaneBlock block, int lane) =>
        block[model.Rows.TotalRate, lane] * block.WindowLength(lane) >= FewestTicks
        && !block.Paths[lane].IsNearCountLimit
        && block[model.Rows.TotalRate, lane] * block[model.Rows.StopTime, lane] < Dynamics.LargestCount;

    public bool TryTake(LaneBlock from, int lane)
    {
        if (!HasManyEventsAhead(from, lane))
        {
            return false;
        }

        from.Read(0, lane, state);
        if (!(steadiness.Value.WanderOver(FewestTicks, state) <= 0.5 * MaxHeadroom))
        {
            return false;
        }

        (paths ??= new(model, tick.Value, this, selector)).Take(from, lane);
        return true;
    }

    public void Advance() => paths!.Advance();

    public void Dispose() => paths?.Block.Dispose();
}
