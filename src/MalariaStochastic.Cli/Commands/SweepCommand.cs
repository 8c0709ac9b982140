using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Sweeps;
using MalariaStochastic.Studies;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Cli.Commands;

internal sealed class SweepCommand()
    : ScenarioCommand("sweep", "Find the chance of extinction, R0 or any output over one or two parameters.")
{
    private const string Forms = SweepValues.Forms;

    private readonly Option<string[]> vary = new("--vary")
    {
        HelpName = "NAME=VALUES",
        Description = $"{Forms}, once or twice. NAME is a parameter, an initial count, r0, r0_host or r0_periodic.",
    };
    private readonly Option<string> via = OptionValues.Declare(
        "--via",
        "NAME",
        "The parameter to solve for when a reproduction number is varied."
    );

    private readonly QuantityOption of = new("By default extinction, or with --engine ode prevalence.");

    public override IReadOnlyList<string> TableNames => [SweepResults.TableFile];

    protected override IReadOnlyList<Option> OwnOptions => [vary, via, of.Option, PeriodOption, EngineOption];

    public override bool SimulatesAgents(Request request) =>
        ChosenQuantity(request) is not { IsStochastic: false } && base.SimulatesAgents(request);

    public override ResultBundle? Execute(Request request)
    {
        if (ChosenQuantity(request) is not { } quantity)
        {
            return SweepExtinction(request);
        }

        if (QuantitySweep.Run(request.Scenario, [.. Axes(request)], quantity.Name, request.Work) is not { } result)
        {
            return null;
        }

        request.WarnOf(result.Warnings);
        return new QuantitySweepResults(result).ToBundle();
    }

    // Null for the chance of extinction, whose sweep also has the branching process.
    private Quantity? ChosenQuantity(Request request)
    {
        bool asksForOde = request.Options.Choice<EngineKind>(EngineOption) == EngineKind.Ode;
        if (!asksForOde && request.Options.GetValue(of.Option) is null)
        {
            return null;
        }

        (string name, Scenario scenario) = of.Read(request, Quantity.Prevalence);
        return Quantity.Of(scenario, name) is { Kind: not QuantityKind.Extinction } quantity ? quantity : null;
    }

    private ResultBundle? SweepExtinction(Request request)
    {
        if (Sweep.Run(ExtinctionCommand.Stochastic(request), [.. Axes(request)], request.Work) is not { } result)
        {
            return null;
        }

        request.WarnOf(result.Warnings);
        return new SweepResults(result).ToBundle();
    }

    private static SweepAxis Axis(Model model, string name, double[] values, string? solved)
    {
        string number = name.ToLowerInvariant();
        if (!Sweep.ReproductionNumbers.Contains(number))
        {
            return new(name, values);
        }

        if (solved is not null)
        {
            return new(number, values, solved);
        }

        // Without --via, a model's own parameter of that name is meant.
        if (model.ParameterIndex(name) >= 0 || model.CompartmentIndex(name) >= 0)
        {
            return new(name, values);
        }

        string parameters = Phrases.List(model.Parameters.Select(p => p.Name), 12);
        throw new ScenarioException(
            $"--vary {name} needs --via NAME, the parameter to solve for. The parameters are {parameters}."
        );
    }

    private List<SweepAxis> Axes(Request request)
    {
        if (request.Options.GetValue(vary) is not { Length: 1 or 2 } texts)
        {
            throw new ScenarioException($"sweep needs --vary once or twice, with {Forms}.");
        }

        string? solved = request.Options.GetValue(via);
        List<SweepAxis> axes = [];
        foreach (string text in texts)
        {
            (string name, string values) = OptionValues.Assignment(text, vary.Name, Forms);
            axes.Add(Axis(request.Scenario.Model, Identifier.Normalize(name), SweepValues.Parse(name, values), solved));
        }

        if (solved is not null && axes.TrueForAll(axis => axis.Via is null))
        {
            throw new ScenarioException("--via goes with a reproduction number, as in --vary r0=0.8:1.5:8.");
        }

        return axes;
    }
}
