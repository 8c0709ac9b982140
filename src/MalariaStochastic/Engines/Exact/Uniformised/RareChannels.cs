using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>
/// Finds the channels that fire so seldom that they are best left out of the vector code, as those of humans often do
/// beside those of mosquitoes. It counts firings along a rough Euler solution of the ODE, for the model's own values of
/// any inputs. That is enough, since a wrong guess costs time and not accuracy.
/// </summary>
internal static class RareChannels
{
    // Below this share of the events, firing a channel in scalar code costs less than testing it at every tick.
    private const double RareShare = 0.0015;
    private const int MaxSteps = 2000;
    private const int MinSteps = 500;

    public static HashSet<Channel> Of(LaneModel model)
    {
        double[] firings = ExpectedFirings(model.Dynamics, model.Plan.Timeline.Horizon);
        double all = firings.Sum();
        return [.. model.Channels.Where(channel => channel.Transitions.Sum(j => firings[j]) < RareShare * all)];
    }

    private static double[] ExpectedFirings(Dynamics dynamics, double horizon)
    {
        var kernel = new ScalarKernel(dynamics.Rates);
        double[] state = [.. dynamics.Initial];
        var rates = new double[kernel.Count];
        var firings = new double[kernel.Count];
        double time = 0;
        for (int step = 0; step < MaxSteps && time < horizon; step++)
        {
            kernel.Evaluate(time, state, rates);
            for (int j = 0; j < rates.Length; j++)
            {
                rates[j] = rates[j] is > 0 and < double.PositiveInfinity ? rates[j] : 0;
            }

            double length = Math.Min(horizon / MinSteps, ShortestTurnover(dynamics, state, rates));
            for (int j = 0; j < rates.Length; j++)
            {
                firings[j] += rates[j] * length;
                foreach (Term term in dynamics.Changes[j])
                {
                    state[term.Compartment] = Math.Max(0, state[term.Compartment] + (term.Count * rates[j] * length));
                }
            }

            time += length;
        }

        return firings;
    }

    // Euler's method is stable for steps in which no compartment's gross flow exceeds its size.
    private static double ShortestTurnover(Dynamics dynamics, double[] state, double[] rates)
    {
        var flows = new double[dynamics.CompartmentCount];
        for (int j = 0; j < rates.Length; j++)
        {
            foreach (Term term in dynamics.Changes[j])
            {
                flows[term.Compartment] += rates[j] * Math.Abs(term.Count);
            }
        }

        double shortest = double.PositiveInfinity;
        for (int i = 0; i < flows.Length; i++)
        {
            shortest = Math.Min(shortest, (state[i] + 1) / flows[i]);
        }

        return shortest;
    }
}
