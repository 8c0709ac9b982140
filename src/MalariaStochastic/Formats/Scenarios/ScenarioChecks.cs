using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios.Checks;
using MalariaStochastic.Models;
using static System.FormattableString;
using static MalariaStochastic.Formats.Scenarios.Checks.Remark;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Finds what a scenario may say, but probably does not mean.</summary>
internal static class ScenarioChecks
{
    private const int MaxOfOneKind = 10;

    // Most rates have their input as a factor near the top. The others are tried at numbers, for about a second at
    // most.
    private const int FactorDepth = 8;
    private const long MaxProbedNodes = 50_000_000;

    /// <summary>One line each, starting with its place where that is known.</summary>
    public static IReadOnlyList<string> Warnings(Scenario scenario)
    {
        var dynamics = new Dynamics(scenario.Model);
        Model model = scenario.Model;
        HashSet<Expr> parts = AllParts(model);
        IEnumerable<string>[] kinds =
        [
            RatesWithoutInputs(dynamics),
            UndefinedRates.Of(dynamics),
            .. NameChecks.Of(scenario, parts),
            .. PopulationChecks.Of(model),
            .. EventChecks.Of(dynamics, scenario.Run),
            .. TableChecks.Of(model, parts),
            .. AgentChecks.Of(dynamics),
        ];
        return
        [
            .. kinds
                .Select(kind => kind.Take(MaxOfOneKind + 1).ToList())
                .SelectMany(kind =>
                    kind.Count > MaxOfOneKind ? [.. kind[..^1], "there are more warnings like the last."] : kind
                ),
        ];
    }

    /// <summary>Refuses values that a file could not have, but that setting a name can bring about.</summary>
    public static void RequirePossibleValues(Model model)
    {
        double[] counts = model.InitialCounts(),
            parameters = model.ParameterValues();
        foreach (int i in model.Counts().Where(i => counts[i] < 0))
        {
            throw new ScenarioException(
                Invariant($"'{model.Compartments[i].Name}' would start at {counts[i]}, but a count must be 0 or more."),
                model.Compartments[i].Place
            );
        }

        foreach (ModelEvent e in model.Events)
        {
            if (
                e.Move?.Fraction is { UsesState: false, UsesTime: false } share
                && share.Evaluate(parameters: parameters) is not (>= 0 and <= 1) and var fraction
            )
            {
                throw new ScenarioException(
                    Invariant($"'{e.Name}' would move a fraction of {fraction}, which is not between 0 and 1."),
                    e.Place
                );
            }
        }
    }

    /// <summary>The rates that would stop a stochastic run at once.</summary>
    public static IEnumerable<string> BadStartingRates(Dynamics dynamics)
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
        return dynamics
            .Model.Transitions.Zip(dynamics.Rates, (transition, rate) =>
                (Transition: transition, Rate: atStart.Rewrite(rate).Value)
            )
            .Where(start => start is { Transition.IsRateRule: false, Rate: not (>= 0 and < double.PositiveInfinity) })
            .Where(start => start.Transition.Inputs.All(input => dynamics.Initial[input.Compartment] >= input.Count))
            .Select(start =>
                At(
                    start.Transition.Place,
                    Invariant(
                        $"the rate of '{start.Transition.Name}' starts at {start.Rate}, which stops a stochastic run."
                    )
                )
            )
            .Take(MaxOfOneKind);
    }

    /// <summary>Tries each rate with one input too scarce and the others at several sizes, at several times.</summary>
    private static IEnumerable<string> RatesWithoutInputs(Dynamics dynamics)
    {
        double[][] states =
        [
            .. ((double[])[1, 37, 1e6]).Select(size =>
                dynamics
                    .Initial.Select((value, i) => i < dynamics.CompartmentCount ? size * (1 + i % 7) : value)
                    .ToArray()
            ),
        ];
        double[] times = [0, 0.37, 41.3, 203.9, 3001.7];
        long work = 0;
        foreach ((Transition transition, Expr rate) in dynamics.Model.Transitions.Zip(dynamics.Rates))
        {
            Term[] doubtful =
            [
                .. transition.Inputs.Where(input =>
                    input.Count > 1 || !HasFactor(rate, input.Compartment, FactorDepth)
                ),
            ];
            if (
                (work += (long)rate.Size * doubtful.Length * states.Length * (rate.UsesTime ? times.Length : 1))
                > MaxProbedNodes
            )
            {
                yield return At(
                    transition.Place,
                    $"from '{transition.Name}' on, the rates are too large to check that they are 0 when their left sides are absent."
                );
                yield break;
            }

            foreach (
                Term input in doubtful.Where(input => states.Any(state => FiresWithout(input, rate, state))).Take(1)
            )
            {
                string name = dynamics.Names[input.Compartment];
                string scarce = input.Count == 1 ? $"'{name}' is 0" : Invariant($"'{name}' is below {input.Count}");
                yield return At(
                    transition.Place,
                    $"the rate of '{transition.Name}' is not 0 when {scarce}. Stochastic runs stop the transition then and the ODE does not, so they differ. A rate is the total for the compartment, not per individual."
                );
            }
        }

        bool FiresWithout(Term input, Expr rate, double[] state)
        {
            double usual = state[input.Compartment];
            state[input.Compartment] = input.Count - 1;
            bool fires = times
                .Take(rate.UsesTime ? times.Length : 1)
                .Any(time => Math.Abs(rate.Evaluate(time, state)) > 0);
            state[input.Compartment] = usual;
            return fires;
        }
    }

    private static bool HasFactor(Expr rate, int compartment, int depth) =>
        depth > 0
        && rate.Op switch
        {
            Op.State => rate.Index == compartment,
            Op.Multiply => HasFactor(rate.Args[1], compartment, depth - 1)
                || HasFactor(rate.Args[0], compartment, depth - 1),
            Op.Divide => HasFactor(rate.Args[0], compartment, depth - 1),
            _ => false,
        };

    private static HashSet<Expr> AllParts(Model model)
    {
        IEnumerable<Distribution> laws = model.Agents is { } agents
            ? agents.Durations.Select(d => d.Law).Concat(agents.Exposures.Select(e => e.Law))
            : [];
        Stack<Expr?> pending = new([
            .. model.Transitions.Select(t => t.Rate),
            .. model.Parameters.Select(p => p.Definition),
            .. model.Compartments.Select(c => c.Initial),
            .. model.Derived.Select(named => named.Args[0]),
            .. model.Events.SelectMany(e =>
                e.Assignments.Select(a => a.Value).Concat([e.At, e.Every, e.When, e.Move?.Fraction])
            ),
            .. laws.SelectMany(law => (Expr[])[law.Mean, law.Spread]),
        ]);
        HashSet<Expr> parts = [];
        while (pending.TryPop(out Expr? node))
        {
            foreach (Expr arg in node is not null && parts.Add(node) ? node.Args : [])
            {
                pending.Push(arg);
            }
        }

        return parts;
    }
}
