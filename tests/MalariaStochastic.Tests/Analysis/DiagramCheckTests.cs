using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>Diagrams of models on which a plain search loses a branch or misplaces a change of stability.</summary>
public class DiagramCheckTests
{
    private const string People = "populations = { N = ['S', 'I'] }";

    private static Model Strains(string superinfection) =>
        Sketch.Of(
            "Is Ir Vs Vr",
            "S = 990, Is = 9, Ir = 1, V = 5000, Vs = 0, Vr = 0",
            "S -> Is @ 0.06 * Vs * S / H; S -> Ir @ 0.06 * (1 - cost) * Vr * S / H; Is -> S @ 0.04 * Is; "
                + "Ir -> S @ 0.02 * Ir; V -> Vs @ 0.075 * Is * V / H; V -> Vr @ 0.075 * Ir * V / H; "
                + $"Vs -> V @ 0.1 * Vs; Vr -> V @ 0.1 * Vr; {superinfection}",
            "cost = 0.3",
            "populations = { H = ['S', 'Is', 'Ir'], M = ['V', 'Vs', 'Vr'] }"
        );

    private static Model ConstantTreatment() =>
        Sketch.Of(
            "I W",
            "S = 990, I = 10, V = 5000, W = 0",
            "S -> I @ 0.06 * W * S / H; I -> S @ 0.05 * I; V -> W @ 0.075 * I * V / H; W -> V @ 0.1 * W; "
                + "I -> S @ if(I > 0, cap, 0)",
            "cap = 5",
            "populations = { H = ['S', 'I'], M = ['V', 'W'] }"
        );

    // Source: tools/reference/bifurcations.py.
    [Fact]
    public void The_branch_on_which_two_strains_coexist_joins_their_exchanges_of_stability()
    {
        var found = Bifurcation.Of(Strains("Is -> Ir @ 0.006 * Vr * Is / H"), "cost", 0, 1);
        BranchPoint stable = Assert.Single(found.EndemicAt(0.7), point => point.IsStable == true);
        Sketch.Prints("474.36", stable.State[1]);
        Sketch.Prints("230.77", stable.State[2]);
        BranchPiece both = Assert.Single(found.Pieces, piece => piece.Points.Any(p => p.State[1] * p.State[2] > 0));
        Assert.Equal([both.From, both.To], found.Crossings.Select(crossing => crossing.Point.Value));
        Close.To(0.6, both.From, 1e-9);
        Sketch.Prints("0.764", both.To);
        Assert.Empty(found.RangesWithoutStableState);
        Assert.Empty(found.BistableRanges);
        Assert.Empty(found.Notes);
    }

    [Fact]
    public void The_answer_says_which_strain_invades_on_which_side()
    {
        var found = Bifurcation.Of(Strains("Is -> Ir @ 0.006 * Vr * Is / H"), "cost", 0, 1);
        string answer = new BifurcationResults(found).Answer();
        Assert.Contains("exchange of stability at cost = 0.6 (Is and Vs can invade above it)", answer);
        Assert.Contains("(Ir and Vr can invade below it)", answer);
    }

    // Closed form: x (1 - x) = 100 / (1000 b) has roots while b = 0.5 exp(-(T - 26.5)^2 / 8) is above 0.4.
    [Theory]
    [InlineData(10, 45)]
    [InlineData(0, 100)]
    [InlineData(-20, 31)]
    public void A_closed_branch_between_two_searches_is_found(double from, double to)
    {
        Model model = Sketch.Of(
            "I",
            "S = 999, I = 1",
            "S -> I @ 0.5 * exp(-(T - 26.5)^2 / 8) * S * I^2 / 1e6; I -> S @ 0.1 * I",
            "T = 25",
            People
        );
        double half = Math.Sqrt(8 * Math.Log(1.25));
        Assert.Collection(
            Bifurcation.Of(model, "T", from, to).Folds,
            fold => Close.To(26.5 - half, fold.Value, 1e-9),
            fold => Close.To(26.5 + half, fold.Value, 1e-9)
        );
    }

    // Closed form: R0 = 1.001 exp(-(T - 26.4)^2 / 8).
    [Fact]
    public void Two_thresholds_between_two_grid_values_are_found()
    {
        Model model = Sketch.Of(
            "I",
            "S = 999, I = 1",
            "S -> I @ 1.001 * exp(-(T - 26.4)^2 / 8) * S * I / N; I -> S @ I",
            "T = 20",
            People
        );
        var found = Bifurcation.Of(model, "T", 0, 100);
        double half = Math.Sqrt(8 * Math.Log(1.001));
        Assert.Collection(
            found.Thresholds,
            first => Close.To(26.4 - half, first.Value, 1e-10),
            second => Close.To(26.4 + half, second.Value, 1e-10)
        );
        BranchPiece endemic = Assert.Single(found.Pieces, piece => piece.IsEndemic);
        Assert.Equal((found.Thresholds[0].Value, found.Thresholds[1].Value), (endemic.From, endemic.To));
    }

    // Closed form: the determinant 0.005 - 0.25 a^2 is 0 at a = sqrt(0.02).
    [Fact]
    public void Plain_equations_have_their_threshold_located_and_no_bistable_range()
    {
        Model model = Scenario
            .Parse(
                """
                infected = ["x", "y"]
                parameters = { a = 0.3 }
                initial = { x = 0.01, y = 0 }
                rate_rules = { x = "a * y * (1 - x) - 0.05 * x", y = "a * 0.25 * x * (1 - y) - 0.1 * y" }
                """
            )
            .Model;
        var found = Bifurcation.Of(model, "a", 0, 1);
        Close.To(Math.Sqrt(0.02), Assert.Single(found.Thresholds).Value, 1e-10);
        Assert.False(found.Thresholds[0].Coefficients.Value!.IsBackward);
        Assert.Empty(found.BistableRanges);
        Assert.Empty(found.RangesWithoutStableState);
    }

