using CsCheck;
using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Models;
using MathNet.Numerics;
using static MalariaStochastic.Tests.Extinction.SmallModels;

namespace MalariaStochastic.Tests.Extinction;

public class BranchingTests
{
    private const string SeasonalBirth = "1.2 * (1 + 0.8 * sin(t))";

    // A human's and a mosquito's chances solve h = 1 / (1 + 7.5 (1 - v)) and v = 1 / (1 + 0.6 (1 - h)).
    [Fact]
    public void Ross_Macdonald_lines_have_their_closed_forms()
    {
        BranchingSolution solution = Solved.Branching(Scenario.Load("ross-macdonald"));
        Close.To(16.0 / 51, solution.UltimateFromOne[0], 1e-10);
        Close.To(17.0 / 24, solution.UltimateFromOne[1], 1e-10);
        Close.To(Math.Pow(16.0 / 51, 10), solution.Ultimate, 1e-9);
        Assert.Null(solution.MeanTime);
    }

    // From tools/reference/solve.py branching.
    [Fact]
    public void The_hamlet_and_Chitnis_have_their_reference_values()
    {
        Assert.Equal(0.443336, Solved.Branching(Scenario.Load("closed-hamlet")).Probability, 1e-6);
        Assert.Equal(0.773880, Solved.Branching(Scenario.Load("chitnis-2008-low")).UltimateAtEquilibrium[1], 1e-6);
    }

    [Theory]
    [InlineData(1 + 1e-4)]
    [InlineData(1 + 1e-7)]
    [InlineData(1)]
    [InlineData(1 - 1e-4)]
    public void The_threshold_is_resolved(double hostR0)
    {
        // A human infects Rh mosquitoes, and a mosquito infects Rv humans.
        double bites = Math.Sqrt(hostR0 / 20),
            perHuman = 10 * bites,
            perMosquito = 2 * bites;
        BranchingSolution solution = Solved.Branching(Scenario.Load("closed-hamlet").With("a", bites));
        Close.To(
            Math.Max(0, 1 - (1 + perMosquito) / (perMosquito * (1 + perHuman))) * (hostR0 > 1 ? 1 : 0),
            1 - solution.UltimateFromOne[0],
            1e-6
        );
        Assert.Equal(hostR0 < 1, solution.MeanTime is not null);
    }

    [Fact]
    public void A_birth_death_line_has_its_closed_form() =>
        Gen.Select(Gen.Double[0.1, 3], Gen.Int[1, 200], Gen.Double[0.01, 30])
            .Check(20, drawn =>
            {
                var (birth, start, until) = drawn;
                BranchingSolution solution = Solved.Branching(BirthDeath("k", "1", start, until).With("k", birth));
                Close.To(Math.Pow(LineGone(birth, 1, until), start), solution.Probability, 1e-6);
                Close.To(Math.Pow(Math.Min(1, 1 / birth), start), solution.Ultimate, 1e-9);
            });

    [Fact]
    public void A_falling_line_has_its_mean_time() =>
        Close.To(-Math.Log(1e-4) / (1 - 1e-4), Solved.Branching(BirthDeath("1 - 1e-4", "1", 1, 5)).MeanTime, 1e-7);

    [Fact]
    public void Lines_are_followed_through_a_population_that_grows_for_ever()
    {
        Scenario line = BirthDeath("1", "1", 1, 2)
            .With(Analysis.Sketch.Of("I", "S = 1000, I = 1", "-> S @ S / 100; S -> I @ 2 * S * I / (S + I); I -> @ I"));
        BranchingSolution solution = Solved.Branching(line);
        Close.To(LineGone(2, 1, 2), solution.Probability, 1e-7);
        Close.To(0.5, solution.Ultimate, 1e-7);
    }

