using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MalariaStochastic.Studies;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Tests.Studies;

/// <summary>Sweeps of R0 and of outputs. A mean is allowed four standard errors, a false alarm of 6e-5.</summary>
public class QuantitySweepTests
{
    // In each place the infected recover at rate r, so I is binomial with chance exp(-r t). Births are Poisson.
    private static readonly Scenario Places = Scenario.Parse(
        """
        infected = ["I"]
        dimensions = { place = "n" }
        parameters = { n = 2, "r[place]" = 0.5, b = 3 }
        populations = { "N[p in place]" = ["S[p]", "I[p]"], V = ["M"] }
        initial = { "S[place]" = 0, "I[place]" = 10, M = 0 }
        derived = { late = "t * M", "half[p in place]" = "I[p] / 2" }
        transitions = { "recovery[p in place]" = "I[p] -> S[p] @ r[p] * I[p]", birth = "-> M @ b" }
        incidence = { "cured[p in place]" = ["recovery[p]"] }
        run = { until = 2, every = 0.5, replicates = 400 }
        """
    );

    [Theory]
    [InlineData("I", 20, 0)]
    [InlineData("I[2]", 10, 0)]
    [InlineData("half[1]", 5, 0)]
    [InlineData("prevalence", 1, 0)]
    [InlineData("cured", -20, 20)]
    [InlineData("late", 0, 12)]
    [InlineData("V", 0, 6)]
    public void Outputs_are_read_at_the_end_and_incidence_over_the_whole_run(string name, double decaying, double level)
    {
        foreach (QuantityPoint point in Sweep(Places, name, new SweepAxis("r", [0.25, 1])).Points)
        {
            double truth = level + decaying * Math.Exp(-2 * point.Values[0]);
            Close.To(truth, point.Ode?.Value, 1e-7);
            Assert.Equal(truth, point.Result.Value, 4 * Math.Sqrt(point.Result.NoiseVariance));
        }
    }

    // The variance of a Poisson count of mean 6, estimated from 20,000 runs, has a standard error of 1%.
    [Fact]
    public void A_mean_over_several_parts_has_the_error_of_all_its_runs()
    {
        Scenario many = Places.With(Places.Run with { Replicates = 20_000 });
        QuantityValue births = Sweep(many, "M", new SweepAxis("b", [3])).Points[0].Result;

        Close.To(6.0 / 20_000, births.NoiseVariance, 0.045);
        Close.To(births.Value, (births.FirstHalf + births.SecondHalf) / 2, 1e-12);
    }

    [Theory]
    [InlineData(EngineKind.Exact, "n", 3)]
    [InlineData(EngineKind.Tau, "I", 15)]
    [InlineData(EngineKind.Agent, "I", 15)]
    public void Sizes_and_counts_can_vary_under_each_engine(EngineKind engine, string name, double value)
    {
        Scenario scenario = Places.With(Places.Run with { Engine = engine });
        QuantityPoint point = Sweep(scenario, "cured", new SweepAxis(name, [value])).Points[0];

        Close.To(30 * (1 - Math.Exp(-1)), point.Ode?.Value, 1e-7);
        Assert.Equal(30 * (1 - Math.Exp(-1)), point.Result.Value, 4 * Math.Sqrt(point.Result.NoiseVariance));
    }

    [Fact]
    public void Adding_points_leaves_the_others_as_they_were() =>
        Assert.Equal(
            Sweep(Places, "I", new SweepAxis("r", [1])).Points[0].Result,
            Sweep(Places, "I", new SweepAxis("r", [0.5, 1])).Points[1].Result
        );

    // Ross-Macdonald: the host-to-host number is m a^2 b c / (r mu), and R0 is its square root.
    [Fact]
    public void R0_over_a_grid_is_its_formula_and_a_gap_has_its_reason()
    {
        QuantitySweepResult sweep = Sweep(Scenario.Load("closed-hamlet"), "R0", new("a", [0, 0.3]), new("r", [0, 0.1]));

        Close.To(Math.Sqrt(2 * 0.09 * 0.2 * 0.25 / (0.1 * 0.1)), sweep.Points[3].Result.Value, 1e-12);
        Assert.Equal(0, sweep.Points[1].Result.Value);
        Assert.Contains("infinite", sweep.Points[2].Result.Reason, StringComparison.Ordinal);
        Assert.Contains("a = 0.3, r = 0.", Assert.Single(sweep.Warnings), StringComparison.Ordinal);
    }

    // The endemic prevalence is (R - 1) / (R + a c / mu), and R = 1.8 at a = 0.3.
    [Fact]
    public void The_ODE_is_solved_at_the_value_that_gives_a_wanted_R0()
    {
        var hamlet = Scenario.Load("closed-hamlet");
        hamlet = hamlet.With(hamlet.Run with { Engine = EngineKind.Ode, Until = 2000 });
        QuantityPoint point = Sweep(hamlet, "prevalence", new SweepAxis("r0_host", [1.8], via: "a")).Points[0];

        Close.To(0.8 / (1.8 + 0.75), point.Result.Value, 1e-7);
    }

    [Fact]
    public void The_shortcuts_to_R0_agree_with_following_the_ODE_in_every_small_built_in()
    {
        IEnumerable<Model> models = BuiltInScenarios.Names.Select(name => Scenario.Load(name).Model);
        foreach (Model model in models.Where(model => !model.Structure.HasArrays && model.Tables.IsEmpty))
        {
            string[] names = [.. UncertainNames(model)];
            double[] values = [.. VariedScenario.OwnValues(model, names).Select((own, k) => own * (0.97 - 0.01 * k))];
            Model changed = names.Zip(values).Aggregate(model, (partly, pair) => partly.With(pair.First, pair.Second));
            Reproduction expected = new ReproductionSolver(changed).FrozenAt([]);
            Reproduction found = new ReproductionFamily(model, names).Frozen(values);

            Assert.Equal(expected.R0 is null, found.R0 is null);
            Close.To(expected.R0 ?? 0, found.R0 ?? 0, 1e-8);
        }

        static IEnumerable<string> UncertainNames(Model model) =>
            model.Parameters.Where(p => !p.Definition.UsesParameters).Select(p => p.Name);
    }

    private static QuantitySweepResult Sweep(Scenario scenario, string name, params SweepAxis[] axes) =>
        QuantitySweep.Run(scenario, [.. axes], name, Workload.Alone(default))!;
}
