using CsCheck;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>
/// Unless a test gives another source, the values for built-in models are from tools/reference/papers.py, and the
/// others are closed forms.
/// </summary>
public class EquilibriumTests
{
    private static Equilibrium[] Of(Model model) => [.. ModelAnalysis.Of(model).Equilibria.Value];

    [Theory]
    [InlineData("as-shareef-2018", "beta=0", "0.54133 0.36856 0.10142")]
    [InlineData("as-shareef-2018", "", "0.48449 0.43291 0.11706")]
    [InlineData("as-shareef-2018", "beta=0.002", "0.43646 0.49390 0.13138")]
    [InlineData("as-shareef-2018", "beta=0.003", "0.39669 0.54640 0.14335")]
    [InlineData("nirwani-2015", "", "0.086122 0.906083 0.475364")]
    [InlineData("nirwani-2015-scaled", "", "0.085678 0.896262 0.472647")]
    public void The_endemic_state_matches_the_reference(
        string name,
        string settings,
        string susceptibleInfectiousVectors
    )
    {
        Equilibrium[] found = Of(Sketch.BuiltIn(name, settings));
        Assert.Equal([(false, false), (true, true)], found.Select(e => (e.IsEndemic, e.Spectrum.IsStable)));
        double[] state = found[1].State;
        (double hosts, double vectors) = state.Length == 3 ? (1, 1) : (1000, 2000);
        foreach (
            (string figure, double count) in susceptibleInfectiousVectors
                .Split(' ')
                .Zip([state[0] / hosts, state[1] / hosts, state[^1] / vectors])
        )
        {
            Sketch.Prints(figure, count);
        }
    }

    [Theory]
    [InlineData("B_2=0", "356.55")]
    [InlineData("B_2=0.001", "434.64")]
    [InlineData("B_2=0.002", "513.55")]
    [InlineData("B_2=0.003", "577.42")]
    public void Rafias_endemic_state_is_stable_by_its_eigenvalues(string settings, string infectious)
    {
        Equilibrium endemic = Of(Sketch.BuiltIn("rafia-2018", settings))[^1];
        Sketch.Prints(infectious, endemic.State[1]);
        Assert.Equal([true, true, true], endemic.Spectrum.Values.Select(value => value.Real < 0));
    }

    [Fact]
    public void The_village_has_two_stable_equilibria_and_an_unstable_one_between()
    {
        Equilibrium[] found = Of(Sketch.BuiltIn("eguda-village"));
        Assert.Equal(
            [(false, true), (true, false), (true, true)],
            found.Select(e => (e.IsEndemic, e.Spectrum.IsStable))
        );
        double[] Rounded(Equilibrium e) =>
            [Math.Round(e.State[0], 4), Math.Round(e.State[3], 4), Math.Round(e.State[8], 4)];
        Assert.Equal([48.8173, 13.3437, 5.5698], Rounded(found[1]));
        Assert.Equal([12.2662, 14.1177, 11.3482], Rounded(found[2]));
    }

