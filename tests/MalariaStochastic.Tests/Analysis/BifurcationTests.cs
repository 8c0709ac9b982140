using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>
/// The values for the models of Eguda et al. are from tools/reference/papers.py. The others are closed forms.
/// </summary>
public class BifurcationTests
{
    private const string People = "populations = { N = ['S', 'I'] }";

    [Theory]
    [InlineData("eguda-2020", "", 0.01, 1e6, "71416.13", "9616.08")]
    [InlineData("eguda-2020", "", 0, 1e5, "71416.13", "9616.08")]
    [InlineData("eguda-2020", "omega_c=0", 1, 1e5, "71416.13", null)]
    [InlineData("eguda-2020", "delta_cm=0 delta_cs=0", 1, 1e5, "45154.48", null)]
    [InlineData("eguda-village", "", 0.05, 1.5, "1.123558", "0.151286")]
    [InlineData("eguda-village", "", 0.1, 0.3, "1.123558", "0.151286")]
    public void Egudas_thresholds_folds_and_directions_match_the_reference(
        string name,
        string settings,
        double from,
        double to,
        string threshold,
        string? fold
    )
    {
        var found = Bifurcation.Of(Sketch.BuiltIn(name, settings), "beta_c", from, to);
        Threshold only = Assert.Single(found.Thresholds);
        Sketch.Prints(threshold, only.Value);
        Assert.Equal((only.Value < to, fold is not null), (only.IsInRange, only.Coefficients.Value.IsBackward));
        Assert.Empty(found.Notes);
        Assert.Equal(
            fold is null ? [true] : [false, true],
            found.Pieces.Where(piece => piece.IsEndemic).Select(piece => piece.IsStable).Order()
        );
        if (fold is null)
        {
            Assert.Empty(found.Crossings);
            Assert.Empty(found.BistableRanges);
            return;
        }

        double value = Assert.Single(found.Crossings).Point.Value;
        Sketch.Prints(fold, Assert.Single(found.Folds).Value);
        Sketch.Prints("0.366945", found.R0At(value));
        Assert.Equal((value, Math.Min(to, only.Value)), Assert.Single(found.BistableRanges));
    }

    [Theory]
    [InlineData("eguda-village", "", "beta_c", 0.05, 1.5)]
    [InlineData("eguda-village", "", "Lambda_c", 0.001, 1)]
    [InlineData("eguda-2020", "omega_c=0", "beta_c", 1, 1e5)]
    [InlineData("ross-macdonald", "", "r", 0.01, 1)]
    [InlineData("ross-macdonald", "", "S_v", 100, 9000)]
    [InlineData("rafia-2018", "", "m", 0, 3)]
    [InlineData("chitnis-2008-low", "", "psi_v", 0.04, 0.5)]
    public void The_coefficients_give_the_slope_of_the_continued_branch(
        string name,
        string settings,
        string parameter,
        double from,
        double to
    )
    {
        var found = Bifurcation.Of(Sketch.BuiltIn(name, settings), parameter, from, to);
        Assert.NotEmpty(found.Thresholds);
        foreach (Threshold threshold in found.Thresholds)
        {
            double slope = -2 * threshold.Coefficients.Value.B / threshold.Coefficients.Value.A,
                change = 1e-6 * Math.Sign(slope) * threshold.Value;
            BranchPoint near = found.EndemicAt(threshold.Value + change)[0];
            Close.To(slope * change, found.Model.Infected.Sum(i => near.State[i]), 1e-3);
            Assert.Equal(threshold.Coefficients.Value.IsBackward, found.R0At(near.Value) < 1);
        }
    }

    [Fact]
    public void The_branch_passes_through_the_equilibria_of_each_value()
    {
        var found = Bifurcation.Of(Sketch.BuiltIn("eguda-village"), "beta_c", 0.1, 0.3);
        Assert.Equal(
            [(48.8173, false), (12.2662, true)],
            found.EndemicAt(0.17).Select(point => (Math.Round(point.State[0], 4), point.Equilibrium.Spectrum.IsStable))
        );
        Assert.Equal([0, 2, 2], new[] { 0.1512, 0.1513, 0.3 }.Select(value => found.EndemicAt(value).Count));
    }

