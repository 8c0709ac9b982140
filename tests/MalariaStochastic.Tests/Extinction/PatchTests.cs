using MalariaStochastic.Ensembles;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Studies;
using static MalariaStochastic.Tests.Extinction.SmallModels;

namespace MalariaStochastic.Tests.Extinction;

/// <summary>
/// Rings of like patches. The total over a ring is a birth-death process, and without movement so is each patch.
/// </summary>
public class PatchTests
{
    [Fact]
    public void A_ring_of_a_thousand_compartments_has_the_chances_of_its_total()
    {
        BranchingSolution solution = BranchingMethod.Solve(Ring(500, movement: 0.3), isOnlyMethod: false).Value;
        Close.To(Math.Pow(LineGone(1.5, 1, 2), 3), solution.Probability, 1e-7);
        Close.To(Math.Pow(1 / 1.5, 3), solution.Ultimate, 1e-9);
    }

    // Five standard errors in each of three patches: a false alarm of 2e-6.
    [Fact]
    public void Each_patch_has_its_own_chance_by_both_methods()
    {
        const int Runs = 10_000;
        Scenario ring = Ring(3, movement: 0);
        double[] branching = Solved.Branching(ring).Local[0];
        ExtinctionResult result = ExtinctionStudy.Run(
            ring,
            new(ExtinctionMethod.Ensemble) { Replicates = Runs },
            new()
        );
        LocalExtinction counted = Assert.Single(LocalExtinction.Of(ring.Model, result.Ensemble.Statistics));
        foreach ((int patch, int cases) in new[] { 1, 2, 0 }.Index())
        {
            double truth = Math.Pow(LineGone(1.5, 1, 2), cases);
            Close.To(truth, branching[patch], 1e-7);
            Assert.Equal(truth, counted.At(^1, patch).Probability, 5 * Math.Sqrt(0.25 / Runs));
        }
    }

    // With no births each case moves on as a Poisson process until it recovers, so it is still in its first patch
    // with chance exp(-(1 + m) t), and in the next with m t times that.
    [Fact]
    public void Movement_brings_infection_to_other_patches()
    {
        double[] local = Solved.Branching(Ring(20, movement: 0.5).With("beta", 0)).Local[0];
        double stays = Math.Exp(-1.5 * 2);
        Close.To(1 - stays, local[0], 1e-7);
        Close.To(Math.Pow(1 - stays, 3), local[1], 1e-7);
    }

    [Fact]
    public void The_master_equation_declines_a_wide_model_within_its_memory()
    {
        string reason = MasterEquation.Solve(Ring(100, movement: 0.3), MasterLimits.Modest with { Bytes = 1e6 }).Reason;
        Assert.Matches(@"needs more than \d{3} states", reason);
    }

    private static Scenario Ring(int patches, double movement) =>
        Scenario.Parse(
            FormattableString.Invariant(
                $$"""
                infected = ["I"]
                dimensions = { patch = {{patches}} }
                parameters = { beta = 1.5, m = {{movement}} }
                run = { until = 2 }
                [initial]
                "S[patch]" = 1e9
                "I[p in patch]" = "if(p <= 2, p, 0)"
                [transitions]
                "infection[p in patch]" = "S[p] -> I[p] @ beta * S[p] * I[p] / 1e9"
                "recovery[p in patch]" = "I[p] -> S[p] @ I[p]"
                "move[p in patch]" = "I[p] -> I[mod(p, {{patches}}) + 1] @ m * I[p]"
                """
            )
        );
}
