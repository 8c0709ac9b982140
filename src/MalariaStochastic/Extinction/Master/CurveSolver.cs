using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Extinction.Master;

/// <summary>An extinction curve, with the states that it was solved on and the multiply-adds that it took.</summary>
internal sealed record SolvedCurve(MasterSolution Solution, StateSpace Space, double Operations)
{
    /// <summary>Every state, if a projection was taken only for speed. The operations are then the whole's.</summary>
    public StateSpace? Whole { get; init; }
}

/// <summary>
/// Chooses how to solve the master equation up to the horizon: on all states or on a finite state projection, and by
/// <see cref="Uniformisation"/> or <see cref="ImplicitSteps"/>.
/// </summary>
internal sealed class CurveSolver(
    Dynamics dynamics,
    ImmutableArray<double> times,
    MasterLimits limits,
    int threads,
    Action<double>? progress,
    CancellationToken cancellation
)
{
    /// <summary>Multiply-adds that take about a second.</summary>
    public const double SmallWork = 1e9;

    /// <summary>The share of a whole space's cost that is risked on a projection of it.</summary>
    public const double TrialShare = 0.2;

    // What is left out must be at most this share of the answer.
    private const double RelativeTolerance = 1e-7;

    // A projection is first solved loosely. That tells how close it must be, and stands if closer costs too much.
    private const double FirstTolerance = 1e-5;

    // With no projection only the Poisson tails are cut, and cutting them further out costs little.
    private const double WholeTolerance = 1e-20;
    private const double MinTolerance = 1e-280;

    /// <param name="absorbs">Whether a run stops at its first elimination.</param>
    public Answer<SolvedCurve> Solve(bool absorbs)
    {
        Answer<SolvedCurve> solved = SolveDirectly(absorbs, out bool isClosed);
        if (solved.Exists || !isClosed)
        {
            return solved;
        }

        // An outbreak that stays small in a large population visits few of its states, so a projection is tried.
        Answer<SolvedCurve> projected = Refine(
            new(dynamics, absorbs, limits),
            Math.Min(SmallWork, limits.OpenEndedOperations)
        );
        return projected.Exists ? projected : solved;
    }

    private static NoAnswer TooManyStates(StateSpace space) =>
        new(Invariant($"it needs more than {space.MaxStates:N0} states."));

    private static bool IsAccurate(MasterSolution solution) =>
        solution.ErrorBound <= RelativeTolerance * solution.Probability;

    private Answer<SolvedCurve> SolveDirectly(bool absorbs, out bool isClosed)
    {
        var space = new StateSpace(dynamics, absorbs, limits);
        isClosed = space.IsClosed;
        if (!isClosed)
        {
            return Refine(space, limits.OpenEndedOperations);
        }

        if (!space.TryExpandAll(cancellation))
        {
            return TooManyStates(space);
        }

        return ProjectForSpeed(space, absorbs) ?? Refine(space, limits.Operations);
    }

    // Runs in a large population keep to a small part of its states, unless extinction is very rare.
    private SolvedCurve? ProjectForSpeed(StateSpace whole, bool absorbs)
    {
        double cost = whole.ProductCost * whole.FastestExit * Math.Min(times[^1], SettlingTime());
        if (TrialShare * cost < SmallWork || cost > limits.Operations)
        {
            return null;
        }

        double allowed = Math.Min(TrialShare * cost, limits.OpenEndedOperations);
        SolvedCurve? part = Refine(new(dynamics, absorbs, limits), allowed).Value;
        return part is not null && IsAccurate(part.Solution) ? part with { Whole = whole, Operations = cost } : null;
    }

    // Tightens the tolerance until the error is a small share of the answer.
    private Answer<SolvedCurve> Refine(StateSpace space, double maxOperations)
    {
        if (space.ExpandedCount == 0)
        {
            space.Grow([1]);
        }

        if (space is { IsWhole: true, Eliminations: [], Uninfected: [] })
        {
            return new SolvedCurve(new(new double[times.Length], 0, space.Count, false), space, 0);
        }

        double tolerance = space.IsWhole ? WholeTolerance : FirstTolerance;
        Answer<SolvedCurve> solved = SolveCheapest(space, tolerance, maxOperations);
        while (solved.Exists && !IsAccurate(solved.Value.Solution) && tolerance > MinTolerance)
        {
            double found = solved.Value.Solution.Probability;
            double wanted = found > 0 ? Math.Min(tolerance, RelativeTolerance * found) / 2 : tolerance * tolerance;
            tolerance = Math.Max(MinTolerance, wanted);
            Answer<SolvedCurve> closer = SolveCheapest(space, tolerance, maxOperations);
            if (!closer.Exists)
            {
                // The answer in hand stands, with its wider bound.
                break;
            }

            solved = closer;
        }

        return solved;
    }

    // Neither method's cost is known beforehand, but each declines early what it cannot afford. So both are offered
    // a growing allowance, and the cheaper answers first.
    private Answer<SolvedCurve> SolveCheapest(StateSpace space, double tolerance, double maxOperations)
    {
        const double Growth = 8;
        double operations = SmallWork / Growth;
        do
        {
            operations = Math.Min(maxOperations, Growth * operations);
            var allowance = new WorkAllowance(operations, cancellation);
            MasterCurve? curve = new Uniformisation(space, tolerance, threads).Follow(
                times,
                SettlingTime(),
                allowance,
                progress
            );
            double spent = curve is null ? operations : allowance.Spent;
            curve ??= ImplicitSteps.Follow(space, times, tolerance, new(operations, cancellation));
            if (curve is not null)
            {
                return new SolvedCurve(
                    new(curve.Values, curve.ErrorBound, space.ExpandedCount, !space.IsWhole),
                    space,
                    spent
                );
            }

            if (space.IsFull)
            {
                return TooManyStates(space);
            }
        } while (operations < maxOperations);

        return new NoAnswer(
            Invariant($"following {space.Count:N0} states{(space.IsWhole ? "" : " or more")} to 'until' would take ")
                + Invariant($"more than the {maxOperations:0.#e0} operations allowed.")
        );
    }

    // A generous multiple of the longest stay in an infected compartment. It only serves to predict the cost.
    private double SettlingTime()
    {
        const double Stays = 200;
        double[] state = [.. dynamics.Initial.Select(count => Math.Max(count, 1))];
        var leaving = new double[state.Length];
        for (int j = 0; j < dynamics.Rates.Length; j++)
        {
            foreach (Term term in dynamics.Changes[j].Where(term => term.Count < 0))
            {
                leaving[term.Compartment] += dynamics.Rates[j].Evaluate(0, state) / state[term.Compartment];
            }
        }

        return Stays / dynamics.Model.Infected.Select(i => leaving[i]).Where(rate => rate > 0).DefaultIfEmpty(0).Min();
    }
}
