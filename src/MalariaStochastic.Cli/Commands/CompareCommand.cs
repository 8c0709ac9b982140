using System.CommandLine;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Scenarios.Checks;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Comparisons;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Cli.Commands;

internal sealed class CompareCommand()
    : ScenarioCommand("compare", "Compare an intervention with its baseline: elimination and cases averted.")
{
    private readonly Argument<string> baselineSource = new("BASELINE")
    {
        Description = "The scenario without the intervention. By default SCENARIO without its events.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public override IReadOnlyList<string> TableNames => [ComparisonResults.TableFile];

    protected override IReadOnlyList<Option> OwnOptions => [EngineOption];

    protected override IReadOnlyList<Argument> OwnArguments => [baselineSource];

    public override ResultBundle? Execute(Request request)
    {
        Scenario baseline = Baseline(request);
        var comparison = new Comparison(request.Scenario, baseline, request.Work.Cancellation);
        if (ScenarioWriter.Write(baseline) == ScenarioWriter.Write(request.Scenario))
        {
            request.Warn(
                "the scenario and its baseline are the same, so any difference is chance. Put the intervention in a file that extends the baseline."
            );
        }

        if (baseline.Model.Agents is not null && comparison.Plans[1].Study.Engine != EngineKind.Agent)
        {
            request.Warn(ScenarioPipeline.AgentsLeftOut);
        }

        foreach (
            RunStudy study in comparison.Plans.Select(plan => plan.Study).Where(study => study.OdeFailure is not null)
        )
        {
            request.Warn(
                $"the ODE of {study.Scenario.Name} could not be solved, so its cases are left out: {study.OdeFailure}"
            );
        }

        request.Work.ExpectDuration(comparison.Plans.Sum(plan => plan.Study.ExpectedSeconds(request.Work)));
        return comparison.Simulate(request.Work) is { } result ? new ComparisonResults(result).ToBundle() : null;
    }

    private Scenario Baseline(Request request)
    {
        if (request.Options.GetValue(baselineSource) is not { } source)
        {
            var dynamics = new Dynamics(request.Scenario.Model);
            string[] imports =
            [
                .. dynamics
                    .Reintroductions()
                    .Intersect(dynamics.Events.Select(e => e.Name))
                    .Select(name => $"'{name}'"),
            ];
            if (imports.Length > 0)
            {
                request.Warn(
                    $"the baseline has no events, so it also lacks the infection brought by {Phrases.List(imports)}. To keep that, name a BASELINE."
                );
            }

            return Comparison.WithoutEvents(request.Scenario);
        }

        // A value such as a campaign's coverage has no place in the baseline.
        Scenario baseline = request.Inputs[source];
        Model model = baseline.Model;
        string[] shared = [.. ScenarioOptions.Settings(request.Options).Select(setting => setting.Name).Where(Has)];
        if (shared.Length > 0)
        {
            request.Advise($"--set changes {Phrases.List(shared)} in the baseline too.");
        }

        baseline = ScenarioOptions.Apply(request.Options, baseline, Has);
        foreach (string warning in baseline.Warnings.Append(UnlistedInfection.Warning(baseline.Model)).OfType<string>())
        {
            request.Warn($"in the baseline, {warning}");
        }

        foreach (
            string warning in ScenarioChecks
                .Warnings(baseline.With(baseline.Run with { Until = request.Scenario.Run.Until }))
                .Except(ScenarioChecks.Warnings(request.Scenario))
        )
        {
            request.Advise($"in the baseline, {warning}");
        }

        return baseline;

        bool Has(string name) => model.ParameterIndex(name) >= 0 || model.CompartmentIndex(name) >= 0;
    }
}
