using System.Numerics;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>The page of the analyze command.</summary>
internal sealed class AnalyzeReport(ModelAnalysis analysis, IReadOnlyList<(double Time, double R0)> overTime)
{
    private const int MaxBars = 30;
    private const int MaxColumns = 12;

    private readonly Model model = analysis.Model;
    private readonly Reproduction reproduction = analysis.Reproduction;

    public Page Build(string answer)
    {
        var page = new Page("R0, equilibria and sensitivity", answer);
        if (overTime.Any(point => double.IsFinite(point.R0)))
        {
            page.Figure(
                "r0-over-time",
                new Chart(Scale.Time(model), Scale.FromZero("R0 with the rates frozen"))
                    .Horizontal("R0 = 1", 1, Colour.Neutral)
                    .Line("R0", overTime.Select(point => point.Time), overTime.Select(point => point.R0), Colour.Ode),
                "R0 if the conditions at each time were held for ever. Neither these values nor their mean is the threshold of the changing model; 'malaria extinction' follows the rates as they change."
            );
        }

        if (analysis.Indices.Exists)
        {
            Sensitivity(page);
        }

        if (analysis.Equilibria.Exists)
        {
            Equilibria(page, [.. analysis.Equilibria.Value.Take(MaxColumns)]);
        }

        if (reproduction.Generation.Value is { } generation)
        {
            Generation(page, generation);
        }

        return page;
    }

    private static string Eigenvalue(Complex value) =>
        Phrases.Number(value.Real, 4)
        + (
            value.Imaginary == 0
                ? ""
                : $" {(value.Imaginary > 0 ? "+" : "−")} {Phrases.Number(Math.Abs(value.Imaginary), 4)}i"
        );

    private void Sensitivity(Page page)
    {
        (string Name, Answer<double> Index)[] all =
        [
            .. model.Parameters.Select(p => p.Name).Zip(analysis.Indices.Value),
        ];
        (string Name, double Index)[] bars =
        [
            .. all.Where(p => p.Index is { Exists: true, Value: not 0 })
                .Select(p => (p.Name, p.Index.Value))
                .OrderByDescending(p => Math.Round(Math.Abs(p.Value), 9)),
        ];
        (string Name, double Index)[] shown = [.. bars.Take(MaxBars)];
        if (all.Length > 0)
        {
            page.Section("What moves R0");
        }

        if (shown.Length > 0)
        {
            page.Figure(
                "sensitivity",
                new Chart(
                    new("Sensitivity index of R0 (% per %)"),
                    Scale.Named(shown.Select(bar => $"{bar.Name} ({Phrases.Number(bar.Index, 2)})"))
                )
                    .Bars("Raises R0", shown.Select(bar => bar.Index > 0 ? bar.Index : double.NaN), Colour.Ode)
                    .Bars("Lowers R0", shown.Select(bar => bar.Index < 0 ? bar.Index : double.NaN), Colour.Series(3)),
                $"The percentage by which R0 (r0) changes when a parameter rises by 1%: {Phrases.Number(shown[0].Index)}% for {shown[0].Name}. The disease-free state and the values defined from the parameter move with it."
                    + (
                        bars.Length > shown.Length
                            ? $" These are the largest; {AnalyzeResults.SensitivityFile} has them all."
                            : ""
                    )
            );
        }

        if (all.Where(p => p.Index is { Exists: true, Value: 0 }).Select(p => p.Name).ToList() is [_, ..] idle)
        {
            page.Paragraph($"The index is 0 for {Phrases.List(idle, 20)}.");
        }

        foreach (var missing in all.Where(p => !p.Index.Exists).GroupBy(p => p.Index.Reason, p => p.Name))
        {
            page.Note($"There is no index for {Phrases.List(missing, 20)}. {missing.Key}");
        }
    }

