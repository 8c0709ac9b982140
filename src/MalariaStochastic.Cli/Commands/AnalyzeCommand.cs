using System.CommandLine;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Studies.Draws;

namespace MalariaStochastic.Cli.Commands;

internal sealed class AnalyzeCommand()
    : ScenarioCommand("analyze", "Derive R0, its sensitivity to each parameter, and the equilibria.")
{
    public override IReadOnlyList<string> TableNames => [AnalyzeResults.EquilibriaFile, AnalyzeResults.SensitivityFile];

    protected override IReadOnlyList<Option> OwnOptions => [PeriodOption, Draws];

    /// <summary>Passes an analysis's notes on, but for the one on [agents], which the pipeline has given.</summary>
    public static void WarnOf(Request request, IEnumerable<string> notes) =>
        request.WarnOf(notes.Where(note => note != ConstantRates.AgentsNote));

    public override ResultBundle Execute(Request request)
    {
        Scenario uncertain = DrawsOption.Apply(request, request.Scenario, usesStates: false);
        request.Work.Listener?.Begin("Finding R0 and the equilibria");
        var analysis = ModelAnalysis.Of(request.Scenario, request.Work.Cancellation);
        WarnOf(request, analysis.Warnings);
        if (analysis.Reproduction.R0Reason == DiseaseFreeState.NoInfected)
        {
            request.Advise("for R0, name the infected compartments with --infected.");
        }
        else if (
            analysis.Reproduction.Periodic?.Reason?.Contains(TimePattern.DoesNotRepeat, StringComparison.Ordinal)
            == true
        )
        {
            request.Advise("if the rates do repeat, or a stretch of them is typical, give its length with --period.");
        }

        return new AnalyzeResults(analysis) { Draws = OverDraws(request, uncertain, analysis) }.ToBundle();
    }

    private static ReproductionDrawsReport? OverDraws(Request request, Scenario scenario, ModelAnalysis analysis)
    {
        if (scenario.Run.Draws is null)
        {
            return null;
        }

        int? count = request.Options.GetResult("--replicates") is null ? null : scenario.Run.Replicates;
        var draws = ReproductionDraws.Of(scenario, analysis.Reproduction, count, request.Work);
        request.WarnOf(draws.Warnings);
        return new(scenario.Model, draws);
    }
}
