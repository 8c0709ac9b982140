using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Reports.Runs;

/// <summary>Figures that overlay a run for each value of an axis, in a colour for each.</summary>
internal sealed class VariedRunCharts(SweepAxis axis, RunOutputs[] runs)
{
    // Past this many values the colours are used again, with dots.
    private const int Colours = 8;

    private readonly RunOutputs first = runs[0];
    private readonly Model model = runs[0].Model;

    public string Label(int run) => $"{axis.Name} = {Phrases.Among(axis.Values[run], axis.Values)}";

    /// <summary>One quantity, by its index in the first run. A run whose arrays lack it is left out.</summary>
    public Chart Path(int quantity)
    {
        var scale = new Scale(first.Unit(quantity)) { Min = first.IsIncidence(quantity) ? 0 : null };
        var chart = new Chart(Scale.Time(model), scale) { Title = first.Title(quantity) };
        foreach ((int k, RunOutputs run) in runs.Index())
        {
            if (run.Names.IndexOf(first.Names[quantity]) is >= 0 and int own)
            {
                AddPath(chart, k, own);
            }
        }

        if (first.Ensemble is not null)
        {
            chart.Line(
                model.Agents is null ? "ODE" : "ODE (homogeneous baseline)",
                [],
                [],
                Colour.Neutral,
                Stroke.Fine
            );
        }

        return WithEvents(chart);
    }

    /// <summary>The infected share of the hosts, in the ODE.</summary>
    public Chart Prevalence()
    {
        var chart = new Chart(Scale.Time(model), Scale.FromZero($"Infected share of {first.Hosts.Names}"));
        foreach ((int k, RunOutputs run) in runs.Index())
        {
            IEnumerable<double> shares = OdeTotals(run, run.Hosts.Infected)
                .Zip(OdeTotals(run, run.Hosts.Compartments), (infected, all) => infected / all);
            chart.Line(Label(k), run.Times, shares, Colour.Series(k), StrokeOf(k));
        }

        return WithEvents(chart);
    }

    public Chart Extinction()
    {
        var chart = new Chart(Scale.Time(model), Scale.FromZero("Share of runs with no infection"));
        foreach ((int k, RunOutputs run) in runs.Index())
        {
            IEnumerable<Estimate> shares = run.Times.Select((_, output) => run.Ensemble!.Extinction(output));
            chart.Estimates(Label(k), run.Times, shares, Colour.Series(k), StrokeOf(k));
        }

        return WithEvents(chart);
    }

    /// <summary>Infected vectors against infected hosts, in the ODE. Null where the model has not both.</summary>
    public Chart? Phase()
    {
        if (first.InfectedGroups() is not [var across, var up] || runs.Any(run => run.InfectedGroups().Length != 2))
        {
            return null;
        }

        var chart = new Chart(new(QuantityWords.Capitalised(across.Noun)), new(QuantityWords.Capitalised(up.Noun)));
        foreach ((int k, RunOutputs run) in runs.Index())
        {
            double[][] totals = [.. run.InfectedGroups().Select(group => OdeTotals(run, group.Compartments))];
            chart.Line(Label(k), totals[0], totals[1], Colour.Series(k), StrokeOf(k));
            chart.Points(null, [totals[0][^1]], [totals[1][^1]], Colour.Series(k));
        }

        return chart;
    }

    private static Stroke StrokeOf(int run) => run < Colours ? Stroke.Solid : Stroke.Dotted;

    private static double[] OdeTotals(RunOutputs run, IReadOnlyList<int> compartments) =>
        [.. run.Times.Select((_, output) => compartments.Sum(i => run.OdeAt(output, i)))];

    private void AddPath(Chart chart, int k, int quantity)
    {
        RunOutputs run = runs[k];
        int[] drawn = run.OutputsToDraw(quantity);
        double[] times = [.. drawn.Select(output => run.Times[output])];
        PathPoint[] path = [.. drawn.Select(output => run.At(output, quantity))];
        var colour = Colour.Series(k);
        if (run.Ensemble is null)
        {
            chart.Line(Label(k), times, path.Select(point => point.Ode), colour, StrokeOf(k));
            return;
        }

        chart.Band(Label(k), times, path.Select(point => point.Q025), path.Select(point => point.Q975), colour, 0.13);
        chart.Line(null, times, path.Select(point => point.Ode), colour, Stroke.Fine);
        chart.Line(Label(k), times, path.Select(point => point.Mean), colour, StrokeOf(k));
    }

    // Events are marked only if they fall at the same times for every value.
    private Chart WithEvents(Chart chart)
    {
        EventMarks[] marks = [.. runs.Select(run => new EventMarks(run.Run.Dynamics, run.Run.Timeline, run.Run.Ode))];
        return marks.All(other => TimesOf(other).SequenceEqual(TimesOf(marks[0]))) ? marks[0].AddTo(chart) : chart;

        static IEnumerable<double> TimesOf(EventMarks events) => events.Times.SelectMany(times => times);
    }
}
