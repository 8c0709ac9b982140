using System.CommandLine;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Sweeps;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Cli.Commands;

internal sealed class SweepCommand()
    : ScenarioCommand("sweep", "Find the chance of extinction over a range of one or two parameters, or of R0.")
{
    private const string Forms = "NAME=FROM:TO:COUNT or NAME=A,B,C";

    private readonly Option<string[]> vary = new("--vary")
    {
        HelpName = "NAME=VALUES",
        Description = $"{Forms}, once or twice. NAME is a parameter, an initial count, r0 or r0_host.",
    };
    private readonly Option<string> via = OptionValues.Declare(
        "--via",
        "NAME",
        "The parameter to solve for when r0 or r0_host is varied."
    );

    public override IReadOnlyList<string> TableNames => [SweepResults.TableFile];

    protected override IReadOnlyList<Option> OwnOptions => [vary, via, EngineOption];

    public override ResultBundle? Execute(Request request)
    {
        Scenario scenario = ExtinctionCommand.Stochastic(request);
        var sweep = new Sweep(scenario, Axes(request), request.Work);
        request.Work.ExpectDuration(RunStudy.ExpectedSeconds(scenario, sweep.Transitions, request.Work));
        if (sweep.Simulate(request.Work) is not { } points)
        {
            return null;
        }

        var results = new SweepResults(sweep, points);
        foreach (string warning in results.Warnings())
        {
            request.Warn(warning);
        }

        return results.ToBundle();
    }

    private static double[] Values(string name, string text)
    {
        string place = $"--vary {name}";
        double[] values = text.Split(':') switch
        {
            [var list] => [.. list.Split(',').Select(item => OptionValues.Number(item, place))],
            [var from, var to, var count] => Spaced(
                OptionValues.Number(from, place),
                OptionValues.Number(to, place),
                OptionValues.Number(count, place)
            ),
            _ => throw new ScenarioException($"--vary needs {Forms}, not '{name}={text}'."),
        };
        return values.Distinct().Count() == values.Length
            ? values
            : throw new ScenarioException($"{place} gives a value more than once.");

        double[] Spaced(double from, double to, double count) =>
            count is >= 2 and <= Sweep.MaxPoints && double.IsInteger(count)
                ?
                [
                    .. Enumerable
                        .Range(0, (int)count)
                        .Select(k => DecimalTime.Tidy((from * (count - 1 - k) + to * k) / (count - 1))),
                ]
                : throw new ScenarioException(
                    FormattableString.Invariant(
                        $"in {place}, COUNT is the number of points and must be a whole number from 2 to {Sweep.MaxPoints}, not {count}."
                    )
                );
    }

    private SweepAxis[] Axes(Request request)
    {
        if (request.Options.GetValue(vary) is not { Length: 1 or 2 } texts)
        {
            throw new ScenarioException($"sweep needs --vary once or twice, with {Forms}.");
        }

        Model model = request.Scenario.Model;
        string? solved = request.Options.GetValue(via) is { } given ? Identifier.Normalize(given) : null;
        SweepAxis[] axes =
        [
            .. texts
                .Select(text => OptionValues.Assignment(text, vary.Name, Forms))
                .Select(pair => Axis(Identifier.Normalize(pair.Name), Values(pair.Name, pair.Value))),
        ];
        return solved is null || axes.Any(axis => axis.Via is not null)
            ? axes
            : throw new ScenarioException("--via goes with --vary r0=... or --vary r0_host=....");

        // A model's own parameter of that name is meant unless --via says otherwise.
        SweepAxis Axis(string name, double[] values) =>
            name.ToLowerInvariant() is not ((ReproductionTarget.R0 or ReproductionTarget.R0Host) and var number)
                ? new(name, values)
            : solved is not null ? new(number, values, solved)
            : model.ParameterIndex(name) >= 0 || model.CompartmentIndex(name) >= 0 ? new(name, values)
            : throw new ScenarioException(
                $"--vary {name} needs --via NAME, the parameter to solve for. The parameters are {Phrases.List(model.Parameters.Select(p => p.Name), 12)}."
            );
    }
}
