using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>R0 with the rates frozen at each of many times. It shows the seasons, but it is no threshold.</summary>
internal static class FrozenSeries
{
    private const int Intervals = 160;
    private const int MaxCompartments = 120;

    /// <summary>R0 is NaN where there is none. Empty if the rates are constant, or if it is often missing.</summary>
    public static ImmutableArray<(double Time, double R0)> Of(Model model, double until, CancellationToken cancellation)
    {
        if (model.Infected.IsEmpty || model.Compartments.Length > MaxCompartments || !model.RatesUseTime())
        {
            return [];
        }

        ReproductionSolver solver = SolverWithClock(model, []);
        List<(double, double)> points = [];
        int missing = 0;
        for (int k = 0; k <= Intervals && missing < Intervals / 4; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            double time = until * k / Intervals;
            double? r0 = solver.DiseaseFreeAt([time]).Then(state => solver.GenerationAt(state, [time])).Value?.R0;
            points.Add((time, r0 ?? double.NaN));
            missing += r0 is null ? 1 : 0;
        }

        return points.Count > Intervals ? [.. points] : [];
    }

    /// <summary>A solver without events, whose values are the free ones and then the time to freeze at.</summary>
    public static ReproductionSolver SolverWithClock(Model model, IEnumerable<string> free)
    {
        // No parameter of the model's own can be called t.
        Model withClock = model with { Parameters = model.Parameters.Add(new("t", 0)) };
        return new(withClock.Frozen(Expr.Parameter(model.Parameters.Length, "t")), free.Append("t"));
    }
}
