using System.Text;
using MalariaStochastic.Cli.Explore.Messages;
using MalariaStochastic.Cli.Explore.Work;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Figures.Export;
using MalariaStochastic.Reports.Runs;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Cli.Explore.Views;

/// <summary>Makes files of what the page shows. They go to the browser, and the program writes none itself.</summary>
internal static class Downloads
{
    public static Download Of(View view, DownloadRequest request, CancellationToken cancellation)
    {
        Snapshot shown = view.Shown;
        string stem = $"{shown.Setup.Written.Name}-{request.What.ToString().ToLowerInvariant()}";
        return request.What switch
        {
            Downloadable.Scenario => new(
                shown.Setup.DownloadName,
                Encoding.UTF8.GetBytes(ScenarioWriter.Write(shown.Scenario))
            ),
            Downloadable.Report => new($"{stem}.html", Encoding.UTF8.GetBytes(Report(shown, cancellation))),
            _ => Figure(view, request, stem),
        };
    }

    private static string Report(Snapshot shown, CancellationToken cancellation)
    {
        RunResult result = shown.Outputs.Result with
        {
            Reproduction = shown.Reproduction
                ?? throw new ScenarioException("the report needs R0, which is not known yet."),
        };
        ResultBundle bundle = new RunResults(result, new([], cancellation)).ToBundle();
        return ResultFiles.WritePage(bundle, shown.Scenario, shown.Warnings(), shown.Command).Html;
    }

    private static Download Figure(View view, DownloadRequest request, string stem)
    {
        Chart chart = view.ChartOf(request.What) ?? throw new ScenarioException("there is no such figure yet.");
        var symbols = ModelSymbols.For(view.Shown.Outputs.Model);
        ExportedFigure file = FigureExport.Write(
            chart,
            request.Format,
            symbols,
            view.CaptionOf(request.What),
            FigureExport.TwoColumns
        );
        return new($"{stem}.{FigureOptions.Extension(request.Format)}", file.Bytes, file.Warning);
    }
}
