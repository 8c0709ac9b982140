using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>
/// Finds the channels that fire so seldom that they are best left out of the vector code, as those of humans often do beside
/// those of mosquitoes. A rough walk along the ODE is enough, since a wrong guess costs time and not accuracy.
/// </summary>
internal static class RareChannels
{
    // Below this share of the events, firing a channel in scalar code costs less than testing it at every tick.
    private const double RareShare = 0.0015;
    private const int Steps = 2000;

    public static HashSet<Channel> Of(LaneModel model)
    {
        double[] firings = ExpectedFirings(model.Dynamics, model.Plan.Timeline.Horizon);
        double all = firings.Sum();
        return [.. model.Channels.Where(channel => channel.Transitions.Sum(j => firings[j]) < RareShare * all)];
    }

    private static double[] ExpectedFirings(Dynamics dynamics, double horizon)
    {
        var kernel = new ScalarKernel(dynamics.Rates);
        double[] state = [.. dynamics.Initial],
            rates = new double[kernel.Count],
            firings = new double[kernel.Count],
            flows = new double[state.Length];
        double time = 0;
        for (int step = 0; step < Steps && time < horizon; step++)
        {
            kernel.Evaluate(time, state, rates);
            Array.Clear(flows);
            double length = 4 * horizon / Steps;
            for (int j = 0; j < rates.Length; j++)
            {
                rates[j] = rates[j] is > 0 and < double.PositiveInfinity ? rates[j] : 0;
                foreach (Term term in dynamics.Changes[j])
                {
                    length = Math.Min(
                        length,
                        (state[term.Compartment] + 1) / (flows[term.Compartment] += rates[j] * Math.Abs(term.Count))
                    );
                }
            }

            for (int j = 0; j < rates.Length; j++)
            {
                firings[j] += rates[j] * length;
                foreach (Term term in dynamics.Changes[j])
                {
                    state[term.Compartment] = Math.Max(0, state[term.Compartment] + term.Count * rates[j] * length);
                }
            }

            time += length;
        }

        return firings;
    }
}
