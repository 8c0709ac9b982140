using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The figures of the run command's page.</summary>
internal sealed class RunCharts(RunOutputs outputs)
{
    private const int SamplePathsShown = 3;

    // Several paths that change direction more often than this would hide the bands.
    private const int MaxTurns = 60;

    private readonly PreparedRun run = outputs.Run;
    private readonly Model model = outputs.Model;
    private readonly EnsembleStatistics? ensemble = outputs.Ensemble;

    public EventMarks Events { get; } = new(outputs.Run.Dynamics, outputs.Run.Timeline, outputs.Run.Ode);

    private string OdeLabel =>
        (outputs.Draws is null ? "ODE" : "Mean ODE") + (model.Agents is null ? "" : " (homogeneous baseline)");

    private Stroke OdeStroke => ensemble is null ? Stroke.Solid : Stroke.Dashed;

    private IEnumerable<int> AllOutputs => Enumerable.Range(0, run.Times.Length);

    public Chart Extinction()
    {
        var chart = new Chart(Scale.Time(model), Scale.FromZero("Share of runs"));
        bool canReturn = !outputs.Reintroductions.IsEmpty;
        if (canReturn && !outputs.StartsUninfected)
        {
            IEnumerable<Estimate> ever = AllOutputs.Select(output => ensemble!.FirstElimination(output));
            chart.Estimates("Eliminated at least once", run.Times, ever, Colour.Neutral, Stroke.Dashed);
        }

        string label = canReturn ? "No infection at this time" : "Infection has died out";
        chart.Estimates(label, run.Times, AllOutputs.Select(output => ensemble!.Extinction(output)), Colour.Ensemble);
        return Events.AddTo(chart);
    }

    public Chart Path(int quantity) => Path(quantity, outputs.Title(quantity));

    public Chart Path(int quantity, string title)
    {
        int[] drawn = outputs.OutputsToDraw(quantity);
        double[] times = [.. drawn.Select(output => run.Times[output])];
        PathPoint[] path = [.. drawn.Select(output => outputs.At(output, quantity))];

        // Runs count whole individuals. On an axis shorter than 1, a trace in the ODE would look like a disagreement.
        bool isWhole = ensemble is not null && outputs.IsCount(quantity);
        var scale = new Scale(outputs.Unit(quantity))
        {
            IsWhole = isWhole,
            Min = outputs.IsIncidence(quantity) && !path.Any(point => point.Ode < 0) ? 0 : null,
            Max = isWhole && path.All(point => point.Mean == 0 && !(point.Ode > 1)) ? 1 : null,
        };
        var chart = new Chart(Scale.Time(model), scale) { Title = title };
        if (ensemble is not null)
        {
            chart.Band("95% of runs", times, path.Select(p => p.Q025), path.Select(p => p.Q975), Colour.Ensemble, 0.13);
            chart.Band("50% of runs", times, path.Select(p => p.Q25), path.Select(p => p.Q75), Colour.Ensemble, 0.26);
            foreach (double[] sample in SamplesOf(quantity, drawn))
            {
                chart.Line("Single runs", times, sample, Colour.Neutral, Stroke.Faint);
            }

            if (outputs.HasExtinction && ensemble.Uninfected.Skip(1).Any(count => count > 0))
            {
                IEnumerable<double> surviving = path.Select(point => point.MeanSurviving);
                chart.Line("Mean of runs still infected", times, surviving, Colour.Surviving, Stroke.Dotted);
            }

            chart.Line("Mean", times, path.Select(point => point.Mean), Colour.Ensemble);
        }

        if (run.OdeSpread is not null)
        {
            AddOdeSpread(chart, times, path);
        }

        if (run.Ode is not null)
        {
            chart.Line(OdeLabel, times, path.Select(point => point.Ode), Colour.Ode, OdeStroke);
        }

        return Events.AddTo(chart);
    }

    /// <summary>
    /// The mean less the ODE. Null if the runs never differ, as they then give no estimate of their error.
    /// </summary>
    public Chart? Gap(int quantity)
    {
        PathPoint[] path = [.. AllOutputs.Select(output => outputs.At(output, quantity))];
        if (!path.Any(point => point.Sd > 0))
        {
            return null;
        }

        double[] errors = [.. path.Select(outputs.MonteCarloError)];
        var chart = new Chart(Scale.Time(model), new("Mean − ODE")) { Title = outputs.Title(quantity) };
        chart.Band("Monte Carlo error (95%)", run.Times, errors.Select(error => -error), errors, Colour.Neutral, 0.3);
        chart.Horizontal(null, 0, Colour.Ode, Stroke.Dashed);
        chart.Line("Mean − ODE", run.Times, path.Select(point => point.Mean - point.Ode), Colour.Ensemble);
        return Events.AddTo(chart);
    }

