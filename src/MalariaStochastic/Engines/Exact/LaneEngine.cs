using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Exact.Uniformised;
using MalariaStochastic.Engines.Lanes;

namespace MalariaStochastic.Engines.Exact;

/// <summary>Paths in the lanes of vectors, by the exact methods that suit the model's size. They are exact unless a quicker gear is given.</summary>
internal sealed class LaneEngine : IPathEngine
{
    private readonly LaneModel model;
    private readonly Func<IStepper> newStepper;
    private readonly List<Func<MethodSelector, ISteppingMethod>> newGears;

    public LaneEngine(
        LaneModel model,
        InstructionSet set,
        params IEnumerable<Func<MethodSelector, ISteppingMethod>> quickerGears
    )
    {
        (this.model, newGears) = (model, [.. quickerGears]);
        if (DependencyGraph.WhereItPays(model)?.Compile() is { } graph)
        {
            newStepper = () => new GraphStepper(model, graph, pausesForReview: newGears.Count > 0);
            return;
        }

        if (UniformisedMethod.Suits(model))
        {
            newGears.Add(UniformisedMethod.Compile(model, set));
        }

        newStepper = new ExactStep(model, set, pausesForReview: newGears.Count > 0).NewStepper;
    }

    public void Simulate(IPathQueue queue, IPathObserver observer, CancellationToken cancellation)
    {
        using var gearbox = new MethodSelector(model, observer, newStepper(), newGears);
        gearbox.Simulate(queue, cancellation);
    }
}
