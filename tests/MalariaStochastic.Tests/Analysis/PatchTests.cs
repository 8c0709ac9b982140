using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Sensitivities;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Analysis;

public class PatchTests
{
    private const string Villages = """
        infected = ["I", "E", "V"]
        hosts = ["people"]
        dimensions = { village = "villages" }

        [populations]
        "people[p in village]" = ["S[p]", "I[p]"]
        "mosquitoes[p in village]" = ["U[p]", "E[p]", "V[p]"]

        [parameters]
        villages = 30
        a = 0.3
        mu = 0.1
        "M[p in village]" = "1500 + 50 * mod(p - 1, 20)"
        "w[p in village, q in village]" = "if(p == q, 0.9, 0.1 / (villages - 1) * (1 + 0.5 * sin(7 * p + 3 * q - 10)))"

        [initial]
        "S[village]" = 450
        "I[village]" = 50
        "U[village]" = 1000
        "E[village]" = 0
        "V[village]" = 0

        [transitions]
        "infection[p in village]" = "S[p] -> I[p] @ a * 0.2 * sum(q in village, w[p, q] * V[q]) * S[p] / 500"
        "recovery[p in village]" = "I[p] -> S[p] @ 0.05 * I[p]"
        "bite[p in village]" = "U[p] -> E[p] @ a * 0.25 * sum(q in village, w[q, p] * I[q]) * U[p] / 500"
        "incubation[p in village]" = "E[p] -> V[p] @ 0.1 * E[p]"
        "emergence[p in village]" = "-> U[p] @ mu * M[p]"
        "death[p in village, X in mosquitoes[p]]" = "X -> @ mu * X"
        """;

    private const string Ring = """
        infected = ["I"]
        dimensions = { place = 600 }
        populations = { "N[p in place]" = ["S[p]", "I[p]"] }
        parameters = { "beta[place]" = 0.3, g = 0.2, m = 0.01 }
        initial = { "S[place]" = 99, "I[place]" = 1 }

        [transitions]
        "infection[p in place]" = "S[p] -> I[p] @ beta[p] * S[p] * I[p] / 100"
        "recovery[p in place]" = "I[p] -> S[p] @ g * I[p]"
        "travel[p in place]" = "I[p] -> I[mod(p, 600) + 1] @ m * I[p]"
        """;

    private static Model TwoPatches(string season = "1")
    {
        string Patch(char p, char other) =>
            $"S{p} -> I{p} @ 0.034 * {season} * V{p} * S{p} / N{p}; U{p} -> V{p} @ 0.0425 * I{p} * U{p} / N{p}; "
            + $"I{p} -> S{p} @ 0.05 * I{p}; V{p} -> U{p} @ 0.1 * V{p}; "
            + $"S{p} -> S{other} @ m * S{p}; I{p} -> I{other} @ m * I{p}";

        return Sketch.Of(
            "I0 V0 I1 V1",
            "S0 = 498, I0 = 2, U0 = 200, V0 = 0, S1 = 500, I1 = 0, U1 = 2000, V1 = 0",
            $"{Patch('0', '1')}; {Patch('1', '0')}",
            "m = 0.01",
            "populations = { N0 = ['S0', 'I0'], M0 = ['U0', 'V0'], N1 = ['S1', 'I1'], M1 = ['U1', 'V1'] }"
        );
    }

    private static ImmutableArray<Patch> PatchesOf(Model model) =>
        SourcesAndSinks.Of(model, Reproduction.Of(model), default)!.Value.Value.Patches;

    // The larger root of the 2 by 2 matrix diag(k0, k1) V^-1, where k is 0.01445 times the mosquitoes per host.
    [Fact]
    public void Hosts_in_every_patch_count()
    {
        double trace = 0.01445 * 4.4 * 0.06 / 0.0035;
        double determinant = 0.01445 * 0.01445 * 1.6 / 0.0035;
        double expected = trace / 2 + Math.Sqrt(trace * trace / 4 - determinant);
        Close.To(expected, Reproduction.Of(TwoPatches()).R0Host, 1e-12);
        Sketch.Prints("0.9939", expected);
    }

