using static System.FormattableString;

namespace MalariaStochastic.Benchmarks;

/// <summary>Times sensitivity analyses and sweeps as whole commands, with their reports.</summary>
internal static class SensitivityTimes
{
    private const int Rounds = 3;

    private static readonly string[] Lines =
    [
        "sensitivity eguda-2020 --parameters beta_c,beta_v,b_v,mu_v,delta_v,psi_c,gamma_v,tau_c,q,Lambda_c",
        "sensitivity uncertain-village",
        "sensitivity closed-hamlet --of extinction --parameters a,b,r",
        "sweep eguda-2020 --vary beta_c=0.1:1:100 --vary psi_c=0.01:0.5:100 --of r0",
        "sweep closed-hamlet --vary a=0.1:0.4:100 --vary r=0.02:0.1:100 --engine ode",
    ];

    public static void Print()
    {
        foreach (string line in Lines)
        {
            IEnumerable<double> seconds = Enumerable.Range(0, Rounds).Select(_ => Commands.Run(line).Seconds);
            Console.WriteLine(Invariant($"  {seconds.Order().ElementAt(Rounds / 2), 6:F2}  {line}"));
        }
    }
}
