using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;

namespace MalariaStochastic.Inference.Fitting;

/// <summary>A reproduction number over a fit's uncertainty, and the share of the draws that put it below 1.</summary>
internal sealed record UncertainR0(FittedInterval Interval, double BelowOne);

/// <summary>The reproduction numbers of a fitted model.</summary>
/// <param name="AtStart">R0. If the model changes with time, it is for the rates at time 0 and is no threshold.</param>
/// <param name="ChangesWithTime">Whether the model has events, or rates that depend on time.</param>
internal sealed record FittedReproduction(UncertainR0 AtStart, bool ChangesWithTime)
{
    private const int ManyDraws = 2000;
    private const int FewDraws = 200;
    private const int CurveDraws = 80;
    private const int CurveIntervals = 160;
    private const int SmallModel = 50;
    private const int DrawsPerItem = 20;

    /// <summary>The threshold, if the rates or events repeat.</summary>
    public UncertainR0? Periodic { get; init; }

    /// <summary>If they change and do not repeat: R0 with the rates frozen as they are at the last row.</summary>
    public UncertainR0? AtLastRow { get; init; }

    /// <summary>R0 with the rates frozen at each of many times. Only if time alone moves the rates.</summary>
    public ImmutableArray<(double Time, FittedInterval R0)> Curve { get; init; } = [];

    public static Answer<FittedReproduction> Of(FitProblem problem, Model written, Estimates estimates)
    {
        Model model = problem.Space.Names.Zip(estimates.Values).Aggregate(written, (m, p) => m.With(p.First, p.Second));
        var atEstimate = Reproduction.Of(model, Reproduction.QuickSize, problem.Work.Cancellation);
        if (atEstimate.R0Reason is { } reason)
        {
            return new NoAnswer(reason);
        }

        bool isSmall = model.Compartments.Length <= SmallModel;
        var over = new OverDraws(problem, estimates, isSmall ? ManyDraws : FewDraws);
        var frozen = FrozenSeries.SolverWithClock(model, problem.Space.Names);
        if (over.Summarise("R0", point => FrozenR0(frozen, [.. over.Values(point), 0])) is not { } atStart)
        {
            return new NoAnswer("R0 does not exist at some of the fitted values.");
        }

        var found = new FittedReproduction(atStart, model.ChangesWithTime());
        int[] setByEvents =
        [
            .. Enumerable.Range(0, problem.Model.Dynamics.Inputs.First).Skip(model.Compartments.Length),
        ];
        if (model.RatesUseTime() && setByEvents.Length == 0 && isSmall)
        {
            found = found with { Curve = CurveOf(problem, frozen, estimates) };
        }

        if (atEstimate.R0Periodic is not null)
        {
            var solver = new ReproductionSolver(model, problem.Space.Names);
            double At(FitPoint point) =>
                solver.PeriodicAt(over.Values(point), problem.Work.Cancellation).Value?.R0 ?? double.NaN;
            return found with { Periodic = (over with { Count = FewDraws }).Summarise("periodic R0", At) };
        }

        // The normal approximation has no states, in which to read what the events have set.
        bool isKnown = found.ChangesWithTime && (setByEvents.Length == 0 || estimates.Sample is not null);
        return isKnown ? found with { AtLastRow = LastRow(over, model, setByEvents) } : found;
    }

    private static double FrozenR0(ReproductionSolver solver, double[] values) =>
        solver.DiseaseFreeAt(values).Then(state => solver.GenerationAt(state, values)).Value?.R0 ?? double.NaN;

    private static UncertainR0? LastRow(OverDraws over, Model model, int[] setByEvents)
    {
        ImmutableArray<string> fitted = over.Problem.Space.Names;
        string[] set = [.. setByEvents.Select(entry => over.Problem.Model.Dynamics.Names[entry])];
        int[] others = [.. Enumerable.Range(0, fitted.Length).Where(j => !set.Contains(fitted[j]))];
        var solver = FrozenSeries.SolverWithClock(model, [.. others.Select(j => fitted[j]), .. set]);
        return over.Summarise("R0 at the last row", point =>
        {
            double[] values = over.Values(point);
            IEnumerable<double> current = setByEvents.Select(entry => point.State[entry]);
            return FrozenR0(solver, [.. others.Select(j => values[j]), .. current, over.Problem.Model.LastTime]);
        });
    }

    private static ImmutableArray<(double, FittedInterval)> CurveOf(
        FitProblem problem,
        ReproductionSolver frozen,
        Estimates estimates
    )
    {
        double[][] draws =
        [
            .. DrawLists.Thin(estimates.Spread, CurveDraws).Select(draw => problem.Space.ValuesAt(draw.Position)),
        ];
        double TimeOf(int k) => problem.Model.LastTime * k / CurveIntervals;
        IReadOnlyList<FittedInterval> curve = problem.Work.Map("R0 over time", CurveIntervals + 1, (k, _) =>
        {
            double[] found = [.. draws.Select(values => FrozenR0(frozen, [.. values, TimeOf(k)]))];
            return FittedInterval.Of(found.Any(double.IsNaN) ? [] : found);
        });
        return [.. curve.Select((r0, k) => (TimeOf(k), r0))];
    }

    private sealed record OverDraws(FitProblem Problem, Estimates Estimates, int Count)
    {
        public double[] Values(FitPoint point) => Problem.Space.ValuesAt(point.Position);

        // Null if any draw has none, since the others alone would give a wrong interval.
        public UncertainR0? Summarise(string stage, Func<FitPoint, double> r0At)
        {
            FitPoint[][] batches = [.. DrawLists.Thin(Estimates.Spread, Count).Chunk(DrawsPerItem)];
            var results = Problem.Work.Map(stage, batches.Length, (k, _) => batches[k].Select(r0At).ToArray());
            double[] all = [.. results.SelectMany(batch => batch)];
            if (all.Any(double.IsNaN))
            {
                return null;
            }

            var interval = FittedInterval.Of(all);
            if (Estimates.Maximum is not null)
            {
                interval = interval with { Estimate = r0At(Estimates.Chains[0][0]) };
            }

            return new(interval, all.Count(r0 => r0 < 1) / (double)all.Length);
        }
    }
}
