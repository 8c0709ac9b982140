using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>The page of the analyze command.</summary>
internal sealed class AnalyzeReport(ModelAnalysis analysis)
{
    private const int MaxBars = 30;
    private const int MaxColumns = 12;

    private readonly Model model = analysis.Model;
    private readonly Reproduction reproduction = analysis.Reproduction;
    private readonly PeriodicReproduction? periodic = analysis.Reproduction.Periodic?.Value;

    private string FrozenName => model.ChangesWithTime() ? "R0 frozen at t = 0" : "R0";

    public Page Build(string answer, ReproductionDrawsReport? draws = null)
    {
        var page = new Page("R0, equilibria and sensitivity", answer);
        draws?.AddTo(page);
        AddFrozenSeries(page);
        AddPatches(page);
        AddStrains(page);
        if (analysis.PeriodicIndices is { } indices)
        {
            new AnalyzeSensitivity(model, "sensitivity-periodic", "the periodic R0", "r0_periodic").AddTo(
                page,
                indices,
                analysis.PeriodicArrayIndices
            );
        }

        new AnalyzeSensitivity(model, "sensitivity", FrozenName, "r0").AddTo(
            page,
            analysis.Indices,
            analysis.ArrayIndices
        );
        AddFormulas(page);
        if (analysis.Equilibria.Exists)
        {
            new AnalyzeEquilibria(analysis).AddTo(page);
        }

        if (periodic is not null)
        {
            AddPeriodic(page, periodic);
        }

        if (reproduction.Generation.Value is { } generation)
        {
            AddGeneration(page, generation);
        }

        return page.Section("The model").Dimensions(model).Transitions(model).Ode(model);
    }

    private static string Precise(double? number) => Phrases.Number(number ?? double.NaN, 7);

    private void AddFrozenSeries(Page page)
    {
        var points = analysis.FrozenR0;
        if (!points.Any(point => double.IsFinite(point.R0)))
        {
            return;
        }

        Chart chart = new Chart(Scale.Time(model), Scale.FromZero("Reproduction number")).Line(
            "R0 with the rates frozen (no threshold)",
            points.Select(point => point.Time),
            points.Select(point => point.R0),
            Colour.Series(3),
            Stroke.Dashed
        );
        string caption =
            "R0 if the conditions at each time were held for ever, without events. Neither these values nor their mean "
            + "is the threshold of the changing model";
        if (periodic is null)
        {
            page.Figure("r0-over-time", chart, $"{caption}; 'malaria extinction' follows the rates as they change.");
            return;
        }

        chart
            .Horizontal("Threshold for the periodic R0", 1, Colour.Neutral)
            .Horizontal($"Periodic R0 = {AnalysisFields.Near1(periodic.R0)}", periodic.R0, Colour.Ode, Stroke.Solid);
        page.Figure("r0-over-time", chart, $"The solid line is the periodic R0. The dashed curve is {caption}.");
    }

    private void AddFormulas(Page page)
    {
        if (!analysis.Formulas.HasAny)
        {
            return;
        }

        page.Section($"{FrozenName} as a formula").Formulas(model, reproduction, analysis.Formulas);
        if (analysis.Formulas.R0.Value is { } formula)
        {
            page.Paragraph("To paste into a scenario, in its parameters alone:").Code(formula.Text);
        }
    }

