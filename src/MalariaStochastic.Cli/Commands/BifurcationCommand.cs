using System.CommandLine;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Noise;
using MalariaStochastic.Studies;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Cli.Commands;

internal sealed class BifurcationCommand : ScenarioCommand
{
    private const string RangeForm = "NAME=FROM:TO";
    private const string SizesForm = "NAME=A,B,C";

    private readonly Option<string> vary = OptionValues.Declare(
        "--vary",
        RangeForm,
        "The parameter or initial count to vary, and its range."
    );
    private readonly Option<bool> noise = OptionValues.DeclareFlag(
        "--noise",
        "Also simulate finite populations from the endemic states, with --replicates runs at each point."
    );
    private readonly Option<string> sizes = OptionValues.Declare(
        "--sizes",
        SizesForm,
        "With --noise: the parameter that sets the population's size, and its values."
    );

    public BifurcationCommand()
        : base("bifurcation", "Follow the equilibria as one parameter changes, and see what chance does to them.")
    {
        (EngineOption.HelpName, EngineOption.Description) = ("exact|tau", "With --noise: how to simulate.");
        EngineOption.CompletionSources.Clear();
        EngineOption.CompletionSources.Add("exact", "tau");
    }

    public override IReadOnlyList<string> TableNames =>
        [
            BifurcationResults.BranchesFile,
            NoiseResults.PointsFile,
            NoiseResults.ThresholdsFile,
            NoiseResults.PersistenceFile,
            NoiseResults.BasinFile,
        ];

    protected override IReadOnlyList<Option> OwnOptions => [vary, noise, sizes, EngineOption];

    public override bool SimulatesAgents(Request request) => false;

    public override ResultBundle? Execute(Request request)
    {
        string text = request.Options.GetValue(vary)
            ?? throw new ScenarioException($"bifurcation needs --vary {RangeForm}, as in --vary beta=0.05:1.5.");
        (string name, string range) = OptionValues.Assignment(text, vary.Name, RangeForm);
        if (range.Split(':') is not [var first, var last])
        {
            throw new ScenarioException($"{vary.Name} needs {RangeForm}, not '{text}'. The steps choose themselves.");
        }

        (double from, double to) = (
            OptionValues.Number(first, $"{vary.Name} {name}"),
            OptionValues.Number(last, $"{vary.Name} {name}")
        );
        bool hasNoise = request.Options.GetValue(noise);
        if (
            !hasNoise
            && Array.Find([sizes, EngineOption], option => request.Options.GetValue(option) is not null) is { } idle
        )
        {
            throw new ScenarioException($"{idle.Name} goes with {noise.Name}. Without that, nothing is simulated.");
        }

        var bifurcation = new Bifurcation(
            request.Scenario.Model,
            Identifier.Normalize(name),
            Math.Min(from, to),
            Math.Max(from, to),
            request.Work.Cancellation
        );
        AnalyzeCommand.WarnOf(request, bifurcation.Notes);
        return hasNoise ? UnderNoise(request, bifurcation) : new BifurcationResults(bifurcation).ToBundle();
    }

    private ResultBundle? UnderNoise(Request request, Bifurcation bifurcation)
    {
        RunSettings run = request.Scenario.Run;
        bool hasRuns =
            request.Options.GetResult("--replicates") is not null || run.Replicates != new RunSettings().Replicates;
        var study = new NoiseStudy(
            request.Scenario.With(run with { Engine = Engine(request) }),
            bifurcation,
            Sizes(request),
            hasRuns ? run.Replicates : null,
            request.Work.Cancellation
        );
        request.Work.ExpectDuration(RunStudy.ExpectedSeconds(study.Scenario, study.Transitions, request.Work));
        if (study.Simulate(request.Work) is not { } outcomes)
        {
            return null;
        }

        var results = new NoiseResults(study, outcomes);
        foreach (string warning in results.Findings.Warnings())
        {
            request.Warn(warning);
        }

        return results.ToBundle();
    }

    // A file's own choice of agents or the ODE is meant for 'run'.
    private EngineKind Engine(Request request) =>
        request.Scenario.Run.Engine is (EngineKind.Exact or EngineKind.Tau) and var engine ? engine
        : request.Options.GetValue(EngineOption) is not { } given ? EngineKind.Exact
        : throw new ScenarioException(
            $"{noise.Name} simulates the same counts as the diagram follows, so {EngineOption.Name} must be exact or tau, not '{given}'."
        );

    private SizeAxis? Sizes(Request request)
    {
        if (request.Options.GetValue(sizes) is not { } text)
        {
            return null;
        }

        (string written, string list) = OptionValues.Assignment(text, sizes.Name, SizesForm);
        (string name, Model model) = (Identifier.Normalize(written), request.Scenario.Model);
        if (model.ParameterIndex(name) < 0 && model.CompartmentIndex(name) < 0)
        {
            string hint = Spelling.Hint(name, model.Parameters.Select(p => p.Name).Concat(model.CompartmentNames()));
            throw new ScenarioException(
                $"{sizes.Name}: '{name}' is not a parameter or a compartment.{(hint == "" ? " Name one that scales the counts, or leave the option out to study the scenario as it is." : hint)}"
            );
        }

        string place = $"{sizes.Name} {written}";
        double[] values = list.Contains(':', StringComparison.Ordinal)
            ? throw new ScenarioException($"{sizes.Name} needs {SizesForm}, not '{text}'.")
            : [.. list.Split(',').Select(item => OptionValues.Number(item, place))];
        return values.Any(value => value <= 0)
                ? throw new ScenarioException($"{place} needs sizes above 0, not '{list}'.")
            : values.Distinct().Count() < values.Length
                ? throw new ScenarioException($"{place} gives a value more than once.")
            : values.Length > NoiseStudy.MaxSizes
                ? throw new ScenarioException(
                    FormattableString.Invariant(
                        $"{place} has {values.Length} sizes, and at most {NoiseStudy.MaxSizes} are allowed."
                    )
                )
            : new(name, values);
    }
}
