using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Scenarios.Checks;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Comparisons;
using MalariaStochastic.Studies;
using MalariaStochastic.Studies.Draws;

namespace MalariaStochastic.Cli.Commands;

internal sealed class CompareCommand()
    : ScenarioCommand("compare", "Compare an intervention with its baseline: elimination and cases averted.")
{
    private readonly Argument<string> baselineSource = new("BASELINE")
    {
        Description = "The scenario without the intervention. By default SCENARIO without its events.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public override IReadOnlyList<string> TableNames => [ComparisonResults.TableFile, GroupComparisonReport.FileName];

    protected override IReadOnlyList<Option> OwnOptions => [EngineOption, Draws];

    protected override IReadOnlyList<Argument> OwnArguments => [baselineSource];

    public override ResultBundle? Execute(Request request)
    {
        string? source = request.Options.GetValue(baselineSource);
        Scenario? baseline = source is null ? null : Baseline(request, request.Inputs[source]);
        Scenario intervention = request.Scenario;
        if (baseline is not null && DrawsOption.Read(request, intervention) is { } options)
        {
            var shared = SharedDraws.Of(intervention, baseline, options);
            request.WarnOf(shared.Warnings);
            intervention = shared.Intervention;
            baseline = shared.Baseline;
        }
        else
        {
            intervention = DrawsOption.Apply(request, intervention);
        }

        ComparisonResult? result = Comparison.Run(intervention, baseline, request.Work);
        if (result is null)
        {
            return null;
        }

        request.WarnOf(result.Warnings);
        return new ComparisonResults(result).ToBundle();
    }

    /// <summary>Applies the options to a named baseline, and checks it as the scenario itself was checked.</summary>
    private Scenario Baseline(Request request, Scenario written)
    {
        // A value such as a campaign's coverage has no place in the baseline.
        string[] shared = [.. ScenarioOptions.Settings(request.Options).Select(setting => setting.Name).Where(Has)];
        if (shared.Length > 0)
        {
            request.Advise($"--set changes {Phrases.List(shared)} in the baseline too.");
        }

        Scenario baseline = ScenarioOptions.Apply(request.Options, written, Has);
        foreach (string warning in baseline.Warnings.Append(UnlistedInfection.Warning(baseline.Model)).OfType<string>())
        {
            request.Warn($"in the baseline, {warning}");
        }

        Scenario asRun = baseline.With(baseline.Run with { Until = request.Scenario.Run.Until });
        foreach (string warning in ScenarioChecks.Warnings(asRun).Except(ScenarioChecks.Warnings(request.Scenario)))
        {
            request.Advise($"in the baseline, {warning}");
        }

        return baseline;

        // The name may stand for a whole array, or for an element that only a new size will bring.
        bool Has(string name)
        {
            Model model = written.Model;
            string first = model.Structure.FindArray(name.Split('[')[0].Trim())?.Elements.FirstOrDefault()?.Name
                ?? name;
            return model.ParameterIndex(first) >= 0 || model.CompartmentIndex(first) >= 0;
        }
    }
}
