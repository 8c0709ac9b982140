using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Exact.Rejection;
using MalariaStochastic.Engines.Exact.Uniformised;
using MalariaStochastic.Engines.Lanes;

namespace MalariaStochastic.Engines.Exact;

/// <summary>Paths in the lanes of vectors, by the exact methods that suit the model's size. They are exact unless a quicker method is given.</summary>
internal sealed class LaneEngine : IPathEngine
{
    private readonly LaneModel model;
    private readonly Func<IStepper> newStepper;
    private readonly List<Func<MethodSelector, ISteppingMethod>> methodFactories;

    public LaneEngine(
        LaneModel model,
        InstructionSet set,
        params IEnumerable<Func<MethodSelector, ISteppingMethod>> fasterMethods
    )
    {
        (this.model, methodFactories) = (model, [.. fasterMethods]);
        if (RejectionStepper.Suits(model))
        {
            var rejection = new RejectionModel(model);
            newStepper = () => new RejectionStepper(rejection, pausesForReview: methodFactories.Count > 0);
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

        newStepper = new ExactStep(model, set, pausesForReview: methodFactories.Count > 0).NewStepper;
    }

    public void Simulate(IPathQueue queue, IPathObserver observer, CancellationToken cancellation)
    {
        using var selector = new MethodSelector(model, observer, newStepper(), methodFactories);
        selector.Simulate(queue, cancellation);
    }
}
