using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>
/// Models that are too large for dense matrices. The values are from tools/reference/bifurcations.py.
/// </summary>
public class LargeEquilibriumTests
{
    private const string Villages =
        "sum(q in patch, if(p == q, 0.9, 0.1 / (n - 1) * (1 + 0.5 * sin(7 * FROM + 3 * TO - 10))) * X[q])";

    private const string Ring = "(0.9 * X[p] + 0.05 * (X[mod(p, n) + 1] + X[mod(p - 2, n) + 1]))";

    // The mixing gives what a patch p meets of a compartment X.
    private static Model Patches(int count, string mixing)
    {
        string Met(string compartment, string from, string to) =>
            mixing.Replace("X", compartment).Replace("FROM", from).Replace("TO", to);
        return Scenario
            .Parse(
                $"""
                infected = ["I", "E", "V"]
                hosts = ["people"]
                [dimensions]
                patch = "n"
                [populations]
                "people[p in patch]" = ["S[p]", "I[p]"]
                "mosquitoes[p in patch]" = ["U[p]", "E[p]", "V[p]"]
                [parameters]
                n = {count}
                a = 0.3
                "M[p in patch]" = "1500 + 50 * mod(p - 1, 20)"
                [initial]
                "S[patch]" = 450
                "I[patch]" = 50
                "U[p in patch]" = "M[p]"
                "E[patch]" = 0
                "V[patch]" = 0
                [transitions]
                "infection[p in patch]" = "S[p] -> I[p] @ a * 0.2 * {Met("V", "p", "q")} * S[p] / 500"
                "recovery[p in patch]" = "I[p] -> S[p] @ 0.05 * I[p]"
                "bite[p in patch]" = "U[p] -> E[p] @ a * 0.25 * {Met("I", "q", "p")} * U[p] / 500"
                "incubation[p in patch]" = "E[p] -> V[p] @ 0.1 * E[p]"
                "emergence[p in patch]" = "-> U[p] @ 0.1 * M[p]"
                "death[p in patch, Y in mosquitoes[p]]" = "Y -> @ 0.1 * Y"
                """
            )
            .Model;
    }

    [Theory]
    [InlineData(100, Villages, 110.3574119, -0.01839815447)]
    [InlineData(200, Ring, 108.8132436, -0.01277446202)]
    public void The_endemic_state_of_many_patches_and_its_leading_eigenvalue_match_the_reference(
        int count,
        string mixing,
        double firstInfected,
        double eigenvalue
    )
    {
        Model model = Patches(count, mixing);
        var analysis = EquilibriumAnalysis.Of(model);
        Assert.Equal(
            [(false, false), (true, true)],
            analysis.Equilibria.Value.Select(equilibrium => (equilibrium.IsEndemic, equilibrium.IsStable))
        );
        Equilibrium endemic = analysis.Equilibria.Value[1];
        Close.To(firstInfected, endemic.State[model.CompartmentIndex("I[1]")], 1e-9);
        Close.To(eigenvalue, endemic.Spectrum.GrowthRate, 1e-8);
        Assert.Equal(count, analysis.Totals.Length);
    }

    // R0 is proportional to a.
    [Fact]
    public void A_ring_is_followed_from_its_threshold()
    {
        var found = Bifurcation.Of(Patches(44, Ring), "a", 0.15, 0.3);
        Threshold threshold = Assert.Single(found.Thresholds);
        Close.To(0.3 / 1.442749922, threshold.Value, 1e-9);
        BranchPiece endemic = Assert.Single(found.Pieces, piece => piece.IsEndemic);
        Assert.Equal((threshold.Value, 0.3, true), (endemic.From, endemic.To, endemic.IsStable));
        Close.To(89.50748565, endemic.Points[^1].State[found.Model.CompartmentIndex("I[1]")], 1e-9);
        Assert.Empty(found.Crossings);
        Assert.Empty(found.RangesWithoutStableState);
    }
}
