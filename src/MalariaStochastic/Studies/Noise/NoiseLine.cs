using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Analysis.Bifurcations.TwoParameters;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Noise;

/// <summary>A line across a two-parameter diagram at one population size, ready to be simulated.</summary>
/// <param name="Held">The value of the parameter that does not change along it.</param>
/// <param name="Equilibria">Its own one-parameter diagram, and runs from that.</param>
/// <param name="Sections">The ranges in which to seek the threshold. None if it has no endemic state.</param>
/// <param name="Place">"c = 0.2", for messages.</param>
internal sealed record NoiseLine(double Held, EquilibriaAtSize Equilibria, ParameterGrid[] Sections, string Place)
{
    // The place of a peak is rounded as if points had this share of the range between them.
    private const double PeakSpacing = 0.01;

    public static NoiseLine Of(
        Scenario scenario,
        TwoParameterDiagram plane,
        int axis,
        double held,
        PopulationSize? size,
        CancellationToken cancellation
    )
    {
        PlaneAxis along = plane.Axes[axis];
        string heldName = plane.Axes[1 - axis].Name;
        string place = Invariant($"{heldName} = {held}");
        Model model = plane.Model.Frozen().With(heldName, held) with { Period = null };
        if (size is not null && !size.IsThatOf(model))
        {
            model = model.With(size.Name, size.Value);
        }

        try
        {
            model.FiniteParameterValues();
            var diagram = Bifurcation.Of(model, along.Name, along.From, along.To, cancellation);

            // Adding zero turns -0 into 0.
            ulong seed = RandomStream.DeriveSeed(scenario.Run.Seed, BitConverter.DoubleToUInt64Bits(held + 0.0));
            Scenario settings = scenario.With(scenario.Run with { Seed = seed });
            return new(held, new(settings, size, diagram, cancellation), SectionsOf(diagram), place);
        }
        catch (ScenarioException fault)
        {
            throw new ScenarioException(
                $"at {place}{(size is null ? "" : $" and {size}")}: {fault.Message}",
                cause: fault
            );
        }
    }

    public EnsembleJob Runs(double value, int runs) =>
        Equilibria.Runs(value, Equilibria.StartAt(value).Counts, runs, Purpose.Point) with
        {
            Point = $"{Place}, {Equilibria.Describe(value)}",
        };

    // Where infection peaks inside the range, as it does with temperature, it can be lost on both sides.
    private static ParameterGrid[] SectionsOf(Bifurcation diagram)
    {
        BranchPiece[] endemic = [.. diagram.Pieces.Where(piece => piece.IsEndemic)];
        if (endemic.Length == 0)
        {
            return [];
        }

        int[] hosts = diagram.Model.InfectedHosts();
        BranchPiece[] stable = Array.FindAll(endemic, piece => piece.IsStable == true);
        BranchPoint highest = (stable.Length > 0 ? stable : endemic)
            .SelectMany(piece => piece.Points)
            .MaxBy(point => hosts.Sum(i => point.State[i]))!;
        var whole = ParameterGrid.Ends(diagram);
        double peak = whole.ValueAt(whole.ShareOf(highest.Value), PeakSpacing);
        return peak > diagram.From && peak < diagram.To
            ? [ParameterGrid.Ends(diagram with { To = peak }), ParameterGrid.Ends(diagram with { From = peak })]
            : [whole];
    }
}
