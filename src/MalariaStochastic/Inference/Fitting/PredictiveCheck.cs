using System.Collections.Immutable;
using MalariaStochastic.Inference.Filtering;

namespace MalariaStochastic.Inference.Fitting;

/// <summary>A row, and the values that the fitted model gives it: the median, and the central 95% and 50%.</summary>
internal sealed record PredictedRow(ScheduledRow Row, FittedInterval Predicted, double LowQuartile, double HighQuartile)
{
    public bool IsCovered => Row.Value >= Predicted.Low && Row.Value <= Predicted.High;
}

/// <summary>
/// Data simulated afresh from time 0 with the fitted parameters. These paths are not filtered, so the data guide them
/// only through the parameters.
/// </summary>
/// <param name="Rows">In order of time.</param>
/// <param name="Paths">How many were simulated to the end.</param>
/// <param name="Failures">How many met a value that the model does not allow, and are left out.</param>
internal sealed record PredictiveCheck(ImmutableArray<PredictedRow> Rows, int Paths, int Failures)
{
    private const int MaxPaths = 500;
    private const int MinPaths = 100;
    private const int MaxValues = 4_000_000;
    private const int PathsPerItem = 10;

    public static PredictiveCheck Of(FitProblem problem, Estimates estimates)
    {
        ImmutableArray<ScheduledRow> rows = problem.Model.Rows;
        int items = Math.Clamp(MaxValues / rows.Length, MinPaths, MaxPaths) / PathsPerItem;
        FitPoint[] draws = DrawLists.Thin([.. estimates.Chains.SelectMany(chain => chain)], items * PathsPerItem);
        IReadOnlyList<double[]?[]> simulated = problem.Work.Map("predictions", items, (item, cancellation) =>
            Enumerable.Range(item * PathsPerItem, PathsPerItem).Select(path => Simulate(path, cancellation)).ToArray()
        );
        double[][] paths = [.. simulated.SelectMany(batch => batch).OfType<double[]>()];
        return new([.. rows.Select(Predict)], paths.Length, items * PathsPerItem - paths.Length);

        double[]? Simulate(int path, CancellationToken cancellation)
        {
            double[] values = problem.Space.ValuesAt(draws[path % draws.Length].Position);
            return problem.Simulate(values, problem.Stream(RandomUse.Predictions, item: path).NextBits(), cancellation);
        }

        PredictedRow Predict(ScheduledRow row, int index)
        {
            double[] sorted = [.. paths.Select(path => path[index]).Order()];
            return new(
                row,
                FittedInterval.Of(sorted),
                DrawLists.Quantile(sorted, 0.25),
                DrawLists.Quantile(sorted, 0.75)
            );
        }
    }
}