    // Rosenzweig and MacArthur's model: S is 1 on the branch, the trace vanishes at K = 3, and the determinant is then
    // 1/6.
    [Fact]
    public void A_Hopf_point_is_found_with_its_period()
    {
        var found = Bifurcation.Of(
            Sketch.Of("I", "S = 1, I = 1", "-> S @ S * (1 - S / K); S -> I @ S * I / (1 + S); I -> @ I / 2", "K = 2"),
            "K",
            0.5,
            6
        );
        Crossing hopf = Assert.Single(found.Crossings);
        Assert.Equal(CrossingKind.Hopf, hopf.Kind);
        Close.To(3, hopf.Point.Value, 1e-9);
        Close.To(Math.Tau * Math.Sqrt(6), hopf.Period, 1e-9);
        Assert.Equal(
            [(1, true), (3, false)],
            found
                .Pieces.Where(piece => piece.IsEndemic)
                .Select(piece => (Math.Round(piece.From, 8), piece.IsStable))
                .Order()
        );
    }

    // On the branch b = (1 + min(2, 20 / I)) / (1 - I / 100).
    [Fact]
    public void Limited_treatment_folds_at_its_kink_and_again_further_on()
    {
        var found = Bifurcation.Of(
            Sketch.Of("I", "S = 99, I = 1", "S -> I @ b * S * I / N; I -> S @ I + min(2 * I, 20)", "b = 1", People),
            "b",
            1,
            5
        );
        double infected = Math.Sqrt(2400) - 20;
        Assert.Collection(
            found.Folds,
            smooth => Close.To((1 + 20 / infected) / (1 - infected / 100), smooth.Value, 1e-9),
            kink => Close.To(10.0 / 3, kink.Value, 1e-8)
        );
        Assert.False(found.Threshold.Value.Coefficients.Value.IsBackward);
        Assert.Equal((found.Folds.First().Value, found.Folds.Last().Value), Assert.Single(found.BistableRanges));
        Assert.Equal([true, false, true], found.EndemicAt(3.2).Select(point => point.Equilibrium.Spectrum.IsStable));
        Assert.Empty(found.Notes);
    }