    // Alone, a patch has R0^2 = 0.01445 * mosquitoes per host / (0.05 + m).
    [Fact]
    public void Host_populations_with_their_own_vectors_are_sources_or_sinks()
    {
        ImmutableArray<Patch> patches = PatchesOf(TwoPatches().With("m", 0.005));
        Assert.Equal([("N0", false), ("N1", true)], patches.Select(patch => (patch.Name, patch.IsSource)));
        Close.To(Math.Sqrt(0.01445 * 4 / 0.055), patches[1].LocalR0, 1e-12);
        Close.To(1, patches.Sum(patch => patch.Share), 1e-12);
    }

    // A season far shorter than an infection acts through its mean.
    [Fact]
    public void Seasonal_patches_are_judged_by_periodic_numbers() =>
        Close.To(Math.Sqrt(0.01445 * 4 / 0.06), PatchesOf(TwoPatches("(1 + cos(100 * t))"))[1].LocalR0, 1e-5);

    [Fact]
    public void Age_groups_that_share_their_mosquitoes_are_no_patches()
    {
        Model model = Sketch.Of(
            "I J V",
            "S = 9, I = 1, T = 9, J = 1, V = 0",
            "S -> I @ V; T -> J @ V; -> V @ I + J; I -> S @ I; J -> T @ J; V -> @ V",
            rest: "hosts = ['young', 'old']\npopulations = { young = ['S', 'I'], old = ['T', 'J'] }"
        );
        Assert.Null(SourcesAndSinks.Of(model, Reproduction.Of(model), default));
    }

    // From tools/reference/arrays_r0.py. R0^2 is proportional to a^2 and to all the mosquitoes together.
    [Theory]
    [InlineData(30, "1.3657175")]
    [InlineData(100, "1.3843976")]
    public void Coupled_villages_have_their_R0_and_indices(int count, string r0)
    {
        Model model = Scenario.Parse(Villages).With("villages", count).Model;
        var found = Reproduction.Of(model);
        Sketch.Prints(r0, found.R0);
        Close.To(found.R0.Value * found.R0.Value, found.R0Host, 1e-12);
        ImmutableArray<Answer<double>> indices = SensitivityIndices.Of(model, found).Value;
        Assert.False(indices[model.ParameterIndex("villages")].Exists);
        Assert.Equal(1, indices[model.ParameterIndex("a")].Value, 1e-10);
        Assert.Equal(-0.75, indices[model.ParameterIndex("mu")].Value, 1e-10);
        Assert.Equal(
            [("M", 0.5), ("w", 1)],
            ArrayIndices.Of(model, indices).Select(array => (array.Name, Math.Round(array.Index.Value, 10)))
        );
    }

    // From tools/reference/arrays_r0.py.
    [Fact]
    public void The_islands_of_Zanzibar_are_sinks()
    {
        Model model = Sketch.BuiltIn("zanzibar");
        Sketch.Prints("1.0844433", Reproduction.Of(model).R0);
        Assert.Equal([0.933765, 0.696382, 1.084316], PatchesOf(model).Select(patch => Math.Round(patch.LocalR0, 6)));
    }

    // With equal places R0 is beta / g. One place with a far higher beta loses its travellers for good.
    [Fact]
    public void A_ring_of_1200_compartments_has_R0_and_indices()
    {
        Model model = Scenario.Parse(Ring).Model;
        var equal = Reproduction.Of(model);
        Close.To(1.5, equal.R0Host, 1e-12);
        Assert.Equal(1.0 / 600, SensitivityIndices.Of(model, equal).Value[model.ParameterIndex("beta[7]")].Value, 1e-9);

        Model uneven = model.With("beta[7]", 0.9);
        var found = Reproduction.Of(uneven);
        Close.To(0.9 / 0.21, found.R0, 1e-12);
        Assert.Equal(-1.0 / 21, SensitivityIndices.Of(uneven, found).Value[model.ParameterIndex("m")].Value, 1e-10);
    }
}
