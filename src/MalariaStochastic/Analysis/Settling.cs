using MalariaStochastic.Engines.Ode;

namespace MalariaStochastic.Analysis;

/// <summary>
/// The ODE's limit from a state, by integrating until nothing moves. Unlike Newton's method this keeps every conserved
/// quantity and picks the right member of a continuum. It gives up on cycles and on growth without limit.
/// </summary>
internal static class Settling
{
    // Net flow over gross flow at rest: a few hundred roundings.
    private const double AtRest = 1e-13;

    // A compartment that falls this far below its peak is on its way to 0.
    private const double Vanished = 1e-13;

    // The path matters only through conserved quantities, and the solver keeps the linear ones exactly.
    private const double PathTolerance = 1e-8;

    // A time by which even algebraic decay has vanished, and how far ahead the solver is told that it must go.
    private const double Endless = 1e18;
    private const double Ahead = 1e6;

    // Growth by this factor has no limit. Linear growth is slower, and is judged at the end of time by the lesser one.
    private const double Boundless = 1e20;
    private const double BoundlessInTheEnd = 1e8;
    private const int MaxSteps = 20_000;
    private const int StepsPerCheck = 4;

    /// <param name="field">The ODE.</param>
    /// <param name="value">Its free parameter.</param>
    /// <param name="start">Where to start.</param>
    /// <param name="objection">Gives a reason to stop at a state on the way, or null.</param>
    /// <returns>The limit, with NaN for a counter that keeps growing. A reason is a clause, such as "'S' grows without limit".</returns>
    public static Answer<double[]> Limit(
        VectorField field,
        double value,
        double[] start,
        Func<double[], string?>? objection = null
    )
    {
        double[] state = [.. start],
            peaks = [.. start.Select(Math.Abs)];
        double size = Math.Max(1, peaks.Max());
        double finish = Endless;
        OdeSolver? solver = null;
        try
        {
            for (; ; solver.State.CopyTo(state))
            {
                if (objection?.Invoke(state) is { } reason)
                {
                    return new NoAnswer(reason);
                }

                // A slow direction hides behind fast flows. Going on for as long again squares what is left of it.
                if (
                    Rest(field, value, state, peaks) is { } limit
                    && (solver is null || solver.Time >= (finish = Math.Min(finish, 2 * solver.Time)))
                )
                {
                    return limit;
                }

                int largest = Enumerable.Range(0, field.Size).MaxBy(i => field.IsRead[i] ? Math.Abs(state[i]) : 0);
                if (
                    field.IsRead[largest]
                    && Math.Abs(state[largest]) > size * (solver?.Time >= Endless ? BoundlessInTheEnd : Boundless)
                )
                {
                    return new NoAnswer(
                        $"'{field.NameOf(largest)}' {(state[largest] > 0 ? "grows" : "falls")} without limit"
                    );
                }

                solver ??= new(
                    (_, at, slope) => field.Slope(at, value, slope),
                    0,
                    start,
                    new()
                    {
                        Tolerance = PathTolerance,
                        IsFollowed = field.Model.Infected.Contains,
                        MaxSteps = 2 * MaxSteps,
                    }
                );
                if (solver.Steps > MaxSteps || solver.Time >= Endless)
                {
                    return new NoAnswer("the ODE keeps moving, as on a cycle");
                }

                for (int k = 0; k < StepsPerCheck && (k == 0 || solver.Time < finish); k++)
                {
                    solver.Step(Math.Min(solver.Time < finish ? finish : Endless, Ahead * (1 + solver.Time)));
                }
            }
        }
        catch (SimulationException failure)
        {
            return new NoAnswer(failure.Message.TrimEnd('.'));
        }
    }

    private static double[]? Rest(VectorField field, double value, double[] state, double[] peaks)
    {
        double[] imbalances = field.Imbalances(state, value),
            limit = [.. state];
        for (int i = 0; i < state.Length; i++)
        {
            peaks[i] = Math.Max(peaks[i], Math.Abs(state[i]));
            if (field.IsRead[i] && imbalances[i] > AtRest && Math.Abs(state[i]) <= Vanished * peaks[i])
            {
                limit[i] = 0;
            }
        }

        imbalances = limit.AsSpan().SequenceEqual(state) ? imbalances : field.Imbalances(limit, value);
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
