using System.CommandLine;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Analysis.Bifurcations.TwoParameters;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Noise;
using MalariaStochastic.Reports.TwoParameters;
using MalariaStochastic.Studies.Noise;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Commands;

internal sealed class BifurcationCommand : ScenarioCommand
{
    private const string RangeForm = "NAME=FROM:TO";
    private const string SizesForm = "NAME=A,B,C";

    private readonly Option<string[]> vary = new("--vary")
    {
        HelpName = RangeForm,
        Description = "The parameter or initial count to vary, and its range. Give it twice for a map of two.",
    };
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
        : base(
            "bifurcation",
            "Follow the equilibria as one or two parameters change, and see what chance does to them."
        )
    {
        EngineOption.HelpName = "exact|tau";
        EngineOption.Description = "With --noise: how to simulate.";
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
            PlaneResults.CurvesFile,
            NoiseMapResults.PointsFile,
            NoiseMapResults.BoundaryFile,
        ];

    protected override IReadOnlyList<Option> OwnOptions => [vary, PeriodOption, noise, sizes, EngineOption];

    public override bool SimulatesAgents(Request request) => false;

    public override ResultBundle? Execute(Request request)
    {
        PlaneAxis[] axes = Axes(request);
        bool hasNoise = request.Options.GetValue(noise);
        Option<string>? idle = Array.Find([sizes, EngineOption], option =>
            request.Options.GetValue(option) is not null
        );
        if (!hasNoise && idle is not null)
        {
            throw new ScenarioException($"{idle.Name} goes with {noise.Name}. Without that, nothing is simulated.");
        }

        if (request.Scenario.Model.Infected.IsEmpty)
        {
            throw new ScenarioException($"{Bifurcation.NeedsInfected} Or give --infected.");
        }

        return axes is [var x, var y] ? InTwo(request, x, y, hasNoise) : InOne(request, axes[0], hasNoise);
    }

    private ResultBundle? InOne(Request request, PlaneAxis range, bool hasNoise)
    {
        Workload work = request.Work;
        Model model = request.Scenario.Model;
        var diagram = Bifurcation.Of(model, range.Name, range.From, range.To, new(work.Progress), work.Cancellation);
        AnalyzeCommand.WarnOf(request, diagram.Notes);
        if (!hasNoise)
        {
            return new BifurcationResults(diagram).ToBundle();
        }

        if (NoiseStudy.Run(Stochastic(request), diagram, Options(request, diagram.Name), work) is not { } result)
        {
            return null;
        }

        request.WarnOf(result.Warnings);
        return new NoiseResults(result).ToBundle();
    }

    private ResultBundle? InTwo(Request request, PlaneAxis x, PlaneAxis y, bool hasNoise)
    {
        // The options are read first, so that a mistake in them is refused at once.
        Scenario scenario = Stochastic(request);
        NoiseOptions options = Options(request, x.Name, y.Name);
        var diagram = TwoParameterDiagram.Of(request.Scenario.Model, x, y, request.Work);
        AnalyzeCommand.WarnOf(request, diagram.Notes);
        if (!hasNoise)
        {
            return new PlaneResults(diagram).ToBundle();
        }

        if (NoiseMapStudy.Run(scenario, diagram, options, request.Work) is not { } map)
        {
            return null;
        }

        request.WarnOf(map.Warnings);
        return new NoiseMapResults(map).ToBundle();
    }

    private PlaneAxis[] Axes(Request request)
    {
        string[] texts = request.Options.GetValue(vary) ?? [];
        if (texts.Length == 0)
        {
            throw new ScenarioException($"bifurcation needs --vary {RangeForm}, as in --vary beta=0.05:1.5.");
        }

        if (texts.Length > 2)
        {
            throw new ScenarioException(
                Invariant($"bifurcation takes {vary.Name} once or twice, not {texts.Length} times.")
            );
        }

        return Array.ConvertAll(texts, Range);
    }

    private PlaneAxis Range(string text)
    {
        (string name, string range) = OptionValues.Assignment(text, vary.Name, RangeForm);
        if (range.Split(':') is not [var firstText, var lastText])
        {
            throw new ScenarioException($"{vary.Name} needs {RangeForm}, not '{text}'. The steps choose themselves.");
        }

        double first = OptionValues.Number(firstText, $"{vary.Name} {name}");
        double last = OptionValues.Number(lastText, $"{vary.Name} {name}");
        return new(Identifier.Normalize(name), Math.Min(first, last), Math.Max(first, last));
    }

    private Scenario Stochastic(Request request) =>
        request.Scenario.With(request.Scenario.Run with { Engine = Engine(request) });

    private NoiseOptions Options(Request request, params string[] varied)
    {
        RunSettings run = request.Scenario.Run;
        bool hasReplicates =
            request.Options.GetResult("--replicates") is not null || run.Replicates != new RunSettings().Replicates;
        return new(Sizes(request, varied), hasReplicates ? run.Replicates : null);
    }

    private EngineKind Engine(Request request)
    {
        if (request.Scenario.Run.Engine is (EngineKind.Exact or EngineKind.Tau) and var engine)
        {
            return engine;
        }

        if (request.Options.GetValue(EngineOption) is { } given)
        {
            throw new ScenarioException(
                $"{noise.Name} simulates the same counts as the diagram follows, "
                    + $"so {EngineOption.Name} must be exact or tau, not '{given}'."
            );
        }

        // A file's own choice of agents or the ODE is meant for 'run'.
        return EngineKind.Exact;
    }

    private SizeAxis? Sizes(Request request, string[] varied)
    {
        if (request.Options.GetValue(sizes) is not { } text)
        {
            return null;
        }

        (string written, string list) = OptionValues.Assignment(text, sizes.Name, SizesForm);
        if (list.Contains(':', StringComparison.Ordinal))
        {
            throw new ScenarioException($"{sizes.Name} needs {SizesForm}, not '{text}'.");
        }

        string name = Identifier.Normalize(written);
        if (varied.Contains(name))
        {
            throw new ScenarioException($"'{name}' cannot be in both {vary.Name} and {sizes.Name}.");
        }

        RequireSettable(request.Scenario.Model, name);
        return new(name, SizeValues(list, $"{sizes.Name} {written}"));
    }

    private void RequireSettable(Model model, string name)
    {
        if (model.CanSet(name))
        {
            return;
        }

        string hint = Spelling.Hint(name, model.Parameters.Select(p => p.Name).Concat(model.CompartmentNames()));
        if (hint == "")
        {
            hint = " Name one that scales the counts, or leave the option out to study the scenario as it is.";
        }

        throw new ScenarioException($"{sizes.Name}: '{name}' is not a parameter or a compartment.{hint}");
    }

    private static double[] SizeValues(string list, string place)
    {
        double[] values = [.. list.Split(',').Select(item => OptionValues.Number(item, place))];
        if (values.Any(value => value <= 0))
        {
            throw new ScenarioException($"{place} needs sizes above 0, not '{list}'.");
        }

        if (values.Distinct().Count() < values.Length)
        {
            throw new ScenarioException($"{place} gives a value more than once.");
        }

        if (values.Length > NoiseStudy.MaxSizes)
        {
            throw new ScenarioException(
                Invariant($"{place} has {values.Length} sizes, and at most {NoiseStudy.MaxSizes} are allowed.")
            );
        }

        return values;
    }
}
