using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies.Quantities;

/// <summary>
/// A model's reproduction numbers at thousands of values of some inputs. It does no more at each than the number needs.
/// Any number of threads may use one.
/// </summary>
internal sealed class ReproductionFamily
{
    private readonly ReproductionSolver solver;
    private readonly Lazy<DiseaseFreeShortcuts?> shortcuts;
    private readonly bool mayChangeWithTime;

    /// <param name="model">The model.</param>
    /// <param name="inputs">Single parameters or compartments, whose values the methods take in this order.</param>
    public ReproductionFamily(Model model, string[] inputs)
    {
        solver = new(model, inputs);
        shortcuts = new(() => Shortcuts(model, inputs));
        mayChangeWithTime =
            !model.Events.IsEmpty || model.Period is not null || model.Transitions.Any(t => t.Rate.UsesTime);
    }

    /// <summary>One of <see cref="Sweep.ReproductionNumbers"/>. If nothing changes, the periodic one is r0.</summary>
    public Answer<double> Number(string name, double[] values, CancellationToken cancellation)
    {
        if (name == ReproductionTarget.R0Periodic && All(values, cancellation).Periodic is { } periodic)
        {
            return periodic.Then<double>(found => found.R0);
        }

        Answer<NextGeneration> generation = DiseaseFree(values).Then(state => solver.GenerationAt(state, values));
        return generation.Then(found => name == ReproductionTarget.R0Host ? solver.HostToHost(found) : found.R0);
    }

    /// <summary>All the numbers, with the periodic one if the model changes with time at these values.</summary>
    public Reproduction All(double[] values, CancellationToken cancellation) =>
        mayChangeWithTime ? solver.At(values, cancellation) : Frozen(values);

    /// <summary>The numbers with the rates as they are at time 0, and without events.</summary>
    public Reproduction Frozen(double[] values)
    {
        Answer<double[]> diseaseFree = DiseaseFree(values);
        Answer<NextGeneration> generation = diseaseFree.Then(state => solver.GenerationAt(state, values));
        return new(diseaseFree, generation, generation.Then(solver.HostToHost), solver.Notes);
    }

    private Answer<double[]> DiseaseFree(double[] values) =>
        shortcuts.Value?.At(values) is { } state ? state : solver.DiseaseFreeAt(values);

    private DiseaseFreeShortcuts? Shortcuts(Model model, string[] inputs)
    {
        double[] own = VariedScenario.OwnValues(model, inputs);
        return inputs.Length > 0 && solver.DiseaseFreeAt(own).Value is { } known
            ? DiseaseFreeShortcuts.Of(model, inputs, own, known)
            : null;
    }
}
