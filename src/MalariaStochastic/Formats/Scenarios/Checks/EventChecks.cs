using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;
using static MalariaStochastic.Formats.Scenarios.Checks.Remark;

namespace MalariaStochastic.Formats.Scenarios.Checks;

/// <summary>Finds events that will not happen when they seem to, or that will change nothing.</summary>
internal static class EventChecks
{
    public static IEnumerable<string>[] Of(Dynamics dynamics, RunSettings run) =>
        [
            AfterTheEnd(dynamics, run.Until),
            FixedConditions(dynamics.Model),
            Equalities(dynamics),
            TimeOnBothSides(dynamics),
            UnreadAssignments(dynamics, run),
            FrozenFormulas(dynamics.Model),
        ];

    private static IEnumerable<string> AfterTheEnd(Dynamics dynamics, double? until) =>
        dynamics
            .Events.Where(e => e.At?.Value > until)
            .Select(e =>
                At(
                    e.Place,
                    Invariant($"'{e.Name}' never happens: it is at time {e.At!.Value}, and the run ends at {until}.")
                )
            );

    // A comparison of parameters is a switch, and is left alone.
    private static IEnumerable<string> FixedConditions(Model model) =>
        model
            .Events.Where(e =>
                e.When is { UsesState: false, UsesTime: false } when && !when.Parts().Exists(part => part.IsComparison)
            )
            .Select(e =>
                At(
                    e.Place,
                    $"the 'when' of '{e.Name}' is a number and not a condition, "
                        + "so it is true from the start unless it is 0. For a time, write 'at'."
                )
            );

    // Interval bounds cannot separate two sides that move together, so the engines may have to sample such a test.
    private static IEnumerable<string> TimeOnBothSides(Dynamics dynamics)
    {
        foreach (ModelEvent e in dynamics.Events)
        {
            if (e.When is not null && e.When.Parts().Exists(ComparesStateAndTwoTimes))
            {
                yield return At(
                    e.Place,
                    $"the condition of '{e.Name}' has time on both sides of a comparison. "
                        + "While the sides are almost equal it can only be sampled, "
                        + "which is slow and can miss a brief change. Cancel what the sides share."
                );
            }
        }

        static bool ComparesStateAndTwoTimes(Expr part) =>
            part.IsComparison && part.UsesState && part.Args.All(side => side.UsesTime);
    }

    private static IEnumerable<string> Equalities(Dynamics dynamics) =>
        dynamics
            .Events.Where(e => e.When?.Parts().Exists(part => IsEqualityOfCount(part, dynamics)) == true)
            .Select(e =>
                At(
                    e.Place,
                    $"'{e.Name}' waits for a count to equal a value, "
                        + "which the ODE and leaps can pass without meeting. Write >= or <=."
                )
            );

    private static bool IsEqualityOfCount(Expr part, Dynamics dynamics) =>
        part.Op == Op.Equal
        && !part.Args.Any(side => side.Is(0))
        && part.StateIndices().Any(i => i < dynamics.CompartmentCount);

    // Such as one that gives only initial counts, or the time of another event.
    private static IEnumerable<string> UnreadAssignments(Dynamics dynamics, RunSettings run)
    {
        if (dynamics.StateSize == dynamics.CompartmentCount)
        {
            return [];
        }

        Model model = dynamics.Model;
        HashSet<string> observed = [.. run.Observe];
        Expr?[] formulas =
        [
            .. model.Transitions.Select(t => t.Rate),
            .. model.Derived.Where(named => observed.Contains(named.Name)),
            .. ModelExpressions.OfAgents(model),
            .. model.Events.SelectMany(e =>
                e.Assignments.Where(a => a.Target.Op == Op.State)
                    .Select(a => a.Value)
                    .Concat([e.When, e.Move?.Fraction])
            ),
            .. model
                .Events.SelectMany(e => e.Assignments)
                .Where(a => a.Target.Op == Op.Parameter)
                .SelectMany(a =>
                    a.Formulas.SelectMany(formula => formula.Parts())
                        .Where(part => part.Op == Op.Parameter && !part.Equals(a.Target))
                ),
        ];

        // Not by the folded rates, in which a factor that is 0 for now hides the others.
        HashSet<Expr> read = [];
        Stack<Expr> pending = new(formulas.OfType<Expr>());
        while (pending.TryPop(out Expr? node))
        {
            if (read.Contains(node))
            {
                continue;
            }

            read.Add(node);
            foreach (Expr next in node.Op == Op.Parameter ? [model.Parameters[node.Index].Definition] : node.Args)
            {
                pending.Push(next);
            }
        }

        return model.Events.SelectMany(e =>
            e.Assignments.Where(a => a.Target.Op == Op.Parameter && !read.Contains(a.Target))
                .Select(a =>
                    At(
                        e.Place,
                        $"'{e.Name}' sets '{a.Target.Name}', which nothing reads during a run. "
                            + "Initial counts and the times of events use its starting value."
                    )
                )
        );
    }

    // Setting a parameter to t alone notes the time, for a rate that wanes from then on.
    private static IEnumerable<string> FrozenFormulas(Model model) =>
        model
            .Events.Where(e => e is { At: not null, Every: null })
            .SelectMany(e =>
                e.Assignments.Where(a => a is { Target.Op: Op.Parameter, Value: { UsesTime: true, Op: not Op.Time } })
                    .Select(a =>
                        At(
                            e.Place,
                            $"'{e.Name}' computes '{a.Target.Name}' once, and it then stays at that value. "
                                + "To make it change with t, define it in [derived]."
                        )
                    )
            );
}