    [Fact]
    public void No_line_is_said_to_outlast_its_hosts()
    {
        Scenario line = BirthDeath("1", "1", 1, 2)
            .With(Analysis.Sketch.Of("I", "S = 1000, I = 1", "S -> @ S / 100; S -> I @ 2 * S * I / (S + I); I -> @ I"));
        BranchingSolution solution = Solved.Branching(line);
        Close.To(LineGone(2, 1, 2), solution.Probability, 1e-7);
        Assert.Null(solution.Ultimate);
    }

    [Fact]
    public void Congenital_births_are_offspring()
    {
        // With B births and Rh mosquitoes infected in a human's life, q = 1 / (1 + B (1 - q) + Rh (1 - qv)),
        // and qv = 1 / (1 + Rv (1 - q)).
        const double Leaving = 0.0022 + 0.00019 + 0.0004 + 0.0015875 + 0.00333;
        const double Bites = 0.75 * 0.029;
        double[] gone = Solved.Branching(Scenario.Load("as-shareef-2018").With("beta", 0.003)).UltimateFromOne;
        Close.To(1 / (1 + (0.003 * (1 - gone[0]) + 2 * Bites * (1 - gone[1])) / Leaving), gone[0], 1e-9);
        Close.To(1 / (1 + Bites / 0.07102 * (1 - gone[0])), gone[1], 1e-9);
        Assert.InRange(gone[0], 0.1, 0.9);
    }

