using static System.FormattableString;

namespace MalariaStochastic.Benchmarks;

/// <summary>Times the manual's two-parameter diagram as whole processes, with start-up and the report.</summary>
internal static class TwoParameterTimes
{
    private const string Diagram = "bifurcation eguda-village --vary beta_c=0.05:1.5 --vary delta_cs=0:0.01";
    private const int Rounds = 3;

    public static void Print()
    {
        double[] seconds = [.. Enumerable.Range(0, Rounds).Select(_ => Commands.Run(Diagram).Seconds).Order()];
        Console.WriteLine(Invariant($"  the ODE's diagram: {seconds[Rounds / 2]:F1}"));
        Console.WriteLine(Invariant($"  with noise: {Commands.Run($"{Diagram} --noise").Seconds:F0}"));
    }
}
