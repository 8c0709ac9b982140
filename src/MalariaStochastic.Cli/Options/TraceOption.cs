using System.CommandLine;
using System.Globalization;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Options;

/// <summary>Chooses the replicates whose individuals are written out.</summary>
internal sealed class TraceOption
{
    private const int MaxTraced = 1_000_000;

    public Option<string> Option { get; } =
        OptionValues.Declare(
            "--trace",
            "RUNS",
            "With the agent engine, write the line list and who infected whom for these runs, such as 1 or 2,5-7."
        );

    /// <summary>The replicates in the order given, counting from 0.</summary>
    public IReadOnlyList<int> Read(ParseResult parsed, Scenario scenario)
    {
        if (parsed.GetValue(Option) is not { } text)
        {
            return [];
        }

        if (DrawsOption.IsGiven(parsed))
        {
            throw new ScenarioException("--trace follows runs of one set of parameters, so it cannot go with --draws.");
        }

        if (scenario.Run.EngineFor(scenario.Model) != EngineKind.Agent)
        {
            throw new ScenarioException(
                "--trace follows individuals, which only the agent engine has. Add --engine agent."
            );
        }

        (int First, int Last)[] ranges =
        [
            .. text.Split(',').Select(part => part.Split('-', 2)).Select(ends => (Number(ends[0]), Number(ends[^1]))),
        ];
        if (ranges.Any(range => range.Last < range.First))
        {
            throw Malformed();
        }

        if (ranges.Sum(range => range.Last - range.First + 1L) > MaxTraced)
        {
            throw new ScenarioException(Invariant($"--trace takes at most {MaxTraced:N0} runs."));
        }

        return
        [
            .. ranges.SelectMany(range => Enumerable.Range(range.First - 1, range.Last - range.First + 1)).Distinct(),
        ];

        int Number(string part)
        {
            if (!long.TryParse(part.Trim(), NumberStyles.None, CultureInfo.InvariantCulture, out long number))
            {
                throw Malformed();
            }

            int replicates = scenario.Run.Replicates;
            if (number < 1 || number > replicates)
            {
                throw new ScenarioException(
                    Invariant($"--trace asks for run {number}, but the runs are numbered from 1 to {replicates}.")
                );
            }

            return (int)number;
        }

        ScenarioException Malformed() => new($"--trace needs run numbers such as 1 or 2,5-7, not '{text}'.");
    }
}
