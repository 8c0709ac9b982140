using MalariaStochastic.Inference.Fitting;
using MalariaStochastic.Inference.Fitting.Chains;
using MalariaStochastic.Inference.Fitting.Maxima;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MathNet.Numerics.Statistics;

namespace MalariaStochastic.Reports.Fits;

/// <summary>The figures of the fit command's page.</summary>
internal sealed class FitCharts(Fit fit)
{
    private const int Columns = 30;
    private const int CurvePoints = 200;
    private const int MaxSpecks = 600;
    private const int MaxTracePoints = 400;
    private const int MaxTracedChains = 8;

    // With fewer rows than this, a band would join observations that are far apart.
    private const int MinRowsForBand = 8;

    private Model Model => fit.Scenario.Model;

    private Colour Own => fit.Likelihood.IsDeterministic ? Colour.Ode : Colour.Ensemble;

    public Chart Predictions(IReadOnlyList<PredictedRow> rows)
    {
        ObservationSeries series = rows[0].Row.Series;
        Scale values = series.IsDiscrete ? Scale.FromZero("Count") with { IsWhole = true } : new("Value");
        var chart = new Chart(Scale.Time(Model), values) { Title = series.Name };
        double[] times = [.. rows.Select(row => row.Row.Time)];
        IEnumerable<double> medians = rows.Select(row => row.Predicted.Estimate);
        IEnumerable<double> lows = rows.Select(row => row.Predicted.Low);
        IEnumerable<double> highs = rows.Select(row => row.Predicted.High);
        if (rows.Count < MinRowsForBand)
        {
            chart.Points("Median and 95%", times, medians, Own, Symbol.Square, lows, highs);
        }
        else
        {
            chart
                .Band("95% of predictions", times, lows, highs, Own, opacity: 0.15)
                .Band("50%", times, rows.Select(row => row.LowQuartile), rows.Select(row => row.HighQuartile), Own, 0.3)
                .Line("Median", times, medians, Own);
        }

        return chart.Points("Observed", times, rows.Select(row => row.Row.Value), Colour.Master, Symbol.Ring);
    }

    public Chart R0OverTime(FittedReproduction found)
    {
        double[] times = [.. found.Curve.Select(point => point.Time)];
        FittedInterval[] values = [.. found.Curve.Select(point => point.R0)];
        return new Chart(Scale.Time(Model), Scale.FromZero("R0 with the rates frozen"))
            .Horizontal(null, 1, Colour.Neutral)
            .Band("95% interval", times, values.Select(r0 => r0.Low), values.Select(r0 => r0.High), Own)
            .Line("Median", times, values.Select(r0 => r0.Estimate), Own);
    }

    /// <summary>The axis takes in the prior's middle too, unless the posterior would then be only a spike.</summary>
    public Chart PriorAndPosterior(int parameter)
    {
        const double MaxWidths = 2;
        Prior prior = fit.Space.Transforms[parameter].Prior;
        double[] draws = Plotted(parameter, fit.Estimates);
        (double low, double high) = Extent(draws);
        double reach = MaxWidths * (high - low);
        double from = Math.Min(low, Math.Max(Plotted(parameter, prior.Quantile(0.005)), low - reach));
        double to = Math.Max(high, Math.Min(Plotted(parameter, prior.Quantile(0.995)), high + reach));
        double[] grid = Grid(parameter, from, to, CurvePoints);
        (double[] edges, double[] heights) = Density(parameter, draws);

        // A density that is unbounded at an end would flatten the posterior.
        double ceiling = 1.5 * heights.Max();
        IEnumerable<double> density = grid.Select(value =>
            PortableMath.Exp(prior.LogDensity(value)) * (IsLog(parameter) ? value : 1)
        );
        return Panel(parameter, Scale.FromZero("Density"))
            .Histogram("Posterior", edges, heights, Own)
            .Line("Prior", grid, density.Select(y => y <= ceiling ? y : double.NaN), Colour.Neutral, Stroke.Dashed);
    }

    public Chart Profile(int parameter, MaximumLikelihood maximum)
    {
        Profile profile = maximum.Profiles[parameter];
        var points = profile.Points;
        bool isNoisy = !fit.Likelihood.IsDeterministic;
        IEnumerable<double>? Ends(int side) =>
            isNoisy ? points.Select(point => point.LogLikelihood + side * Estimate.Z * point.StandardError) : null;
        return Panel(parameter, new("Log-likelihood"))
            .Horizontal("95% cut-off", profile.Level, Colour.Neutral)
            .Line(
                "Profile",
                profile.Curve.Select(point => point.Value),
                profile.Curve.Select(p => p.LogLikelihood),
                Own
            )
            .Points(
                null,
                points.Select(p => p.Value),
                points.Select(p => p.LogLikelihood),
                Own,
                Symbol.Ring,
                Ends(-1),
                Ends(1)
            );
    }

