using System.Diagnostics;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;

namespace MalariaStochastic.Cli.Durability;

/// <summary>A command was stopped, and the message says how to go on with it.</summary>
internal sealed class ResumableInterruptionException(string message) : OperationCanceledException(message);

/// <summary>
/// An output folder's checkpoint through one command: taken up or refused at the start, kept current, and removed at
/// the end.
/// </summary>
internal sealed class StoredWork
{
    public const string StartAfresh = "To start afresh, delete it or choose another folder with --out.";

    /// <summary>
    /// Less work than this is replaced with a warning, so that a false start does not stand in the way of the next try.
    /// </summary>
    private const double SecondsWorthProtecting = 60;

    private readonly OutputFolder folder;
    private readonly WorkSettings settings;
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Lock gate = new();
    private bool isClosed;
    private double earlierSeconds;
    private Recipe recipe;
    private Ledger ledger = new();
    private Workload? workload;

    private StoredWork(OutputFolder folder, Recipe recipe, WorkSettings settings)
    {
        this.folder = folder;
        this.recipe = recipe;
        this.settings = settings;
    }

    /// <summary>Whether the folder has a checkpoint of this command.</summary>
    public bool IsStored { get; private set; }

    public bool IsFinishedShard { get; private set; }

    /// <summary>What a reader of the results must know about where the stored work came from, or null.</summary>
    public string? Caveat =>
        recipe.Simulation == Ledger.SimulationVersion
            ? null
            : $"this includes work stored by version {recipe.Version}, which draws other random numbers. "
                + "The result is valid, but repeating the command will not give the same digits.";

    private string Location => Path.Combine(folder.Location, Checkpoint.FileName);

    private string HowToResume =>
        $"The work so far is stored in '{Location}'{Losses}. To go on:\n  {settings.ResumeCommand}";

    private string Losses =>
        workload is { LostRuns: > 0 and var lost }
            ? FormattableString.Invariant($", except for {lost:N0} finished runs whose outputs were too many to keep")
            : "";

    /// <summary>Takes up the folder's checkpoint, if it has one, or refuses to write over it.</summary>
    public static StoredWork Open(OutputFolder folder, Recipe recipe, WorkSettings settings, Terminal terminal)
    {
        var work = new StoredWork(folder, recipe, settings);
        if (Path.Exists(work.Location))
        {
            Checkpoint stored = Interruptible.Run("Reading the checkpoint", terminal, () =>
                Checkpoint.Read(work.Location, StartAfresh)
            );
            work.ResumeOrReplace(stored, terminal);
        }

        return work;
    }

    /// <summary>Starts from the shards' work, unless this is a merge being resumed, which has that and more.</summary>
    public void StartFrom(ShardSet shards)
    {
        ledger = ledger.Covers(shards.Ledger) ? ledger : shards.Ledger;
        KeepOriginOf(shards.Recipe);
    }

    public Workload NewWorkload(
        Model model,
        IProgress<StageProgress> progress,
        IWorkListener listener,
        CancellationToken cancellation
    ) =>
        workload = new()
        {
            Threads = MemoryBudget.OfProcess().ThreadsFor(model, settings.Threads),
            Shard = settings.Shard ?? Shard.Whole,
            Ledger = ledger,
            Checkpoint = _ => SaveUnlessClosed(),
            Progress = progress,
            Listener = listener,
            Cancellation = cancellation,
        };

    /// <summary>Does the work. If it is interrupted, or cannot write, the user is told how to go on.</summary>
    public void Guard(Action work)
    {
        try
        {
            try
            {
                RunAndClose(work);
            }
            catch (OperationCanceledException) when (!ledger.IsEmpty)
            {
                Save(finished: false);
                throw new ResumableInterruptionException(HowToResume);
            }
        }
        catch (Exception fault) when (IsStored && fault is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"{fault.Message}\n{HowToResume}", fault);
        }
    }

    public void FinishShard()
    {
        if (!IsFinishedShard)
        {
            Save(finished: true);
        }
    }

    public void Remove() => File.Delete(Location);

    private static string Share(Shard? shard) => shard is { } share ? $"shard {share}" : "the unsplit command";

    private void ResumeOrReplace(Checkpoint checkpoint, Terminal terminal)
    {
        CheckpointHeader header = checkpoint.Header;
        string? difference = header.Recipe.Difference("there", recipe, "here");
        bool isOtherShard = header.Shard != settings.Shard;
        if (difference is null && isOtherShard)
        {
            difference = $"it is {Share(header.Shard)}, and this is {Share(settings.Shard)}";
        }

        string held = $"'{Location}' holds {ProgressDisplay.Duration(header.Seconds)} of work";
        if (settings.Resume && difference is null)
        {
            ledger = checkpoint.Ledger;
            earlierSeconds = header.Seconds;
            IsStored = true;
            IsFinishedShard = header.Finished;
            KeepOriginOf(header.Recipe);
            terminal.Tell($"Resuming: {held}.");
            return;
        }

        bool isWorthProtecting = header.Seconds >= SecondsWorthProtecting;
        bool isOtherFinishedShard = header.Finished && isOtherShard;
        if (difference is not null && (settings.Resume || isOtherFinishedShard || isWorthProtecting))
        {
            throw new ScenarioException(
                $"{held} for another run: {difference}.\n"
                    + $"It was made by version {header.Recipe.Version} with: {header.Recipe.CommandLine()}\n"
                    + StartAfresh
            );
        }

        if (isWorthProtecting)
        {
            throw new ScenarioException($"{held} for this command. Add --resume to keep it. {StartAfresh}");
        }

        terminal.Warn($"{held}, which will be replaced, as --resume is not given.");
    }

    // Later checkpoints then still tell that they hold another simulation's work.
    private void KeepOriginOf(Recipe stored)
    {
        if (stored.Simulation != Ledger.SimulationVersion)
        {
            recipe = recipe with { Version = stored.Version, Simulation = stored.Simulation };
        }
    }

    private void RunAndClose(Action work)
    {
        try
        {
            work();
        }
        finally
        {
            lock (gate)
            {
                isClosed = true;
            }
        }
    }

    // An interruption can leave a thread behind, which must then keep out of the folder.
    private void SaveUnlessClosed()
    {
        lock (gate)
        {
            if (!isClosed)
            {
                Save(finished: false);
            }
        }
    }

    private void Save(bool finished)
    {
        var header = new CheckpointHeader(
            recipe,
            settings.Shard,
            finished,
            Math.Round(earlierSeconds + clock.Elapsed.TotalSeconds, 3)
        );
        folder.Replace(Checkpoint.FileName, new Checkpoint(header, ledger).Write);
        IsStored = true;
    }
}
