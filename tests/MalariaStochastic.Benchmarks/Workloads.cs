using System.Text;
using MalariaStochastic.Engines;
using MalariaStochastic.Ensembles;
using static System.FormattableString;

namespace MalariaStochastic.Benchmarks;

/// <summary>The models that engine benchmarks run, and a way to time an ensemble apart from compiling it.</summary>
internal static class Workloads
{
    public static Scenario SeasonalRossMacdonald =>
        Scenario.Parse(
            """
            extends = "ross-macdonald"
            derived.a = "0.3 * (1 + 0.5 * cos(2 * pi * t / 365))"
            """
        );

    /// <summary>An epidemic among 23,000 children, with weekly outputs.</summary>
    public static Scenario Measles =>
        Scenario.Parse(
            """
            initial = { S = 23277, I = 1 }
            transitions = { infection = "S -> I @ 3.63 * S * I / 38000", recovery = "I -> @ 2 * I" }
            run = { until = 42, every = 1 }
            """,
            "measles"
        );

    public static Scenario WeeklyHamlet =>
        Scenario.Parse("extends = 'closed-hamlet'\nrun = { until = 364, every = 7 }", "weekly-hamlet");

    /// <summary>
    /// About 30 events a day for six years, with a made-up temperature that changes daily by a degree.
    /// </summary>
    public static Scenario DailyWeather
    {
        get
        {
            int[] days = [.. Enumerable.Range(-400, 2700)];
            var temperatures = days.Select(day =>
                Invariant($"{Math.Sin(day / 58.0) + Math.Sin((double)day * day):F2}")
            );
            return Scenario.Parse(
                $$"""
                parameters = { beta = 0.008, response = 0.175, lag = 78 }
                tables.warmth = { times = [{{string.Join(", ", days)}}], values = [{{string.Join(
                    ", ",
                    temperatures
                )}}] }
                initial = { S = 7900, I = 2100 }
                transitions.infection = "S -> I @ beta * exp(response * warmth(t - lag)) * S * I / (S + I)"
                transitions.recovery = "I -> S @ I / 160"
                run = { until = 2190, every = 30 }
                """,
                "daily-weather"
            );
        }
    }

    /// <summary>
    /// A ring of Ross-Macdonald villages, six transitions each, whose people are also bitten by the next village's
    /// mosquitoes.
    /// </summary>
    public static Scenario Villages(int count)
    {
        var text = new StringBuilder("run = { until = 100, every = 5 }\n");
        for (int i = 0; i < count; i++)
        {
            text.Append(
                Invariant(
                    $"""
                    initial.Sh{i} = 90
                    initial.Ih{i} = 10
                    initial.Sv{i} = 500
                    initial.Iv{i} = 0
                    transitions.infection{i} = "Sh{i} -> Ih{i} @ 0.06 * (0.95 * Iv{i} + 0.05 * Iv{(i + 1)
                        % count}) * Sh{i} / (Sh{i} + Ih{i})"
                    transitions.recovery{i} = "Ih{i} -> Sh{i} @ 0.05 * Ih{i}"
                    transitions.uptake{i} = "Sv{i} -> Iv{i} @ 0.075 * Ih{i} * Sv{i} / (Sh{i} + Ih{i})"
                    transitions.birth{i} = "-> Sv{i} @ 0.1 * (Sv{i} + Iv{i})"
                    transitions.deathS{i} = "Sv{i} -> @ 0.1 * Sv{i}"
                    transitions.deathI{i} = "Iv{i} -> @ 0.1 * Iv{i}"

                    """
                )
            );
        }

        return Scenario.Parse(text.ToString());
    }

    public static PreparedEnsemble Prepare(this Scenario scenario, EngineKind engine) =>
        new EnsembleJob(scenario.With(scenario.Run with { Engine = engine }), EnsembleDetail.Paths).Prepare();

    /// <summary>Simulates and records on this thread, and gives the number of events.</summary>
    public static double Run(this PreparedEnsemble ensemble, int replicates)
    {
        var recorder = new EnsembleRecorder(ensemble, () => { });
        ensemble.Engine.Simulate(new Counter(replicates), recorder, default);
        return (double)recorder.Complete().Events;
    }

    /// <summary>Simulates as a particle filter does, apart from the weights, and gives the number of events.</summary>
    public static double RunAsSet(this PreparedEnsemble ensemble, int particles)
    {
        var set = new PathSet(ensemble.Engine, particles, seed: 1);
        int[] reversed = [.. Enumerable.Range(0, particles).Reverse()];
        double events = 0;
        foreach (double time in ensemble.Times)
        {
            set.AdvanceTo(time);
            for (int slot = 0; slot < particles; slot++)
            {
                events += set.Outcome(slot).Events;
            }

            set.Reorder(reversed);
        }

        return events;
    }

    private sealed class Counter(int replicates) : IPathQueue
    {
        private int next;

        public int Share => replicates;

        public bool TryTake(out PathStart start)
        {
            start = new(next);
            return next++ < replicates;
        }
    }
}