    /// <summary>Every pair of parameters, with the most strongly correlated by rank first.</summary>
    public IEnumerable<Chart> Pairs()
    {
        FitPoint[] specks = DrawLists.Thin(fit.Estimates.Spread, MaxSpecks);
        double[][] values = [.. fit.Space.Names.Select((_, j) => Values(j, specks))];
        double[][] ranks = [.. values.Select(draws => draws.Ranks())];
        return Enumerable
            .Range(0, fit.Space.Size)
            .SelectMany(y =>
                Enumerable.Range(0, y).Select(x => (X: x, Y: y, Rho: Correlation.Pearson(ranks[x], ranks[y])))
            )
            .OrderByDescending(pair => Math.Abs(pair.Rho))
            .Select(pair =>
                new Chart(Axis(pair.X), Axis(pair.Y))
                {
                    Title =
                        $"{fit.Space.Names[pair.X]} and {fit.Space.Names[pair.Y]}: "
                        + $"correlation {Phrases.Matching(pair.Rho, 0.5)}",
                }.Points(null, values[pair.X], values[pair.Y], Own, Symbol.Speck)
            );
    }

    public Chart Trace(int parameter, PosteriorSample sample)
    {
        Convergence found = sample.Diagnostics[parameter];
        var chart = new Chart(new("Iteration after warm-up") { Min = 0, IsWhole = true }, Axis(parameter))
        {
            Title = $"{fit.Space.Names[parameter]}: R-hat {Phrases.Matching(found.Rhat, 0.05)}",
        };
        int[] shown = DrawLists.Thin([.. Enumerable.Range(0, sample.Chains[0].Length)], MaxTracePoints);
        foreach ((int c, FitPoint[] chain) in sample.Chains.Take(MaxTracedChains).Index())
        {
            IEnumerable<double> iterations = shown.Select(k => (k + 1.0) * sample.Thinning);
            double[] values = Values(parameter, shown.Select(k => chain[k]));
            chart.Line($"Chain {Phrases.Count(c + 1)}", iterations, values, Colour.Series(c), Stroke.Faint);
        }

        return chart;
    }

    public Chart BesideOde(int parameter, Estimates byOde)
    {
        bool isPosterior = byOde.Sample is not null;
        Chart chart = Panel(
            parameter,
            isPosterior ? Scale.FromZero("Density") : new("Log-likelihood less its maximum")
        );
        Add("Stochastic model", fit.Estimates, Colour.Ensemble);
        Add("ODE", byOde, Colour.Ode);
        return chart;

        void Add(string label, Estimates estimates, Colour colour)
        {
            if (estimates.Maximum?.Profiles[parameter].Curve is { } curve)
            {
                double top = curve.Max(point => point.LogLikelihood);
                chart.Line(label, curve.Select(p => p.Value), curve.Select(p => p.LogLikelihood - top), colour);
                return;
            }

            (double[] edges, double[] heights) = Density(parameter, Plotted(parameter, estimates));
            chart.Histogram(label, edges, heights, colour, opacity: 0.45);
        }
    }

    // A long tail would leave the bulk of the draws in a few columns.
    private static (double Low, double High) Extent(double[] sorted)
    {
        double low = DrawLists.Quantile(sorted, 0.002);
        double high = DrawLists.Quantile(sorted, 0.998);
        double padding = low < high ? 0 : Math.Max(Math.Abs(low), 1e-300) / 100;
        return (low - padding, high + padding);
    }

    private (double[] Edges, double[] Heights) Density(int parameter, double[] draws)
    {
        (double low, double high) = Extent(draws);
        double width = (high - low) / Columns;
        double[] heights = new double[Columns];
        foreach (double draw in draws.Where(draw => draw >= low && draw <= high))
        {
            heights[Math.Min((int)((draw - low) / width), Columns - 1)] += 1 / (width * draws.Length);
        }

        return (Grid(parameter, low, high, Columns), heights);
    }

    private bool IsLog(int parameter) => fit.Space.Transforms[parameter].IsLogarithmic;

    // A value's place along its axis, which is its logarithm if the prior is even in that.
    private double Plotted(int parameter, double value) => IsLog(parameter) ? PortableMath.Log(value) : value;

    private double[] Plotted(int parameter, Estimates estimates) =>
        [.. Values(parameter, estimates.Spread).Select(value => Plotted(parameter, value)).Order()];

    // The values at even steps between two places on the axis.
    private double[] Grid(int parameter, double from, double to, int intervals) =>
        [
            .. Enumerable
                .Range(0, intervals + 1)
                .Select(k => double.Lerp(from, to, (double)k / intervals))
                .Select(place => IsLog(parameter) ? PortableMath.Exp(place) : place),
        ];

    private double[] Values(int parameter, IEnumerable<FitPoint> draws) =>
        [.. draws.Select(draw => fit.Space.Transforms[parameter].ValueAt(draw.Position[parameter]))];

    private Scale Axis(int parameter)
    {
        string name = fit.Space.Names[parameter];
        string title = Model.Units.GetValueOrDefault(name) is { Length: > 0 } unit ? $"{name} ({unit})" : name;
        return new(title) { IsLog = IsLog(parameter) };
    }

    private Chart Panel(int parameter, Scale vertical) =>
        new(Axis(parameter), vertical) { Title = Model.NameAndMeaning(fit.Space.Names[parameter]) };
}
