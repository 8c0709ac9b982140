using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Engines.Ode.Troughs;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Thresholds.Periodic;

/// <summary>
/// Carries a state through one period, with its timed events: either a state without infection, or that together with
/// a rare infection. A period runs from just after its start to just after the events at its end. For one thread.
/// </summary>
internal sealed class PeriodFlow : IEventTarget
{
    // A smooth pulse is seen if it lasts about a tenth of this share of the period.
    private const double LongestStep = 4e-3;

    private const double Tolerance = 1e-10;

    // R0 takes some dozens of periods, so a period of more steps would be slow.
    private const int MaxSteps = 200_000;

    private readonly PeriodicEquations equations;
    private readonly Timeline timeline;
    private readonly EventRules rules;
    private readonly OdeOptions options;
    private readonly int[] infected;
    private readonly double[] parameters;
    private readonly double[] drift;
    private readonly double[] flags;
    private readonly int firstStop;

    // The entries of Dynamics, and then the logarithm of the infection's growth since the last stop, plus 1.
    private readonly double[] state;
    private readonly double[] linear;
    private double earliest;
    private double latest;

    public PeriodFlow(
        PeriodicEquations equations,
        Dynamics dynamics,
        TimePattern pattern,
        Repetition repetition,
        CancellationToken cancellation
    )
    {
        this.equations = equations;
        Dynamics = dynamics;
        double end = repetition.Start + repetition.Period;
        timeline = new(dynamics, repetition.Start > 0 ? [0, repetition.Start, end] : [0, end]);
        firstStop = timeline.Stops.Index().First(stop => stop.Item.Output == timeline.OutputTimes.Length - 2).Index;
        rules = new(dynamics, timeline);
        options = new()
        {
            Tolerance = Tolerance,
            MaxSteps = MaxSteps,
            LongestStep = dynamics.RatesUseTime ? LongestStep * repetition.Period : double.PositiveInfinity,
            Cancellation = cancellation,
        };
        infected = [.. dynamics.Model.Infected];
        parameters = dynamics.Model.ParameterValues();
        drift = [.. dynamics.Names.Select((_, i) => pattern.SlopeOf(i) * repetition.Period)];
        Peaks = [.. dynamics.Initial.Select(Math.Abs)];
        PeriodPeaks = new double[Peaks.Length];
        flags = new double[dynamics.Events.Length];
        state = new double[dynamics.StateSize + 1];
        linear = new double[2 * infected.Length];
    }

    public Dynamics Dynamics { get; }

    /// <summary>The largest size that each state entry has had at any time so far.</summary>
    public double[] Peaks { get; }

    /// <summary>The same within the last period that was run.</summary>
    public double[] PeriodPeaks { get; }

    /// <summary>A count that renewed itself from a trough too deep to follow. Nothing is solved after that.</summary>
    public int? LostInTrough { get; private set; }

    /// <summary>The slopes evaluated so far, times their size: a measure of work that no clock affects.</summary>
    public long Work { get; private set; }

    /// <summary>How far a state entry that stores a time moves in a period.</summary>
    public double Drift(int stateIndex) => Math.Abs(drift[stateIndex]);

    ReadOnlySpan<double> IEventTarget.State => state.AsSpan(0, Dynamics.StateSize);

    int? IEventTarget.Replicate => null;

    void IEventTarget.Set(int stateIndex, double value) => state[stateIndex] = value;

    void IEventTarget.Move(int from, int? to, double fraction) => OdeEngine.MoveMean(state, from, to, fraction);

    /// <summary>
    /// The state at the start of the first period, from the one at time 0. Infection that arrives is dropped.
    /// </summary>
    public double[] LeadIn(double[] initial)
    {
        Load(initial);
        rules.Start(flags);
        OdeSolver? solver = null;
        for (int k = 0; k <= firstStop; k++)
        {
            if (k > 0)
            {
                solver = Integrate(solver, UninfectedSlope, k);
            }

            rules.Arrive(timeline.Stops[k], flags, this);
            Array.ForEach(infected, i => state[i] = 0);
        }

        return state[..^1];
    }

    /// <summary>The state one period later. Any infection in it has arrived with nobody infected.</summary>
    public double[] Next(double[] start)
    {
        Begin(start);
        OdeSolver? solver = null;
        var watch = new TroughWatch([.. equations.Relevant.Compartments]);
        double[] arrived = new double[infected.Length];
        for (int k = firstStop + 1; k < timeline.Stops.Length; k++)
        {
            solver = Integrate(solver, UninfectedSlope, k, watch);
            rules.Arrive(timeline.Stops[k], flags, this);
            foreach ((int type, int i) in infected.Index())
            {
                arrived[type] += Math.Abs(state[i]);
                state[i] = 0;
            }
        }

        SetInfection(arrived, 1);

        // A stored time, such as that of the last round of nets, goes back by a period along with the clock.
        return Vectors.Along(state[..^1], -1, drift);
    }

