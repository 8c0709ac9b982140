using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>An event's move of infected individuals, by type. A destination of -1 is out of infection.</summary>
internal readonly record struct TypeMove(int From, int To, double Fraction);

/// <summary>A stretch of time in which rates are smooth. They are read between <paramref name="Earliest"/> and <paramref name="Latest"/>.</summary>
/// <param name="Start">When it begins.</param>
/// <param name="Moves">What events do to infected individuals at that time, in order.</param>
/// <param name="Earliest">Safely past a step at its start.</param>
/// <param name="Latest">Safely short of a step at its end.</param>
internal sealed record Stretch(double Start, TypeMove[] Moves, double Earliest, double Latest);

/// <summary>The world that a few infections meet: the ODE from the initial state without its infection, through seasons and timed events.</summary>
internal sealed class DiseaseFreeTrajectory : IEventTarget
{
    // Each step is kept as a quartic, the degree of the solver's own dense output.
    private const int Nodes = 5;

    private readonly Model model;
    private readonly double[] state;
    private readonly List<TypeMove> moves = [];
    private readonly List<double> stepEnds = [];
    private readonly List<(double Start, double[][] States)> steps = [];

    public DiseaseFreeTrajectory(Dynamics dynamics, double horizon, OdeOptions options)
    {
        model = dynamics.Model;
        state = Invasion.WithoutInfection(model, dynamics.Initial);
        var timeline = new Timeline(dynamics, [horizon]);
        (var rules, var equations, var flags) = (
            new EventRules(dynamics, timeline),
            new RateEquations(dynamics),
            new double[dynamics.Events.Length]
        );
        rules.Start(flags);
        foreach ((int k, Stop stop) in timeline.Stops.Index())
        {
            moves.Clear();
            double earliest = rules.Arrive(stop, flags, this);
            Stop next = timeline.Stops[Math.Min(k + 1, timeline.Stops.Length - 1)];
            var stretch = new Stretch(
                stop.Time,
                [.. moves],
                earliest,
                Math.Max(earliest, timeline.JustBefore(next.Time))
            );
            Stretches.Add(stretch);
            var solver = new OdeSolver(
                (time, at, slope) => equations.Slope(Math.Clamp(time, stretch.Earliest, stretch.Latest), at, slope),
                stop.Time,
                state,
                options
            );
            while (solver.Time < next.Time)
            {
                solver.Step(next.Time);
                Keep(solver);
            }

            solver.State.CopyTo(state);
        }
    }

    public List<Stretch> Stretches { get; } = [];

    public int Steps => steps.Count;

    ReadOnlySpan<double> IEventTarget.State => state;

    int? IEventTarget.Replicate => null;

    /// <summary>The state at a time; at an event, the state after it.</summary>
    public void Read(double time, Span<double> into)
    {
        int found = stepEnds.BinarySearch(time);
        int step = Math.Min(found >= 0 ? found + 1 : ~found, steps.Count - 1);
        double position = (Nodes - 1) * (time - steps[step].Start) / (stepEnds[step] - steps[step].Start);
        double[][] states = steps[step].States;
        states[0].CopyTo(into);
        for (int node = 1; node < Nodes; node++)
        {
            double weight = 1;
            for (int other = 0; other < Nodes; other++)
            {
                weight *= other == node ? 1 : (position - other) / (node - other);
            }

            for (int i = 0; i < into.Length; i++)
            {
                into[i] += weight * (states[node][i] - states[0][i]);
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
        double[][] states = new double[Nodes][];
        for (int node = 0; node < Nodes; node++)
        {
            solver.Interpolate(
                double.Lerp(solver.PreviousTime, solver.Time, node / (Nodes - 1.0)),
                states[node] = new double[state.Length]
            );
        }

        steps.Add((solver.PreviousTime, states));
        stepEnds.Add(solver.Time);
    }
}
