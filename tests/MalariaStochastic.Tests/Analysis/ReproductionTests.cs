using CsCheck;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>
/// The figures for built-in models are from tools/reference/solve.py r0. The others are closed forms.
/// </summary>
public class ReproductionTests
{
    private const string People = "populations = { N = ['S', 'I'] }";

    [Theory]
    [InlineData("'S', 'I', 'T', 'J'")]
    [InlineData("'J', 'I', 'T', 'S'")]
    public void Groups_that_never_mix_keep_their_own_sizes(string members)
    {
        var found = Reproduction.Of(
            Sketch.Of(
                "I J",
                "S = 50, I = 50, T = 100, J = 100",
                "S -> I @ S * I / 50; T -> J @ T * J / 1000; I -> S @ I; J -> T @ J",
                rest: $"populations = {{ N = [{members}] }}"
            )
        );
        Assert.Equal([100, 0, 200, 0], found.DiseaseFree.Value);
        Close.To(2, found.R0, 1e-12);
    }

    // The first four are also printed in As-Shareef et al. (2018). The last six are Macdonald's m a^2 b c / (r mu).
    [Theory]
    [InlineData("as-shareef-2018", "beta=0", "1.7284")]
    [InlineData("as-shareef-2018", "", "1.9861")]
    [InlineData("as-shareef-2018", "beta=0.002", "2.3341")]
    [InlineData("as-shareef-2018", "beta=0.003", "2.8299")]
    [InlineData("as-shareef-2018", "beta=0 theta_h=0.0005", "1.7063")]
    [InlineData("rafia-2018", "B_2=0", "1.92637")]
    [InlineData("rafia-2018", "", "2.23214")]
    [InlineData("rafia-2018", "B_2=0.002", "2.65330")]
    [InlineData("rafia-2018", "B_2=0.003", "3.27035")]
    [InlineData("nirwani-2015", "", "22.1319")]
    [InlineData("nirwani-2015-scaled", "", "19.92394")]
    [InlineData("nirwani-2015-scaled", "mu=1.16 sigma=2.1724 eta=0.00492", "0.341308")]
    [InlineData("mthi-2022-waning", "", "0.0609548")]
    [InlineData("ross-macdonald", "", "4.500000000000")]
    [InlineData("closed-hamlet", "a=0.2", "0.800000000")]
    [InlineData("closed-hamlet", "a=0.2236068", "1.000000")]
    [InlineData("closed-hamlet", "", "1.250000000")]
    [InlineData("closed-hamlet", "a=0.3", "1.800000000")]
    [InlineData("closed-hamlet-endemic", "", "4.050000000")]
    public void The_host_to_host_number_matches_the_reference(string name, string settings, string expected) =>
        Sketch.Prints(expected, Reproduction.Of(Sketch.BuiltIn(name, settings)).R0Host);

    [Theory]
    [InlineData("eguda-2020", "", "0.00140012")]
    [InlineData("eguda-2020", "omega_c=0", "0.00140012")]
    [InlineData("eguda-2020", "delta_cm=0 delta_cs=0", "0.00176081")]
    [InlineData("eguda-village", "", "0.388980")]
    [InlineData("chitnis-2008-low", "", "1.126664")]
    public void The_spectral_radius_matches_the_reference(string name, string settings, string expected) =>
        Sketch.Prints(expected, Reproduction.Of(Sketch.BuiltIn(name, settings)).R0);

    [Theory]
    [InlineData("mthi-2022-waning", "", "13849.2")]
    [InlineData("nirwani-2015-scaled", "mu=1.16 sigma=2.1724 eta=0.00492", "0.943454")]
    [InlineData("ross-macdonald", "", "1000.000000000")]
    public void The_disease_free_state_matches_the_reference(string name, string settings, string susceptible) =>
        Sketch.Prints(susceptible, Reproduction.Of(Sketch.BuiltIn(name, settings)).DiseaseFree.Value[0]);

