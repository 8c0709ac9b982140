using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;
using static MalariaStochastic.Formats.Scenarios.Checks.Remark;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>Finds rates that a stochastic run cannot use, or uses otherwise than the ODE does.</summary>
internal static class RateChecks
{
    // Most rates have their input as a factor near the top. The others are evaluated, for about a second in all.
    private const int FactorDepth = 8;
    private const long MaxEvaluatedNodes = 50_000_000;

    private static readonly double[] TrialSizes = [1, 37, 1e6];
    private static readonly double[] TrialTimes = [0, 0.37, 41.3, 203.9, 3001.7];

    /// <summary>The rates that would stop a stochastic run at once.</summary>
    public static IEnumerable<string> BadAtStart(Dynamics dynamics)
    {
        var atStart = new Rewriter(
            (node, _) =>
                node.Op switch
                {
                    Op.Time => Expr.Zero,
                    Op.State => Expr.Number(dynamics.Initial[node.Index]),
                    _ => null,
                }
        );
        foreach ((Transition transition, Expr rate) in dynamics.Model.Transitions.Zip(dynamics.Rates))
        {
            double value = atStart.Rewrite(rate).Value;
            bool canFire = transition.Inputs.All(input => dynamics.Initial[input.Compartment] >= input.Count);
            if (canFire && !transition.IsRateRule && value is not (>= 0 and < double.PositiveInfinity))
            {
                yield return At(
                    transition.Place,
                    Invariant($"the rate of '{transition.Name}' starts at {value}, which stops a stochastic run.")
                );
            }
        }
    }

    /// <summary>Tries each rate with one input too scarce and the others at several sizes, at several times.</summary>
    public static IEnumerable<string> PositiveWithoutInputs(Dynamics dynamics)
    {
        double[][] states = [.. TrialSizes.Select(size => TrialState(dynamics, size))];
        HashSet<object> reported = [];
        long evaluatedNodes = 0;
        foreach ((Transition transition, Expr rate) in dynamics.Model.Transitions.Zip(dynamics.Rates))
        {
            Term[] unproven =
            [
                .. transition.Inputs.Where(i => i.Count > 1 || !HasFactor(rate, i.Compartment, FactorDepth)),
            ];
            evaluatedNodes += (long)rate.Size * unproven.Length * states.Length * TimesFor(rate).Length;
            if (evaluatedNodes > MaxEvaluatedNodes)
            {
                yield return At(
                    transition.Place,
                    $"from '{transition.Name}' on, the rates are too large to check that they are 0 when their left "
                        + "sides are absent."
                );
                yield break;
            }

            // One warning serves for all the elements of an indexed line.
            object line = dynamics.Model.Structure.LineOf("transitions", transition.Name) ?? (object)transition.Name;
            int absent = Array.FindIndex(unproven, input => states.Any(state => FiresWithout(input, rate, state)));
            if (absent >= 0 && !reported.Contains(line))
            {
                reported.Add(line);
                yield return At(transition.Place, Describe(dynamics, transition, unproven[absent]));
            }
        }
    }

    private static string Describe(Dynamics dynamics, Transition transition, Term input)
    {
        string name = dynamics.Names[input.Compartment];
        string scarce = input.Count == 1 ? $"'{name}' is 0" : Invariant($"'{name}' is below {input.Count}");
        return $"the rate of '{transition.Name}' is not 0 when {scarce}. Stochastic runs stop the transition then and "
            + "the ODE does not, so they differ. A rate is the total for the compartment, not per individual.";
    }

    // Unequal counts, so that a difference of two does not vanish by chance.
    private static double[] TrialState(Dynamics dynamics, double size) =>
        [.. dynamics.Initial.Select((value, i) => i < dynamics.CompartmentCount ? size * (1 + i % 7) : value)];

    private static double[] TimesFor(Expr rate) => rate.UsesTime ? TrialTimes : [0];

    private static bool FiresWithout(Term input, Expr rate, double[] state)
    {
        double usual = state[input.Compartment];
        state[input.Compartment] = input.Count - 1;
        bool fires = TimesFor(rate).Any(time => Math.Abs(rate.Evaluate(time, state)) > 0);
        state[input.Compartment] = usual;
        return fires;
    }

    private static bool HasFactor(Expr rate, int compartment, int depth) =>
        depth > 0
        && rate.Op switch
        {
            Op.State => rate.Index == compartment,
            Op.Multiply => rate.Args.Any(factor => HasFactor(factor, compartment, depth - 1)),
            Op.Divide => HasFactor(rate.Args[0], compartment, depth - 1),
            _ => false,
        };
}
