using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using MalariaStochastic.Studies;
using MalariaStochastic.Tests.Analysis;
using static MalariaStochastic.Tests.Extinction.SmallModels;

namespace MalariaStochastic.Tests.Studies;

public class SweepTests
{
    private const string Coverage = "-> S @ 100 * (1 - p); S -> @ S; S -> I @ S * I / 20; I -> @ I";
    private const string Hump = "S -> I @ max(0, 3 - (p - 27)^2 / 3) * I; I -> S @ I";

    // Each value solves a closed form for R0: 5 (1 - p), 3 - (p - 27)^2 / 3, 1 / p and 2 exp(p).
    [Theory]
    [InlineData(Coverage, 0.6, 0.05, 0.99)]
    [InlineData(Coverage, 0.6, 5, 0)]
    [InlineData(Coverage, 0, 1, 0.8)]
    [InlineData(Coverage, 3, 0.05, 0.99)]
    [InlineData(Hump, 25, 2.25, 25.5)]
    [InlineData(Hump, 29, 2.25, 28.5)]
    [InlineData(Hump, 25, 2.9997, 26.97)]
    [InlineData("S -> I @ I; I -> S @ p * I", 1, 1e-9, 1e9)]
    [InlineData("S -> I @ 2 * exp(p) * I; I -> S @ I", -3, 1, -0.6931471805599453)]
    public void The_nearest_value_that_gives_an_R0_is_found(
        string transitions,
        double present,
        double r0,
        double expected
    ) =>
        Close.To(
            expected,
            ReproductionTarget.Solve(Of(transitions).With("p", present), "p", ReproductionTarget.R0, r0, default),
            1e-9
        );

    [Fact]
    public void An_R0_on_the_way_to_infinity_is_found()
    {
        Model model = Sketch.Of(
            "I",
            "I = 1",
            "I -> 2 I @ I; I -> 2 I @ p * I; I -> @ I",
            "p = 0.3",
            "new_infections = ['t0']"
        );
        Close.To(0.99, ReproductionTarget.Solve(model, "p", ReproductionTarget.R0, 100, default), 1e-9);
    }

    [Theory]
    [InlineData(Coverage, 6, "to 5.")]
    [InlineData(Hump, 4, "from 0 to 3.")]
    [InlineData("S -> I @ 2 * I; I -> S @ I", 3, "is 2 whatever")]
    [InlineData("S -> I @ round(p) * I; I -> S @ I", 2.5, "jumps past")]
    [InlineData("S -> I @ S; I -> S @ p * I", 2, "cannot be varied")]
    public void An_R0_out_of_reach_is_refused_with_what_can_be_reached(string transitions, double r0, string cause) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<ScenarioException>(() =>
                    ReproductionTarget.Solve(Of(transitions).With("p", 25), "p", ReproductionTarget.R0, r0, default)
                )
                .Message,
            StringComparison.Ordinal
        );

    // Five standard errors at each of four points: a false alarm of 2e-6.
    [Fact]
    public void R0_is_solved_for_after_the_other_parameter_is_set()
    {
        Scenario line = BirthDeath("b", "k", 2, 1.5, parameters: "b = 1");
        IReadOnlyList<SweepPoint> points = Sweep
            .Run(line.With(line.Run with { Replicates = 4000 }), [new("r0", [0.5, 2], "b"), new("k", [0.4, 1])], new())
            .Points;
        Assert.Equal(
            [
                [0.5, 0.4],
                [0.5, 1],
                [2, 0.4],
                [2, 1],
            ],
            points.Select(point => point.Values.ToArray())
        );
        Assert.All(points, point =>
        {
            (double birth, double death) = (point.Values[0] * point.Values[1], point.Values[1]);
            double truth = Math.Pow(LineGone(birth, death, 1.5), 2);
            Close.To(birth, point.Baseline.Solved, 1e-9);
            Close.To(truth, point.Baseline.Branching, 1e-7);
            Close.To(2 * Math.Exp((birth - death) * 1.5), point.Baseline.OdeInfected, 1e-7);
            Assert.Equal(truth, point.Extinction.Probability, 5 * Math.Sqrt(truth * (1 - truth) / 4000));
        });
    }

    [Fact]
    public void A_run_that_fails_names_its_point()
    {
        Scenario scenario = Sis(20, 3, 1, 1).With(Of("S -> I @ (p - I) * I; I -> S @ I / 10"));
        var fault = Assert.Throws<SimulationException>(() => Sweep.Run(scenario, [new("p", [4, 4.5])], new()));
        Assert.StartsWith("at p = 4.5: ", fault.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(EngineKind.Exact)]
    [InlineData(EngineKind.Tau)]
    public void Points_share_one_engine_and_keep_their_own_values_and_seeds(EngineKind engine)
    {
        Scenario village = Sis(25, 2, 3, 5);
        village = village.With(village.Run with { Engine = engine, Replicates = 200 });
        EnsembleJob[] jobs = SweepJobs.Of(
            village,
            [new("beta", [0.5, 1, 2]), new("I", [1, 2])],
            [
                [0.5, 1],
                [2, 2],
                [0, 2],
            ],
            [new(), new(), new()]
        );
        Assert.NotNull(jobs[0].Shared);
        Assert.Same(jobs[0].Shared, jobs[1].Shared);
        Assert.Null(jobs[2].Shared);

        // Powers of 2 leave no difference in rounding between a folded value and an input.
        var runs = new Workload().Simulate("Runs", jobs[1], jobs[1] with { Shared = null });
        Assert.Equal(runs[1].Events, runs[0].Events);
    }

    private static Model Of(string transitions) => Sketch.Of("I", "S = 99, I = 1", transitions, "p = 1");
}
