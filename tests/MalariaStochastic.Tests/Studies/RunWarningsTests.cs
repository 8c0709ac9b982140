using System.Collections.Immutable;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Tests.Studies;

public class RunWarningsTests
{
    [Fact]
    public void A_quantity_that_is_undefined_in_some_runs_is_named() =>
        AssertWarning(
            "'log_X' is infinite or undefined",
            """
            initial = { X = 1 }
            derived = { log_X = "log(X)" }
            transitions = { death = "X -> @ X" }
            run = { until = 1, every = 1, replicates = 100, observe = ["log_X"] }
            """
        );

    // About one run in seven has not jumped by the end. The chance that none or most have not is below 1e-12.
    [Fact]
    public void Quantiles_that_outliers_have_made_rough_are_named() =>
        AssertWarning(
            "the quantiles of 'X'",
            """
            initial = { X = 1, waiting = 1 }
            transitions = { jump = "waiting -> @ 2 * waiting" }
            events = [{ when = "waiting == 0", set = { X = 700000 } }]
            run = { until = 1, every = 1, replicates = 200 }
            """
        );

    [Fact]
    public void A_count_that_is_copied_before_it_is_emptied_is_not_lost() =>
        Assert.Empty(
            Warnings(
                """
                initial = { C = 0, weekly = 0 }
                transitions = { case = "-> C @ 1" }
                events = [{ at = 7, every = 7, set = { weekly = "C", C = 0 } }]
                run = { until = 21, every = 7, engine = "ode" }
                """
            )
        );

    // One run in a hundred has the one case. The chance that 500 runs have none, or more than 20, is below 1%.
    [Fact]
    public void A_mean_that_rests_on_a_few_runs_is_doubted()
    {
        var rare = Scenario.Parse(
            """
            infected = ["I"]
            initial = { S = 1, I = 0 }
            transitions = { infection = "S -> I @ 0.01 * S" }
            run = { until = 1, every = 1, replicates = 500 }
            """
        );
        Assert.Contains(Comparison.Run(rare, rare, new Workload()).Warnings, Says("may be too narrow"));
    }

    [Fact]
    public void Agents_who_all_start_a_wait_together_get_a_warning() =>
        Assert.Contains(ScenarioChecks.Warnings(Scenario.Load("uneven-biting").With("E_v", 100)), Says("in a wave"));

    [Fact]
    public void Travel_that_restarts_a_wait_gets_a_warning()
    {
        var scenario = Scenario.Parse(
            """
            dimensions = { place = 2 }
            initial = { "E[place]" = 1 }
            agents = { durations = { "onset[place]" = "fixed(1)" } }
            [transitions]
            "onset[p in place]" = "E[p] -> @ E[p]"
            "travel[p in place]" = "E[p] -> E[3 - p] @ E[p]"
            """
        );
        Assert.Contains(ScenarioChecks.Warnings(scenario), Says("starts again"));
    }

    private static Predicate<string> Says(string phrase) =>
        warning => warning.Contains(phrase, StringComparison.Ordinal);

    private static ImmutableArray<string> Warnings(string toml) =>
        RunStudy.Run(Scenario.Parse(toml), new Workload()).Warnings;

    private static void AssertWarning(string phrase, string toml) => Assert.Contains(Warnings(toml), Says(phrase));
}