    // The low-transmission equilibrium of Chitnis, Hyman and Cushing (2008), which tools/reference/papers.py confirms.
    [Fact]
    public void Chitnis_has_its_published_endemic_state_and_one_without_mosquitoes()
    {
        Equilibrium[] found = Of(Sketch.BuiltIn("chitnis-2008-low"));
        Assert.Equal([false, false, true], found.Select(e => e.Spectrum.IsStable));
        Assert.Single(found, e => e.State[4] == 0);
        Sketch.Prints("578", found[2].State[..4].Sum());
        Sketch.Prints("0.080", found[2].State[2] / found[2].State[..4].Sum());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e9)]
    public void A_total_kept_only_in_the_mean_gives_no_zero_eigenvalue(double size)
    {
        var analysis = ModelAnalysis.Of(Sketch.BuiltIn("ross-macdonald").With("size", size));
        Assert.Equal(
            [
                [0, 0, 1, 1],
                [1, 1, 0, 0],
            ],
            analysis.Totals.Select(total => total.Weights)
        );
        Equilibrium endemic = analysis.Equilibria.Value[1];
        Close.To(2000 * size / 3, endemic.State[1], 1e-12);

        // In proportions the Jacobian is [[-0.15, 0.1], [0.05, -0.15]].
        Assert.Collection(
            endemic.Spectrum.Values,
            first => Close.To(-0.15 + Math.Sqrt(0.005), first.Real, 1e-12),
            second => Close.To(-0.15 - Math.Sqrt(0.005), second.Real, 1e-12)
        );
    }

    [Theory]
    [InlineData(1 + 1e-8, 2)]
    [InlineData(1, 1)]
    [InlineData(1 - 1e-8, 1)]
    public void An_endemic_state_appears_only_past_the_threshold(double r0, int count)
    {
        Equilibrium[] found = Of(
            Sketch
                .Of(
                    "I",
                    "S = 990, I = 10",
                    "S -> I @ b * S * I / N; I -> S @ I",
                    "b = 1",
                    "populations = { N = ['S', 'I'] }"
                )
                .With("b", r0)
        );
        Assert.Equal(count, found.Length);
        Assert.Equal(r0 == 1 ? null : r0 < 1, found[0].Spectrum.IsStable);
        Close.To(1000 * Math.Max(0, 1 - 1 / r0), found[^1].State[1], 1e-6);
    }

    [Fact]
    public void Every_root_of_a_polynomial_slope_is_found() =>
        Gen.Double[0.1, 1.2]
            .Array[4]
            .Check(25, gaps =>
            {
                double[] roots = [.. gaps.Select((_, k) => Math.Pow(10, gaps[..(k + 1)].Sum() - 2))];
                Model model = Sketch.Of(
                    "I",
                    "I = 1000",
                    "-> I @ -I * (I - a) * (I - b) * (I - c) * (I - d)",
                    "a = 1, b = 1, c = 1, d = 1"
                );
                Equilibrium[] found = Of(
                    model.With("a", roots[0]).With("b", roots[1]).With("c", roots[2]).With("d", roots[3])
                );
                Assert.Equal([true, false, true, false, true], found.Select(e => e.Spectrum.IsStable));
                Assert.All(roots, (root, k) => Close.To(root, found[k + 1].State[0], 1e-9));
            });

    [Fact]
    public void Competing_strains_each_have_an_equilibrium_on_the_boundary()
    {
        Equilibrium[] found = Of(
            Sketch.Of("A B", "S = 98, A = 1, B = 1", "S -> A @ S * A / 50; S -> B @ S * B / 25; A -> S @ A; B -> S @ B")
        );
        Assert.Equal(
            [
                [100, 0, 0],
                [50, 50, 0],
                [25, 0, 75],
            ],
            found.Select(e => e.State.Select(count => Math.Round(count, 9)))
        );
        Assert.Equal([false, false, true], found.Select(e => e.Spectrum.IsStable));
    }

    // Alone, each patch has a disease-free, an unstable and a stable endemic state, and weak links keep all
    // combinations.
    [Fact]
    public void Every_combination_of_patches_that_have_passed_a_tipping_point_is_found()
    {
        static string Patch(string p) =>
            $"S{p} -> {p} @ 2.3 * S{p} * (0.99 * {p} + (A + B + C) / 300) / 100; "
            + $"{p} -> S{p} @ {p} + 2 * {p} / (1 + {p} / 10)";
        Model model = Sketch.Of(
            "A B C",
            "SA = 90, A = 10, SB = 90, B = 10, SC = 90, C = 10",
            $"{Patch("A")}; {Patch("B")}; {Patch("C")}"
        );
        Equilibrium[] found = [.. EquilibriumAnalysis.Of(model).Equilibria.Value];
        Assert.Equal((27, 8), (found.Length, found.Count(equilibrium => equilibrium.IsStable == true)));
    }

    // Source: the figures of Das and others, whom the scenario cites.
    [Theory]
    [InlineData("Pemba", "0.01364")]
    [InlineData("Unguja", "0.01175")]
    [InlineData("Mainland", "0.0779")]
    public void Zanzibar_has_its_published_prevalence(string place, string prevalence)
    {
        Model model = Sketch.BuiltIn("zanzibar");
        double[] state = EquilibriumAnalysis.Of(model).Equilibria.Value[^1].State;
        double infected = state[model.CompartmentIndex($"I[{place}]")];
        Sketch.Prints(prevalence, infected / (infected + state[model.CompartmentIndex($"S[{place}]")]));
    }

    [Fact]
    public void A_counter_does_not_hide_the_endemic_state()
    {
        var analysis = ModelAnalysis.Of(
            Sketch.Of(
                "I",
                "S = 99, I = 1, Cases = 0",
                "S -> I + Cases @ S * I / 50; I -> S @ I",
                rest: "populations = { N = ['S', 'I'] }"
            )
        );
        Assert.Equal([50, 50, double.NaN], analysis.Equilibria.Value[1].State.Select(count => Math.Round(count, 9)));
        Assert.True(analysis.Equilibria.Value[1].Spectrum.IsStable);
        Assert.Contains("'Cases'", Assert.Single(analysis.Warnings), StringComparison.Ordinal);
    }

    // The final size solves S = 999.999 exp(-2 (1 - S / 1000)).
    [Fact]
    public void A_continuum_is_shown_by_its_start_and_its_final_size()
    {
        var analysis = ModelAnalysis.Of(
            Sketch.Of(
                "I",
                "S = 999.999, I = 0.001, R = 0",
                "S -> I @ 2 * S * I / N; I -> R @ I",
                rest: "populations = { N = ['S', 'I', 'R'] }"
            )
        );
        Assert.Equal([false, null], analysis.Equilibria.Value.Select(e => e.Spectrum.IsStable));
        Sketch.Prints("203.188", analysis.Equilibria.Value[1].State[0]);
        Assert.Contains("continuum", Assert.Single(analysis.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_slow_leak_is_not_taken_for_a_conserved_total()
    {
        Equilibrium endemic = Of(
            Sketch.Of(
                "I",
                "S = 99, I = 1",
                "S -> I @ S * I / 50; I -> S @ I; -> S @ 1e-6; S -> @ 1e-9 * S; I -> @ 1e-9 * I"
            )
        )[^1];
        Close.To(950, endemic.State[1], 1e-6);
        Assert.True(endemic.Spectrum.IsStable);
    }

    [Fact]
    public void A_model_without_a_disease_free_state_still_has_its_endemic_one() =>
        Sketch.Prints("3.95503", Assert.Single(Of(Sketch.BuiltIn("mthi-2022"))).State[2]);

    [Fact]
    public void A_Jacobian_of_zeros_is_neutral() => Assert.Null(Spectrum.Of(SparseMatrix.Of(3, 3, [])).IsStable);

    [Fact]
    public void Growing_populations_have_no_equilibrium() =>
        Assert.Contains(
            "'S_v' grows without limit",
            ModelAnalysis.Of(Sketch.BuiltIn("as-shareef-2018-growing")).Equilibria.Reason,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("I -> 2 I @ I; I -> @ I + I * I / 50")]
    [InlineData("I -> 2 I @ I; I -> @ I + I * I / 1e6")]
    [InlineData("I -> 2 I @ 0.3 * I; I -> @ (0.1 + 0.2) * I + I * I / 50")]
    public void Rounding_at_the_threshold_makes_no_endemic_state_and_decides_no_stability(string transitions) =>
        Assert.Equal(
            [(false, null)],
            Of(Sketch.Of("I", "I = 3", transitions)).Select(e => (e.IsEndemic, e.Spectrum.IsStable))
        );

    [Theory]
    [InlineData(1e3)]
    [InlineData(1e9)]
    public void A_stable_state_far_past_a_tipping_point_is_found(double capacity)
    {
        Equilibrium[] found = Of(
            Sketch
                .Of("I", "I = 2", "I -> 2 I @ (1 / 15 + 1 / K) * I^2; I -> @ I + I^3 / (15 * K)", "K = 1")
                .With("K", capacity)
        );
        Assert.Equal([true, false, true], found.Select(e => e.Spectrum.IsStable));
        Close.To(capacity, found[2].State[0], 1e-9);
    }

    [Theory]
    [InlineData("S -> 2 S @ 0.4 * S; S -> @ S * N / 400; S -> I @ 2 * S * I / N; I -> @ 0.6 * I", "empty population")]
    [InlineData("S -> 2 S @ S; S -> @ S * S / 100; S -> I @ S * I / (20 + S); I -> @ I / 2", "cycle")]
    public void With_no_stable_equilibrium_it_says_where_the_ODE_goes(string transitions, string fate) =>
        Assert.Contains(
            fate,
            Assert.Single(
                ModelAnalysis
                    .Of(Sketch.Of("I", "S = 100, I = 5", transitions, rest: "populations = { N = ['S', 'I'] }"))
                    .Warnings
            ),
            StringComparison.Ordinal
        );
}