    private void AddPatches(Page page)
    {
        if (analysis.Patches is not { } answer)
        {
            return;
        }

        page.Section("Sources and sinks");
        if (answer.Value is not { } found)
        {
            page.Note($"Sources and sinks are not known. {answer.Reason}");
            return;
        }

        string local = found.IsPeriodic ? "Local periodic R0" : "Local R0";
        Patch[] ranked = [.. found.Patches.OrderByDescending(patch => patch.LocalR0)];
        page.Figure(
            "sources-and-sinks",
            ranked.Length <= MaxBars ? PatchBars(ranked, local) : PatchPoints(found, local),
            $"R0 by transmission within each {found.Kind} alone, as if every infection that left it were lost. "
                + "A source is above 1 and keeps the infection going by itself. A sink needs imported infection, "
                + "although sinks that are linked can keep it going together."
        );
        string cut = ranked.Length > MaxColumns ? " These have the highest local R0; summary.json has them all." : "";
        string[] Row(Patch patch) =>
            [
                patch.Name,
                patch.IsSource ? "source" : "sink",
                Phrases.Number(patch.LocalR0, 4),
                Phrases.Percent(patch.Share),
            ];

        int columns = ranked.Any(patch => double.IsFinite(patch.Share)) ? 4 : 3;
        string shares =
            columns == 4 ? "With a share of 10%, 1% fewer new infections in the patch lower R0 by 0.1%." : "";
        page.Table(
            (shares + cut).Trim() is { Length: > 0 } caption ? caption : null,
            ((string[])["Patch", "Role", local, "Share of R0"])[..columns],
            ranked.Take(MaxColumns).Select(patch => Row(patch)[..columns])
        );
    }

    private static Chart PatchBars(Patch[] patches, string local) =>
        new Chart(new(local), Scale.Named(patches.Select(patch => $"{patch.Name} ({Phrases.Number(patch.LocalR0)})")))
            .Bars("Source", patches.Select(patch => patch.IsSource ? patch.LocalR0 : double.NaN), Colour.Ode)
            .Bars("Sink", patches.Select(patch => patch.IsSource ? double.NaN : patch.LocalR0), Colour.Series(3))
            .Vertical("Local R0 = 1", [1], Colour.Neutral);

    private static Chart PatchPoints(SourcesAndSinks found, string local)
    {
        double[] positions = [.. found.Patches.Select((_, k) => k + 1.0)];
        IEnumerable<double> Of(bool isSource) =>
            found.Patches.Select(patch => patch.IsSource == isSource ? patch.LocalR0 : double.NaN);

        return new Chart(new($"Position of the {found.Kind}"), Scale.FromZero(local))
            .Horizontal("Local R0 = 1", 1, Colour.Neutral)
            .Points("Source", positions, Of(isSource: true), Colour.Ode)
            .Points("Sink", positions, Of(isSource: false), Colour.Series(3));
    }

    private void AddStrains(Page page)
    {
        if (analysis.Strains.IsEmpty)
        {
            return;
        }

        bool hasHosts = analysis.Strains.Any(strain => strain.R0Host is not null);
        string[] Row(Strain strain)
        {
            string[] row =
            [
                AnalyzeAnswer.NameOf(strain, model),
                Precise(strain.R0.OrNull()),
                Precise(strain.InvasionNumber.OrNull()),
            ];
            return hasHosts ? [.. row, Precise(strain.R0Host), Precise(strain.InvasionNumberHost)] : row;
        }

        string[] header =
        [
            "Infected compartments",
            analysis.Strains[0].IsPeriodic ? "Periodic R0" : "R0",
            "Invasion number",
        ];
        page.Section("Strains and invasion numbers")
            .Table(
                "Each row is a strain, a disease or another cycle of infection that is separate from the rest. "
                    + "Its R0 is for a population with no infection. Its invasion number is for one in which the "
                    + "others have settled without it, and it can invade them when that is above 1.",
                hasHosts ? [.. header, "R0, host to host", "Invasion number, host to host"] : header,
                analysis.Strains.Select(Row)
            );
        foreach (
            var missing in analysis.Strains.Where(s => !s.InvasionNumber.Exists).GroupBy(s => s.InvasionNumber.Reason)
        )
        {
            string names = Phrases.List(missing.Select(strain => AnalyzeAnswer.NameOf(strain, model)));
            page.Note($"There is no invasion number for {names}. {missing.Key}");
        }
    }

    private void AddPeriodic(Page page, PeriodicReproduction found) =>
        page.Section("How the periodic R0 is found")
            .Paragraph(
                "The model is run without infection until it repeats itself, and a rare infection is followed through "
                    + $"one period of that state, with its timed events. {AnalysisFields.WhatPeriodicR0}"
            )
            .Table(
                null,
                ["Number", "Value"],
                [
                    ["r0_periodic", Precise(found.R0)],
                    [$"Period, in {model.TimeUnits()}", Phrases.Given(found.Period)],
                    [
                        $"Mean growth rate of a rare infection, per {model.TimeUnit}",
                        Phrases.Number(found.GrowthRate, 4),
                    ],
                ]
            );

