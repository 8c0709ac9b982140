using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction.Master;

/// <summary>
/// The extinction curve, mean time and quasi-stationary distribution from the master equation, with no sampling error.
/// It declines models whose rules change with time, and those past its limits on states and work.
/// </summary>
internal sealed class MasterEquation(
    Scenario scenario,
    MasterLimits limits,
    int threads = 1,
    Action<double>? progress = null,
    CancellationToken cancellation = default
)
{
    // What is left out must be at most this share of the answer.
    private const double RelativeTolerance = 1e-7;

    // A projection is first solved loosely. That tells how close it must be, and is an answer if closer costs too much.
    private const double FirstTolerance = 1e-5;

    // With no projection only the Poisson tails are cut, and cutting them further out costs little.
    private const double WholeTolerance = 1e-20;
    private const double LeastTolerance = 1e-280;

    // About a second.
    private const double SmallWork = 1e9;

    // The share of a whole space's cost that is risked on a projection of it.
    private const double TrialShare = 0.2;

    private readonly Dynamics dynamics = new(scenario.Model);
    private readonly ImmutableArray<double> times = scenario.Run.OutputTimes();

    /// <exception cref="UnsuitableMethodException">The model is too large, or its rules change with time.</exception>
    public static MasterSolution Solve(Scenario scenario, CancellationToken cancellation = default) =>
        new MasterEquation(scenario, MasterLimits.Full, cancellation: cancellation).Solve();

    public MasterSolution Solve()
    {
        scenario.Model.RequireInfected();
        dynamics.RequireCounts();
        if (dynamics.ChangeOverTime() is { } change)
        {
            throw new UnsuitableMethodException($"it needs constant rates and no events, but {change}.");
        }

        bool canReturn = dynamics.WayBack() is not null;
        Solved? present = canReturn ? Follow(absorbs: false) : null;
        if (dynamics.InfectedTotal().Evaluate(0, dynamics.Initial.AsSpan()) == 0)
        {
            double[] certain = [.. times.Select(_ => 1.0)];
            return (present?.Solution ?? new(certain, 0, 1, false)) with
            {
                FirstElimination = canReturn ? certain : null,
                Ultimate = 1,
                MeanTime = 0,
                LongRunReason = "there is no infection at the start",
            };
        }

        Solved first = Follow(absorbs: true);
        (LongRun later, StateSpace space) = LookBeyond(first);
        return (present ?? first).Solution with
        {
            FirstElimination = canReturn ? first.Solution.Curve : null,
            Ultimate = later.Ultimate,
            MeanTime = later.MeanTime,
            QuasiStationary = later.Shape is null
                ? null
                : new(
                    [.. space.Followed.Select(i => MarginalOf(i, space, later.Shape)).OfType<Marginal>()],
                    1 / space.EliminationFlux(later.Shape)
                ),
            LongRunReason = later.Reason,
        };
    }

    private Solved Follow(bool absorbs)
    {
        var space = new StateSpace(dynamics, absorbs, limits.States);
        if (!space.IsClosed)
        {
            return Follow(space, limits.OpenEndedOperations);
        }

        try
        {
            space.ExpandAll(cancellation);
            return Projected(space, absorbs) ?? Follow(space, limits.Operations);
        }
        catch (UnsuitableMethodException tooLarge)
        {
            // An outbreak that stays small in a large population visits few of its states, and a brief try tells.
            try
            {
                return Follow(new(dynamics, absorbs, limits.States), Math.Min(SmallWork, limits.OpenEndedOperations));
            }
            catch (UnsuitableMethodException)
            {
                throw new UnsuitableMethodException(tooLarge.Message);
            }
        }
    }

    // Runs in a large population keep to a small part of its states, unless extinction is very rare.
    private Solved? Projected(StateSpace whole, bool absorbs)
    {
        double cost = whole.ProductCost * whole.FastestExit * Math.Min(times[^1], SettlingTime());
        if (TrialShare * cost < SmallWork || cost > limits.Operations)
        {
            return null;
        }

        try
        {
            Solved part = Follow(
                new(dynamics, absorbs, limits.States),
                Math.Min(TrialShare * cost, limits.OpenEndedOperations)
            );
            return part.Solution.ErrorBound <= RelativeTolerance * part.Solution.Probability
                ? part with
                {
                    Whole = whole,
                    Operations = cost,
                }
                : null;
        }
        catch (UnsuitableMethodException)
        {
            return null;
        }
    }

    private Solved Follow(StateSpace space, double operations)
    {
        if (space.ExpandedCount == 0)
        {
            space.Grow([1]);
        }

        double tolerance = space.IsWhole ? WholeTolerance : FirstTolerance;
        if (space is { IsWhole: true, Eliminations: [], Uninfected: [] })
        {
            return new(new(new double[times.Length], 0, space.Count, false), space, 0);
        }

        Solved solved = Follow(space, tolerance, operations);
        while (
            solved.Solution is var found
            && found.ErrorBound > RelativeTolerance * found.Probability
            && tolerance > LeastTolerance
        )
        {
            tolerance = Math.Max(
                LeastTolerance,
                found.Probability > 0
                    ? Math.Min(tolerance, RelativeTolerance * found.Probability) / 2
                    : tolerance * tolerance
            );
            try
            {
                solved = Follow(space, tolerance, operations);
            }
            catch (UnsuitableMethodException)
            {
                // The answer in hand stands, with its wider bound.
                break;
            }
        }

        return solved;
    }

    // Neither way's cost is known beforehand, but each declines early what it cannot afford. Offering both ever more finds the cheaper.
    private Solved Follow(StateSpace space, double tolerance, double mostOperations)
    {
        const double Escalation = 8;
        double operations = SmallWork / Escalation;
        while (true)
        {
            operations = Math.Min(mostOperations, Escalation * operations);
            var allowance = new WorkAllowance(operations, cancellation);
            try
            {
                return Result(
                    new Uniformisation(space, tolerance, threads).Follow(times, SettlingTime(), allowance, progress),
                    allowance.Spent
                );
            }
            catch (TooMuchWorkException)
            {
                try
                {
                    return Result(
                        ImplicitSteps.Follow(space, times, tolerance, new(operations, cancellation)),
                        operations
                    );
                }
                catch (TooMuchWorkException) when (operations >= mostOperations)
                {
                    throw new UnsuitableMethodException(
                        FormattableString.Invariant(
                            $"following {space.Count:N0} states{(space.IsWhole ? "" : " or more")} to 'until' would take more than the {mostOperations:0.#e0} operations allowed."
                        )
                    );
                }
                catch (TooMuchWorkException)
                {
                    continue;
                }
            }
        }

        Solved Result(MasterCurve curve, double spent) =>
            new(new(curve.Values, curve.ErrorBound, space.ExpandedCount, !space.IsWhole), space, spent);
    }

    private (LongRun Run, StateSpace Space) LookBeyond(Solved solved)
    {
        // The long run may cost a few times what the curve did. Growing a projection for it often comes to nothing.
        const double CurveMultiple = 3,
            ProjectionShare = 0.05;
        if (
            solved.Whole is not null
            && Eliminate(solved.Space, Math.Min(TrialShare * solved.Operations, limits.OpenEndedOperations))
                is { Shape: not null } near
        )
        {
            return (near, solved.Space);
        }

        StateSpace space = solved.Whole ?? solved.Space;
        return (
            Eliminate(
                space,
                space.IsWhole
                    ? limits.OpenEndedOperations
                    : Math.Max(SmallWork, ProjectionShare * limits.OpenEndedOperations)
            )
                ?? LongRun.Iterate(
                    space,
                    new(
                        Math.Min(
                            limits.Operations,
                            Math.Max(ProjectionShare * limits.OpenEndedOperations, CurveMultiple * solved.Operations)
                        ),
                        cancellation
                    )
                ),
            space
        );
    }

    private LongRun? Eliminate(StateSpace space, double operations)
    {
        LongRun? later;
        try
        {
            later = LongRun.Eliminate(space, new(operations, cancellation));
        }
        catch (UnsuitableMethodException)
        {
            return null;
        }

        return later?.MeanTime is not { } mean || space.IsWhole || !HasEndemicStateBeyond(space)
            ? later
            : new(
                later.Ultimate,
                null,
                null,
                FormattableString.Invariant(
                    $"all but a hundred-millionth of runs stay in the projection and last {mean:G6} on average, but the rest may reach a stable endemic state beyond it and last far longer"
                )
            );
    }

    // Past a tipping point runs can last so long that they make up most of the mean, however few get there.
    private bool HasEndemicStateBeyond(StateSpace space)
    {
        const int Starts = 40;
        if (ModelAnalysis.TooLarge(scenario.Model) is not null)
        {
            return false;
        }

        var system = new SteadySystem(new(scenario.Model));
        double most = Enumerable.Range(0, space.Count).Max(space.InfectedIn);
        return new EquilibriumSearch(system, 0, cancellation)
            .Run(null, Starts)
            .Any(found => found.Spectrum.IsStable == true && system.Field.InfectedTotal(found.State) > most);
    }

    // A generous multiple of the longest stay in a compartment. It only serves to predict the cost.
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

    private Marginal? MarginalOf(int compartment, StateSpace space, double[] shape)
    {
        // Transitions that move thousands at once would spread a few states over more counts than can be listed.
        const double WidestRange = 4e6;
        double[] counts = [.. shape.Select((_, state) => space[state][compartment])];
        double least = counts.Min();
        if (counts.Max() - least > WidestRange)
        {
            return null;
        }

        var probabilities = new double[(int)(counts.Max() - least) + 1];
        for (int state = 0; state < shape.Length; state++)
        {
            probabilities[(int)(counts[state] - least)] += shape[state];
        }

        return new(dynamics.Names[compartment], least, probabilities);
    }

    private sealed record Solved(MasterSolution Solution, StateSpace Space, double Operations)
    {
        /// <summary>Every state, where <see cref="Space"/> is a projection taken for speed. The operations are then the whole's.</summary>
        public StateSpace? Whole { get; init; }
    }
}
