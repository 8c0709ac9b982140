using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>
/// Every value is a closed form. A resident with R0 = R leaves a share 1 / R of SIS hosts susceptible.
/// </summary>
public class StrainTests
{
    private const string TwoStrains = "S -> A @ 2 * A * S / N; A -> S @ A; S -> B @ 3 * B * S / N; B -> S @ B";

    private static ImmutableArray<Strain> Of(
        string transitions,
        string initial = "S = 98, A = 1, B = 1, C = 0",
        string rest = ""
    )
    {
        Model model = Sketch.Of(
            "A B C",
            initial,
            transitions,
            rest: $"populations = {{ N = ['S', 'A', 'B', 'C'] }}\n{rest}"
        );
        return Strain.AllOf(model, Reproduction.Of(model), default);
    }

    private static void Are(double[] own, double[] invasion, ImmutableArray<Strain> strains)
    {
        Assert.Equal(own, strains.Select(strain => Math.Round(strain.R0.Value, 7)));
        Assert.Equal(
            invasion.Select(number => Math.Round(number, 7)),
            strains.Select(strain => Math.Round(strain.InvasionNumber.Value, 7))
        );
    }

    [Theory]
    [InlineData("S = 98, A = 1, B = 1, C = 0")]
    [InlineData("S = 100, A = 0, B = 0, C = 0")]
    public void The_fitter_strain_excludes_the_other(string initial) =>
        Are([2, 3], [2.0 / 3, 1.5], Of(TwoStrains, initial));

    // A invades at 2 / 3 + 1 * 2 / 3, and B at (3 / 2) / (1 + 1 / 2).
    [Theory]
    [InlineData("")]
    [InlineData("new_infections = ['t0', 't2']")]
    public void Superinfection_is_a_new_infection_for_the_invader(string listed) =>
        Are([2, 3], [4.0 / 3, 1], Of(TwoStrains + "; B -> A @ A * B / N", rest: listed));

    [Fact]
    public void Diseases_that_infect_together_and_do_not_interact_invade_as_if_alone() =>
        Are(
            [2, 3],
            [2, 3],
            Of(
                "S -> A @ 2 * (A + C) * S / N; B -> C @ 2 * (A + C) * B / N; A -> S @ A; C -> B @ C; "
                    + "S -> B @ 3 * (B + C) * S / N; A -> C @ 3 * (B + C) * A / N; B -> S @ B; C -> A @ C"
            )
        );

    [Fact]
    public void Each_of_three_strains_meets_the_other_two() =>
        Are([2, 3, 0.5], [2.0 / 3, 1.5, 0.5 / 3], Of(TwoStrains + "; S -> C @ C * S / N; C -> S @ 2 * C"));

    [Fact]
    public void A_strain_whose_rival_cannot_persist_invades_with_its_own_R0()
    {
        ImmutableArray<Strain> strains = Of(TwoStrains + "; B -> S @ 5 * B");
        Are([2, 0.5], [2, 0.25], strains);
        Assert.Equal([true, false], strains.Select(strain => strain.OthersDieOut));
    }

    [Fact]
    public void A_mutant_is_never_absent()
    {
        ImmutableArray<Strain> strains = Of(TwoStrains + "; A -> B @ A / 4");
        Close.To(1.6 / 3, strains[0].InvasionNumber.Value, 1e-10);
        Assert.Contains("never absent", strains[1].InvasionNumber.Reason, StringComparison.Ordinal);
    }

    // Over a period the resident's infections equal its recoveries, so the mean of season * S / N is 1 / R.
    [Fact]
    public void Seasonal_strains_get_periodic_numbers() =>
        Are(
            [2, 3],
            [2.0 / 3, 1.5],
            Of(TwoStrains.Replace("S / N", "S / N * (1 + 0.6 * sin(t))", StringComparison.Ordinal))
        );

    [Fact]
    public void A_seasonal_strain_does_not_invade_one_that_dies_out()
    {
        ImmutableArray<Strain> strains = Of(
            "S -> A @ 0.5 * A * S / N; A -> S @ A; S -> B @ 3 * (1 + 0.6 * sin(t)) * B * S / N; B -> S @ B"
        );
        Assert.Equal([false, true], strains.Select(strain => strain.OthersDieOut));
    }

    [Fact]
    public void One_cycle_of_infection_has_no_strains() =>
        Assert.Empty(Of("S -> A @ B * S / N; A -> B @ A; B -> S @ B"));
}