    private void AddGeneration(Page page, NextGeneration generation)
    {
        page.Section($"How {FrozenName} is found")
            .Paragraph(AnalysisFields.WhichR0)
            .Table(
                null,
                ["Number", "Value"],
                [
                    ["r0", Precise(generation.R0)],
                    ["r0_host", Precise(reproduction.R0Host)],
                ]
            );
        if (reproduction.R0HostReason is { } reason)
        {
            page.Note($"There is no host-to-host number. {reason}");
        }

        if (!analysis.Formulas.HasAny)
        {
            page.Paragraph(analysis.Formulas.R0.Reason!);
        }

        page.Paragraph(WhatCounts());
        if (reproduction.Flows!.Sorted is [_, ..] terms)
        {
            page.Table(
                "How the terms of the infected slopes were split. New infections make up F, and the others V. Terms of "
                    + "second order in the infected counts have no effect on R0, and are left out.",
                ["Slope of", "Term", "Counted as"],
                terms.OrderBy(flow => flow.Type).Select(TermRow)
            );
        }

        AddMatrices(page, generation);
    }

    private string[] TermRow(InfectionFlow flow) =>
        [model.InfectedName(flow.Type), InfectionFlows.Term(flow), AnalyzeResults.RoleName(flow.Role)];

    private string WhatCounts()
    {
        double[] state = reproduction.DiseaseFree.Value!;
        string[] occupied =
        [
            .. AnalyzeEquilibria
                .Groups(model)
                .Select(group => (group.Name, Count: group.Members.Sum(i => state[i])))
                .Where(group => group.Count != 0 && !double.IsNaN(group.Count))
                .Select(group => $"{group.Name} = {Phrases.Number(group.Count, 6)}"),
        ];
        var infections = model.Structure.AbbreviateTransitions(
            reproduction.Flows!.NewInfections(model).Select(j => model.Transitions[j].Name)
        );
        IEnumerable<string> hosts = model.Structure.Abbreviate(model.Hosts().Populations.Select(p => p.Name));
        string counts = occupied.Length > 0 ? Phrases.List(occupied, 12) : "every compartment empty";
        return $"The disease-free state has {counts}. "
            + $"New infections are counted in {(infections.IsEmpty ? "no transition" : Phrases.List(infections, 12))}."
            + (reproduction.R0Host is null ? "" : $" The hosts are {Phrases.List(hosts, 12)}.");
    }

    private void AddMatrices(Page page, NextGeneration generation)
    {
        if (model.Infected.Length > MaxColumns)
        {
            bool areWritten = model.Compartments.Length <= AnalyzeResults.MaxCompartmentsWithMatrices;
            page.Paragraph($"The matrices are too large to print{(areWritten ? ", and are in summary.json" : "")}.");
            return;
        }

        AddMatrix(
            page,
            "K",
            "The next-generation matrix K = F V⁻¹: new infections of each row's type, "
                + "over the whole life of one infection of each column's type.",
            generation.Matrix.ToArray()
        );
        AddMatrix(
            page,
            "F",
            $"New infections of each row's type, per {model.TimeUnit} and per individual of each column's type.",
            generation.Flows.NewInfections.ToDense()
        );
        AddMatrix(
            page,
            "V",
            $"The other changes, per {model.TimeUnit}: leaving each column's type on the diagonal, "
                + "and passing to each row's type, with a minus sign, off it.",
            generation.Flows.Transfers.ToDense()
        );
    }

    private void AddMatrix(Page page, string symbol, string caption, double[,] matrix)
    {
        string[] names = [.. model.Infected.Select(i => model.Compartments[i].Name)];
        string[] Row(string name, int row) => [name, .. names.Select((_, k) => Phrases.Number(matrix[row, k], 4))];

        page.Table(caption, [symbol, .. names], names.Select(Row));
    }
}
