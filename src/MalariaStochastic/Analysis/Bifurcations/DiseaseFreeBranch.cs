using System.Collections.Concurrent;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>
/// The disease-free state, its stability and R0 at any value of the parameter. Each is worked out once.
/// </summary>
internal sealed class DiseaseFreeBranch
{
    private readonly SteadySystem system;
    private readonly DiseaseFreeState diseaseFreeState;
    private readonly ReproductionSolver solver;
    private readonly CancellationToken cancellation;
    private readonly bool moves;
    private readonly ConcurrentDictionary<double, Answer<double[]>> states = [];
    private readonly ConcurrentDictionary<double, BranchPoint?> points = [];
    private readonly ConcurrentDictionary<double, Answer<double>> r0 = [];
    private readonly ConcurrentDictionary<double, Answer<double>> r0Host = [];

    public DiseaseFreeBranch(SteadySystem system, string name, CancellationToken cancellation)
    {
        this.system = system;
        this.cancellation = cancellation;
        diseaseFreeState = new(system.Field);
        solver = new(system.Field.Model, name);
        Rewriter clear = DiseaseFreeState.Clearing(system.Field.Model);
        moves = system.Field.Rates.Select(clear.Rewrite).Concat(system.Field.Initial).Any(e => e.UsesParameters);
    }

    /// <summary>How terms were sorted into new infections and transfers, if they had to be.</summary>
    public IEnumerable<string> R0Notes => solver.Notes;

    public Answer<double[]> StateAt(double value)
    {
        cancellation.ThrowIfCancellationRequested();
        return states.GetOrAdd(moves ? value : 0, _ => diseaseFreeState.Find(value, system.DiseaseFreeStart(value)));
    }

    public BranchPoint? PointAt(double value) => points.GetOrAdd(value, Describe);

    /// <summary>R0, or why there is none.</summary>
    public Answer<double> R0(double value) =>
        r0.GetOrAdd(value, _ => GenerationAt(value).Then<double>(generation => generation.R0));

    public double? R0At(double value) => R0(value) is { Exists: true } known ? known.Value : null;

    public Answer<double> R0Host(double value) =>
        r0Host.GetOrAdd(value, _ => GenerationAt(value).Then(solver.HostToHost));

    // A large model's matrices are too big to keep for every value.
    private Answer<NextGeneration> GenerationAt(double value) =>
        StateAt(value).Then(state => solver.GenerationAt(state, [value]));

    private BranchPoint? Describe(double value) =>
        StateAt(value).Value is { } state && system.Describe(state, value) is { } found ? new(value, found) : null;
}
