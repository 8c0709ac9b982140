using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Runs;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Cli.Commands;

internal sealed class RunCommand() : ScenarioCommand("run", "Simulate many runs and set them beside the ODE.")
{
    private readonly TraceOption trace = new();

    public override IReadOnlyList<string> TableNames => [RunResults.PathsFile, RunResults.ExtinctionFile];

    protected override IReadOnlyList<Option> OwnOptions => [EngineOption, trace.Option];

    public override ResultBundle? Execute(Request request)
    {
        IReadOnlyList<int> traced = trace.Read(request.Options, request.Scenario);
        var study = new RunStudy(request.Scenario, request.Work.Cancellation);
        if (study.OdeFailure is { } failure)
        {
            request.Warn($"the ODE could not be solved, so the runs are shown without it: {failure}");
        }

        if (study.Ode is { HasSlid: true })
        {
            request.Warn(
                "a rate switches back and forth at a threshold in the ODE, whose values are then good to about four digits."
            );
        }

        if (FirstNegativeCount(study) is { } negative)
        {
            request.Warn(
                $"{negative}, which no population can be. Look for a negative rate, a rate that is not 0 when its source is empty, or an event that takes too many."
            );
        }

        request.Work.ExpectDuration(study.ExpectedSeconds(request.Work));
        var ensemble = study.Simulate(request.Work);
        if (ensemble is null && study.Engine != EngineKind.Ode)
        {
            return null;
        }

        return new RunResults(study, ensemble)
        {
            Traces = study.Engine == EngineKind.Agent ? new(study, traced, request.Work.Cancellation) : null,
        }.ToBundle();
    }

    private static string? FirstNegativeCount(RunStudy study)
    {
        // Well above the solver's error, relative to the largest count.
        const double Slack = 1e-6;
        int[] counts = [.. study.Scenario.Model.Counts()];
        double largest = 0;
        for (int k = 0; study.Ode is { } ode && k < study.Times.Length; k++)
        {
            var row = ode.Values[k];
            largest = counts.Aggregate(largest, (most, i) => Math.Max(most, row[i]));
            foreach (int i in counts.Where(i => row[i] < -Slack * largest))
            {
                return FormattableString.Invariant(
                    $"in the ODE '{study.Dynamics.Names[i]}' is {row[i]:G4} at time {study.Times[k]}"
                );
            }
        }

        return null;
    }
}
