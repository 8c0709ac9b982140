using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The figures of the run command's page.</summary>
internal sealed class RunCharts(RunResults results)
{
    private const int SamplePathsShown = 3;

    // A path that turns at more outputs than this is a scribble, and several would hide the bands.
    private const int MaxTurns = 60;

    private readonly RunStudy study = results.Study;
    private readonly Model model = results.Model;
    private readonly EnsembleStatistics? ensemble = results.Ensemble;

    public EventMarks Events { get; } = new(results.Study.Dynamics, results.Study.Timeline, results.Study.Ode);

    private string OdeLabel => model.Agents is null ? "ODE" : "ODE (homogeneous baseline)";

    private IEnumerable<int> Outputs => Enumerable.Range(0, study.Times.Length);

    public double MonteCarloError(PathPoint point) => Estimate.Z * point.Sd / Math.Sqrt(ensemble!.Replicates);

    public Chart Extinction()
    {
        var chart = new Chart(Scale.Time(model), Scale.FromZero("Share of runs"));
        if (!results.Reintroductions.IsEmpty && !results.StartsUninfected)
        {
            chart.Estimates(
                "Eliminated at least once",
                study.Times,
                Outputs.Select(k => ensemble!.FirstElimination(k)),
                Colour.Neutral,
                Stroke.Dashed
            );
        }

        chart.Estimates(
            results.Reintroductions.IsEmpty ? "Infection has died out" : "No infection at this time",
            study.Times,
            Outputs.Select(k => ensemble!.Extinction(k)),
            Colour.Ensemble
        );
        return Events.AddTo(chart);
    }

    public Chart Path(int quantity)
    {
        PathPoint[] path = [.. Outputs.Select(output => results.At(output, quantity))];

        // Runs count whole individuals, so an axis of less than one would magnify a trace in the ODE into a disagreement.
        bool isWhole = ensemble is not null && IsCount(quantity);
        var scale = new Scale(Unit(quantity))
        {
            IsWhole = isWhole,
            Max = isWhole && path.All(p => p.Mean == 0 && !(p.Ode > 1)) ? 1 : null,
        };
        var chart = new Chart(Scale.Time(model), scale) { Title = Title(quantity) };
        if (ensemble is not null)
        {
            chart
                .Band(
                    "95% of runs",
                    study.Times,
                    path.Select(p => p.Q025),
                    path.Select(p => p.Q975),
                    Colour.Ensemble,
                    0.13
                )
                .Band(
                    "50% of runs",
                    study.Times,
                    path.Select(p => p.Q25),
                    path.Select(p => p.Q75),
                    Colour.Ensemble,
                    0.26
                );
            double[][] samples =
            [
                .. ensemble
                    .SamplePaths.Values.Take(SamplePathsShown)
                    .Select(sample =>
                        Outputs.Select(output => sample[output * ensemble.Quantities + quantity]).ToArray()
                    ),
            ];
            foreach (double[] sample in samples.Any(sample => Turns(sample) > MaxTurns) ? samples[..1] : samples)
            {
                chart.Line("Single runs", study.Times, sample, Colour.Neutral, Stroke.Faint);
            }

            if (results.HasExtinction && ensemble.Uninfected.Skip(1).Any(count => count > 0))
            {
                chart.Line(
                    "Mean of runs still infected",
                    study.Times,
                    path.Select(p => p.MeanSurviving),
                    Colour.Surviving,
                    Stroke.Dotted
                );
            }

            chart.Line("Mean", study.Times, path.Select(p => p.Mean), Colour.Ensemble);
        }

        if (study.Ode is not null)
        {
            chart.Line(
                OdeLabel,
                study.Times,
                path.Select(p => p.Ode),
                Colour.Ode,
                ensemble is null ? Stroke.Solid : Stroke.Dashed
            );
        }

        return Events.AddTo(chart);
    }

    /// <summary>Null if the runs never differ, as they then give no estimate of their error.</summary>
    public Chart? Gap(int quantity)
    {
        PathPoint[] path = [.. Outputs.Select(output => results.At(output, quantity))];
        if (!path.Any(p => p.Sd > 0))
        {
            return null;
        }

        return Events.AddTo(
            new Chart(Scale.Time(model), new("Mean − ODE")) { Title = Title(quantity) }
                .Band(
                    "Monte Carlo error (95%)",
                    study.Times,
                    path.Select(p => -MonteCarloError(p)),
                    path.Select(MonteCarloError),
                    Colour.Neutral,
                    0.3
                )
                .Horizontal(null, 0, Colour.Ode, Stroke.Dashed)
                .Line("Mean − ODE", study.Times, path.Select(p => p.Mean - p.Ode), Colour.Ensemble)
        );
    }