    [Fact]
    public void A_type_that_never_clears_keeps_its_line()
    {
        var scenario = Scenario.Parse(
            """
            infected = ["I", "C"]
            initial = { I = 2, C = 0 }
            transitions = { recovery = "I -> @ 3 * I", chronic = "I -> C @ I" }
            run = { until = 1 }
            """
        );
        Assert.Equal([0.75, 0], Solved.Branching(scenario).UltimateFromOne, (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Fact]
    public void Seasons_follow_Kendall_from_every_day_of_introduction()
    {
        BranchingSolution solution = Solved.Branching(BirthDeath(SeasonalBirth, "1", 2, 10));
        Introductions arrivals = solution.Introductions;
        Assert.All(solution.Times.Zip(solution.Curve).Skip(1), point =>
            Close.To(Math.Pow(Kendall(0, point.First), 2), point.Second, 1e-7)
        );
        for (int k = 0; k < arrivals.Times.Length; k += 25)
        {
            Close.To(1 - Kendall(arrivals.Times[k], 10), arrivals.PresentAtHorizon[0][k], 1e-7);
            Close.To(1 - Kendall(arrivals.Times[k], 150), arrivals.Outbreak[0][k], 1e-6);
        }

        Close.To(Math.Pow(Kendall(0, 150), 2), solution.Ultimate, 1e-7);
    }

    // False alarm: 6e-5.
    [Fact]
    public void A_seasonal_ensemble_follows_Kendall_too()
    {
        const int Runs = 100_000;
        double truth = Math.Pow(Kendall(0, 6), 2);
        Estimate found = ExtinctionEnsemble
            .Run(BirthDeath(SeasonalBirth, "1", 2, 6), new(null, Runs), new())!
            .Value.Value!.Extinction;
        Assert.Equal(truth, found.Probability, 4 * Math.Sqrt(truth * (1 - truth) / Runs));
    }

    [Fact]
    public void Timed_changes_and_treatment_compose()
    {
        // At time 2 births fall from 2 to 0.5 and 60% are cured. A line's size then is 0 or else geometric.
        Scenario scenario = BirthDeath(
                "k",
                "1",
                1,
                5,
                "[[events]]\nat = 2\nset = { k = 0.5 }\nmove = { from = 'I', fraction = 0.6 }"
            )
            .With("k", 2);
        double later = 0.6 + 0.4 * LineGone(0.5, 1, 3),
            none = LineGone(2, 1, 2),
            ratio = 2 * none;
        BranchingSolution solution = Solved.Branching(scenario);
        Close.To(none + (1 - none) * (1 - ratio) * later / (1 - ratio * later), solution.Probability, 1e-8);
        Close.To(1, solution.Ultimate, 1e-7);
        Close.To(
            1 - LineGone(0.5, 1, 3),
            solution.Introductions.PresentAtHorizon[0][Array.IndexOf(solution.Introductions.Times, 2.0)],
            1e-8
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    public void Treatment_at_either_end_counts(int time) =>
        Close.To(
            Math.Pow(1 - 0.5 * Math.Exp(-3), 4),
            Solved
                .Branching(
                    BirthDeath("0", "1", 4, 3, $"[[events]]\nat = {time}\nmove = {{ from = 'I', fraction = 0.5 }}")
                )
                .Probability,
            1e-9
        );

    [Fact]
    public void Rates_follow_the_uninfected_population_as_it_changes()
    {
        // Mosquitoes start at 10 and emerge at a rate that keeps them at 10 + 8 sin t.
        var scenario = Scenario.Parse(
            """
            infected = ["I"]
            initial = { I = 2, M = 10 }
            run = { until = 10 }
            [transitions]
            birth = "I -> 2 I @ 0.12 * M * I"
            death = "I -> @ I"
            emergence = "-> M @ 20 + 16 * sin(t) + 8 * cos(t)"
            loss = "M -> @ 2 * M"
            """
        );
        Close.To(Math.Pow(Kendall(0, 10), 2), Solved.Branching(scenario).Probability, 1e-7);
    }

    [Fact]
    public void A_table_that_ends_gives_no_value_for_ever()
    {
        BranchingSolution solution = Solved.Branching(
            BirthDeath("rain(t)", "1", 1, 4, "[tables.rain]\ntimes = [0, 5]\nvalues = [2, 2]")
        );
        Close.To(LineGone(2, 1, 4), solution.Probability, 1e-8);
        Assert.Equal(
            (null, 4, false),
            (solution.Ultimate, solution.Introductions.FollowedTo, solution.Introductions.HasSettled)
        );
        Assert.Contains("rain", solution.UltimateReason);
    }

    [Fact]
    public void It_is_the_master_equation_of_a_population_too_large_to_list() =>
        Close.To(
            MasterEquation.Solve(Sis(10_000_000, 0.9, 3, 3), MasterLimits.Modest).Value.Probability,
            Solved.Branching(Sis(10_000_000, 0.9, 3, 3)).Probability,
            1e-6
        );

    [Theory]
    [InlineData("import = '-> I @ 0.1'", "'import'")]
    [InlineData("[[events]]\nname = 'alarm'\nwhen = 'I > 5'\nset = { k = 0 }", "'alarm' waits")]
    [InlineData("[[events]]\nname = 'cull'\nat = 1\nset = { I = 'min(I, 3)' }", "'cull' sets or reads")]
    [InlineData("clinic = 'I -> @ 3'", "'clinic' is not proportional")]
    [InlineData("mass = '-> I @ I^1.01'", "'mass' is not proportional")]
    [InlineData("late = 'I -> @ if(t > 1, sqrt(I), 0)'", "'late' is not proportional")]
    [InlineData("pairs = '2 I -> I @ I'", "'pairs' has a rate in proportion to 'I' but needs another")]
    [InlineData("net = '-> I @ -I'", "'net' has a negative rate")]
    [InlineData("clinic = 'I -> @ sqrt(I)'", "'clinic' is not proportional")]
    public void What_it_cannot_follow_is_declined_by_name(string more, string cause) =>
        Assert.Contains(cause, BranchingMethod.Solve(BirthDeath("k", "1", 1, 2, more)).Reason);

    // In the first two the ODE is that of an ordinary linear model, but the Markov chain is not a branching process.
    [Theory]
    [InlineData("H -> @ 0.1 * M", "needs another infected individual")]
    [InlineData("-> H @ 0.5 * M - 0.1 * H", "negative rate")]
    [InlineData("H -> @ H * H / (H + M)", "not proportional")]
    [InlineData("H -> @ min(H, M)", "not proportional")]
    public void Flows_that_tie_the_lines_together_are_declined(string flow, string cause)
    {
        Model model = Analysis.Sketch.Of("H M", "H = 1, M = 0", $"-> H @ M; H -> @ H; -> M @ H; M -> @ M; {flow}");
        Assert.Contains(cause, BranchingMethod.Solve(BirthDeath("1", "1", 1, 2).With(model)).Reason);
    }

    [Fact]
    public void Flows_that_cancel_in_the_ODE_still_add_noise()
    {
        Scenario line = BirthDeath("2", "1", 1, 3, "gain = '-> I @ 5 * I'\nloss = 'I -> @ 5 * I'");
        Close.To(LineGone(7, 6, 3), Solved.Branching(line).Probability, 1e-7);
    }

    [Fact]
    public void A_transition_from_an_empty_compartment_does_not_happen()
    {
        Model model = Analysis.Sketch.Of("I", "N = 5, S = 0, I = 1", "S -> I @ 0.4 * N * I; I -> @ I");
        Close.To(LineGone(0, 1, 2), Solved.Branching(BirthDeath("1", "1", 1, 2).With(model)).Probability, 1e-7);
    }

    // The master equation, or an ensemble, shows each of the first three to be far out.
    [Theory]
    [InlineData("closed-hamlet", "too low")]
    [InlineData("closed-hamlet-endemic", "too low")]
    [InlineData("eguda-village", "too high")]
    public void A_poor_approximation_says_so(string name, string direction) =>
        Assert.Contains(direction, Solved.Branching(Scenario.Load(name)).Risk);

    [Fact]
    public void An_epidemic_that_burns_out_is_a_risk()
    {
        Model model = Analysis.Sketch.Of("I", "S = 1000000, I = 2", "S -> I @ 3e-6 * S * I; I -> @ I");
        Assert.Contains("too low", Solved.Branching(BirthDeath("1", "1", 1, 5000).With(model)).Risk);
    }

    [Fact]
    public void A_random_switch_is_a_risk()
    {
        Model model = Analysis.Sketch.Of(
            "I",
            "Wet = 1, Dry = 0, I = 1",
            "I -> 2 I @ 3 * Wet * I; I -> @ I; Wet -> Dry @ Wet; Dry -> Wet @ Dry"
        );
        Assert.Contains("'Wet'", Solved.Branching(BirthDeath("1", "1", 1, 5).With(model)).Risk);
    }

    [Fact]
    public void A_few_cases_in_a_large_population_are_no_risk()
    {
        Assert.Null(Solved.Branching(Sis(100_000, 2, 3, 50)).Risk);
        Assert.Null(Solved.Branching(BirthDeath(SeasonalBirth, "1", 2, 10)).Risk);
    }

    // Every line dies out in the end, though the switch is far off or lines have grown very large before it.
    [Theory]
    [InlineData("if(t < 100, 2, 0)")]
    [InlineData("if(t < 1e6, 2, 0)")]
    [InlineData("if(t < 30, 2, 0.99)")]
    public void A_late_change_is_not_missed_in_the_ultimate_chance(string birth) =>
        Assert.InRange(Solved.Branching(BirthDeath(birth, "1", 1, 10)).Ultimate ?? 1, 1 - 1e-6, 1);

    [Fact]
    public void Rates_that_never_repeat_put_a_caveat_on_the_ultimate_chance()
    {
        Assert.Contains("'birth'", Solved.Branching(BirthDeath("2 + exp(-t)", "1", 1, 10)).UltimateCaveat);
        Assert.Null(Solved.Branching(BirthDeath(SeasonalBirth, "1", 1, 10)).UltimateCaveat);
    }

    // Kendall (1948): a line is gone with chance J / (1 + J), where J integrates the death rate over the mean size.
    private static double Kendall(double from, double to)
    {
        double Growth(double t) => 0.2 * t - 0.96 * Math.Cos(t);
        double integral = Integrate.GaussLegendre(t => Math.Exp(Growth(from) - Growth(t)), from, to, 512);
        return integral / (1 + integral);
    }
}
