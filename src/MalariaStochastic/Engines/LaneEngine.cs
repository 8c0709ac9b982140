using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Exact;
using MalariaStochastic.Engines.Exact.Rejection;
using MalariaStochastic.Engines.Exact.Uniformised;
using MalariaStochastic.Engines.Lanes;

namespace MalariaStochastic.Engines;

/// <summary>
/// The exact and tau engines. It compiles the exact methods that suit the model, and gives each thread a
/// <see cref="MethodSelector"/> that moves paths between them. Tau passes in leaping as a still faster method.
/// </summary>
internal sealed class LaneEngine : IPathEngine
{
    private readonly LaneModel model;
    private readonly Func<IStepper> newStepper;

    // The fastest first.
    private readonly List<Func<MethodSelector, ISteppingMethod>> methodFactories;

    public LaneEngine(
        LaneModel model,
        InstructionSet set,
        params IEnumerable<Func<MethodSelector, ISteppingMethod>> fasterMethods
    )
    {
        this.model = model;
        methodFactories = [.. fasterMethods];
        if (RejectionStepper.Suits(model))
        {
            var rejection = new RejectionModel(model);
            newStepper = () => new RejectionStepper(rejection);
            return;
        }

        if (RejectionMethod.Suits(model))
        {
            methodFactories.Add(RejectionMethod.Prepare(model));
        }

        if (UniformisedMethod.Suits(model))
        {
            methodFactories.Add(UniformisedMethod.Compile(model, set));
        }

        newStepper = new ExactStep(model, set).NewStepper;
    }

    public PathPlan Plan => model.Plan;

    public void Simulate(IPathQueue queue, IPathObserver observer, CancellationToken cancellation)
    {
        using MethodSelector selector = NewSelector();
        selector.Simulate(queue, observer, cancellation);
    }

    /// <summary>The blocks and methods for one thread. The caller disposes of them.</summary>
    public MethodSelector NewSelector() => new(model, newStepper(), methodFactories);
}
