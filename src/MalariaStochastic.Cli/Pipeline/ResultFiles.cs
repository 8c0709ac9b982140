using System.Text;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Cli.Pipeline;

/// <summary>The files that a command leaves in its output folder.</summary>
internal static class ResultFiles
{
    public const string Summary = Handover.SummaryFile;
    public const string Provenance = "provenance.json";
    public const string Report = "report.html";

    public static void StageTables(OutputFolder folder, ResultBundle bundle)
    {
        foreach (CsvTable table in bundle.Tables)
        {
            folder.Stage(table.FileName, table.Write);
        }
    }

    /// <summary>Stages the report, and each of its figures as an SVG file.</summary>
    public static void StageReport(
        OutputFolder folder,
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
        WrittenPage written = PageWriter.Write(page, title, footer);
        folder.Stage(Report, Encoding.UTF8.GetBytes(written.Html));
        foreach (FigureFile figure in written.Figures)
        {
            folder.Stage(figure.Stem + ".svg", Encoding.UTF8.GetBytes(figure.Svg));
        }
    }
}
