using System.CommandLine;
using MalariaStochastic.Cli.Pipeline;
using MalariaStochastic.Formats.Draws;
using MalariaStochastic.Studies.Draws;

namespace MalariaStochastic.Cli.Options;

/// <summary>Makes a command work over uncertain parameters: from their priors, a file or a fit.</summary>
internal static class DrawsOption
{
    public const string Name = "--draws";

    private const string Prior = "prior";

    public static Option<string> Declare() =>
        OptionValues.Declare(
            Name,
            "prior|FILE|FOLDER",
            "Draw the parameters from [priors], from the rows of a CSV file, or from a fit, whose states then go on."
        );

    public static bool IsGiven(ParseResult parsed) => ValueIn(parsed) is not null;

    /// <summary>The file or the fit that a command line names, if it does.</summary>
    public static DrawSource? Open(ParseResult parsed) =>
        ValueIn(parsed) is { } path and not (Prior or "priors") ? DrawSource.Open(path, ResultFiles.Summary) : null;

    /// <summary>Refuses to write over the fit that the draws come from.</summary>
    public static void RequireOtherFolder(DrawSource? source, string output)
    {
        string states = Path.GetFullPath(Path.Combine(output, FitDescription.StatesFile));
        bool isBeside =
            source is not null && Path.GetDirectoryName(Path.GetFullPath(source.Name)) == Path.GetDirectoryName(states);
        if (isBeside && File.Exists(states))
        {
            throw new ScenarioException($"the results would replace the fit in '{output}'. Give another --out.");
        }
    }

    /// <summary>What a request asks for, or null. Whatever --set gives a value is not drawn.</summary>
    public static DrawOptions? Read(Request request, Scenario scenario, bool usesStates = true)
    {
        if (!IsGiven(request.Options))
        {
            return null;
        }

        if (usesStates && request.Inputs.Draws is { Fit: null } file && IsInFolderOfFit(file))
        {
            request.Advise(
                "runs from a file of draws start at time 0, and know nothing of the present state. "
                    + $"To go on from the fit's last row, give {Name} the fit's folder."
            );
        }

        IEnumerable<string> set = ScenarioOptions
            .Settings(request.Options.GetValue<string[]>("--set"))
            .Where(setting => scenario.Model.CanSet(setting.Name))
            .SelectMany(setting => scenario.Model.Settable(setting.Name));
        return new(request.Inputs.Draws) { Fixed = [.. set], UsesStates = usesStates };
    }

    /// <summary>The scenario with the draws that the request asks for, if any.</summary>
    public static Scenario Apply(Request request, Scenario scenario, bool usesStates = true)
    {
        if (Read(request, scenario, usesStates) is not { } options)
        {
            return scenario;
        }

        BoundScenario bound = DrawBinding.Bind(scenario, options);
        request.WarnOf(bound.Warnings);
        return bound.Scenario;
    }

    private static bool IsInFolderOfFit(DrawSource file) =>
        File.Exists(Path.Combine(Path.GetDirectoryName(file.Name) ?? "", FitDescription.StatesFile));

    private static string? ValueIn(ParseResult parsed) =>
        CommandText.GivenOptions(parsed, []).FirstOrDefault(given => given.Option.Name == Name)?.Tokens[^1].Value;
}
