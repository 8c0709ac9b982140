using MalariaStochastic.Analysis;
using MalariaStochastic.Expressions;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Models;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Extinction.Splitting;

/// <summary>How far a run is from extinction. A poor measure widens the interval of splitting, but does not bias it.</summary>
/// <param name="Distance">An expression of state and time that falls as extinction gets likelier.</param>
/// <param name="HasTakenOff">A condition past which a run is so unlikely to die out that few need be followed, or null.</param>
/// <param name="Description">The measure in words.</param>
internal sealed record ProgressMeasure(Expr Distance, Expr? HasTakenOff, string Description)
{
    // Bounds on one individual's weight, for types whose line is all but sure to end or sure not to.
    private const double Lightest = 1e-9,
        Heaviest = 40;

    // Past so many compartments the dense matrices of the forecast are too slow.
    private const int MaxForecast = 200;

    public static ProgressMeasure Choose(Scenario scenario, MeanField? ode, CancellationToken cancellation)
    {
        const int Intervals = 256;
        Model model = scenario.Model;
        double[] times = [.. Enumerable.Range(0, Intervals).Select(k => scenario.Run.Horizon * k / Intervals)];
        BranchingProcess process;
        double[][] values;
        try
        {
            process = new(scenario, cancellation: cancellation);
            values =
            [
                .. process
                    .Follow(process.Horizon, times)
                    .Arrivals.Select(chances =>
                        model
                            .Infected.Select(
                                (_, type) => Math.Clamp(-process.Lineages.LogGone(chances, type), Lightest, Heaviest)
                            )
                            .ToArray()
                    ),
            ];
        }
        catch (Exception fault) when (fault is UnsuitableMethodException or SimulationException)
        {
            // Conditions usually act late, and the rates at the start still tell a human from a mosquito.
            return model.Events.IsEmpty
                ? new(Weighted(model.Infected, [.. model.Infected.Select(_ => 1.0)]), null, "the number infected")
                : Choose(scenario.With(model with { Events = [] }), null, cancellation);
        }

        double[] weights = [.. model.Infected.Select((_, type) => values.Average(value => value[type] / value.Sum()))];
        if (ode is { Persists: true } && process.Reproduction?.R0 < 1 && model.Compartments.Length <= MaxForecast)
        {
            return new(
                Forecast(model, ode.States[^1], weights, process.Horizon),
                null,
                "the infection that the ODE forecasts from the present state, which counts the uninfected too"
            );
        }

        // One factor of time serves all types, fitted to the mix of them that runs will have.
        double[] mix =
        [
            .. model.Infected.Select(
                (i, type) => process.Counts[type] + (ode?.States.Average(state => state[i]) ?? 0) + Lightest
            ),
        ];
        double[] factors = [.. values.Select(value => Dot(value, mix) / Dot(weights, mix))];
        Expr load = Weighted(model.Infected, weights);
        double ceiling = Ceiling(Dot(values[0], process.Counts)) / factors.Min();
        double[] path =
        [
            .. (ode?.States ?? []).Select(state => load.Evaluate(0, state)).SkipWhile(value => value < 2 * ceiling),
        ];
        return new(
            load * Polyline(times, factors),
            path.Length > 0 && path.Min() > ceiling ? Expr.Apply(Op.Greater, load, ceiling) : null,
            "the infected, each weighed by how hard its line is to end in the time that is left"
        );
    }

    // Dying out from a level costs at least about half of it in log chance, so from here it is some e^15 less likely than from the start.
    private static double Ceiling(double start) => 2 * start + 30;

    private static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();

    private static Expr Weighted(IEnumerable<int> compartments, double[] weights) =>
        Expr.Sum(compartments.Select((i, k) => weights[k] * Expr.State(i)));

    private static Expr Polyline(double[] times, double[] values)
    {
        // A few corners are cheaper as ramps in vector lanes than as a table.
        const double Tolerance = 0.06;
        const int MaxRamps = 48;
        List<int> corners = [0];
        for (int end = 2; end < times.Length; end++)
        {
            int start = corners[^1];
            if (
                Enumerable
                    .Range(start, end - start)
                    .Any(k =>
                        Math.Abs(
                            double.Lerp(values[start], values[end], (double)(k - start) / (end - start)) - values[k]
                        )
                        > Tolerance * values[k]
                    )
            )
            {
                corners.Add(end - 1);
            }
        }

        corners.Add(times.Length - 1);
        if (corners.Count > MaxRamps)
        {
            return Expr.Lookup(
                new(
                    "progress",
                    [.. corners.Select(k => times[k])],
                    [.. corners.Select(k => values[k])],
                    Interpolation.Linear,
                    null
                ),
                Expr.Time
            );
        }

        return values[0]
            + Expr.Sum(
                corners.Zip(corners.Skip(1), (a, b) =>
                    (values[b] - values[a])
                    / (times[b] - times[a])
                    * Expr.Min(Expr.Max(Expr.Time - times[a], 0), times[b] - times[a])
                )
            );
    }

    // Where infection persists with R0 below 1, a run escapes along the endemic state's slowest direction, and the infected
    // hardly change until late. The linearised forecast finds that direction. It looks as far ahead as noise still matters,
    // which passes over conserved totals and empty compartments.
    private static Expr Forecast(Model model, double[] endemic, double[] weights, double horizon)
    {
        const double SmallStep = 0.01,
            MatteringShare = 0.05;
        var field = new VectorField(model);
        int[] all = [.. Enumerable.Range(0, field.Size)];
        Matrix<double> jacobian = Matrix<double>.Build.DenseOfArray(
            new Gradients(field.Slopes, [.. all.Select(i => Expr.State(i))]).At(endemic, 0)
        );
        double[] rates = [.. field.Rates.Select(rate => Math.Abs(rate.Evaluate(0, endemic)))];
        Vector<double> target = Vector<double>.Build.Dense(field.Size, i =>
            model.Infected.IndexOf(i) is >= 0 and int type ? weights[type] : 0
        );
        double lead = SmallStep / jacobian.InfinityNorm();
        Matrix<double> flow = Matrix<double>.Build.DenseIdentity(field.Size) + lead * jacobian;
        List<(double[] Gradient, double Variance)> forecasts = [([.. target], 0)];
        for (; lead > 0 && lead < horizon; lead *= 2, flow *= flow)
        {
            double[] gradient = [.. target * flow];
            forecasts.Add(
                (
                    gradient,
                    lead
                        * rates
                            .Select(
                                (rate, j) =>
                                    rate
                                    * Math.Pow(
                                        model
                                            .Transitions[j]
                                            .NetChange()
                                            .Sum(term => term.Count * gradient[term.Compartment]),
                                        2
                                    )
                            )
                            .Sum()
                )
            );
        }

        forecasts.RemoveAll(forecast => !double.IsFinite(forecast.Variance));
        double most = forecasts.Max(forecast => forecast.Variance);
        return Weighted(all, forecasts.Last(forecast => forecast.Variance >= MatteringShare * most).Gradient);
    }
}
