using MalariaStochastic.Expressions;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction.Splitting;

/// <summary>
/// How far a run is from extinction: the importance function of splitting. A poor one widens the interval, but does not
/// bias the estimate.
/// </summary>
/// <param name="Distance">An expression of state and time that falls as extinction gets likelier.</param>
/// <param name="HasTakenOff">When a run is so unlikely to die out that few need be followed, or null.</param>
/// <param name="Description">The measure in words.</param>
internal sealed record ProgressMeasure(Expr Distance, Expr? HasTakenOff, string Description)
{
    private const int Intervals = 256;

    // Bounds on one individual's weight, for types whose line is all but sure to end or sure not to.
    private const double MinWeight = 1e-9;
    private const double MaxWeight = 40;

    public static ProgressMeasure Choose(Scenario scenario, MeanField? ode, CancellationToken cancellation)
    {
        Model model = scenario.Model;
        double[] times = [.. Enumerable.Range(0, Intervals).Select(k => scenario.Run.Horizon * k / Intervals)];
        if (LineWeights(scenario, ode, times, cancellation) is not var (process, weightsByTime))
        {
            // Conditions usually act late, and the rates at the start still tell a human from a mosquito.
            return model.Events.IsEmpty
                ? new(WeightedSum(model.Infected, [.. model.Infected.Select(_ => 1.0)]), null, "the number infected")
                : Choose(scenario.With(model with { Events = [] }), null, cancellation);
        }

        double[] totals = [.. weightsByTime.Select(atTime => atTime.Sum())];
        double[] weights =
        [
            .. model.Infected.Select(
                (_, type) => weightsByTime.Zip(totals, (atTime, total) => atTime[type] / total).Average()
            ),
        ];
        bool persistsBelowThreshold =
            ode is { Persists: true } && process is { Course: RateCourse.Constant, Reproduction.R0: < 1 };
        if (persistsBelowThreshold && model.Compartments.Length <= LinearForecast.MaxCompartments)
        {
            double[] gradient = LinearForecast.Gradient(model, ode!.States[^1], weights, process.Horizon);
            return new(
                WeightedSum(Enumerable.Range(0, gradient.Length), gradient),
                null,
                "the infection that the ODE forecasts from the present state, which counts the uninfected too"
            );
        }

        // One factor of time serves all types, fitted to the mix of them that runs will have.
        double[] mix =
        [
            .. model.Infected.Select(
                (i, type) => process.Counts[type] + (ode?.States.Average(state => state[i]) ?? 0) + MinWeight
            ),
        ];
        double[] factors = [.. weightsByTime.Select(atTime => Dot(atTime, mix) / Dot(weights, mix))];
        Expr load = WeightedSum(model.Infected, weights);

        // Dying out from a level costs at least about half of it in log chance. From this one it is therefore some
        // e^15 times less likely than from the start.
        double takeOff = (2 * Dot(weightsByTime[0], process.Counts) + 30) / factors.Min();
        double[] laterLoads =
        [
            .. (ode?.States ?? []).Select(state => load.Evaluate(0, state)).SkipWhile(value => value < 2 * takeOff),
        ];
        bool staysUp = laterLoads.Length > 0 && laterLoads.Min() > takeOff;
        return new(
            load * Polyline(times, factors),
            staysUp ? Expr.Apply(Op.Greater, load, takeOff) : null,
            "the infected, each weighed by how hard its line is to end in the time that is left"
        );
    }

    // By time and type, minus the logarithm of the chance that one line ends by the horizon. Null if there is none.
    private static (BranchingProcess Process, double[][] Weights)? LineWeights(
        Scenario scenario,
        MeanField? ode,
        double[] times,
        CancellationToken cancellation
    )
    {
        try
        {
            if (BranchingProcess.Of(scenario, cancellation: cancellation).Value is not { } process)
            {
                return null;
            }

            // From an endemic start the infection-free ODE has a transient that the runs never see.
            if (ode is not { Invades: true })
            {
                process.AssumeSettled();
            }

            if (process.Follow(process.Horizon, times).Value is not { } chances)
            {
                return null;
            }

            return (process, [.. chances.ByArrival.Select(WeightsAt)]);

            double[] WeightsAt(double[] at) =>
                [
                    .. process.Counts.Select(
                        (_, type) => Math.Clamp(-process.Lineages.LogExtinction(at, type), MinWeight, MaxWeight)
                    ),
                ];
        }
        catch (SimulationException)
        {
            // Any measure gives an unbiased estimate, so a failure of the ODE need not stop the runs.
            return null;
        }
    }

    private static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();

    private static Expr WeightedSum(IEnumerable<int> compartments, double[] weights) =>
        Expr.Sum(compartments.Select((i, k) => weights[k] * Expr.State(i)));

    // A piecewise linear function of time that stays near the values, with as few corners as that allows.
    private static Expr Polyline(double[] times, double[] values)
    {
        const double Tolerance = 0.06;

        // A few corners are cheaper as ramps in vector lanes than as a table.
        const int MaxRamps = 48;
        List<int> corners = [0];
        for (int end = 2; end < times.Length; end++)
        {
            if (!IsNearlyStraight(corners[^1], end))
            {
                corners.Add(end - 1);
            }
        }

        corners.Add(times.Length - 1);
        if (corners.Count > MaxRamps)
        {
            var table = new TimeTable(
                "progress",
                [.. corners.Select(k => times[k])],
                [.. corners.Select(k => values[k])],
                Interpolation.Linear,
                null
            );
            return Expr.Lookup(table, Expr.Time);
        }

        return values[0] + Expr.Sum(corners.Zip(corners.Skip(1), Ramp));

        bool IsNearlyStraight(int start, int end) =>
            Enumerable
                .Range(start, end - start)
                .All(k =>
                {
                    double onLine = double.Lerp(values[start], values[end], (double)(k - start) / (end - start));
                    return Math.Abs(onLine - values[k]) <= Tolerance * values[k];
                });

        Expr Ramp(int start, int end)
        {
            double length = times[end] - times[start];
            return (values[end] - values[start]) / length * Expr.Min(Expr.Max(Expr.Time - times[start], 0), length);
        }
    }
}
