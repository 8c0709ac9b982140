using CsCheck;
using MalariaStochastic.Extinction.Master;
using MathNet.Numerics.Distributions;
using static MalariaStochastic.Tests.Extinction.SmallModels;

namespace MalariaStochastic.Tests.Extinction;

/// <summary>The hamlets' values are from tools/reference/solve.py master. The others are closed forms.</summary>
public class MasterEquationTests
{
    [Theory]
    [InlineData(0.2, 0.973501, 119.834)]
    [InlineData(0.2236068, 0.894272, 171.567)]
    [InlineData(0.25, 0.678561, 339.214)]
    [InlineData(0.3, 0.205646, 7423.32)]
    public void The_hamlet_has_its_reference_values(double bites, double probability, double meanTime)
    {
        MasterSolution solution = Solved.Master(Scenario.Load("closed-hamlet").With("a", bites));
        Close.To(probability, solution.Probability, 1e-5);
        Close.To(meanTime, solution.MeanTime, 1e-5);
        Assert.Equal((5150, false, 1.0), (solution.States, solution.IsProjection, solution.Ultimate));
    }

    [Fact]
    public void The_endemic_hamlet_keeps_its_digits()
    {
        MasterSolution solution = Solved.Master(Scenario.Load("closed-hamlet-endemic"));
        Close.To(2.28197e-10, solution.Probability, 1e-5);
        Close.To(1.219e12, solution.MeanTime, 0.01);
        Close.To(solution.MeanTime.Value, solution.QuasiStationary.MeanTime, 1e-6);
    }

    [Fact]
    public void Mean_times_match_the_ladder_sum_however_long() =>
        Gen.Select(Gen.Int[2, 400], Gen.Double[0.2, 4], Gen.Double[0, 1])
            .Check(20, drawn =>
            {
                var (people, r0, share) = drawn;
                int start = 1 + (int)(share * (people - 1));
                Close.To(SisMeanTime(people, r0, start), Solved.Master(Sis(people, r0, start, 1)).MeanTime, 1e-10);
            });

    [Fact]
    public void A_probability_of_1e_minus_100_keeps_its_digits() =>
        Close.To(Math.Pow(1 - Math.Exp(-0.01), 50), Solved.Master(BirthDeath("0", "1", 50, 0.01)).Probability, 1e-7);

    [Theory]
    [InlineData(1.2, 1, 3, 6)]
    [InlineData(1.5, 1, 30, 1)]
    [InlineData(0.5, 1, 10, 20)]
    public void A_projection_brackets_the_closed_form(double birth, double death, int start, double until)
    {
        MasterSolution solution = Solved.Master(BirthDeath(FormattableString.Invariant($"{birth}"), "1", start, until));
        double truth = Math.Pow(LineGone(birth, death, until), start);
        Assert.InRange(
            truth,
            solution.Probability * (1 - 1e-12),
            (solution.Probability + solution.ErrorBound) * (1 + 1e-12)
        );
        Assert.True(solution.IsProjection && solution.ErrorBound < 1e-6 * truth);
        Assert.Equal(birth < death, solution.MeanTime is not null);
    }

    [Fact]
    public void A_declining_line_has_a_geometric_quasi_stationary_distribution()
    {
        MasterSolution solution = Solved.Master(BirthDeath("0.5", "1", 1, 5));
        Close.To(2 * Math.Log(2), solution.MeanTime, 1e-7);
        Close.To(2, solution.QuasiStationary.MeanTime, 1e-7);
        for (int n = 1; n <= 10; n++)
        {
            Close.To(Math.Pow(0.5, n), solution.QuasiStationary.Marginals[0].Probabilities[n - 1], 1e-6);
        }
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData("spread = \"A -> 2 A @ 0.5 * A\"\nrelapse = \"B -> A + B @ 0.5 * B\"", 0.5)]
    public void Rates_nine_orders_apart_are_solved(string births, double birth)
    {
        var stiff = Scenario.Parse(
            $"""
            infected = ["A", "B"]
            [initial]
            A = 4
            B = 0
            [transitions]
            there = "A -> B @ 1e9 * A"
            back = "B -> A @ 1e9 * B"
            death = "B -> @ 2 * B"
            {births}
            [run]
            until = 2
            every = 0.3
            """
        );
        MasterSolution solution = Solved.Master(stiff);
        Close.To(Math.Pow(LineGone(birth, 1, 2), 4), solution.Probability, 1e-6);
        Assert.Equal(Math.Pow(LineGone(birth, 1, 0.9), 4), solution.Curve[3], 1e-5);
    }

    [Theory]
    [InlineData("closed-hamlet", 0.2)]
    [InlineData("closed-hamlet", 0.3)]
    [InlineData("closed-hamlet-endemic", 0.45)]
    public void Iteration_agrees_with_elimination(string name, double bites)
    {
        StateSpace space = Whole(Scenario.Load(name).With("a", bites));
        (LongRun eliminated, LongRun iterated) = (
            LongRun.Eliminate(space, new(1e9, default)),
            LongRun.Iterate(space, new(1e9, default))
        );
        Close.To(eliminated.MeanTime.Value, iterated.MeanTime, 1e-7);
        Close.To(space.EliminationFlux(eliminated.Shape), space.EliminationFlux(iterated.Shape), 1e-7);
    }

