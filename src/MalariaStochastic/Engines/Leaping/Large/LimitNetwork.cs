using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>
/// The conditions of events and the quantities of <see cref="LeapLimits"/>, as nodes of one network. Its outputs are
/// the gaps' distances, then the differences, then the conditions.
/// </summary>
internal sealed class LimitNetwork
{
    public LimitNetwork(LaneModel model, Expr[] propensities)
    {
        var builder = new NetworkBuilder(model.Dynamics.StateSize, []);
        Gaps =
        [
            .. LeapLimits
                .Gaps(model.Dynamics)
                .Select(gap => (builder.AddAsWritten(gap.Applies), builder.AddAsWritten(gap.Distance))),
        ];
        Differences =
        [
            .. LeapLimits
                .Differences(propensities, model.Dynamics.CompartmentCount)
                .Select(difference => (builder.AddAsWritten(difference.Value), difference.Compartments)),
        ];
        Conditions = [.. model.Rules.Triggered.Select(e => (builder.AddAsWritten(model.Dynamics.Events[e].When!), e))];
        Speeds =
        [
            .. LeapLimits.SpeedsOfMixedRates(propensities, model.Plan.Timeline.Horizon).Select(builder.AddAsWritten),
        ];
        Network = builder.Build([
            .. Gaps.Select(gap => gap.Distance),
            .. Differences.Select(difference => difference.Node),
            .. Conditions.Select(condition => condition.Node),
        ]);
    }

    public ExpressionNetwork Network { get; }

    public (int Applies, int Distance)[] Gaps { get; }

    public (int Node, int[] Compartments)[] Differences { get; }

    public (int Node, int Event)[] Conditions { get; }

    public int[] Speeds { get; }

    public bool IsEmpty => Network.Outputs.Length + Speeds.Length == 0;
}
