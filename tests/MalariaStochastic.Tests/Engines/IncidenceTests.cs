using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Engines;

/// <summary>Each statistical check allows 4 standard errors, a false alarm in 16,000.</summary>
public class IncidenceTests
{
    // 'relapse' makes the same change as 'infection', and 'rare' is fired outside the vector code of a busy path.
    private const string Village = """
        infected = ["I"]
        [parameters]
        size = 1
        amplitude = 0
        k = 1
        [initial]
        S = "17 * size"
        I = "3 * size"
        R = 0
        [transitions]
        infection = "S -> I @ k * (1 + amplitude * sin(t)) * S * I / (20 * size)"
        relapse = "S -> I @ 0.3 * S * I / (20 * size)"
        recovery = "I -> S @ I"
        rare = "I -> R @ 0.0005 * I"
        [incidence]
        infections = ["infection"]
        relapses = ["relapse"]
        cases = ["infection", "relapse"]
        exits = ["recovery", "rare"]
        cures = ["rare"]
        [run]
        until = 10.25
        every = 0.5

        """;

    private const string Nets = "[[events]]\nat = 3\nset = { k = 0.9 }";

    public static TheoryData<EngineKind, double, int, double, string> Settings =>
        new()
        {
            { EngineKind.Exact, 1, 300, 0, "" },
            { EngineKind.Exact, 1, 300, 0.5, Nets },
            { EngineKind.Exact, 500, 8, 0, "" },
            { EngineKind.Exact, 500, 8, 0.5, Nets },
            { EngineKind.Tau, 10_000, 8, 0, "" },
            { EngineKind.Tau, 10_000, 8, 0.5, Nets },
            { EngineKind.Agent, 1, 50, 0, "" },
            { EngineKind.Agent, 5, 10, 0.5, Nets },
        };

    [Theory]
    [MemberData(nameof(Settings))]
    public void Counts_account_for_every_change_and_alter_no_path(
        EngineKind engine,
        double size,
        int replicates,
        double amplitude,
        string events
    )
    {
        Scenario counting = Scenario.Parse(Village + events).With("size", size).With("amplitude", amplitude);
        var options = new EnsembleOptions
        {
            Engine = engine,
            Replicates = replicates,
            Threads = 1,
        };
        EnsembleResult result = Ensemble.Run(counting, options);
        EnsembleResult plain = Ensemble.Run(counting.With(counting.Model with { Incidence = [] }), options);

        AssertBalanced(result.Mean, 1e-9 * size);
        Assert.Equal(plain.Mean("I"), result.Mean("I"));
        Assert.Equal(plain.StandardDeviation("S"), result.StandardDeviation("S"));
        Assert.Equal(plain.Statistics.Events, result.Statistics.Events);
        int cases = result.Names.ToList().IndexOf("cases");
        Assert.All(result.Times.Index(), time =>
            Assert.Equal(replicates, result.Statistics.All(time.Index, cases).Count)
        );
    }

    [Fact]
    public void A_large_model_counts_too() =>
        AssertBalanced(Scenario.Parse(Village).Run(Method.Rejection, until: 5, replicates: 20, every: 0.5).Mean, 1e-9);

    [Fact]
    public void The_ode_balances_and_is_unchanged()
    {
        Scenario scenario = Scenario.Parse(Village + Nets).With("amplitude", 0.5);
        Func<string, IReadOnlyList<double>> counting = Ode(scenario);
        AssertBalanced(counting, 1e-6);
        Assert.Equal(Ode(scenario.With(scenario.Model with { Incidence = [] }))("I"), counting("I"));
    }

    // Closed form: 1000 (exp(-(t - 1)) - exp(-t)) leave in the period that ends at t.
    [Fact]
    public void The_ode_keeps_a_tiny_incidence_after_a_large_one()
    {
        IReadOnlyList<double> exits = Ode(
            Scenario.Parse(
                """
                infected = ["I"]
                initial = { I = 1000 }
                transitions = { exit = "I -> @ I" }
                incidence = { exits = ["exit"] }
                run = { until = 60, every = 1 }
                """
            )
        )("exits");
        Close.To(1000 * (1 - Math.Exp(-1)), exits[1], 1e-7);
        Close.To(1000 * (Math.Exp(-59) - Math.Exp(-60)), exits[60], 1e-5);
    }

    // Closed form: each kind of arrival is Poisson, however the engine draws their sum. 'visit' changes nothing.
    [Theory]
    [InlineData(EngineKind.Exact, 10)]
    [InlineData(EngineKind.Agent, 10)]
    [InlineData(EngineKind.Tau, 1e5)]
    public void Transitions_with_the_same_change_are_told_apart(EngineKind engine, double rate)
    {
        const int Replicates = 2000;
        Scenario scenario = Scenario.Parse(
            """
            parameters = { rate = 1 }
            initial = { X = "10 * rate" }
            transitions.local = "-> X @ rate"
            transitions.imported = "-> X @ 3"
            transitions.relapse = "-> X @ rate / 4"
            transitions.visit = "-> @ 2"
            incidence = { locals = ["local"], imports = ["imported"], relapses = ["relapse"], visits = ["visit"] }
            run = { until = 2, every = 1 }
            """
        );
        EnsembleResult result = Ensemble.Run(
            scenario.With("rate", rate),
            new EnsembleOptions { Engine = engine, Replicates = Replicates }
        );
        (string, double)[] means = [("locals", rate), ("imports", 3), ("relapses", rate / 4), ("visits", 2)];
        foreach ((string name, double mean) in means)
        {
            Assert.Equal(mean, result.Last(name), 4 * Math.Sqrt(mean / Replicates));
            Simulated.AssertVariance(mean, result, name, kurtosis: 1 / mean);
        }
    }

    private static Func<string, IReadOnlyList<double>> Ode(Scenario scenario)
    {
        var dynamics = new Dynamics(scenario.Model, countsIncidence: true);
        OdeSolution solution = OdeEngine.Solve(dynamics, new Timeline(dynamics, scenario.Run.OutputTimes()));
        return name => [.. solution.Values.Select(row => row[dynamics.OutputNames.IndexOf(name)])];
    }

    private static void AssertBalanced(Func<string, IReadOnlyList<double>> series, double tolerance)
    {
        IReadOnlyList<double> infected = series("I");
        IReadOnlyList<double> cured = series("R");
        IReadOnlyList<double> cases = series("cases");
        Assert.Equal(0, cases[0]);
        Assert.True(series("relapses")[1] > 0);
        for (int k = 1; k < infected.Count; k++)
        {
            Assert.Equal(infected[k] - infected[k - 1], cases[k] - series("exits")[k], tolerance);
            Assert.Equal(cases[k], series("infections")[k] + series("relapses")[k], tolerance);
            Assert.Equal(cured[k] - cured[k - 1], series("cures")[k], tolerance);
        }
    }
}
