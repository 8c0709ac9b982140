using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Figures.Flow;

/// <summary>
/// Finds which infected compartments cause a transition, by trying its rate with one individual in each.
/// </summary>
internal static class InfectionDrivers
{
    private const double HealthyCount = 10;

    // Several, as a seasonal rate may be zero at any one.
    private static readonly double[] Times = [0, 0.37, 41.3, 203.9];

    /// <summary>The infected compartments that raise the rate, apart from those that the transition drains.</summary>
    public static List<int> Of(Dynamics dynamics, int transition)
    {
        HashSet<int> infected = [.. dynamics.Model.Infected];
        double[] state = [.. dynamics.Initial];
        for (int i = 0; i < dynamics.CompartmentCount; i++)
        {
            state[i] = infected.Contains(i) ? 0 : Math.Max(state[i], HealthyCount);
        }

        Expr rate = dynamics.Rates[transition];
        double[] without = [.. Times.Select(time => rate.Evaluate(time, state))];
        List<int> drivers = [];
        foreach (int i in rate.StateIndices().Where(infected.Contains))
        {
            state[i] = 1;
            bool raisesRate = Times.Where((time, k) => rate.Evaluate(time, state) > without[k]).Any();
            state[i] = 0;
            if (raisesRate && dynamics.Model.Transitions[transition].ChangeIn(i) >= 0)
            {
                drivers.Add(i);
            }
        }

        return drivers;
    }
}
