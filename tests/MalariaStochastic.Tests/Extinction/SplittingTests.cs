using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Expressions;
using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Sampling;
using MathNet.Numerics.Statistics;
using static MalariaStochastic.Tests.Extinction.SmallModels;

namespace MalariaStochastic.Tests.Extinction;

public class SplittingTests
{
    private static readonly Scenario Mild = Scenario.Load("closed-hamlet-endemic").With("size", 0.4).Until(150);

    // The chance and the mean time are from tools/reference/solve.py master closed-hamlet-endemic.
    // False alarm: under 1e-4, as 30% is more than four standard errors with these paths.
    [Fact]
    public void One_in_four_billion_is_found_with_its_mean_time()
    {
        SplittingResult result = Run(Scenario.Load("closed-hamlet-endemic"), 600);
        Close.To(2.28197e-10, result.Extinction.Probability, 0.3);
        AssertNear(1.219e12, result.MeanTime.Value, result.MeanTime.Low, result.MeanTime.High);
    }

    // False alarm: 0.0015 for the coverage, were it 95%, and 6e-5 for the mean.
    [Fact]
    public void Intervals_cover_and_estimates_are_unbiased()
    {
        double truth = Solved.Master(Mild).Probability;
        Estimate[] found =
        [
            .. Enumerable
                .Range(1, 100)
                .Select(seed => Run(Mild.With(Mild.Run with { Seed = (ulong)seed }), 50).Extinction),
        ];
        Assert.InRange(truth, 1e-6, 1e-3);
        Assert.InRange(found.Count(estimate => estimate.Low <= truth && truth <= estimate.High), 88, 100);
        double[] values = [.. found.Select(estimate => estimate.Probability)];
        Assert.Equal(truth, values.Mean(), 4 * values.StandardDeviation() / 10);
    }

    [Fact]
    public void A_decline_that_must_be_early_is_found() =>
        AssertNear(Math.Pow(LineGone(0.5, 1, 3), 200), Run(BirthDeath("0.5", "1", 200, 3), 500));

    [Fact]
    public void Runs_that_take_off_are_thinned_without_bias()
    {
        Scenario village = Sis(3000, 2, 20, 15);
        Assert.NotNull(ProgressMeasure.Choose(village, MeanField.Of(village, default), default).HasTakenOff);
        AssertNear(Solved.Master(village).Probability, Run(village, 400));
    }

    [Fact]
    public void The_few_that_go_on_after_taking_off_stand_for_the_rest()
    {
        const int Paths = 200_000;
        Scenario scenario = Sis(20, 1.5, 3, 10);
        var infected = Expr.State(1);
        var random = new RandomStream(1, 0);
        var sampler = new LevelSampler(scenario, new(infected, Expr.Apply(Op.Greater, infected, 4), ""));
        List<Particle> extinct = sampler
            .Advance(sampler.NewPaths(Paths), LevelSampler.Extinct, 0, ref random, default)
            .Reached;
        double found = extinct.Sum(particle => particle.Weight) / Paths;

        // Four times a bound on the standard error, so the false alarm is under 6e-5. Dropping them would miss by 0.3.
        Assert.Equal(Solved.Master(scenario).Probability, found, 4 * Math.Sqrt(0.25 * LevelSampler.Thinning / Paths));
    }

    [Fact]
    public void Seasons_and_treatment_are_followed()
    {
        Scenario scenario = BirthDeath(
            "1.2 * (1 + 0.8 * sin(t))",
            "1",
            30,
            6,
            "[[events]]\nat = 2\nmove = { from = 'I', fraction = 0.5 }"
        );
        AssertNear(Solved.Branching(scenario).Probability, Run(scenario, 300));
    }

    [Fact]
    public void Escape_from_an_endemic_state_below_the_threshold_is_found()
    {
        // Each case makes the next likelier, so infection persists although R0 is 0.5.
        var bistable = Scenario.Parse(
            """
            infected = ["I"]
            populations = { N = ["S", "I"] }
            initial = { S = 30, I = 70 }
            transitions = { infection = "S -> I @ (0.5 + 4 * I / N) * S * I / N", recovery = "I -> S @ I" }
            run = { until = 40 }
            """
        );
        MasterSolution truth = Solved.Master(bistable);
        SplittingResult result = Run(bistable, 300);
        Assert.Contains("forecasts", result.Design.Measure);
        AssertNear(truth.Probability, result);
        AssertNear(truth.MeanTime.Value, result.MeanTime.Value, result.MeanTime.Low, result.MeanTime.High);
    }

    [Fact]
    public void A_horizon_too_short_to_be_steady_gives_no_mean_time() => Assert.Null(Run(Mild.Until(60), 300).MeanTime);

    [Theory]
    [InlineData(0.0, 0.1, false)]
    [InlineData(1.0, 0.9, false)]
    [InlineData(1.0, 0.1, true)]
    public void Noise_does_not_pass_for_a_steady_rate(double byHalf, double noise, bool isSteady)
    {
        const double Unit = 1e-6;
        Repeat[] repeats =
        [
            .. Enumerable
                .Range(0, 16)
                .Select(k => new Repeat(
                    [0, (byHalf + 2) * Unit],
                    byHalf * Unit,
                    (byHalf + 1 + (k % 2 == 0 ? noise : -noise)) * Unit,
                    0
                )),
        ];
        Assert.Equal(
            isSteady,
            SplittingResult.Of(repeats, [0, 100], canSettle: true, new(5, 100, "")).Value!.MeanTime is not null
        );
    }

    [Fact]
    public void Certain_extinction_keeps_an_interval() =>
        Assert.InRange(Run(BirthDeath("0", "1", 1, 100), 50).Extinction.Low, 0.99, 0.999);

    [Theory]
    [InlineData("0", "", "no path reached")]
    [InlineData("1", "import = '-> I @ 1'", "'import'")]
    public void It_declines_with_the_cause(string death, string more, string cause) =>
        Assert.Contains(
            cause,
            MultilevelSplitting.Run(BirthDeath("0.1", death, 3, 2, more), new(), new() { Paths = 50 })?.Reason
        );

    private static SplittingResult Run(Scenario scenario, int paths) =>
        MultilevelSplitting.Run(scenario, Workload.Alone(default), new() { Paths = paths })!.Value.Value!;

    private static void AssertNear(double truth, SplittingResult result) =>
        AssertNear(truth, result.Extinction.Probability, result.Extinction.Low, result.Extinction.High);

    // Within twice an interval that is itself tight: a false alarm of 3e-4.
    private static void AssertNear(double truth, double value, double low, double high)
    {
        Assert.InRange(high / low, 1, 2);
        Assert.InRange(truth, low * low / value, high * high / value);
    }
}
