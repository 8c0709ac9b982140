using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Analyses;

namespace MalariaStochastic.Cli.Commands;

internal sealed class AnalyzeCommand()
    : ScenarioCommand("analyze", "Derive R0, its sensitivity to each parameter, and the equilibria.")
{
    public override IReadOnlyList<string> TableNames => [AnalyzeResults.EquilibriaFile, AnalyzeResults.SensitivityFile];

    /// <summary>Passes an analysis's notes on, but for the one on [agents], which the pipeline has given.</summary>
    public static void WarnOf(Request request, IEnumerable<string> notes)
    {
        foreach (string note in notes.Where(note => note != ConstantRates.AgentsNote))
        {
            request.Warn(note);
        }
    }

    public override ResultBundle Execute(Request request)
    {
        Scenario scenario = request.Scenario;
        var analysis = new ModelAnalysis(scenario.Model, request.Work.Cancellation);
        WarnOf(request, analysis.Notes);
        return new AnalyzeResults(
            analysis,
            scenario.Run.Until is { } until
                ? Reproduction.OverTime(scenario.Model, until, request.Work.Cancellation)
                : []
        ).ToBundle();
    }
}
