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

    private const string ShardFile = "shard.sh";
    private const string MergeFile = "merge.sh";

    // The first is set only if --cpus-per-task was given.
    private const string Threads = "--threads \"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}\"";

    public IReadOnlyList<(string Name, string Text)> Files =>
        [(ShardFile, Shard()), (MergeFile, Merge()), (SubmitFile, Submit())];

    private string ReportOptions =>
        (Settings.WantsReport ? "" : " --no-report") + (Settings.Figures is { } figures ? $" {figures}" : "");

    private string Job(string command) =>
        $"""
            #!/bin/sh
            #SBATCH --nodes=1
            #SBATCH --ntasks=1
            #SBATCH --requeue
            #SBATCH --open-mode=append
            cd {CommandText.Quote(Folder)} || exit
            # With exec, Slurm's SIGTERM reaches the program, which stores its work. A requeued job resumes.
            exec {command}

            """;

    private string Shard() =>
        Job(
            Invariant(
                $"""
                {CommandText.Join([.. Program, Recipe.Words[0]])} --resume {SlurmOptions.PlanName} {PlanFile} \
                  --shard "$SLURM_ARRAY_TASK_ID/{Request.Shards}" --out "shards/$SLURM_ARRAY_TASK_ID" {Threads} \
                  {CommandText.Join(Recipe.Words.Skip(1))}
                """
            )
        );

    private string Merge() =>
        Job(
            $"""
            {CommandText.Join(Program)} merge shards/* --resume {Threads} \
              --out {CommandText.Quote(Results)}{ReportOptions}
            """
        );

    private string Submit()
    {
        string[] cores = Settings.ChosenThreads is { } threads ? [Invariant($"--cpus-per-task={threads}")] : [];
        string options = CommandText.Join([
            $"--job-name={Recipe.Scenarios[0].Name}-{Recipe.Words[0]}",
            .. cores,
            .. Request.SbatchWords,
        ]);
        return Invariant(
            $$"""
            #!/bin/sh
            set -eu
            folder={{CommandText.Quote(Folder)}}
            logs={{CommandText.Quote(Folder.Replace("%", "%%", StringComparison.Ordinal))}}
            submit() {
              log=$1
              shift
              job=$(sbatch --output="$logs/$log" {{options}} --parsable "$@") || return
              echo "${job%%;*}"
            }
            array=$(submit shard-%a.log --array=1-{{Request.Shards}} "$folder/{{ShardFile}}")
            # The merge runs however the shards end, so that its log names any that failed.
            merge=$(submit merge.log --dependency="afterany:$array" "$folder/{{MergeFile}}") ||
              { scancel "$array"; exit 1; }
            echo "Submitted the shards as job $array and their merge as job $merge."

            """
        );
    }
}