    // Recovery halves above I = 20, so each branch ends where it reaches that.
    [Fact]
    public void A_branch_ends_with_a_note_where_a_rate_jumps()
    {
        var found = Bifurcation.Of(
            Sketch.Of("I", "S = 99, I = 1", "S -> I @ b * S * I / N; I -> S @ if(I > 20, 1, 2) * I", "b = 1", People),
            "b",
            0.5,
            5
        );
        Assert.Equal(
            [(1.25, 2.5)],
            found.BistableRanges.Select(range => (Math.Round(range.From, 7), Math.Round(range.To, 7)))
        );
        Assert.Contains(found.Notes, note =>
            note.Contains("could not be followed past b = 2.5,", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void A_closed_branch_that_never_meets_the_disease_free_one_is_followed_once()
    {
        var found = Bifurcation.Of(
            Sketch.Of("I", "I = 1", "-> I @ I; I -> @ I * ((I - 5)^2 + (p - 3)^2)", "p = 0"),
            "p",
            -1,
            6
        );
        Assert.Equal([2, 4], found.Folds.Select(fold => Math.Round(fold.Value, 9)));
        Assert.Equal([4, 6], found.EndemicAt(3).Select(point => Math.Round(point.State[0], 9)));
        Assert.Equal(2, found.Pieces.Count(piece => piece.IsEndemic));
        Assert.Contains("R0 stays between", found.Threshold.Reason, StringComparison.Ordinal);
        Assert.Single(found.BistableRanges);
    }

    [Fact]
    public void An_invading_strain_is_an_exchange_of_stability_and_no_fold()
    {
        var found = Bifurcation.Of(
            Sketch.Of(
                "A B",
                "S = 98, A = 1, B = 1",
                "S -> A @ S * A / 50; S -> B @ b * S * B / 100; A -> S @ A; B -> S @ B",
                "b = 1",
                "populations = { N = ['S', 'A', 'B'] }"
            ),
            "b",
            1.2,
            3.1
        );
        Assert.Equal(
            [(CrossingKind.Exchange, 2), (CrossingKind.Exchange, 2)],
            found.Crossings.Select(crossing => (crossing.Kind, Math.Round(crossing.Point.Value, 9)))
        );
        Assert.Empty(found.BistableRanges);
    }

    [Fact]
    public void A_parameter_that_empties_a_compartment_at_zero_is_followed_to_zero()
    {
        var found = Bifurcation.Of(Sketch.BuiltIn("eguda-village"), "psi_c", 0, 0.01);
        Assert.Equal([48.8173, 12.2662], found.EndemicAt(0).Select(point => Math.Round(point.State[0], 4)));
        Assert.Empty(found.Notes);
    }

    [Fact]
    public void A_threshold_is_found_beside_a_stretch_where_R0_is_infinite()
    {
        // R0 = 0.001 / (1 - p) passes 1 just short of where it ends.
        Model model = Sketch.Of(
            "I",
            "S = 99, I = 1",
            "S -> I @ 0.001 * S * I / N; S -> I @ p * S * I / N; I -> S @ I",
            "p = 0",
            People + "\nnew_infections = ['t0']"
        );
        Close.To(0.999, Bifurcation.Of(model, "p", 0, 2).Threshold.Value.Value, 1e-12);
    }

    [Theory]
    [InlineData("mthi-2022", "lambda", "'vaccine_waning'", true)]
    [InlineData("as-shareef-2018-growing", "a_v", "grows without limit", false)]
    [InlineData("ross-macdonald", "size", "R0 does not depend on 'size'", true)]
    public void Without_a_threshold_it_says_why_and_draws_what_there_is(
        string name,
        string parameter,
        string reason,
        bool hasBranch
    )
    {
        var found = Bifurcation.Of(Sketch.BuiltIn(name), parameter, 0.1, 1);
        Assert.Contains(reason, found.Threshold.Reason, StringComparison.Ordinal);
        Assert.Equal(
            hasBranch ? [(0.1, 1)] : [],
            found.Pieces.Where(piece => piece.IsEndemic).Select(piece => (piece.From, piece.To))
        );
    }

    [Theory]
    [InlineData("S -> I @ b * S * I / 100; I -> @ I", "not simple")]
    [InlineData("-> I @ b * I; I -> @ I", "a is 0")]
    public void A_degenerate_threshold_has_no_direction(string transitions, string reason)
    {
        var found = Bifurcation.Of(Sketch.Of("I", "S = 99, I = 1", transitions, "b = 2", People), "b", 0.5, 2);
        Close.To(1, found.Threshold.Value.Value, 1e-12);
        Assert.Contains(reason, found.Threshold.Value.Coefficients.Reason, StringComparison.Ordinal);
        Assert.DoesNotContain(found.Pieces, piece => piece.IsEndemic);
    }

    [Fact]
    public void A_search_that_lands_on_the_threshold_adds_no_second_branch()
    {
        var found = Bifurcation.Of(
            Sketch.Of("I", "I = 3", "I -> 2 I @ b * I; I -> @ I + I * I / 50", "b = 1.5"),
            "b",
            0,
            3
        );
        Close.To(100, Assert.Single(found.Pieces, piece => piece.IsEndemic).Points[^1].State[0], 1e-9);
        Assert.Empty(found.Crossings);
        Assert.Empty(found.BistableRanges);
    }

    [Fact]
    public void A_branch_on_which_everyone_is_infected_is_followed()
    {
        var found = Bifurcation.Of(
            Sketch.Of("I", "S = 20, I = 1", "S -> I @ b * S * I / N", "b = 1", People),
            "b",
            0.5,
            2
        );
        BranchPiece endemic = Assert.Single(found.Pieces, piece => piece.IsEndemic);
        Assert.Equal((0.5, 2, true), (endemic.From, endemic.To, endemic.IsStable));
        Assert.All(endemic.Points, point => Close.To(21, point.State[1], 1e-9));
        Assert.Empty(found.Notes);
    }
}
