using System.CommandLine;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Models;

namespace MalariaStochastic.Cli.Options;

/// <summary>The SCENARIO argument and the options that change what it says.</summary>
internal sealed class ScenarioOptions
{
    /// <summary>The name under which the progress of loading is shown.</summary>
    public const string Reading = "Reading the scenario";

    private readonly Option<string[]> set = new("--set")
    {
        HelpName = "NAME=VALUE",
        Description = "Set a parameter or an initial count. May be repeated.",
    };
    private readonly Option<string> until = OptionValues.Declare(
        "--until",
        "TIME",
        "How long to run, or the date to run to."
    );
    private readonly Option<string> every = OptionValues.Declare("--every", "TIME", "The time between outputs.");
    private readonly Option<string> replicates = OptionValues.Declare("--replicates", "N", "How many stochastic runs.");
    private readonly Option<string> seed = OptionValues.Declare("--seed", "N", "The same seed gives the same result.");
    private readonly Option<string> infected = OptionValues.Declare(
        "--infected",
        "A,B",
        "The compartments that carry infection."
    );

    public Argument<string> Source { get; } =
        new("SCENARIO") { Description = "A scenario file (TOML or SBML), or a built-in name from 'malaria list'." };

    public void AddTo(Command command)
    {
        command.Arguments.Insert(0, Source);
        foreach (Option option in (Option[])[set, until, every, replicates, seed, infected])
        {
            command.Add(option);
        }
    }

    /// <summary>The scenario that the command line names, with the options applied.</summary>
    public Scenario Load(ParseResult parsed) => Apply(parsed, Scenario.Load(parsed.GetRequiredValue(Source)));

    /// <summary>The values of --set, in order.</summary>
    public IEnumerable<(string Name, double Value)> Settings(ParseResult parsed) => Settings(parsed.GetValue(set));

    public static IEnumerable<(string Name, double Value)> Settings(string[]? texts) =>
        (texts ?? [])
            .Select(text => OptionValues.Assignment(text, "--set"))
            .Select(pair => (Identifier.Normalize(pair.Name), OptionValues.Number(pair.Value, $"--set {pair.Name}")));

    /// <summary>Applies the options, leaving out each --set whose name <paramref name="takes"/> declines.</summary>
    public Scenario Apply(ParseResult parsed, Scenario scenario, Func<string, bool>? takes = null)
    {
        // Sizes come first, as another setting may name an element that only the new size has.
        ModelStructure structure = scenario.Model.Structure;
        foreach ((string name, double value) in Settings(parsed).OrderBy(setting => !structure.SetsSize(setting.Name)))
        {
            scenario = takes?.Invoke(name) == false ? scenario : scenario.Fixing(name, value);
        }

        ScenarioChecks.RequirePossibleValues(scenario.Model);
        if (parsed.GetValue(infected) is { } names)
        {
            List<string> listed = ModelStructure.SplitNames(names);
            scenario =
                listed.Count > 0
                    ? scenario.WithInfected(listed)
                    : throw new ScenarioException("--infected needs the names of compartments, as in I_h,I_v.");
        }

        RunSettings run = scenario.Run;
        return scenario.With(
            run with
            {
                Until = Until(parsed, scenario.Model.Calendar) ?? run.Until,
                Every = parsed.Positive(every) ?? run.Every,
                Replicates = (int?)parsed.Whole(replicates, 1, RunSettings.MaxReplicates) ?? run.Replicates,
                Seed = parsed.Whole(seed, 0, ulong.MaxValue) ?? run.Seed,
            }
        );
    }

    private double? Until(ParseResult parsed, ModelCalendar? calendar) =>
        parsed.GetValue(until) is { } text && DateKeys.LooksLikeDate(text, calendar)
            ? DateKeys.TimeOf(text, until.Name, calendar)
            : parsed.Positive(until);
}
