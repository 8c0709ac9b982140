using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Cli.Explore.Inputs;
using MalariaStochastic.Cli.Explore.Work;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Runs;
using MathNet.Numerics.Statistics;

namespace MalariaStochastic.Cli.Explore.Views;

/// <summary>The reports' own charts, with the pinned result and the current value added.</summary>
internal static class LiveCharts
{
    private static readonly Colour Pinned = Colour.Splitting;

    public static Chart Paths(RunOutputs outputs, RunOutputs? pinned, string name)
    {
        Chart chart = new RunCharts(outputs).Path(outputs.Names.IndexOf(name));
        if (pinned?.Names.IndexOf(name) is not (>= 0 and int quantity))
        {
            return chart;
        }

        int[] drawn = pinned.OutputsToDraw(quantity);
        double[] times = [.. drawn.Select(output => pinned.Times[output])];
        PathPoint[] path = [.. drawn.Select(output => pinned.At(output, quantity))];
        if (pinned.Ensemble is null)
        {
            return chart.Line("Pinned ODE", times, path.Select(point => point.Ode), Pinned);
        }

        return chart
            .Line("Pinned mean", times, path.Select(point => point.Mean), Pinned)
            .Line("Pinned 95%", times, path.Select(point => point.Q025), Pinned, Stroke.Thin)
            .Line("Pinned 95%", times, path.Select(point => point.Q975), Pinned, Stroke.Thin);
    }

    /// <summary>Null if there are no runs or no infection.</summary>
    public static Chart? Extinction(RunOutputs outputs, RunOutputs? pinned)
    {
        if (!outputs.HasExtinction)
        {
            return null;
        }

        // The line at 1 holds the axis still, so that it is the curve that moves with a slider.
        Chart chart = new RunCharts(outputs).Extinction().Horizontal(null, 1, Colour.Neutral, Stroke.Faint);
        return pinned is { HasExtinction: true, Ensemble: { } runs }
            ? chart.Estimates(
                "Pinned",
                pinned.Times,
                pinned.Times.Select((_, output) => runs.Extinction(output)),
                Pinned
            )
            : chart;
    }

    /// <summary>Null until the diagram is known.</summary>
    public static Chart? Bifurcation(LiveDiagram live, RunOutputs outputs)
    {
        const int MaxRunsDrawn = 12;
        if (live.Diagram is not Bifurcation diagram)
        {
            return null;
        }

        var charts = new BifurcationCharts(diagram);
        Scale across = charts.ParameterScale with { IsLog = live.Range.IsLog };
        Chart chart = charts.AgainstParameter(new(across, Scale.FromZero(charts.ShownTitle)));
        if (new ModelValues(outputs.Model).Of(live.Slider.Element) is not { } value)
        {
            return chart;
        }

        chart.Vertical($"Now: {Phrases.Number(value, 4)}", [value], Colour.Master, Stroke.Solid);
        if (outputs.Ensemble is not { } runs)
        {
            double ode = charts.Shown.Sum(i => outputs.OdeAt(outputs.LastOutput, i));
            return chart.Points("ODE at the end", [value], [ode], Colour.Ode, Symbol.Diamond);
        }

        double[] heights = [.. runs.FinalStates.Values.Take(MaxRunsDrawn).Select(charts.Height)];
        IEnumerable<MeanAtEnd> means = live.Visits.Values;
        return chart
            .Points("Single runs", heights.Select(_ => value), heights, Colour.Ensemble, Symbol.Ring)
            .Points(
                "Mean of runs",
                live.Visits.Keys,
                means.Select(visit => visit.Mean),
                Colour.Ensemble,
                Symbol.Diamond,
                means.Select(visit => visit.Mean - visit.Error),
                means.Select(visit => visit.Mean + visit.Error)
            );
    }

    /// <summary>Where the runs end on the diagram. The spread comes from those whose final states are kept.</summary>
    public static MeanAtEnd InfectedAtEnd(RunOutputs outputs, EnsembleStatistics runs)
    {
        int[] infected = outputs.Model.InfectedHosts();
        double spread = runs.FinalStates.Values.Select(state => infected.Sum(i => state[i])).StandardDeviation();
        return new(
            infected.Sum(i => runs.Mean(outputs.LastOutput, i)),
            Estimate.Z * spread / Math.Sqrt(runs.Replicates)
        );
    }
}
