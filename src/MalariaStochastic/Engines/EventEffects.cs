using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Engines;

/// <summary>One path, as events see it. Each engine has its own way to set a count and to move a fraction.</summary>
internal interface IEventTarget
{
    ReadOnlySpan<double> State { get; }

    /// <summary>The replicate's index for messages, or null in the ODE, whose counts need not be whole.</summary>
    int? Replicate { get; }

    void Set(int stateIndex, double value);

    void Move(int from, int? to, double fraction);

    /// <summary>A draw from the path's own stream, or null in the ODE, which takes the mean.</summary>
    double? Draw(DistributionFamily family, ReadOnlySpan<double> arguments) => null;

    /// <summary>Told before each event changes anything.</summary>
    void Firing(int eventIndex) { }

    /// <summary>Told after each event has fired.</summary>
    void Fired(int eventIndex, double time) { }
}

/// <summary>What each event does to a path, in every engine.</summary>
internal sealed class EventEffects(Dynamics dynamics)
{
    // For each event, the values that it assigns, the arguments of its draws, and then the fraction that it moves.
    private readonly Expr[][] formulas = [.. dynamics.Events.Select(FormulasOf)];

    /// <summary>The numbers that an event would use now, to be given to <see cref="Fire"/>.</summary>
    public double[] Compute(int eventIndex, double time, ReadOnlySpan<double> state)
    {
        double[] values = new double[formulas[eventIndex].Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = formulas[eventIndex][i].Evaluate(time, state);
        }

        return values;
    }

    /// <param name="eventIndex">The event.</param>
    /// <param name="time">When it fires.</param>
    /// <param name="path">What it acts on.</param>
    /// <param name="values">Its numbers, if they were computed earlier.</param>
    public void Fire(int eventIndex, double time, IEventTarget path, double[]? values = null)
    {
        ModelEvent fired = dynamics.Events[eventIndex];
        values ??= Compute(eventIndex, time, path.State);
        double fraction = values[^1];
        if (fraction is not (>= 0 and <= 1))
        {
            string fault = Invariant($"moves a fraction of {fraction}, which is not between 0 and 1,");
            throw Failure(eventIndex, fault, time, path);
        }

        int nextArgument = fired.Assignments.Length;
        for (int i = 0; i < fired.Assignments.Length; i++)
        {
            if (fired.Assignments[i].Draw is { } draw)
            {
                ReadOnlySpan<double> arguments = values.AsSpan(nextArgument, draw.Arguments.Length);
                nextArgument += arguments.Length;
                if (ContinuousDistribution.Fault(draw.Family, arguments, allowsNoSpread: true) is { } fault)
                {
                    throw Failure(eventIndex, $"cannot draw, because {fault},", time, path);
                }

                values[i] = path.Draw(draw.Family, arguments) ?? values[i];
            }

            values[i] = Checked(eventIndex, fired.Assignments[i].Target.Index, values[i], time, path);
        }

        path.Firing(eventIndex);
        for (int i = 0; i < fired.Assignments.Length; i++)
        {
            path.Set(fired.Assignments[i].Target.Index, values[i]);
        }

        if (fired.Move is { } move)
        {
            path.Move(move.From, move.To, fraction);
        }

        path.Fired(eventIndex, time);
    }

    public SimulationException EndlessCascade(int eventIndex, double time, IEventTarget path) =>
        Failure(eventIndex, "keeps being set off again with no time passing", time, path);

    private static Expr[] FormulasOf(ModelEvent modelEvent) =>
        [
            .. modelEvent
                .Assignments.Select(assignment => assignment.Value)
                .Concat(modelEvent.Assignments.SelectMany(assignment => assignment.Draw?.Arguments ?? []))
                .Append(modelEvent.Move?.Fraction ?? 0)
                .Select(TimeRounding.Forgiving),
        ];

    private static string? FaultOfCount(double value)
    {
        if (value is < 0 or > Dynamics.LargestCount)
        {
            return ", but a count must be between 0 and 2^53,";
        }

        double whole = Math.Round(value);
        return Math.Abs(value - whole) > Model.WholeTolerance * whole
            ? ", but a count must be whole (use round),"
            : null;
    }

    private double Checked(int eventIndex, int target, double value, double time, IEventTarget path)
    {
        bool isCount = path.Replicate is not null && target < dynamics.CompartmentCount;
        string? fault = isCount && double.IsFinite(value) ? FaultOfCount(value) : null;
        if (fault is not null || !double.IsFinite(value))
        {
            throw Failure(eventIndex, Invariant($"sets '{dynamics.Names[target]}' to {value}{fault}"), time, path);
        }

        return isCount ? Math.Round(value) : value;
    }

    private SimulationException Failure(int eventIndex, string fault, double time, IEventTarget path) =>
        PathFailure.At(
            $"{ModelEvent.Phrase(dynamics.Events[eventIndex].Name)} {fault}",
            dynamics,
            time,
            path.State,
            path.Replicate
        );
}
