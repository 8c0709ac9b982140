using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>
/// Exact paths with no waiting times, by uniformisation (Jensen's method). Ticks come as a Poisson process whose rate
/// is constant and above the total propensity, and each tick fires a transition or nothing. Their number over a span of
/// time is then one Poisson draw, which saves a random number, a logarithm and a division at each event.
/// It pays only for a path with many events before its next stop and a steady total, so it takes no others.
/// </summary>
internal sealed class UniformisedMethod : ISteppingMethod
{
    // A span costs about as much to begin as 100 ticks.
    private const double MinTicksPerWindow = 256;

    // A tick saves about as much as this many channels cost, and a tick that fires nothing is wasted on all of them.
    private const double ChannelsSaved = 5;
    private const double HeadroomLimit = 0.4;
    private const int MaxChannels = 64;

    private readonly LaneModel model;
    private readonly Lazy<TickStep> tick;
    private readonly Lazy<RateForecast> forecast;
    private readonly MethodSelector selector;
    private readonly double[] variables;
    private TickingPaths? paths;

    private UniformisedMethod(
        LaneModel model,
        Lazy<TickStep> tick,
        Lazy<RateForecast> forecast,
        MethodSelector selector
    )
    {
        this.model = model;
        this.tick = tick;
        this.forecast = forecast;
        this.selector = selector;
        variables = new double[model.Rows.VariableCount];
        MaxHeadroom = Math.Min(HeadroomLimit, ChannelsSaved / model.Channels.Length);
    }

    public int Count => paths?.Block.Count ?? 0;

    /// <summary>The share by which the rate of ticks may exceed the total before single steps are faster.</summary>
    public double MaxHeadroom { get; }

    /// <summary>Ticks have no times, so between stops only a rate may depend on time.</summary>
    public static bool Suits(LaneModel model) =>
        model.Channels.Length <= MaxChannels
        && !model.ConditionsMixTimeAndCounts
        && model.Plan.MonitoredValue is not { UsesTime: true };

    /// <summary>Many small models never use the method, so its kernels are compiled when first needed.</summary>
    public static Func<MethodSelector, ISteppingMethod> Compile(LaneModel model, InstructionSet set)
    {
        var tick = new Lazy<TickStep>(() => new TickStep(model, set));
        var forecast = new Lazy<RateForecast>(() => new RateForecast(model));
        return selector => new UniformisedMethod(model, tick, forecast, selector);
    }

    /// <summary>Whether a path is busy enough for the method, but not so busy that doubles cannot follow it.</summary>
    public bool CanTick(LaneBlock block, int lane)
    {
        double total = block[model.Rows.TotalRate, lane];
        bool hasManyEvents = total * block.WindowLength(lane) >= MinTicksPerWindow;

        // If events come faster than the clock can tell apart, a span would round to no time at all.
        bool clockKeepsUp = total * block[model.Rows.StopTime, lane] < Dynamics.LargestCount;
        return hasManyEvents && clockKeepsUp && !block.Paths[lane].IsNearCountLimit;
    }

    public bool TryTake(LaneBlock from, int lane)
    {
        if (!CanTick(from, lane))
        {
            return false;
        }

        from.Read(0, lane, variables);
        bool isSteady = forecast.Value.RelativeChangeOver(MinTicksPerWindow, variables) <= 0.5 * MaxHeadroom;
        if (!isSteady)
        {
            return false;
        }

        paths ??= new TickingPaths(model, tick.Value, this, selector);
        paths.Take(from, lane);
        return true;
    }

    public void Advance() => paths!.Advance();

    public void Dispose() => paths?.Block.Dispose();
}
