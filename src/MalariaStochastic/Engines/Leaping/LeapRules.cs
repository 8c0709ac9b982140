using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>When transitions may leap and how far.</summary>
internal static class LeapRules
{
    /// <summary>
    /// A transition is critical, and fires exactly, if it could be undone or repeated fewer times than this before emptying a
    /// compartment that it changes. A leap is then more than ten standard deviations from a negative count.
    /// </summary>
    public const double SmallCount = 100;

    /// <summary>The longest leap, in turnover times. The stationary variance is then right to about an eighth of its cube.</summary>
    public const double LongestLeap = 0.5;

    /// <summary>The bias allowed in a mean, in standard deviations of the paths. It makes leaps shorter while counts are on the move.</summary>
    public const double Bias = 0.02;

    /// <summary>No leap is shortened below this for the sake of bias, whose relative size is then about 1e-7.</summary>
    public const double ShortestLeap = 1e-3;

    /// <summary>
    /// A leap takes about as long as this many exact events, so it must stand for more. Its cost grows with every channel, and that
    /// of an exact event hardly does until the model is large.
    /// </summary>
    public static double FewestEvents(LaneModel model) => Math.Clamp(25 * model.Channels.Length, 150, 1500);

    /// <summary>A channel's propensity, of the state, the window's numbers and time.</summary>
    public static Expr Propensity(LaneModel model, Channel channel) =>
        Expr.Sum(channel.Transitions.Select(j => model.Forms.Of(j, model.Bounds.Rates[j])));

    public static Expr TouchesSmallCount(Channel channel) =>
        Formula.Any(
            channel.Change.Select(term =>
                Formula.Below(Expr.State(term.Compartment), SmallCount * Math.Abs(term.Count))
            )
        );
}
