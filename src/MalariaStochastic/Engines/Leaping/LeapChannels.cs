using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>What the kernels of a leap need to know about a model's channels.</summary>
internal static class LeapChannels
{
    /// <summary>
    /// A leap takes about as long as this many exact events, so it must stand for more. Its cost grows with every
    /// channel, and that of an exact event hardly does until the model is large.
    /// </summary>
    public static double MinEventsPerLeap(LaneModel model) => Math.Clamp(25 * model.Channels.Length, 150, 1500);

    /// <summary>A channel's propensity, as a function of the rows of a block and of time.</summary>
    public static Expr Propensity(LaneModel model, Channel channel) =>
        Expr.Sum(channel.Transitions.Select(j => model.Forms.Of(j, model.Bounds.Rates[j])));

    public static Expr ChangesSmallCount(Channel channel) =>
        Formula.Any(
            channel.Change.Select(term =>
                Formula.Below(Expr.State(term.Compartment), LeapRules.SmallCount * Math.Abs(term.Count))
            )
        );

    /// <summary>By compartment, the channels that change it and by how much.</summary>
    public static ILookup<int, (int Channel, int Count)> ByCompartment(LaneModel model) =>
        model
            .Channels.SelectMany((channel, index) => channel.Change.Select(term => (term, index)))
            .ToLookup(pair => pair.term.Compartment, pair => (pair.index, pair.term.Count));
}