    // The births of I do not count as new infections, so R0 is 0 until it is infinite. I grows at the rate b - 1.
    [Fact]
    public void A_threshold_that_R0_does_not_show_is_located_by_the_eigenvalues()
    {
        Model model = Sketch.Of(
            "I",
            "S = 99, I = 1",
            "S -> I @ 1e-30 * S * I; S -> I @ b * S * I / N; I -> S @ I",
            "b = 2",
            People + "\nnew_infections = ['t0']"
        );
        var found = Bifurcation.Of(model, "b", 0.3, 3);
        Close.To(1, Assert.Single(found.Thresholds).Value, 1e-10);
        Assert.Empty(found.BistableRanges);
    }

    [Fact]
    public void A_jump_in_the_disease_free_states_stability_is_located()
    {
        Model model = Sketch.Of(
            "I",
            "S = 99, I = 1",
            "S -> I @ if(T > 18, 2, 0.5) * S * I / N; I -> S @ I",
            "T = 25",
            People
        );
        var found = Bifurcation.Of(model, "T", 10, 30);
        Crossing jump = Assert.Single(found.Crossings);
        Assert.Equal(CrossingKind.Jump, jump.Kind);
        Close.To(18, jump.Point.Value, 1e-10);
        Assert.Empty(found.BistableRanges);
    }

    // Source: tools/reference/bifurcations.py.
    [Fact]
    public void Constant_treatment_makes_the_disease_free_state_stable_up_to_the_fold()
    {
        var found = Bifurcation.Of(ConstantTreatment(), "cap", 0, 40);
        Sketch.Prints("23.57", Assert.Single(found.Folds).Value);
        Assert.Equal((0, found.Folds.Single().Value), Assert.Single(found.BistableRanges));
        Assert.Empty(found.RangesWithoutStableState);

        var analysis = EquilibriumAnalysis.Of(ConstantTreatment());
        Assert.Equal([true, false, true], analysis.Equilibria.Value.Select(equilibrium => equilibrium.IsStable));
        Assert.Contains("finite time", Assert.Single(analysis.Notes));
    }

    [Fact]
    public void The_ODE_slides_to_rest_along_an_emptied_compartment()
    {
        var field = new VectorField(ConstantTreatment());
        double[] limit = Settling.Limit(field, 0, field.InitialAt(0)).Value!;
        Assert.Equal([1000, 0, 5000, 0], limit.Select(count => Math.Round(count, 4)));
    }

    // Rosenzweig and MacArthur's model has its Hopf point at K = 3.
    [Fact]
    public void A_range_without_a_stable_state_is_explained()
    {
        Model model = Sketch.Of(
            "I",
            "S = 1, I = 1",
            "-> S @ S * (1 - S / K); S -> I @ S * I / (1 + S); I -> @ I / 2",
            "K = 2"
        );
        UnstableRange range = Assert.Single(Bifurcation.Of(model, "K", 0.5, 6).RangesWithoutStableState);
        Close.To(3, range.From, 1e-9);
        Assert.Equal(6, range.To);
        Assert.Contains("cycle", range.Reason);
    }

    [Fact]
    public void Oscillations_that_outlast_the_solver_are_not_called_a_cycle()
    {
        Model model = Sketch.Of("I", "S = 1.5, I = 1", "-> S @ S * (1 - S / 3000); S -> I @ S * I; I -> @ I");
        var field = new VectorField(model);
        LongRun run = Settling.Follow(field, 0, field.InitialAt(0));
        Assert.Equal(LongRunKind.Unknown, run.Kind);
        Assert.Contains("dying down", run.Limit.Reason);
    }

    // Closed form: with no movement the state (x, x) has one eigenvalue twice, and movement at the rate m lowers that
    // of the difference by 2 m. Here the slope is x (p - (x - 2)^2), whose derivative on the lower branch is 2 x (2 -
    // x).
    [Fact]
    public void Identical_patches_part_ways_at_an_exchange_and_that_branch_is_followed()
    {
        Model model = Sketch.Of(
            "A B",
            "A = 3, B = 3",
            "-> A @ p * A; A -> @ A * (A - 2)^2; -> B @ p * B; B -> @ B * (B - 2)^2; A -> B @ 0.75 * A; "
                + "B -> A @ 0.75 * B",
            "p = 1"
        );
        var found = Bifurcation.Of(model, "p", -1, 3.5);
        double[] exchanges =
        [
            .. found.Crossings.Where(c => c.Kind == CrossingKind.Exchange).Select(c => Math.Round(c.Point.Value, 4)),
        ];
        Assert.Equal([0.25, 2.25], exchanges);
        Assert.Equal(4, found.EndemicAt(1).Count);
    }

    [Fact]
    public void A_frozen_threshold_says_that_it_is_not_the_true_one()
    {
        Model model = Sketch.Of(
            "I",
            "S = 99, I = 1",
            "S -> I @ 0.8 * (1 + amplitude * cos(t)) * S * I / N; I -> S @ I",
            "amplitude = 0",
            People
        );
        var found = Bifurcation.Of(model, "amplitude", 0, 1);
        Assert.True(found.IsFrozen);
        Assert.Contains("frozen R0 is 1 at amplitude = 0.25", new BifurcationResults(found).Answer());
    }
}