    /// <summary>
    /// The distribution at the end. Null for a quantity that is undefined in some run or the same in all.
    /// </summary>
    public Chart? Final(int quantity)
    {
        SampleSummary all = ensemble!.All(outputs.LastOutput, quantity);
        if (!(all.StandardDeviation > 0))
        {
            return null;
        }

        (double[] edges, double[] shares) = Histograms.Of(all);
        var values = new Scale(outputs.Unit(quantity)) { IsWhole = all.IsWhole };
        var chart = new Chart(values, Scale.FromZero("Share of runs")) { Title = outputs.Title(quantity) };
        chart.Histogram("Runs", edges, shares, Colour.Ensemble, 0.45);
        chart.Vertical("Mean", [all.Mean], Colour.Ensemble, Stroke.Solid);
        if (run.Ode is not null)
        {
            chart.Vertical(OdeLabel, [outputs.At(outputs.LastOutput, quantity).Ode], Colour.Ode, Stroke.Dashed);
        }

        return chart;
    }

    /// <summary>Infected vectors against infected hosts, or failing those the first two featured quantities.</summary>
    public Chart? Phase()
    {
        InfectedGroup[] groups = outputs.InfectedGroups();

        // The totals of hosts alone would only trace a straight line.
        if (groups.Length < 2 && !outputs.Stratifications.IsEmpty)
        {
            return null;
        }

        PhaseAxis[] axes =
            groups.Length == 2
                ? [.. groups.Select(AxisOf)]
                :
                [
                    .. outputs
                        .Featured()
                        .Take(2)
                        .Select(quantity => new PhaseAxis([quantity], outputs.Title(quantity))),
                ];
        if (axes is not [var across, var up])
        {
            return null;
        }

        var chart = new Chart(new(across.Title), new(up.Title));
        if (ensemble is not null)
        {
            double[] sample = ensemble.SamplePaths.Values.First();
            Trajectory(
                "A single run",
                (output, i) => sample[output * ensemble.Quantities + i],
                Colour.Neutral,
                Stroke.Faint
            );
            chart.Points(
                "Runs at the end",
                ensemble.FinalStates.Values.Select(state => across.Sum(i => state[i])),
                ensemble.FinalStates.Values.Select(state => up.Sum(i => state[i])),
                Colour.Ensemble,
                Symbol.Speck
            );
            Trajectory("Mean", outputs.Central, Colour.Ensemble, Stroke.Solid);
        }

        if (run.Ode is not null)
        {
            Trajectory(OdeLabel, outputs.OdeAt, Colour.Ode, OdeStroke);
            Point("ODE at the end", i => outputs.OdeAt(outputs.LastOutput, i), Colour.Ode, Symbol.Disc);
        }

        Point("Start", i => outputs.Central(0, i), Colour.Master, Symbol.Ring);
        return chart;

        void Point(string label, Func<int, double> value, Colour colour, Symbol symbol) =>
            chart.Points(label, [across.Sum(value)], [up.Sum(value)], colour, symbol);

        void Trajectory(string label, Func<int, int, double> value, Colour colour, Stroke stroke) =>
            chart.Line(
                label,
                AllOutputs.Select(output => across.Sum(i => value(output, i))),
                AllOutputs.Select(output => up.Sum(i => value(output, i))),
                colour,
                stroke
            );
    }

    private static int Turns(double[] path)
    {
        IEnumerable<double> changes = path.Zip(path.Skip(1), (from, to) => to - from);
        bool[] rises = [.. changes.Where(change => change != 0).Select(change => change > 0)];
        return rises.Zip(rises.Skip(1)).Count(pair => pair.First != pair.Second);
    }

    // Beside runs, a second band would hide the first.
    private void AddOdeSpread(Chart chart, double[] times, PathPoint[] path)
    {
        const string Label = "ODE in 95% of draws";
        if (ensemble is null)
        {
            chart.Band(Label, times, path.Select(p => p.OdeLow), path.Select(p => p.OdeHigh), Colour.Ode, 0.13);
            chart.Band(
                "ODE in 50% of draws",
                times,
                path.Select(p => p.Q25),
                path.Select(p => p.Q75),
                Colour.Ode,
                0.26
            );
            return;
        }

        chart.Line(Label, times, path.Select(point => point.OdeLow), Colour.Ode, Stroke.Fine);
        chart.Line(Label, times, path.Select(point => point.OdeHigh), Colour.Ode, Stroke.Fine);
    }

    private double[][] SamplesOf(int quantity, int[] drawn)
    {
        double[][] samples =
        [
            .. ensemble!
                .SamplePaths.Values.Take(SamplePathsShown)
                .Select(sample => drawn.Select(output => sample[output * ensemble.Quantities + quantity]).ToArray()),
        ];
        return samples.Any(sample => Turns(sample) > MaxTurns) ? samples[..1] : samples;
    }

    private PhaseAxis AxisOf(InfectedGroup group)
    {
        const int MaxNamed = 4;
        if (group.Compartments is [var only])
        {
            return new([only], outputs.Title(only));
        }

        string title = char.ToUpperInvariant(group.Noun[0]) + group.Noun[1..];
        if (group.Compartments.Length <= MaxNamed)
        {
            title += $" ({string.Join(" + ", group.Compartments.Select(i => outputs.Names[i]))})";
        }

        return new([.. group.Compartments], title);
    }

    private sealed record PhaseAxis(int[] Quantities, string Title)
    {
        public double Sum(Func<int, double> value) => Quantities.Sum(value);
    }
}