    [Theory]
    [InlineData("mthi-2022", "", "transition 'vaccine_waning' adds to 'E_h'")]
    [InlineData("imported-cases", "", "transition 'importation' adds to 'I_h'")]
    [InlineData("as-shareef-2018-growing", "", "'S_v' grows without limit")]
    [InlineData("ross-macdonald", "size=0", "the host population is empty")]
    [InlineData("ross-macdonald", "S_h=-50", "'S_h' settles below 0")]
    [InlineData("as-shareef-2018", "beta=0.01", "R0 is infinite: infection in 'I_h'")]
    public void A_built_in_without_R0_says_why(string name, string settings, string reason)
    {
        var found = Reproduction.Of(Sketch.BuiltIn(name, settings));
        Assert.Equal((null, null), (found.R0, found.R0Host));
        Assert.Contains(reason, found.R0Reason, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("S -> I @ sqrt(I); I -> S @ I", "not proportional to 'I'")]
    [InlineData("S -> I @ I^0.99; I -> S @ I", "not proportional to 'I'")]
    [InlineData("S -> I @ I; I -> S @ if(I > 0, 3, 0)", "'t1' is not proportional")]
    [InlineData("S -> I @ S * I", "never ends")]
    [InlineData("S -> I @ -I; I -> S @ I", "negative flow")]
    [InlineData("S -> I @ S * I / N; I -> @ I; S -> @ S", "die out")]
    [InlineData("S -> I @ S * I / N; I -> @ I; -> S @ 1", "'S' grows without limit")]
    [InlineData("S -> I @ S * I / N; I -> @ I; -> S @ S * (1 - Z); -> Z @ Z * (S / 50 - 1)", "keeps moving")]
    public void An_ill_posed_R0_is_declined(string transitions, string reason) =>
        Assert.Contains(
            reason,
            Reproduction.Of(Sketch.Of("I", "S = 99, I = 1, Z = 1", transitions, rest: People)).R0Reason,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("S -> I @ if(I > 0, 3 * S * I / N, 0); I -> S @ I", 3)]
    [InlineData("S -> I @ S * (1 - exp(-3 * I / N)); I -> S @ min(2 * I, 5)", 1.5)]
    [InlineData("S -> I @ S * I^2; I -> S @ I", 0)]
    [InlineData("S -> I + Z @ S * I / 50; I -> @ I; -> Z @ S", 2)]
    [InlineData("S -> I @ S * I / 50; I -> @ I; -> S @ 0.001 * S * (1 - S / 400)", 8)]
    [InlineData("S -> I @ S * I / 50; I -> @ I; S -> Z @ S * Z; Z -> S @ 20 * Z", 0.4)]
    [InlineData("S -> I @ S * I / 50; I -> @ I; S -> @ S * Z; Z -> @ Z", 2 / Math.E)]
    [InlineData("I -> 3 I @ I; I -> @ 4 * I", 0.5)]
    public void Guards_counters_and_continua_give_the_closed_form(string transitions, double r0) =>
        Close.To(r0, Reproduction.Of(Sketch.Of("I", "S = 99, I = 1, Z = 1", transitions, rest: People)).R0, 1e-7);

    [Fact]
    public void Without_populations_the_infected_are_removed_and_there_is_no_host()
    {
        var found = Reproduction.Of(Sketch.Of("I C", "S = 90, I = 10, C = 0", "S -> I @ S * I / 30; I -> C @ I"));
        Close.To(3, found.R0, 1e-14);
        Assert.Contains("no [populations]", found.R0HostReason, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0.75, 8.0)]
    [InlineData(1.25, null)]
    public void A_cycle_among_vectors_multiplies_the_host_number_until_it_sustains_itself(double vertical, double? host)
    {
        var found = Reproduction.Of(
            Sketch
                .Of(
                    "I V",
                    "S = 99, I = 1, V = 0",
                    "S -> I @ V; I -> S @ I; -> V @ 2 * I + p * V; V -> @ V",
                    "p = 0",
                    People
                )
                .With("p", vertical)
        );
        Close.To(vertical / 2 + Math.Sqrt(vertical * vertical / 4 + 2), found.R0, 1e-14);
        Assert.Equal(host, found.R0Host);
    }

    [Theory]
    [InlineData("eguda-village", "beta_c", "Lambda_c")]
    [InlineData("ross-macdonald", "a", "b")]
    [InlineData("ross-macdonald", "S_h", "size")]
    public void One_solver_gives_what_a_new_model_would_at_any_values(string name, string first, string second)
    {
        Model model = Sketch.BuiltIn(name);
        var solver = new ReproductionSolver(model, first, second);
        Gen.Double[0.5, 3]
            .Array[2]
            .Check(5, values =>
            {
                var fresh = Reproduction.Of(model.With(first, values[0]).With(second, values[1]));
                Close.To(fresh.R0Host.Value, solver.At(values).R0Host, 1e-10);
            });
    }

    [Fact]
    public void Time_and_events_are_never_left_out_silently()
    {
        var found = Reproduction.Of(Sketch.BuiltIn("bednet-campaign"));
        Close.To(
            0.3 * 0.3 * 0.2 * 0.25 * 1.5 * (1 + 0.9 * Math.Cos(Math.Tau * 180 / 365)) / (0.02 * 0.1),
            found.R0Host,
            1e-11
        );
        Assert.Collection(
            found.Notes,
            note =>
                Assert.StartsWith(
                    "Time is frozen at t = 0 in 'mosquito_birth', where season = 0.1008",
                    note,
                    StringComparison.Ordinal
                ),
            note => Assert.Contains("'bed nets'", note, StringComparison.Ordinal),
            note => Assert.Contains("from time 425 on", note, StringComparison.Ordinal)
        );
        Assert.Empty(Reproduction.Of(Sketch.BuiltIn("seasonal-village", "amplitude=0")).Notes);
    }

    [Fact]
    public void A_large_model_is_declined_when_asked_to_be_quick()
    {
        int[] villages = [.. Enumerable.Range(0, 100)];
        Model model = Sketch.Of(
            string.Join(' ', villages.Select(i => $"I{i}")),
            string.Join(", ", villages.Select(i => $"S{i} = 100, I{i} = 0")),
            string.Join(
                ';',
                villages.Select(i => $"S{i} -> I{i} @ S{i} * (I{i} + I{(i + 1) % 100}) / 80; I{i} -> S{i} @ I{i}")
            )
        );
        Assert.Contains(
            "malaria analyze",
            Reproduction.Of(model, maxCompartments: 150).R0Reason,
            StringComparison.Ordinal
        );
        Close.To(2.5, Reproduction.Of(model).R0, 1e-13);
    }
}