    private void Equilibria(Page page, Equilibrium[] found)
    {
        string[] titles =
        [
            .. found.Select(
                (e, k) =>
                    $"{Phrases.Count(k + 1)}: {(model.Infected.IsEmpty ? "" : $"{e.Kind()}, ")}{AnalysisFields.Stability(e.Spectrum.IsStable)}"
            ),
        ];
        page.Section("Equilibria")
            .Table(
                found.Length < analysis.Equilibria.Value.Length
                    ? $"The first {Phrases.Count(found.Length)}; {AnalyzeResults.EquilibriaFile} has them all."
                    : null,
                ["Compartment", .. titles],
                model
                    .CompartmentNames()
                    .Select((name, i) => (string[])[name, .. found.Select(e => Phrases.Number(e.State[i], 6))])
            );
        if (!analysis.Totals.IsEmpty)
        {
            page.Paragraph(
                $"The ODE keeps {Phrases.List(analysis.Totals.Select(Total), 8)}. Equilibria are sought at these totals, and each takes one zero eigenvalue out of the table below."
            );
        }

        if (found[0].Spectrum.Values.Length > 0)
        {
            page.Table(
                $"Eigenvalues of the Jacobian, per {model.TimeUnit}. An equilibrium is stable when every real part is negative.",
                ["Eigenvalue", .. titles],
                found[0]
                    .Spectrum.Values.Select(
                        (_, i) =>
                            (string[])[Phrases.Count(i + 1), .. found.Select(e => Eigenvalue(e.Spectrum.Values[i]))]
                    )
            );
        }
    }

    private string Total(ConservedTotal total)
    {
        var terms = model
            .CompartmentNames()
            .Zip(total.Weights)
            .Where(term => term.Second != 0)
            .Select(term =>
                $"{(term.Second < 0 ? "−" : "+")} {(Math.Abs(term.Second) == 1 ? "" : Phrases.Number(Math.Abs(term.Second), 6) + " ")}{term.First}"
            );
        return $"{string.Join(' ', terms).TrimStart('+', ' ')} = {Phrases.Number(total.Of(model.InitialCounts()), 7)}";
    }

    private void Generation(Page page, NextGeneration generation)
    {
        page.Section("How R0 is found")
            .Paragraph(AnalysisFields.WhichR0)
            .Table(
                null,
                ["Number", "Value"],
                [
                    ["r0", Phrases.Number(generation.R0, 7)],
                    ["r0_host", Phrases.Number(reproduction.R0Host ?? double.NaN, 7)],
                ]
            );
        if (reproduction.R0HostReason is { } reason)
        {
            page.Note($"There is no host-to-host number. {reason}");
        }

        var occupied = model
            .CompartmentNames()
            .Zip(reproduction.DiseaseFree.Value!)
            .Where(pair => pair.Second != 0 && !double.IsNaN(pair.Second))
            .Select(pair => $"{pair.First} = {Phrases.Number(pair.Second, 6)}");
        page.Paragraph(
            $"The disease-free state has {(occupied.Any() ? Phrases.List(occupied, 12) : "every compartment empty")}. "
                + $"New infections are counted in {(model.NewInfections().IsEmpty ? "no transition" : Phrases.List(model.NewInfections().Select(j => model.Transitions[j].Name), 12))}."
        );
        if (model.Infected.Length > MaxColumns)
        {
            page.Paragraph("The matrices are too large to print, and are in summary.json.");
            return;
        }

        Matrix(
            page,
            "K",
            "The next-generation matrix K = F V⁻¹: new infections of each row's type, over the whole life of one infection of each column's type.",
            generation.Matrix
        );
        Matrix(
            page,
            "F",
            $"New infections of each row's type, per {model.TimeUnit} and per individual of each column's type.",
            generation.NewInfections
        );
        Matrix(
            page,
            "V",
            $"The other changes, per {model.TimeUnit}: leaving each column's type on the diagonal, and passing to each row's type, with a minus sign, off it.",
            generation.Transfers
        );
    }

    private void Matrix(Page page, string symbol, string caption, Matrix<double> matrix)
    {
        string[] names = [.. model.Infected.Select(i => model.Compartments[i].Name)];
        page.Table(
            caption,
            [symbol, .. names],
            names.Select((name, i) => (string[])[name, .. matrix.Row(i).Select(entry => Phrases.Number(entry, 4))])
        );
    }
}
