using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Text;
using System.Text.Json.Serialization;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Formats.Draws;

namespace MalariaStochastic.Cli.Durability;

/// <summary>
/// All that decides a command's result. Stored work may be joined only to work with no <see cref="Difference"/>.
/// </summary>
/// <param name="Version">The release, which only messages use.</param>
/// <param name="Simulation">That release's <see cref="Ledger.SimulationVersion"/>.</param>
/// <param name="Words">The command line, less the options that change no result.</param>
/// <param name="Options">Those options by name, with numbers in one spelling.</param>
/// <param name="Scenarios">What its arguments named. Their content counts, and their paths do not.</param>
internal sealed record Recipe(
    string Version,
    int Simulation,
    IReadOnlyList<string> Words,
    IReadOnlyDictionary<string, string> Options,
    IReadOnlyList<StoredScenario> Scenarios
)
{
    private const int LongestQuotedLine = 100;

    /// <summary>
    /// What --draws names. In <see cref="Options"/> a digest stands for it, as its path does not count.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DrawSource? Draws { get; init; }

    public static Recipe Of(ParseResult parsed, IReadOnlyList<Option> leaveOut, ScenarioInputs inputs)
    {
        Dictionary<string, string> options = [];
        foreach (OptionResult given in CommandText.GivenOptions(parsed, leaveOut))
        {
            options[given.Option.Name] = CommandText.Join(given.Tokens.Select(token => OneSpelling(token.Value)));
        }

        if (inputs.Draws is { } draws)
        {
            ulong digest = Digest.Of(Encoding.UTF8.GetBytes($"{draws.Csv}\0{draws.Fit}"));
            options[DrawsOption.Name] = FormattableString.Invariant($"the set {digest:x16}");
        }

        return new(Shell.Version, Ledger.SimulationVersion, CommandText.Words(parsed, leaveOut), options, inputs.Stored)
        {
            Draws = inputs.Draws,
        };
    }

    public string CommandLine() => CommandText.Join(["malaria", .. Words]);

    /// <summary>The same for recipes that have no <see cref="Difference"/>.</summary>
    public string Fingerprint()
    {
        string[] parts =
        [
            Words[0],
            .. Options.Keys.Order(StringComparer.Ordinal).Select(name => $"{name} {Options[name]}"),
            .. Scenarios.Select(scenario => scenario.Toml),
        ];
        return Digest
            .Of(Encoding.UTF8.GetBytes(string.Join('\0', parts)))
            .ToString("x16", CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// The first thing that sets two recipes apart, or null. <paramref name="here"/> and <paramref name="there"/> say
    /// where each is from.
    /// </summary>
    public string? Difference(string here, Recipe other, string there)
    {
        if (Words[0] != other.Words[0])
        {
            return Contrast("the command", Words[0], other.Words[0]);
        }

        string[] names = [.. Scenarios.Select(scenario => scenario.Name)];
        string[] otherNames = [.. other.Scenarios.Select(scenario => scenario.Name)];
        string[] texts = [.. Scenarios.Select(scenario => scenario.Toml)];
        string[] otherTexts = [.. other.Scenarios.Select(scenario => scenario.Toml)];
        if (!texts.SequenceEqual(otherTexts))
        {
            if (!names.SequenceEqual(otherNames))
            {
                return Contrast("the scenario", string.Join(" against ", names), string.Join(" against ", otherNames));
            }

            int changed = texts.AsSpan().CommonPrefixLength(otherTexts);
            (string? line, string? otherLine) = FirstDifferentLines(
                texts[changed].Split('\n'),
                otherTexts[changed].Split('\n')
            );
            return $"the scenario {names[changed]} has {Quote(line)} {here} and {Quote(otherLine)} {there}";
        }

        foreach (string option in Options.Keys.Union(other.Options.Keys).Order(StringComparer.Ordinal))
        {
            if (Options.GetValueOrDefault(option) != other.Options.GetValueOrDefault(option))
            {
                return Contrast(option, Given(Options, option), Given(other.Options, option));
            }
        }

        return null;

        string Contrast(string what, string mine, string theirs) => $"{what} is {mine} {here} and {theirs} {there}";
    }

    private static string Given(IReadOnlyDictionary<string, string> options, string name) =>
        options.GetValueOrDefault(name) switch
        {
            null => "not given",
            "" => "given",
            var value => value,
        };

    // A line that is added or dropped shifts the rest, so it is not set against the line that took its place.
    private static (string? Mine, string? Theirs) FirstDifferentLines(string[] mine, string[] theirs)
    {
        int same = mine.AsSpan().CommonPrefixLength(theirs);
        string? line = mine.Skip(same).Except(theirs).FirstOrDefault();
        string? otherLine = theirs.Skip(same).Except(mine).FirstOrDefault();
        return (line ?? otherLine) is null
            ? (mine.ElementAtOrDefault(same), theirs.ElementAtOrDefault(same))
            : (line, otherLine);
    }

    private static string Quote(string? line)
    {
        if (line is null)
        {
            return "no such line";
        }

        return line.Length > LongestQuotedLine ? $"'{line[..LongestQuotedLine]}...'" : $"'{line}'";
    }

    /// <summary>Spells 1e6 and 1_000_000 as 1000000, and leaves any other value as it is.</summary>
    private static string OneSpelling(string value)
    {
        string digits = value.Replace("_", "", StringComparison.Ordinal);
        bool isNumber = decimal.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number);
        bool isCount = isNumber && decimal.IsInteger(number) && number > 0;
        return isCount ? number.ToString("0", CultureInfo.InvariantCulture) : value;
    }
}
