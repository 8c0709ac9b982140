using System.CommandLine;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Expressions;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Cli.Options;

/// <summary>Names the number that a sweep or a sensitivity analysis is about.</summary>
/// <param name="byDefault">A sentence for the help.</param>
internal sealed class QuantityOption(string byDefault)
{
    public Option<string> Option { get; } =
        OptionValues.Declare(
            "--of",
            "NAME",
            "r0, r0_host or r0_periodic; extinction, prevalence or an output at the last time; or cases or another "
                + $"incidence over the whole run. {byDefault}"
        );

    /// <summary>The quantity's name, and the scenario with an engine that can give it.</summary>
    public (string Name, Scenario Scenario) Read(Request request, string otherwise)
    {
        string name = Identifier.Normalize(request.Options.GetValue(Option) ?? otherwise);
        bool isEngineChosen = request.Options.GetResult("--engine") is not null;
        return (name, Quantity.WithEngineFor(request.Scenario, name, isEngineChosen));
    }
}
