using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Studies;
using static MalariaStochastic.Tests.Extinction.SmallModels;

namespace MalariaStochastic.Tests.Extinction;

/// <summary>The vaccine model's values are from tools/reference/unsettled_branching.py.</summary>
public class UnsettledStartTests
{
    private const double ByDay365 = 0.0200939481;

    private static readonly Scenario Vaccine = Scenario.Parse(
        """
        infected = ["I", "I_v"]
        populations = { N_h = ["S", "V", "I"], N_v = ["S_v", "I_v"] }
        parameters = { mu = 5e-5, bh = 0.06, bv = 0.075, r = 0.02, phi = 0.005, w = 0.0005, eps = 0.95, muv = 0.1 }
        initial = { S = 1998, V = 0, I = 2, S_v = 10000, I_v = 0 }
        run = { until = 365, replicates = 10 }
        [transitions]
        birth = "-> S @ mu * 2000"
        vaccination = "S -> V @ phi * S"
        waning = "V -> S @ w * V"
        infection = "S -> I @ bh * I_v * S / N_h"
        breakthrough = "V -> I @ (1 - eps) * bh * I_v * V / N_h"
        recovery = "I -> S @ r * I"
        death_S = "S -> @ mu * S"
        death_I = "I -> @ mu * I"
        death_V = "V -> @ mu * V"
        vector_infection = "S_v -> I_v @ bv * I * S_v / N_h"
        vector_turnover = "I_v -> S_v @ muv * I_v"
        """
    );

    [Fact]
    public void The_first_cases_meet_the_population_before_it_is_vaccinated()
    {
        BranchingSolution solution = Solved.Branching(Vaccine);
        Close.To(ByDay365, solution.Probability, 1e-7);
        Close.To(0.0200939483, solution.Ultimate, 1e-7);
        Assert.Null(solution.Risk);
    }

    [Fact]
    public void A_case_that_arrives_at_equilibrium_has_the_closed_form()
    {
        double perHuman = 0.075 * 5 / (0.02 + 5e-5);
        double perMosquito = 0.06 * (1 - 0.95 * 0.005 / 0.00555) / 0.1;
        Close.To(
            (1 + perMosquito) / (perMosquito * (1 + perHuman)),
            Solved.Branching(Vaccine).UltimateAtEquilibrium[0],
            1e-8
        );
    }

    [Fact]
    public void Below_the_final_threshold_extinction_is_certain_and_has_a_mean_time()
    {
        BranchingSolution solution = Solved.Branching(Vaccine.With("bh", 0.015));
        Assert.Equal(1, solution.Ultimate);
        Close.To(532.182707, solution.MeanTime, 1e-6);
    }

    [Fact]
    public void A_sweep_reads_its_rates_from_the_start_too() =>
        Close.To(ByDay365, Sweep.Run(Vaccine, [new("bh", [0.06])], new()).Points[0].Branching, 1e-7);

    [Fact]
    public void A_population_that_is_held_on_a_threshold_is_declined()
    {
        const string Transitions = "-> M @ 100; M -> @ if(M > 500, 300, 0); I -> 2 I @ M * I / 1000; I -> @ I";
        Scenario held = BirthDeath("1", "1", 1, 200).With(Analysis.Sketch.Of("I", "M = 1000, I = 1", Transitions));
        Assert.Contains("held on a threshold", BranchingProcess.Of(held).Reason, StringComparison.Ordinal);
    }

    [Fact]
    public void A_population_that_returns_from_too_deep_a_trough_is_declined()
    {
        const string Transitions =
            "-> M @ 5 * M; M -> @ (if(t < 60, 10, 0) + M / 200) * M; I -> 2 I @ M * I / 1000; I -> @ 0.01 * I";
        Scenario dry = BirthDeath("1", "1", 1, 200).With(Analysis.Sketch.Of("I", "M = 1000, I = 1", Transitions));
        Assert.Contains("too deep", BranchingProcess.Of(dry).Reason, StringComparison.Ordinal);
    }

    // The birth rate is 1.001 + exp(-t), and Kendall's integral is a series in the moments of exp(-t).
    [Fact]
    public void The_ultimate_chance_is_found_close_to_the_threshold()
    {
        Scenario line = BirthDeath("1", "1", 1, 2)
            .With(
                Analysis.Sketch.Of("I", "M = 2001, I = 1", "-> M @ 1001; M -> @ M; I -> 2 I @ M * I / 1000; I -> @ I")
            );
        double integral =
            Enumerable.Range(0, 20).Sum(k => 1 / (MathNet.Numerics.SpecialFunctions.Factorial(k) * (k + 0.001)))
            / Math.E;
        Close.To(1 / (1 + integral), 1 - Solved.Branching(line).Ultimate, 1e-6);
    }
}
