using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Runs;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Cli.Commands;

internal sealed class RunCommand() : ScenarioCommand("run", "Simulate many runs and set them beside the ODE.")
{
    private const double LongRunSeconds = 1800;

    private readonly TraceOption trace = new();

    public override IReadOnlyList<string> TableNames => [RunResults.PathsFile, RunResults.ExtinctionFile];

    protected override IReadOnlyList<Option> OwnOptions => [EngineOption, trace.Option];

    public static void AdviseIfLong(Request request, double? seconds)
    {
        if (seconds > LongRunSeconds)
        {
            string caveat = request.Scenario.Model.Agents is null ? "" : ", but leaves out [agents]";
            request.Advise(
                $"simulating every event will take roughly {ProgressDisplay.Duration(seconds.Value)}, unless infection dies out early. --engine tau is much faster for large populations{caveat}. Carrying on; Ctrl-C stops."
            );
        }
    }

    public override ResultBundle Execute(Request request)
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

        AdviseIfLong(request, study.ExpectedSeconds(request.Work));
        return new RunResults(study, study.Simulate(request.Work))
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
