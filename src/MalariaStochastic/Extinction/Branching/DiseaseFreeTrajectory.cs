using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Engines.Ode.Troughs;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>An event's move of infected individuals, by type. A destination of -1 is out of infection.</summary>
internal readonly record struct TypeMove(int From, int To, double Fraction);

/// <summary>An interval of time in which rates are smooth.</summary>
/// <param name="Start">When it begins.</param>
/// <param name="Moves">What events do to infected individuals at that time, in order.</param>
/// <param name="Earliest">The first time at which to read rates, safely past a jump at the start.</param>
/// <param name="Latest">The last such time, safely short of a jump at the end.</param>
internal sealed record SmoothInterval(double Start, TypeMove[] Moves, double Earliest, double Latest);

/// <summary>
/// The population that a few infections meet: the ODE from the initial state without its infection, through seasons and
/// timed events. The whole solution is kept, because the branching process reads it backwards.
/// </summary>
internal sealed class DiseaseFreeTrajectory : IEventTarget
{
    // Each step is kept as a quartic, the degree of the solver's own dense output.
    private const int Nodes = 5;

    // 400 MB. Each step's own bookkeeping takes about as much as this many numbers.
    private const double MaxNumbers = 5e7;
    private const int NumbersOfBookkeeping = 8;

    private readonly Model model;
    private readonly double[] state;
    private readonly List<TypeMove> moves = [];
    private readonly List<SmoothInterval> intervals = [];
    private readonly List<double> stepEnds = [];
    private readonly List<(double Start, double[] States)> steps = [];

    private DiseaseFreeTrajectory(Dynamics dynamics)
    {
        model = dynamics.Model;
        state = DiseaseFreeState.WithoutInfection(model, dynamics.Initial);
    }

    public IReadOnlyList<SmoothInterval> Intervals => intervals;

    /// <summary>The solver's times, which are closest where the state changes fastest.</summary>
    public IReadOnlyList<double> StepEnds => stepEnds;

    ReadOnlySpan<double> IEventTarget.State => state;

    int? IEventTarget.Replicate => null;

    /// <summary>Solves to the last of some rising times. Each of them starts a new interval.</summary>
    public static Answer<DiseaseFreeTrajectory> Solve(
        Dynamics dynamics,
        RateEquations equations,
        ImmutableArray<double> times,
        OdeOptions options
    )
    {
        var trajectory = new DiseaseFreeTrajectory(dynamics);
        var timeline = new Timeline(dynamics, times);
        var rules = new EventRules(dynamics, timeline);
        var conditionsHeld = new double[dynamics.Events.Length];
        rules.Start(conditionsHeld);
        double maxSteps = MaxNumbers / (Nodes * dynamics.StateSize + NumbersOfBookkeeping);
        var watch = new TroughWatch([.. Enumerable.Range(0, dynamics.CompartmentCount)]);
        foreach ((int k, Stop stop) in timeline.Stops.Index())
        {
            trajectory.moves.Clear();
            double earliest = rules.Arrive(stop, conditionsHeld, trajectory);
            double end = timeline.Stops[Math.Min(k + 1, timeline.Stops.Length - 1)].Time;
            double latest = Math.Max(earliest, timeline.JustBefore(end));
            trajectory.intervals.Add(new(stop.Time, [.. trajectory.moves], earliest, latest));
            SlopeFunction slopeOf = (time, at, slope) => equations.Slope(Math.Clamp(time, earliest, latest), at, slope);
            var solver = new OdeSolver(slopeOf, stop.Time, trajectory.state, options);
            watch.ForgetPeaks();
            while (solver.Time < end)
            {
                if (watch.Observe(solver, slopeOf) is { } lost)
                {
                    return new NoAnswer(
                        $"without infection, '{dynamics.Names[lost]}' returns from a trough too deep to follow."
                    );
                }

                if (trajectory.steps.Count > maxSteps)
                {
                    return new NoAnswer(
                        Invariant($"the infection-free ODE takes too many steps to keep past time {solver.Time:G6}.")
                    );
                }

                solver.Step(end);
                if (solver.FirstAveraged is { } since)
                {
                    // Averaged steps zigzag about the threshold, and the backward equations would follow every turn.
                    return new NoAnswer(
                        Invariant($"from about time {since:G4} the infection-free ODE keeps meeting a jump in a rate, ")
                            + "as when a count is held on a threshold."
                    );
                }

                trajectory.Keep(solver);
            }

            solver.State.CopyTo(trajectory.state);
        }

        return trajectory;
    }

    /// <summary>The state at a time; at an event, the state after it.</summary>
    public void Read(double time, Span<double> into)
    {
        int found = stepEnds.BinarySearch(time);
        int step = Math.Min(found >= 0 ? found + 1 : ~found, steps.Count - 1);
        (double start, double[] states) = steps[step];
        double position = (Nodes - 1) * (time - start) / (stepEnds[step] - start);

        // Lagrange interpolation of the changes from the first node, which leaves a constant exactly as it is.
        states.AsSpan(0, state.Length).CopyTo(into);
        for (int node = 1; node < Nodes; node++)
        {
            double weight = 1;
            for (int other = 0; other < Nodes; other++)
            {
                weight *= other == node ? 1 : (position - other) / (node - other);
            }

            for (int i = 0; i < state.Length; i++)
            {
                into[i] += weight * (states[node * state.Length + i] - states[i]);
            }
        }
    }

    void IEventTarget.Set(int stateIndex, double value) => state[stateIndex] = value;

    void IEventTarget.Move(int from, int? to, double fraction)
    {
        if (model.Infected.Contains(from))
        {
            moves.Add(new(model.Infected.IndexOf(from), model.Infected.IndexOf(to ?? -1), fraction));
        }

        OdeEngine.MoveMean(state, from, to, fraction);
    }

    private void Keep(OdeSolver solver)
    {
        var states = new double[Nodes * state.Length];
        for (int node = 0; node < Nodes; node++)
        {
            double time = double.Lerp(solver.PreviousTime, solver.Time, node / (Nodes - 1.0));
            solver.Interpolate(time, states.AsSpan(node * state.Length, state.Length));
        }

        steps.Add((solver.PreviousTime, states));
        stepEnds.Add(solver.Time);
    }
}
