using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Runs;
using MalariaStochastic.Reports.Traces;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Cli.Commands;

internal sealed class RunCommand() : ScenarioCommand("run", "Simulate many runs and set them beside the ODE.")
{
    private readonly TraceOption trace = new();
    private readonly OverlayOption vary = new();

    public override IReadOnlyList<string> TableNames =>
        [RunResults.PathsFile, RunResults.ExtinctionFile, RunResults.TotalsFile, LocalExtinctionReport.FileName];

    protected override IReadOnlyList<Option> OwnOptions =>
        [EngineOption, vary.Option, trace.Option, PeriodOption, Draws];

    public override ResultBundle? Execute(Request request)
    {
        if (OverlayOption.Read(request.Options) is { } axis)
        {
            return Overlay(request, axis);
        }

        var traces = new TraceRequest(trace.Read(request.Options, request.Scenario), request.Work.Cancellation);
        RunResult? result = RunStudy.Run(DrawsOption.Apply(request, request.Scenario), request.Work);
        if (result is null)
        {
            return null;
        }

        request.WarnOf(result.Warnings);
        return new RunResults(result, traces).ToBundle();
    }

    private static ResultBundle? Overlay(Request request, SweepAxis axis)
    {
        if (VariedRun.Run(request.Scenario, axis, request.Work) is not { } result)
        {
            return null;
        }

        request.WarnOf(result.Warnings);
        return new VariedRunResults(result).ToBundle();
    }
}
