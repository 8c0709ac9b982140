using System.Collections.Immutable;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Reports.Extinctions;

/// <summary>The figures of the extinction command.</summary>
internal sealed class ExtinctionCharts(ExtinctionResult study)
{
    private const int MaxSymbols = 16;

    // A logarithmic axis ends at this share of the answer. Early chances run down to 1e-100 and less, which would
    // flatten the part that matters.
    private const double AxisDepth = 1e-5;

    private readonly double featured = study.Trusted?.Probability
        ?? study.Answers.Select(answer => answer.Probability).DefaultIfEmpty(0).Max();
    private readonly Model model = study.Scenario.Model;
    private readonly EventMarks events = new(study.Dynamics, new(study.Dynamics, [study.Times[^1]]));

    /// <summary>Whether the chances are too small to see on an even axis.</summary>
    public bool IsRare => featured is > 0 and < 0.005;

    public bool IsOffScale(double chance) => IsRare && chance < AxisDepth * featured;

    public Chart Curves(bool canReturn)
    {
        string title = canReturn ? "Chance of no infection" : "Chance of extinction";
        var chart = new Chart(
            Scale.Time(model) with
            {
                Max = study.Times[^1],
            },
            IsRare
                ? Scale.Log(title) with
                {
                    Min = PortableMath.Pow(10, Math.Floor(PortableMath.Log10(AxisDepth * featured))),
                }
                : Scale.FromZero(title)
        );
        if (study.Ensemble is { } ensemble)
        {
            CurvePoint[] runs = ExtinctionTables.Curve(study, ExtinctionMethod.Ensemble);
            if (IsRare && ensemble.Extinction.Probability == 0)
            {
                chart.Horizontal("Ensemble: upper bound", ensemble.Extinction.High, Colour.Ensemble, Stroke.Dashed);
            }
            else
            {
                chart.Estimates(
                    "Ensemble",
                    study.Times,
                    runs.Select(point => new Estimate(point.Probability, point.Low, point.High)),
                    Colour.Ensemble
                );
            }

            if (canReturn)
            {
                chart.Line(
                    "Ensemble: eliminated at least once",
                    study.Times,
                    runs.Select(point => point.FirstElimination),
                    Colour.Ensemble,
                    Stroke.Dotted
                );
            }
        }

        if (study.Branching is { } branching && !IsOffScale(branching.Probability))
        {
            chart.Line("Branching process", branching.Times, branching.Curve, Colour.Branching);
        }

        if (study.Master is { } master)
        {
            chart.Line(
                "Master equation",
                study.Times,
                master.Curve,
                Colour.Master,
                study.Ensemble is null || IsRare ? Stroke.Solid : Stroke.Dashed
            );
        }

        if (study.Master?.FirstElimination is { } first)
        {
            chart.Line("Master equation: eliminated at least once", study.Times, first, Colour.Master, Stroke.Dotted);
        }

        if (study.Splitting is { } splitting)
        {
            double[] shown = splitting.Times.Thinned(MaxSymbols);
            CurvePoint[] points =
            [
                .. ExtinctionTables
                    .Curve(study, ExtinctionMethod.Splitting)
                    .Where(point =>
                        shown.Contains(point.Time) && point.Probability > 0 && !IsOffScale(point.Probability)
                    ),
            ];
            chart.Points(
                "Splitting",
                points.Select(p => p.Time),
                points.Select(p => p.Probability),
                Colour.Splitting,
                Symbol.Diamond,
                points.Select(p => p.Low),
                points.Select(p => p.High)
            );
        }

        return events.AddTo(chart);
    }

    /// <summary>The share of all runs first eliminated in each interval, with early fade-outs in front.</summary>
    public Chart Times(EnsembleStatistics runs)
    {
        const int MaxColumns = 40;
        int last = Math.Max(1, Array.IndexOf(runs.Eliminated, runs.Eliminated[^1]));
        double[] edges = study.Times[..(last + 1)].Thinned(MaxColumns);
        int[] outputs = [.. edges.Select(edge => study.Times.BinarySearch(edge))];
        double[] Density(long[] counts) =>
            [
                .. outputs
                    .Skip(1)
                    .Select(
                        (output, k) =>
                            (counts[output] - (k == 0 ? 0 : counts[outputs[k]]))
                            / (edges[k + 1] - edges[k])
                            / runs.Replicates
                    ),
            ];
        var chart = new Chart(Scale.Time(model), Scale.FromZero($"Share of all runs, per {model.TimeUnit}"));
        if (runs.FadedEarly[^1] < runs.Eliminated[^1])
        {
            chart.Histogram("After taking off", edges, Density(runs.Eliminated), Colour.Series(3), 1);
        }

        return events.AddTo(
            runs.FadedEarly[^1] > 0
                ? chart.Histogram("Before taking off", edges, Density(runs.FadedEarly), Colour.Series(4), 1)
                : chart
        );
    }

    public Chart Shape(Marginal marginal)
    {
        // Counts with less than this share of the likeliest one's chance would only be empty axis.
        const double Visible = 1e-4;
        double minChance = Visible * marginal.Probabilities.Max();
        int first = Array.FindIndex(marginal.Probabilities, chance => chance > minChance);
        int end = Array.FindLastIndex(marginal.Probabilities, chance => chance > minChance) + 1;
        return new Chart(new("Count") { IsWhole = true }, Scale.FromZero("Probability"))
        {
            Title = model.NameAndMeaning(marginal.Name),
        }.Histogram(
            null,
            Enumerable.Range(first, end - first + 1).Select(k => marginal.First + k - 0.5),
            marginal.Probabilities[first..end],
            Colour.Surviving
        );
    }

    public Chart Introductions(Introductions arrivals, double[][] chances, string title)
    {
        const int MaxTypes = 8;
        var chart = new Chart(
            Scale.Time(model, of: "introduction") with
            {
                Max = study.Times[^1],
            },
            Scale.Probability(title)
        );
        foreach ((int type, string name) in ExtinctionResults.TypeNames(model).Take(MaxTypes).Index())
        {
            chart.Line($"One {name}", arrivals.Times, chances[type], Colour.Series(type));
        }

        return events.AddTo(chart);
    }
}