    /// <summary>
    /// A rare infection one period later, as a vector of length 1 and the logarithm of its true length.
    /// </summary>
    /// <param name="start">The state without infection at the start.</param>
    /// <param name="infection">The amount of each type at the start.</param>
    /// <param name="scale">Multiplies the new infections.</param>
    /// <param name="isKept">The types to follow. Infection that passes to another is lost.</param>
    public (double[] Direction, double LogLength) Grow(double[] start, double[] infection, double scale, bool[] isKept)
    {
        Begin(start);
        OdeSolver? solver = null;
        double[] direction = [.. infection];
        double logLength = Normalise(direction, isKept);
        for (int k = firstStop + 1; k < timeline.Stops.Length && double.IsFinite(logLength); k++)
        {
            SetInfection(direction, 1);
            state[^1] = 1;
            solver = Integrate(solver, (time, at, slope) => JointSlope(time, at, slope, scale, isKept), k);
            logLength += state[^1] - 1;

            // At a trace, an event's effect on the infection is linear, and the infection has none on the others.
            SetInfection(Array.ConvertAll(infected, i => state[i]), DiseaseFreeState.Trace);
            rules.Arrive(timeline.Stops[k], flags, this);
            direction = Array.ConvertAll(infected, i => state[i] / DiseaseFreeState.Trace);
            logLength += Normalise(direction, isKept);
        }

        return (direction, logLength);
    }

    private static double Normalise(double[] direction, bool[] isKept)
    {
        double length = Math.Sqrt(direction.Where((_, type) => isKept[type]).Sum(amount => amount * amount));
        for (int type = 0; type < direction.Length; type++)
        {
            direction[type] = isKept[type] && length > 0 ? direction[type] / length : 0;
        }

        return PortableMath.Log(length);
    }

    private void Load(double[] from)
    {
        from.CopyTo(state, 0);
        state[^1] = 1;
    }

    private void Begin(double[] start)
    {
        options.Cancellation.ThrowIfCancellationRequested();
        Load(start);
        Array.Clear(PeriodPeaks);
        rules.Resume(timeline.JustAfter(timeline.Stops[firstStop].Time), start, flags);
    }

    private void SetInfection(double[] amounts, double factor)
    {
        foreach ((int type, int i) in infected.Index())
        {
            state[i] = factor * amounts[type];
        }
    }

    // Goes from the stop before to this one. Rates are read strictly between the two, as they may step at either.
    private OdeSolver Integrate(OdeSolver? solver, SlopeFunction slope, int stop, TroughWatch? watch = null)
    {
        double from = timeline.Stops[stop - 1].Time;
        double to = timeline.Stops[stop].Time;
        earliest = timeline.JustAfter(from);
        latest = Math.Max(earliest, timeline.JustBefore(to));
        solver?.Restart(from, state);
        solver ??= new(slope, from, state, options);
        LostInTrough ??= watch?.Observe(solver, slope);
        while (solver.Time < to && LostInTrough is null)
        {
            solver.Step(to);
            LostInTrough = watch?.Observe(solver, slope);
            for (int i = 0; i < Peaks.Length; i++)
            {
                Peaks[i] = Math.Max(Peaks[i], Math.Abs(solver.State[i]));
                PeriodPeaks[i] = Math.Max(PeriodPeaks[i], Math.Abs(solver.State[i]));
            }
        }

        solver.State.CopyTo(state);
        return solver;
    }

    private void UninfectedSlope(double time, ReadOnlySpan<double> at, Span<double> slope)
    {
        Work += equations.UninfectedWork;
        equations.Uninfected.Evaluate(Math.Clamp(time, earliest, latest), at, parameters, slope);
        slope[^1] = 0;
    }

    // The infection keeps its length, and its growth goes to the last entry. So nothing overflows in a long period.
    private void JointSlope(double time, ReadOnlySpan<double> at, Span<double> slope, double scale, bool[] isKept)
    {
        UninfectedSlope(time, at, slope);
        Work += equations.InfectionWork;
        equations.Infection.Evaluate(Math.Clamp(time, earliest, latest), at, parameters, linear);
        double along = 0;
        double squaredLength = 0;
        for (int type = 0; type < infected.Length; type++)
        {
            int i = infected[type];
            slope[i] = isKept[type] ? scale * linear[type] + linear[infected.Length + type] : 0;
            along += slope[i] * at[i];
            squaredLength += at[i] * at[i];
        }

        double growthRate = along / squaredLength;
        foreach (int i in infected)
        {
            slope[i] -= growthRate * at[i];
        }

        slope[^1] = growthRate;
    }
}
