using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// Integrates the flows of the counted transitions along a solution, by Gauss-Legendre quadrature over each step.
/// Three points are exact for polynomials of degree 5, which matches the solvers' order. As extra equations the counts
/// would change the solver's steps, and a small count would be lost in the difference of two large totals.
/// </summary>
internal sealed class IncidenceIntegral(Dynamics dynamics)
{
    private static readonly double Offset = Math.Sqrt(0.15);
    private static readonly (double Share, double Weight)[] Nodes =
    [
        (0.5 - Offset, 5.0 / 18),
        (0.5, 8.0 / 18),
        (0.5 + Offset, 5.0 / 18),
    ];

    private readonly int[] counted =
    [
        .. Enumerable.Range(0, dynamics.Rates.Length).Where(j => !dynamics.Counters.Of(j).IsEmpty),
    ];
    private readonly double[] counts = new double[dynamics.Counters.Count];
    private double reached = dynamics.Model.InitialTime;

    /// <summary>Gives every transition's flow at a time within the solver's last step.</summary>
    public delegate ReadOnlySpan<double> Flows(double time);

    /// <summary>
    /// Adds the flows since the last call, or since the start. The whole span must be in the last step.
    /// </summary>
    public void AdvanceTo(double time, Flows flowsAt)
    {
        double length = time - reached;
        if (counted.Length == 0 || length <= 0)
        {
            return;
        }

        foreach ((double share, double weight) in Nodes)
        {
            ReadOnlySpan<double> flows = flowsAt(reached + share * length);
            foreach (int transition in counted)
            {
                foreach (int entry in dynamics.Counters.Of(transition))
                {
                    counts[entry - dynamics.Counters.First] += weight * length * flows[transition];
                }
            }
        }

        reached = time;
    }

    /// <summary>Adds the counts of a whole step, if they are known and none of that step has been added yet.</summary>
    public void AddStep(double from, double to, ReadOnlySpan<double> inStep)
    {
        if (inStep.IsEmpty || reached != from)
        {
            return;
        }

        for (int k = 0; k < counts.Length; k++)
        {
            counts[k] += inStep[k];
        }

        reached = to;
    }

    /// <summary>The counts since they were last taken.</summary>
    public double[] Take()
    {
        double[] taken = [.. counts];
        Array.Clear(counts);
        return taken;
    }
}
