using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Engines.Ode;
using static System.FormattableString;

namespace MalariaStochastic.Analysis;

internal enum LongRunKind
{
    AtRest,
    Cycle,
    Unbounded,

    /// <summary>The ODE reaches a state at which a rate has no value.</summary>
    Undefined,

    /// <summary>A rate that jumps holds the state on its threshold.</summary>
    Held,

    /// <summary>The caller's objection stopped it.</summary>
    Refused,

    /// <summary>The solver gave up, which says nothing of what the model does in the end.</summary>
    Unknown,
}

/// <summary>What the ODE does in the long run from one state.</summary>
/// <param name="Kind">How it ends.</param>
/// <param name="Limit">
/// The state at rest, with NaN for a counter that keeps growing. Otherwise a clause such as "'S' grows without limit".
/// </param>
internal sealed record LongRun(LongRunKind Kind, Answer<double[]> Limit);

/// <summary>
/// The ODE's limit from a state, by integrating until nothing moves. Unlike Newton's method this keeps every conserved
/// quantity and picks the right member of a continuum. Where there is no limit it tells a cycle, growth without limit
/// and the solver's own trouble apart.
/// </summary>
internal sealed class Settling
{
    // Net flow over gross flow at rest: a few hundred roundings.
    private const double AtRest = 1e-13;

    // A compartment that falls this far below its peak is on its way to 0.
    private const double Vanished = 1e-13;

    // A time by which even algebraic decay has vanished, and how far ahead the solver is told that it must go.
    private const double Endless = 1e18;
    private const double Ahead = 1e6;

    // Growth by this factor has no limit. Linear growth is slower, and is judged at the end of time by the lesser one.
    private const double Boundless = 1e20;
    private const double BoundlessInTheEnd = 1e8;
    private const int StepsPerCheck = 4;

    private readonly VectorField field;
    private readonly double value;
    private readonly double[] start;
    private readonly double[] peaks;
    private readonly int[] drained;

    private Settling(VectorField field, double value, double[] start)
    {
        this.field = field;
        this.value = value;
        this.start = start;
        peaks = Array.ConvertAll(start, Math.Abs);
        drained = field.Switches.Drained(value);
    }

    /// <summary>The limit, or a clause that says why there is none.</summary>
    public static Answer<double[]> Limit(
        VectorField field,
        double value,
        double[] start,
        Func<double[], string?>? objection = null
    ) => Follow(field, value, start, objection).Limit;

    /// <param name="field">The ODE.</param>
    /// <param name="value">Its free parameter.</param>
    /// <param name="start">Where to start.</param>
    /// <param name="objection">Gives a reason to stop at a state on the way, or null.</param>
    /// <param name="isRough">Saves time, but may end at an unstable state or stray along a continuum.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static LongRun Follow(
        VectorField field,
        double value,
        double[] start,
        Func<double[], string?>? objection = null,
        bool isRough = false,
        CancellationToken cancellation = default
    )
    {
        try
        {
            return new Settling(field, value, start).Integrate(objection, isRough, cancellation);
        }
        catch (SimulationException failure)
        {
            // The solver refuses a start at which the slope is undefined.
            return Without(LongRunKind.Undefined, failure.Message.TrimEnd('.'));
        }
    }

    private static LongRun Without(LongRunKind kind, string reason) => new(kind, new NoAnswer(reason));

    private LongRun Integrate(Func<double[], string?>? objection, bool isRough, CancellationToken cancellation)
    {
        double[] state = [.. start];
        double initialSize = Math.Max(1, peaks.Max());
        double finish = Endless;
        var oscillation = new OscillationMeter(field.IsRead);

        // Many starts are already at rest, and need no solver.
        ITrajectory? path = null;
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            if (objection?.Invoke(state) is { } reason)
            {
                return Without(LongRunKind.Refused, reason);
            }

            double time = path?.Time ?? 0;
            if (Rest(state) is { } limit)
            {
                // A slow direction hides behind fast flows. Going on for as long again squares what is left of it.
                finish = Math.Min(finish, 2 * time);
                if (time >= finish)
                {
                    return new(LongRunKind.AtRest, limit);
                }
            }

            if (Growth(state, initialSize * (time >= Endless ? BoundlessInTheEnd : Boundless)) is { } growth)
            {
                return Without(LongRunKind.Unbounded, growth);
            }

            path ??= Trajectories.From(field, value, start, drained, isRough);
            oscillation.Observe(state, path.ShareOfBudget);
            if (path.ShareOfBudget > 1 || time >= Endless)
            {
                return Unsettled(path, oscillation);
            }

            for (int k = 0; k < StepsPerCheck && (k == 0 || path.Time < finish); k++)
            {
                double end = Math.Min(path.Time < finish ? finish : Endless, Ahead * (1 + path.Time));
                if (path.TryStep(end) is { } fault)
                {
                    return Stopped(fault, path, oscillation);
                }
            }

            state = SwitchesAtZero.Clamped(drained, path.State);
        }
    }

    private string? Growth(double[] state, double bound)
    {
        int largest = Enumerable.Range(0, field.Size).MaxBy(i => field.IsRead[i] ? Math.Abs(state[i]) : 0);
        if (!field.IsRead[largest] || !(Math.Abs(state[largest]) > bound))
        {
            return null;
        }

        return $"'{field.NameOf(largest)}' {(state[largest] > 0 ? "grows" : "falls")} without limit";
    }

    private LongRun Stopped(OdeFault fault, ITrajectory path, OscillationMeter oscillation) =>
        fault switch
        {
            OdeFault.BlowUp => Without(
                LongRunKind.Unbounded,
                Invariant($"the solution blows up at time {path.Time:G9}")
            ),
            OdeFault.UndefinedSlope => Without(
                LongRunKind.Undefined,
                Invariant($"the slope is undefined at time {path.Time:G9}")
            ),
            _ => Unsettled(path, oscillation),
        };

    private LongRun Unsettled(ITrajectory path, OscillationMeter oscillation)
    {
        if (path.HasSlid)
        {
            return Without(LongRunKind.Held, "the ODE is held on a threshold at which a rate jumps");
        }

        if (oscillation.IsSustained)
        {
            return Without(LongRunKind.Cycle, "the ODE keeps moving, as on a cycle");
        }

        int[] held = Array.FindAll(drained, i => path.State[i] <= 0);
        if (held.Length > 0)
        {
            string name = field.NameOf(held[0]);
            return Without(LongRunKind.Held, $"'{name}' is held at 0 by a rate that switches off there");
        }

        string motion = oscillation.IsPresent ? "its oscillations were still dying down" : "it was still moving";
        return Without(
            LongRunKind.Unknown,
            Invariant($"the solver stopped following the ODE at time {path.Time:G3}, when {motion}")
        );
    }

    private double[]? Rest(double[] state)
    {
        double[] imbalances = field.Imbalances(state, value);
        double[] limit = [.. state];
        for (int i = 0; i < state.Length; i++)
        {
            peaks[i] = Math.Max(peaks[i], Math.Abs(state[i]));
            if (field.IsRead[i] && imbalances[i] > AtRest && Math.Abs(state[i]) <= Vanished * peaks[i])
            {
                limit[i] = 0;
            }
        }

        if (!limit.AsSpan().SequenceEqual(state))
        {
            imbalances = field.Imbalances(limit, value);
        }

        for (int i = 0; i < state.Length; i++)
        {
            if (imbalances[i] <= AtRest)
            {
                continue;
            }

            if (field.IsRead[i])
            {
                return null;
            }

            limit[i] = double.NaN;
        }

        return limit;
    }
}
