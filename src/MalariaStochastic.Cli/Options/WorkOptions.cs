using System.CommandLine;
using System.Globalization;
using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Cli.Options;

/// <summary>The values of <see cref="WorkOptions"/>, and the command line that the user typed.</summary>
internal sealed record WorkSettings(
    ParseResult Typed,
    int? ChosenThreads,
    string? Out,
    bool Json,
    bool WantsReport,
    bool Resume,
    Shard? Shard,
    FigureSettings? Figures
)
{
    public int Threads => ChosenThreads ?? Environment.ProcessorCount;

    public string ResumeCommand =>
        CommandText.Join([
            "malaria",
            .. CommandText.WithOptions(CommandText.Words(Typed, []), Resume ? [] : ["--resume"]),
        ]);
}

/// <summary>The options that say how the work is done and where it goes. None of them changes a result.</summary>
internal sealed class WorkOptions
{
    public const int MaxShards = 100_000;

    private const int MaxThreads = 1024;

    private readonly Option<string> threads = OptionValues.Declare(
        "--threads",
        "N",
        "How many threads. By default one per core."
    );
    private readonly Option<string> output = OptionValues.Declare(
        "--out",
        "DIR",
        "The output folder. By default reports/SCENARIO-COMMAND."
    );
    private readonly Option<bool> json = OptionValues.DeclareFlag(
        "--json",
        "Print summary.json alone on standard output."
    );
    private readonly Option<bool> noReport = OptionValues.DeclareFlag("--no-report", "Write the data files only.");
    private readonly Option<bool> resume = OptionValues.DeclareFlag(
        "--resume",
        "Go on from the output folder's checkpoint, if it has one."
    );
    private readonly Option<string> shard = OptionValues.Declare(
        "--shard",
        "K/N",
        "Do share K of N, for 'malaria merge' to join."
    );

    private readonly FigureOptions figures = new();

    public IReadOnlyList<Option> All => [.. ForMerging, shard];

    public IReadOnlyList<Option> ForMerging => [threads, output, json, noReport, .. figures.All, resume];

    public WorkSettings Read(ParseResult parsed) =>
        new(
            parsed,
            (int?)parsed.Whole(threads, 1, MaxThreads),
            parsed.GetValue(output),
            parsed.GetValue(json),
            !parsed.GetValue(noReport),
            parsed.GetValue(resume),
            parsed.GetValue(shard) is { } text ? ReadShard(text) : null,
            figures.Read(parsed)
        );

    private static Shard ReadShard(string text)
    {
        int[] parts = Array.ConvertAll(text.Split('/'), WholeOrZero);
        if (parts is not [int number, int count] || number < 1 || number > count || count > MaxShards)
        {
            throw new ScenarioException(
                FormattableString.Invariant(
                    $"--shard needs K/N, with K from 1 to N and N at most {MaxShards}, as in 2/8, not '{text}'."
                )
            );
        }

        return new(number, count);
    }

    private static int WholeOrZero(string text) =>
        int.TryParse(text.Trim(), NumberStyles.None, CultureInfo.InvariantCulture, out int whole) ? whole : 0;
}
