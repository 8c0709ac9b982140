using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Formats.Scenarios.Checks.Remark;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>
/// Finds rates that are 0/0 without infection and do not tend to 0 there. The rule that 0/0 is 0 then changes the
/// disease-free state, R0 and the chance of extinction.
/// </summary>
internal static class UndefinedRates
{
    private const double Trace = 1e-5;
    private const double UsualCount = 100;
    private const long MaxProbedNodes = 5_000_000;

    public static IEnumerable<string> Of(Dynamics dynamics)
    {
        HashSet<int> infected = [.. dynamics.Model.Infected];
        var withoutInfection = new Rewriter(
            (node, _) => node.Op == Op.State && infected.Contains(node.Index) ? Expr.Zero : null
        );
        Dictionary<Expr, bool> known = [];
        long work = 0;
        foreach ((Transition transition, Expr rate) in dynamics.Model.Transitions.Zip(dynamics.Rates))
        {
            if (work > MaxProbedNodes || !HasVanishingDivisor(rate))
            {
                continue;
            }

            work += rate.Size + dynamics.StateSize;
            int[] absent = [.. infected.Except(transition.Inputs.Select(input => input.Compartment))];
            if (JumpsToZero(dynamics, rate, absent))
            {
                yield return At(
                    transition.Place,
                    $"the rate of '{transition.Name}' is 0/0 without infection, which counts as 0, "
                        + "but the rate does not tend to 0 there. "
                        + "R0 and extinction depend on that value, so give it with if(...)."
                );
            }
        }

        bool HasVanishingDivisor(Expr node)
        {
            if (!known.TryGetValue(node, out bool has))
            {
                bool isQuotient = node.Op == Op.Divide && node.Args[1].UsesState;
                has = (isQuotient && VanishesWithoutInfection(node.Args[1])) || node.Args.Any(HasVanishingDivisor);
                known[node] = has;
            }

            return has;
        }

        bool VanishesWithoutInfection(Expr divisor) => withoutInfection.Rewrite(divisor).Is(0);
    }

    private static bool JumpsToZero(Dynamics dynamics, Expr rate, int[] absent)
    {
        double nearZero = RateWith(Trace);
        bool levelsOff = Math.Abs(RateWith(Trace / 10) - nearZero) < 0.1 * Math.Abs(nearZero);
        return levelsOff && RateWith(0) == 0;

        double RateWith(double count)
        {
            double[] state = [.. dynamics.Initial];
            Array.Fill(state, UsualCount, 0, dynamics.CompartmentCount);
            foreach (int i in absent)
            {
                state[i] = count;
            }

            return rate.Evaluate(0, state);
        }
    }
}