    [Fact]
    public void Iteration_is_not_fooled_by_a_second_endemic_state()
    {
        // Runs settle near 30, and very seldom pass 60 to settle near 150, where they spend nearly all their time.
        StateSpace space = Whole(BirthDeath("if(I < 30, 3, if(I < 60, 0.35, if(I < 150, 3, 0)))", "1", 30, 1));
        LongRun iterated = LongRun.Iterate(space, new(1e7, default));
        Assert.Null(iterated.MeanTime);
        Assert.Contains("did not converge", iterated.Reason);
    }

    [Fact]
    public void A_distribution_that_keeps_its_shape_is_carried_to_any_horizon()
    {
        MasterCurve curve = new Uniformisation(Whole(Sis(200, 2, 100, 1)), 1e-20, 1).Follow(
            [0, SisMeanTime(200, 2, 100)],
            200,
            new(1e8, default),
            null
        );
        Close.To(1 - Math.Exp(-1), curve.Values[^1], 1e-7);
    }

    [Fact]
    public void With_imports_no_infection_now_differs_from_first_elimination()
    {
        MasterSolution solution = Solved.Master(BirthDeath("0", "1", 1, 3, "import = \"-> I @ 2\""));
        double gone = 1 - Math.Exp(-3);
        Close.To(gone * Poisson.PMF(2 * gone, 0), solution.Probability, 1e-7);
        Close.To((Math.Exp(2) - 1) / 2, solution.MeanTime, 1e-7);
        Assert.True(solution.FirstElimination[^1] > 0.6);
    }

    [Fact]
    public void Infection_that_can_last_for_ever_has_no_mean_time()
    {
        MasterSolution solution = Solved.Master(
            Scenario.Parse(
                """
                infected = ["I", "C"]
                [initial]
                I = 2
                C = 0
                R = 0
                [transitions]
                recovery = "I -> R @ 3 * I"
                chronic = "I -> C @ I"
                [run]
                until = 1000
                """
            )
        );
        Close.To(0.75 * 0.75, solution.Ultimate, 1e-12);
        Close.To(0.75 * 0.75, solution.Probability, 1e-10);
        Assert.Null(solution.MeanTime);
        Assert.Contains("infinite", solution.LongRunReason);
    }

    [Fact]
    public void A_projection_that_stops_short_of_an_endemic_state_gives_no_mean_time()
    {
        // Six runs in 1e12 pass the tipping point, and the ladder sum puts the mean at 2.7e96.
        MasterSolution solution = Solved.Master(BirthDeath("3 * I / (60 + I)", "1 + I / 500", 1, 20));
        Assert.Null(solution.MeanTime);
        Assert.Contains("endemic state beyond", solution.LongRunReason);
    }

    [Fact]
    public void A_large_closed_population_is_solved_on_the_states_that_runs_visit()
    {
        MasterSolution solution = Solved.Master(Sis(20_000, 1.02, 5, 30));
        Assert.InRange(solution.States, 100, 5000);
        Close.To(SisMeanTime(20_000, 1.02, 5), solution.MeanTime, 1e-7);
        Assert.InRange(solution.ErrorBound, 0, 1e-7 * solution.Probability);
    }

    [Fact]
    public void Infection_that_cannot_end_has_a_chance_of_exactly_0()
    {
        MasterSolution solution = Solved.Master(BirthDeath("if(I < 5, 1, 0)", "0", 1, 1));
        Assert.Equal((0, 0, 0), (solution.Probability, solution.ErrorBound, solution.Ultimate));
    }

    [Fact]
    public void Threads_do_not_change_a_digit()
    {
        Scenario village = Scenario.Load("closed-hamlet").With("size", 4).Until(0.5);
        MasterLimits limits = MasterLimits.Modest with { OpenEndedOperations = 0 };
        Assert.Equal(
            MasterEquation.Solve(village, limits, 1).Value.Curve,
            MasterEquation.Solve(village, limits, 3).Value.Curve
        );
    }

    [Theory]
    [InlineData("seasonal-village", "depends on t")]
    [InlineData("bednet-campaign", "constant rates")]
    [InlineData("ross-macdonald", "states")]
    public void It_declines_with_the_cause(string name, string cause) =>
        Assert.Contains(cause, MasterEquation.Solve(Scenario.Load(name), MasterLimits.Modest).Reason);

    [Fact]
    public void A_bad_rate_is_named_with_its_state() =>
        Assert.Matches(
            "'birth' has a negative rate.*I = 4",
            Assert.Throws<SimulationException>(() => Solved.Master(BirthDeath("3.5 - I", "1", 1, 1))).Message
        );

    private static StateSpace Whole(Scenario scenario)
    {
        var space = new StateSpace(new(scenario.Model), absorbs: true, MasterLimits.Modest);
        Assert.True(space.TryExpandAll(default));
        return space;
    }
}
