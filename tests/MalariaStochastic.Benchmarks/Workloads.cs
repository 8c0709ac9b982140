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

    /// <summary>A ring of Ross-Macdonald villages, six transitions each, whose people are also bitten by the next village's mosquitoes.</summary>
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
