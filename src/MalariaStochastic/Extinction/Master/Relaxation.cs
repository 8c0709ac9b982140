using System.Runtime.CompilerServices;

namespace MalariaStochastic.Extinction.Master;

/// <summary>
/// The long run by symmetric Gauss-Seidel sweeps, for whole state spaces too wide to eliminate. Runs that are
/// eliminated are put back, so convergence takes the time that runs need to mix, not the far longer one that they need
/// to die out. It starts from one state, so that a second, slowly filling endemic state shows as growth and is not
/// mistaken for convergence.
/// </summary>
internal static class Relaxation
{
    private const int SweepsPerCheck = 25;

    // Between two checks every state must change by the same factor to within this. The error is about this over the
    // share by which it shrinks between checks, which is a percent or more if it converges within the allowance.
    private const double Tolerance = 1e-9;

    /// <summary>
    /// The share of time in each state, if each elimination restarts the run. Its flow into elimination is one over
    /// the mean time.
    /// </summary>
    public static double[]? Restarting(StateSpace space, WorkAllowance allowance)
    {
        var shares = new double[space.Count];
        Sweep(space, shares, restarting: 1, decay: 0, backwards: false);
        return Converge(space, shares, restarts: true, allowance);
    }

    /// <summary>The quasi-stationary distribution: eliminated runs are put back where the others are.</summary>
    public static double[]? QuasiStationary(StateSpace space, double[] guess, WorkAllowance allowance) =>
        Converge(space, [.. guess], restarts: false, allowance);

    private static double[]? Converge(StateSpace space, double[] shares, bool restarts, WorkAllowance allowance)
    {
        while (allowance.Left > 2 * SweepsPerCheck * space.ProductCost)
        {
            double[] before = [.. shares];
            for (int sweep = 0; sweep < 2 * SweepsPerCheck; sweep++)
            {
                double flux = space.EliminationFlux(shares);
                Sweep(
                    space,
                    shares,
                    restarts ? flux : 0,
                    restarts ? 0 : flux / shares.Sum(),
                    backwards: sweep % 2 == 1
                );
                allowance.Spend(space.ProductCost);
            }

            if (!(shares.Sum() > 0))
            {
                return null;
            }

            shares = Rows.Normalised(shares);
            if (Rows.HaveSameShape(before, shares, Tolerance))
            {
                return shares;
            }
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sweep(StateSpace space, double[] shares, double restarting, double decay, bool backwards)
    {
        ReadOnlySpan<double> inflows = space.Inflows;
        ReadOnlySpan<double> exits = space.Exits;
        ReadOnlySpan<int> sources = space.Sources;
        int width = space.Width;
        for (int k = 0; k < shares.Length; k++)
        {
            int state = backwards ? shares.Length - 1 - k : k;
            double inflow = decay * shares[state] + (state == 0 ? restarting : 0);
            for (int entry = state * width; entry < (state + 1) * width; entry++)
            {
                inflow += inflows[entry] * shares[sources[entry]];
            }

            shares[state] = inflow < Rows.Negligible ? 0 : inflow * (1 / exits[state]);
        }
    }
}
