using MalariaStochastic.Inference.Filtering;
using static System.FormattableString;

namespace MalariaStochastic.Benchmarks;

/// <summary>
/// The cost of a particle filter on one thread, in replicates of the C++ baseline. The Consett measles data are not in
/// the repository, so the variable CONSETT names their file, which has the columns week and cases.
/// </summary>
internal static class FilterTimes
{
    private const int Rounds = 5;

    public static void Print()
    {
        using var baseline = new CppBaseline();
        Print(Scenario.Load("hamlet-reports"), particles: 200, evaluations: 200, baseline);
        if (Environment.GetEnvironmentVariable("CONSETT") is { } path)
        {
            Print(Consett(path), particles: 10_000, evaluations: 1, baseline);
        }
        else
        {
            Console.WriteLine("  Set CONSETT to the path of consett_measles_1948.csv to time that filter too.");
        }
    }

    // The SIR model of King and Ionides' course on simulation-based inference, in continuous time.
    private static Scenario Consett(string path) =>
        Scenario.Parse(
            $$"""
            time_unit = "week"
            initial = { S = 23277, I = 1 }
            transitions = { infection = "S -> I @ 3.629251106796048 * S * I / 38000", recovery = "I -> @ 2 * I" }
            incidence = { recoveries = ["recovery"] }
            run = { until = 42 }

            [observations.reports]
            file = '{{path}}'
            time = "week"
            value = "cases"
            distribution = "negative_binomial(mean=0.05569420042645311 * recoveries, size=10)"
            """,
            "consett"
        );

    private static void Print(Scenario scenario, int particles, int evaluations, CppBaseline baseline)
    {
        using ILikelihood filter = LikelihoodModel.Compile(scenario, EngineKind.Exact, []).NewWorkspace();
        List<double> estimates = [];

        // The first round warms the code up.
        (double seconds, double unit) = Enumerable
            .Range(0, Rounds + 1)
            .Select(_ => (Seconds: Time(), Unit: baseline.Run().Seconds / CppBaseline.Replicates))
            .ToArray()
            .Skip(1)
            .OrderBy(round => round.Seconds / round.Unit)
            .ElementAt(Rounds / 2);
        var mean = MeanLikelihood.Of(estimates);
        string name = Invariant($"{scenario.Name}, {particles}");
        Console.WriteLine(
            Invariant($"  {name, -26}{1e3 * seconds, 12:G4} /{1e3 * unit, 10:G4} = {seconds / unit:G3}")
                + Invariant($"   log-likelihood {mean.Value:F2} ± {mean.StandardError:F2}")
        );

        double Time()
        {
            TimeSpan start = Environment.CpuUsage.TotalTime;
            for (int i = 0; i < evaluations; i++)
            {
                estimates.Add(filter.Evaluate([], particles, (ulong)estimates.Count).LogLikelihood);
            }

            return (Environment.CpuUsage.TotalTime - start).TotalSeconds / evaluations;
        }
    }
}
