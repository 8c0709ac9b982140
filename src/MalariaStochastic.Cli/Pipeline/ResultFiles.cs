using System.Text;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Figures.Export;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Cli.Pipeline;

/// <summary>The files that a command leaves in its output folder.</summary>
internal static class ResultFiles
{
    public const string Summary = Handover.SummaryFile;
    public const string Provenance = "provenance.json";
    public const string Report = "report.html";

    // A large PNG takes tens of megabytes while it is painted.
    private const int MaxFiguresAtOnce = 8;

    public static void StageTables(OutputFolder folder, ResultBundle bundle, Terminal terminal)
    {
        using var progress = new ProgressDisplay(terminal);
        foreach (CsvTable table in bundle.Tables)
        {
            progress.Begin($"Writing {table.FileName}");
            folder.Stage(table.FileName, stream => table.Write(stream, terminal.Cancellation));
        }
    }

    public static WrittenPage WritePage(
        ResultBundle bundle,
        Scenario scenario,
        List<string> warnings,
        string commandLine
    )
    {
        Page page = bundle.Report().Caveats(warnings).Inputs(scenario.Model).Repeat(commandLine);
        string title = string.IsNullOrWhiteSpace(scenario.Model.Title) ? scenario.Name : scenario.Model.Title;
        string footer =
            $"Made by MalariaStochastic {Shell.Version}. "
            + "The same command writes the numbers as JSON and CSV files, and each figure as an SVG file.";
        return PageWriter.Write(page, title, footer, ModelSymbols.For(scenario.Model));
    }

    /// <summary>Stages what is wanted of the report, its SVG files and the figures for a journal.</summary>
    public static void StagePage(OutputFolder folder, WrittenPage page, WorkSettings settings, Terminal terminal)
    {
        if (settings.WantsReport)
        {
            folder.Stage(Report, Encoding.UTF8.GetBytes(page.Html));
        }

        if (settings.WantsReport && settings.Figures?.Formats.Contains(FigureFormat.Svg) != true)
        {
            foreach (FigureFile figure in page.Figures)
            {
                folder.Stage(figure.Stem + ".svg", Encoding.UTF8.GetBytes(figure.Svg));
            }
        }

        if (settings.Figures is { } wanted)
        {
            StageJournalFigures(folder, page, wanted, settings.Threads, terminal);
        }
    }

    private static void StageJournalFigures(
        OutputFolder folder,
        WrittenPage page,
        FigureSettings wanted,
        int threads,
        Terminal terminal
    )
    {
        (NamedDrawing Figure, FigureFormat Format)[] jobs =
        [
            .. page.Drawings.SelectMany(figure => wanted.Formats.Select(format => (figure, format))),
        ];
        var files = new ExportedFigure[jobs.Length];
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = Math.Min(threads, MaxFiguresAtOnce),
            CancellationToken = terminal.Cancellation,
        };
        using var progress = new ProgressDisplay(terminal);
        var meter = new ProgressMeter(progress, "Figures", 0, jobs.Length);
        Parallel.For(0, jobs.Length, options, i =>
        {
            (NamedDrawing figure, FigureFormat format) = jobs[i];
            files[i] = FigureExport.Write(figure.Drawing, format, page.Symbols, figure.Description, wanted.Millimetres);
            meter.Add(1);
        });
        foreach (((NamedDrawing figure, FigureFormat format), ExportedFigure file) in jobs.Zip(files))
        {
            folder.Stage($"{figure.Stem}.{FigureOptions.Extension(format)}", file.Bytes);
        }

        if (FigureExport.WarningOf(files.SelectMany(file => file.MissingCharacters)) is { } warning)
        {
            progress.Interject(() => terminal.Warn(warning));
        }
    }
}