    /// <summary>The distribution at the end, or null for a quantity that is undefined in some run or the same in all.</summary>
    public Chart? Final(int quantity)
    {
        int last = study.Times.Length - 1;
        SampleSummary all = ensemble!.All(last, quantity);
        if (!(all.StandardDeviation > 0))
        {
            return null;
        }

        (double[] edges, double[] shares) = Histograms.Of(all);
        var chart = new Chart(new(Unit(quantity)) { IsWhole = all.IsWhole }, Scale.FromZero("Share of runs"))
        {
            Title = Title(quantity),
        }
            .Histogram("Runs", edges, shares, Colour.Ensemble, 0.45)
            .Vertical("Mean", [all.Mean], Colour.Ensemble, Stroke.Solid);
        return study.Ode is null
            ? chart
            : chart.Vertical(OdeLabel, [study.Ode.Values[last][quantity]], Colour.Ode, Stroke.Dashed);
    }

    /// <summary>Infected vectors against infected hosts, or failing those the two most telling quantities.</summary>
    public Chart? Phase()
    {
        List<int[]> axes = results.InfectedByPopulation is { Count: 2 } both
            ? [.. both.Select(population => population.Members.ToArray())]
            : [.. results.Featured().Take(2).Select(i => new[] { i })];
        if (axes is not [var across, var up])
        {
            return null;
        }

        var chart = new Chart(new(Sum(across)), new(Sum(up)));
        if (ensemble is not null)
        {
            foreach (double[] sample in ensemble.SamplePaths.Values.Take(1))
            {
                Trace(
                    "A single run",
                    (output, i) => sample[output * ensemble.Quantities + i],
                    Colour.Neutral,
                    Stroke.Faint
                );
            }

            chart.Points(
                "Runs at the end",
                ensemble.FinalStates.Values.Select(state => across.Sum(i => state[i])),
                ensemble.FinalStates.Values.Select(state => up.Sum(i => state[i])),
                Colour.Ensemble,
                Symbol.Speck
            );
            Trace("Mean", (output, i) => results.At(output, i).Mean, Colour.Ensemble, Stroke.Solid);
        }

        if (study.Ode is { } ode)
        {
            Trace(
                OdeLabel,
                (output, i) => ode.Values[output][i],
                Colour.Ode,
                ensemble is null ? Stroke.Solid : Stroke.Dashed
            );
            chart.Points(
                "ODE at the end",
                [across.Sum(i => ode.Values[^1][i])],
                [up.Sum(i => ode.Values[^1][i])],
                Colour.Ode
            );
        }

        return chart.Points("Start", [across.Sum(Start)], [up.Sum(Start)], Colour.Master, Symbol.Ring);

        double Start(int i) => results.At(0, i) is var start && ensemble is null ? start.Ode : start.Mean;

        void Trace(string label, Func<int, int, double> value, Colour colour, Stroke stroke) =>
            chart.Line(
                label,
                Outputs.Select(output => across.Sum(i => value(output, i))),
                Outputs.Select(output => up.Sum(i => value(output, i))),
                colour,
                stroke
            );
    }

    private static int Turns(double[] path)
    {
        bool[] rises =
        [
            .. path.Zip(path.Skip(1), (from, to) => to - from)
                .Where(change => change != 0)
                .Select(change => change > 0),
        ];
        return rises.Zip(rises.Skip(1)).Count(pair => pair.First != pair.Second);
    }

    private string Sum(int[] quantities) =>
        quantities is [var only]
            ? Title(only)
            : $"Infected {model.Members(model.Populations.First(population => quantities.All(population.Members.Contains)))}"
                + (
                    quantities.Length <= 4
                        ? $" ({string.Join(" + ", quantities.Select(i => study.Dynamics.OutputNames[i]))})"
                        : ""
                );

    private string Title(int quantity) => model.NameAndMeaning(study.Dynamics.OutputNames[quantity]);

    private string Unit(int quantity) =>
        model.Units.GetValueOrDefault(
            study.Dynamics.OutputNames[quantity],
            IsCount(quantity) ? "Individuals" : "Value"
        );

    private bool IsCount(int quantity) =>
        quantity < model.Compartments.Length
            ? model.Counts().Contains(quantity)
            : model.Populations.Any(p => p.Name == study.Dynamics.OutputNames[quantity]);
}
