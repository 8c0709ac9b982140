using MalariaStochastic.Analysis;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction.Master;

/// <summary>
/// The extinction curve, mean time and quasi-stationary distribution from the master equation (Kolmogorov's forward
/// equation), with no sampling error. It declines models whose rules change with time, and those past its limits.
/// </summary>
internal static class MasterEquation
{
    /// <param name="scenario">The model and the output times.</param>
    /// <param name="limits">The states and the work allowed.</param>
    /// <param name="threads">They change no digit of the result.</param>
    /// <param name="progress">Told the share of the time that is done.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static Answer<MasterSolution> Solve(
        Scenario scenario,
        MasterLimits limits,
        int threads = 1,
        Action<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        scenario.Model.RequireInfected();
        var dynamics = new Dynamics(scenario.Model);
        dynamics.RequireCounts();
        if (dynamics.ChangeOverTime() is { } change)
        {
            return new NoAnswer($"it needs constant rates and no events, but {change}.");
        }

        // Where infection can return, being free of it and having eliminated it once are separate questions.
        var curves = new CurveSolver(dynamics, scenario.Run.OutputTimes(), limits, threads, progress, cancellation);
        MasterSolution? withReturns = null;
        if (dynamics.ReintroductionCause() is not null)
        {
            Answer<MasterSolution> free = curves.Solve(absorbs: false).Then<MasterSolution>(curve => curve.Solution);
            if (!free.Exists)
            {
                return free;
            }

            withReturns = free.Value;
        }

        if (dynamics.Model.Infected.All(i => dynamics.Initial[i] == 0))
        {
            double[] certain = [.. scenario.Run.OutputTimes().Select(_ => 1.0)];
            return (withReturns ?? new(certain, 0, 1, false)) with
            {
                FirstElimination = withReturns is null ? null : certain,
                Ultimate = 1,
                MeanTime = 0,
                LongRunReason = "there is no infection at the start",
            };
        }

        Answer<SolvedCurve> first = curves.Solve(absorbs: true);
        if (!first.Exists)
        {
            return new NoAnswer(first.Reason);
        }

        (LongRun later, StateSpace space) = new LongRunSolver(scenario.Model, limits, cancellation).Solve(first.Value);
        return (withReturns ?? first.Value.Solution) with
        {
            FirstElimination = withReturns is null ? null : first.Value.Solution.Curve,
            Ultimate = later.Ultimate,
            MeanTime = later.MeanTime,
            QuasiStationary = later.Shape is null ? null : Summarise(dynamics, space, later.Shape),
            LongRunReason = later.Reason,
        };
    }

    private static QuasiStationary Summarise(Dynamics dynamics, StateSpace space, double[] shape)
    {
        // Transitions that move thousands at once would spread a few states over more counts than can be listed.
        const double MaxRange = 4e6;
        List<Marginal> marginals = [];
        foreach (int compartment in space.Followed)
        {
            double[] counts = [.. shape.Select((_, state) => space[state][compartment])];
            double lowest = counts.Min();
            if (counts.Max() - lowest > MaxRange)
            {
                continue;
            }

            var probabilities = new double[(int)(counts.Max() - lowest) + 1];
            for (int state = 0; state < shape.Length; state++)
            {
                probabilities[(int)(counts[state] - lowest)] += shape[state];
            }

            marginals.Add(new(dynamics.Names[compartment], lowest, probabilities));
        }

        return new([.. marginals], 1 / space.EliminationFlux(shape));
    }
}
