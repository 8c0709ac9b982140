using System.CommandLine;
using System.Diagnostics;
using System.Text;
using MalariaStochastic.Cli.Durability;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Cli.Slurm;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Scenarios.Checks;
using MalariaStochastic.Reports;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Cli.Pipeline;

/// <summary>
/// The one way from a command line to an output folder: load, check the folder, compute, write, answer.
/// </summary>
internal sealed class ScenarioPipeline(
    ScenarioCommand command,
    ParseResult parsed,
    WorkSettings settings,
    Terminal terminal
)
{
    public const int Format = 1;
    public const string AgentsLeftOut =
        "the durations and exposure in [agents] are left out, as only the agent engine simulates them. "
        + "This result is for the homogeneous model.";

    private readonly List<string> warnings = [];
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly DateTime started = DateTime.UtcNow;

    private string[] FileNames =>
        [
            ResultFiles.Summary,
            ResultFiles.Provenance,
            .. command.TableNames,
            .. settings.WantsReport ? [ResultFiles.Report] : Array.Empty<string>(),
        ];

    public int Run()
    {
        // A Slurm job reads its scenarios from the plan, which has them as they were at submission.
        string? plan = parsed.GetValue(command.SlurmOptions.Plan);
        Recipe? planned = plan is null ? null : Checkpoint.Read(plan, "Submit the command again.").Header.Recipe;
        return Run(planned, merged: null);
    }

    public int Merge(ShardSet shards) => Run(shards.Recipe, shards);

    /// <summary>
    /// Finds at once what it can of the faults that would stop the jobs or their merge, then submits them.
    /// </summary>
    public int Submit(SlurmRequest request)
    {
        Job job = WithScenarioOfCheckpoint(Load(stored: null, isSubmitted: true));
        using (var folder = OutputFolder.Open(job.Folder, FileNames))
        {
            _ = StoredWork.Open(folder, job.Recipe, settings with { Resume = true }, terminal);
        }

        if (!HasWorkToShare(job, request))
        {
            throw new ScenarioException(
                "this command simulates nothing that shards could share. Run it without --slurm."
            );
        }

        SlurmSubmission.Submit(job.Recipe, request, settings, job.Folder, terminal);
        return ExitCode.Done;
    }

    /// <summary>Lets the command check its options, and cancels it where the heavy work would begin.</summary>
    private bool HasWorkToShare(Job job, SlurmRequest request)
    {
        using var trial = CancellationTokenSource.CreateLinkedTokenSource(terminal.Cancellation);
        try
        {
            Compute(job, (_, listener) => new()
                {
                    Threads = settings.ChosenThreads ?? 1,
                    Shard = new(1, request.Shards),

                    // The nodes' memory is not known here.
                    Memory = new(double.PositiveInfinity),
                    Progress = new CancelAtFirstStage(trial),
                    Listener = listener,
                    Cancellation = trial.Token,
                });
            return false;
        }
        catch (OperationCanceledException) when (!terminal.Cancellation.IsCancellationRequested)
        {
            return true;
        }
    }

    private int Run(Recipe? stored, ShardSet? merged)
    {
        if (settings is { WantsReport: true, Threads: > 1, Shard: null })
        {
            Task.Run(PageWriter.WarmUp);
        }

        Job job = Load(stored) with { IsMerge = merged is not null };
        if (settings.Resume && stored is null)
        {
            job = WithScenarioOfCheckpoint(job);
        }

        terminal.Cancellation.ThrowIfCancellationRequested();
        using var folder = OutputFolder.Open(job.Folder, settings.Shard is null ? FileNames : []);
        var work = StoredWork.Open(folder, job.Recipe, settings, terminal);
        if (merged is not null)
        {
            work.StartFrom(merged);
        }

        if (work.Caveat is { } caveat)
        {
            warnings.Add(caveat);
            terminal.Warn(caveat);
        }

        if (HasAlreadyFinished(job, work))
        {
            byte[] summary = File.ReadAllBytes(Path.Combine(job.Folder, ResultFiles.Summary));
            Answer(job, summary, "This command has already finished.");
        }
        else
        {
            work.Guard(() => Complete(job, folder, work));
        }

        return ExitCode.Done;
    }

    private bool HasAlreadyFinished(Job job, StoredWork work) =>
        settings is { Resume: true, Shard: null }
        && !work.IsStored
        && FinishedResults.Exist(
            job.Folder,
            job.Recipe,
            ResultFiles.Provenance,
            FileNames.Except(command.TableNames),
            settings.Figures
        );

    private Job Load(Recipe? stored, bool isSubmitted = false) =>
        Interruptible.Run(ScenarioOptions.Reading, terminal, () => Read(stored, isSubmitted));

    private Job Read(Recipe? stored, bool isSubmitted)
    {
        ScenarioInputs inputs = stored is null
            ? ScenarioInputs.Read(parsed)
            : ScenarioInputs.Restore(parsed, stored.Scenarios, stored.Draws);
        Scenario scenario = command.Load(parsed, inputs);

        // A merge reads the stored copy, and must not be the first to find that it is past a limit.
        if (stored is null && (settings.Shard is not null || isSubmitted))
        {
            _ = ScenarioInputs.Restore(parsed, inputs.Stored);
        }

        string suffix = settings.Shard is { } shard
            ? FormattableString.Invariant($"-shard-{shard.Number}-of-{shard.Count}")
            : "";
        string folder = settings.Out ?? Path.Combine("reports", $"{scenario.Name}-{command.Name}{suffix}");
        DrawsOption.RequireOtherFolder(inputs.Draws, folder);
        return new(scenario, inputs, Recipe.Of(parsed, command.NeutralOptions, inputs), folder);
    }

    /// <summary>
    /// Work stored before the built-in scenarios defined 'cases' has no such counts. It goes on with its own copy of
    /// the scenario, if the incidence is all that sets the two apart.
    /// </summary>
    private Job WithScenarioOfCheckpoint(Job job)
    {
        string path = Path.Combine(job.Folder, Checkpoint.FileName);
        if (!File.Exists(path) || job.Inputs.WithoutIncidence(parsed) is not { } earlier)
        {
            return job;
        }

        Recipe begun = Checkpoint.Read(path, StoredWork.StartAfresh).Header.Recipe;
        Recipe candidate = job.Recipe with { Scenarios = earlier };
        if (begun.Difference("there", candidate, "here") is not null)
        {
            return job;
        }

        terminal.Warn("the stored work was begun without [incidence], so these results leave it out.");
        return Load(candidate);
    }

    private void Complete(Job job, OutputFolder folder, StoredWork work)
    {
        ResultBundle? bundle = work.IsFinishedShard
            ? null
            : Compute(job, (progress, listener) =>
                work.NewWorkload(job.Scenario.Model, progress, listener, terminal.Cancellation)
            );
        if (settings.Shard is { } shard)
        {
            work.FinishShard();
            var share = new JsonFields { ["shard"] = shard.Number, ["shards"] = shard.Count };
            Answer(
                job,
                Heading(job).With(share).ToUtf8(),
                $"Shard {shard} is finished. 'malaria merge' joins it with the others."
            );
            return;
        }

        // The checkpoint may go only once the results are safe from a power cut. Short runs have none, and do not wait
        // for the disk.
        folder.FlushesToDisk = work.IsStored;
        byte[] summary = Write(folder, job, bundle!);
        work.Remove();
        Answer(job, summary, bundle!.Answer);
    }

    private void Answer(Job job, byte[] json, string sentence)
    {
        if (settings.Json)
        {
            terminal.Out.Write(Encoding.UTF8.GetString(json));
        }
        else
        {
            terminal.Say(sentence);
            terminal.Say(
                settings is { WantsReport: true, Shard: null }
                    ? $"Report: {Path.Combine(job.Folder, ResultFiles.Report)}"
                    : $"Results: {job.Folder}"
            );
        }
    }

    /// <summary>Null in a shard, which stores its work and has no result.</summary>
    private ResultBundle? Compute(Job job, Func<ProgressDisplay, IWorkListener, Workload> newWorkload)
    {
        using var progress = new ProgressDisplay(terminal);
        Scenario scenario = job.Scenario;
        Workload work = newWorkload(progress, new StudyListener(scenario, Warn, Advise, progress));
        var request = new Request(scenario, parsed, job.Inputs, work, Warn, Advise);
        return Interruptible.Run(CheckAndExecute, () =>
            terminal.Cancellation.IsCancellationRequested && !work.HoldsFinishedRuns
        );

        ResultBundle? CheckAndExecute()
        {
            foreach (string warning in scenario.Warnings)
            {
                Warn(warning);
            }

            if (UnlistedInfection.Warning(scenario.Model) is { } unlisted)
            {
                Warn(unlisted);
            }

            foreach (string warning in ScenarioChecks.Warnings(scenario))
            {
                request.Advise(warning);
            }

            if (scenario.Model.Agents is not null && !command.SimulatesAgents(request))
            {
                Warn(AgentsLeftOut);
            }

            return command.Execute(request);
        }

        // Advice is about work to come, and the shards have had it.
        void Advise(string advice)
        {
            if (!job.IsMerge)
            {
                progress.Interject(() => terminal.Warn(advice));
            }
        }

        void Warn(string warning) =>
            progress.Interject(() =>
            {
                if (warnings.Contains(warning))
                {
                    return;
                }

                warnings.Add(warning);
                terminal.Warn(warning);
            });
    }

    private JsonFields Heading(Job job) =>
        new()
        {
            ["format"] = Format,
            ["command"] = command.Name,
            ["scenario"] = job.Scenario.Name,
        };

    private byte[] Write(OutputFolder folder, Job job, ResultBundle bundle)
    {
        TimeSpan computing = clock.Elapsed;
        byte[] summary = Heading(job).With(bundle.Summary).ToUtf8();
        ResultFiles.StageTables(folder, bundle, terminal);
        if (settings.WantsReport || settings.Figures is not null)
        {
            WrittenPage page = Interruptible.Run("Writing the report", terminal, () =>
                ResultFiles.WritePage(bundle, job.Scenario, warnings, job.Recipe.CommandLine())
            );
            ResultFiles.StagePage(folder, page, settings, terminal);
        }

        var provenance = new Provenance(
            settings.Typed,
            job.Recipe,
            job.Scenario,
            settings.Threads,
            settings.Figures,
            started,
            computing,
            clock.Elapsed
        );
        folder.Stage(ResultFiles.Provenance, provenance.ToJson().ToUtf8());
        folder.Stage(ResultFiles.Summary, summary);
        terminal.Cancellation.ThrowIfCancellationRequested();
        folder.Commit(terminal.Warn);
        return summary;
    }

    private sealed record Job(
        Scenario Scenario,
        ScenarioInputs Inputs,
        Recipe Recipe,
        string Folder,
        bool IsMerge = false
    );

    private sealed class CancelAtFirstStage(CancellationTokenSource trial) : IProgress<StageProgress>
    {
        public void Report(StageProgress value) => trial.Cancel();
    }
}
