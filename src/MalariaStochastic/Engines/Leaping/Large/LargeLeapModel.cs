using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>A model as <see cref="LargeLeap"/> reads it, shared by all threads.</summary>
internal sealed class LargeLeapModel
{
    public LargeLeapModel(LaneModel model)
    {
        Lanes = model;
        Dynamics dynamics = model.Dynamics;
        CompartmentCount = dynamics.CompartmentCount;
        var forms = new PropensityForms(dynamics);
        Expr[] propensities = [.. dynamics.Rates.Select((rate, j) => forms.Of(j, rate))];

        var builder = new NetworkBuilder(dynamics.StateSize, propensities);
        Rates = [.. propensities.Select(builder.AddRate)];
        Monitored = builder.AddRate(model.Plan.MonitoredValue ?? 0);
        Network = builder.Build(Rates.Select(rate => rate.Node));
        Limits = new LimitNetwork(model, propensities);

        Stoichiometry = new Stoichiometry(dynamics);
        CostOfLeap = LeapCosts.OfLeap(this);
    }

    public LaneModel Lanes { get; }

    public int CompartmentCount { get; }

    /// <summary>The propensities and the monitored value. Its outputs are the transitions.</summary>
    public ExpressionNetwork Network { get; }

    /// <summary>Each transition's propensity, as a constant times a node of <see cref="Network"/>.</summary>
    public WeightedNode[] Rates { get; }

    public WeightedNode Monitored { get; }

    public LimitNetwork Limits { get; }

    public Stoichiometry Stoichiometry { get; }

    /// <summary>In the units of <see cref="LeapCosts"/>, apart from critical events.</summary>
    public double CostOfLeap { get; }
}
