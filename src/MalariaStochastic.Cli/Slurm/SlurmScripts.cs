using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Options;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Slurm;

/// <summary>
/// The scripts of one submission. The user's text appears only as quoted shell words: never in a comment or an #SBATCH
/// line, which sbatch reads by rules of its own.
/// </summary>
/// <param name="Program">The words that start this program.</param>
/// <param name="Recipe">The command.</param>
/// <param name="Request">How to submit it.</param>
/// <param name="Settings">The user's threads, and choice of report and figures.</param>
/// <param name="Folder">The full path of the folder for the scripts, logs and shards.</param>
/// <param name="Results">The full path of the output folder.</param>
internal sealed record SlurmScripts(
    IReadOnlyList<string> Program,
    Recipe Recipe,
    SlurmRequest Request,
    WorkSettings Settings,
    string Folder,
    string Results
)
{
    public const string PlanFile = "plan.bin";
    public const string SubmitFile = "submit.sh";
    public const string ShardFile = "shard.sh";
    public const string MergeFile = "merge.sh";

    // The first is set only if --cpus-per-task was given.
    private const string Threads = "--threads \"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}\"";

    public IReadOnlyList<(string Name, string Text)> Files =>
        [(ShardFile, Shard()), (MergeFile, Merge()), (SubmitFile, Submit())];

    private string ReportOptions =>
        (Settings.WantsReport ? "" : " --no-report") + (Settings.Figures is { } figures ? $" {figures}" : "");

    private string Job(string command, string preamble = "") =>
        $"""
            #!/bin/sh
            #SBATCH --nodes=1
            #SBATCH --ntasks=1
            #SBATCH --requeue
            #SBATCH --open-mode=append
            cd {CommandText.Quote(Folder)} || exit
            {preamble}# With exec, Slurm's SIGTERM reaches the program, which stores its work. A requeued job resumes.
            exec {command}

            """;

    private string Shard() =>
        Job(
            Invariant(
                $"""
                {CommandText.Join([.. Program, Recipe.Words[0]])} --resume {SlurmOptions.PlanName} {PlanFile} \
                  --shard "$shard/{Request.Shards}" --out "shards/$shard" {Threads} \
                  {CommandText.Join(Recipe.Words.Skip(1))}
                """
            ),
            preamble: "# The argument counts the shards in earlier arrays.\nshard=$((${1:-0} + SLURM_ARRAY_TASK_ID))\n"
        );

    private string Merge() =>
        Job(
            $"""
            {CommandText.Join(Program)} merge shards {SlurmOptions.ShardCountName} {Request.Shards} --resume \
              {Threads} --out {CommandText.Quote(Results)}{ReportOptions}
            """
        );

    private string Submit()
    {
        string[] cores = Settings.ChosenThreads is { } threads ? [Invariant($"--cpus-per-task={threads}")] : [];
        string name = $"--job-name={Recipe.Scenarios[0].Name}-{Recipe.Words[0]}";
        return SubmitScript.Text(Folder, [name, .. cores, .. Request.SbatchWords], Request);
    }
}
