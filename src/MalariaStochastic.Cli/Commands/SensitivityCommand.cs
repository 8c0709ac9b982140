using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Sensitivities;
using MalariaStochastic.Studies;
using MalariaStochastic.Studies.GlobalSensitivity;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Cli.Commands;

internal sealed class SensitivityCommand()
    : ScenarioCommand("sensitivity", "Find which uncertain parameters matter, by PRCC and Sobol indices.")
{
    private readonly QuantityOption of = new("By default r0.");
    private readonly Option<string> samples = OptionValues.Declare(
        "--samples",
        "N",
        "The size of the Latin hypercube. By default 1,000, or more for R0."
    );
    private readonly Option<string> parameters = OptionValues.Declare(
        "--parameters",
        "A,B",
        "The parameters to vary. By default those in [priors], or all of them if it has none."
    );
    private readonly Option<string> range = OptionValues.Declare(
        "--range",
        "SHARE",
        "How far a parameter without a prior varies either way, as 0.1 or 10%. By default 20%."
    );

    public override IReadOnlyList<string> TableNames =>
        [SensitivityResults.IndicesFile, SensitivityResults.SamplesFile];

    protected override IReadOnlyList<Option> OwnOptions =>
        [of.Option, samples, parameters, range, EngineOption, PeriodOption];

    public override bool SimulatesAgents(Request request)
    {
        (string name, Scenario scenario) = of.Read(request, ReproductionTarget.R0);
        return Quantity.Of(scenario, name).IsStochastic && base.SimulatesAgents(request with { Scenario = scenario });
    }

    public override ResultBundle? Execute(Request request)
    {
        ParseResult parsed = request.Options;
        (string name, Scenario scenario) = of.Read(request, ReproductionTarget.R0);
        var options = new SensitivityOptions
        {
            Samples = (int?)parsed.Whole(samples, SensitivityStudy.MinSamples, SensitivityStudy.MaxSamples),
            Parameters = parsed.GetValue(parameters) is { } list ? ModelStructure.SplitNames(list) : null,
            Range = parsed.GetValue(range) is { } text ? Share(text) : null,
        };

        // The scenario's own replicates are meant for one ensemble, and would be far too many for thousands.
        int? replicates = parsed.GetResult("--replicates") is null ? null : scenario.Run.Replicates;
        if (SensitivityStudy.Run(scenario, name, options, replicates, request.Work) is not { } result)
        {
            return null;
        }

        request.WarnOf(result.Warnings);
        return new SensitivityResults(result).ToBundle();
    }

    private double Share(string text) =>
        text is [.. var percent, '%']
            ? OptionValues.Number(percent, range.Name) / 100
            : OptionValues.Number(text, range.Name);
}
