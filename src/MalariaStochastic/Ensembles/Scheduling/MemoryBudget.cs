using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>
/// Shares out the memory among a study's stages, from estimates of what each needs. Work that could not fit on one
/// thread is refused before it starts, and other work gets only the threads that fit. No result depends on it.
/// </summary>
/// <param name="bytes">All the memory that the process may have.</param>
internal sealed class MemoryBudget(double bytes)
{
    // The rest is for the model, its code, the reports and garbage.
    private const double UsableShare = 0.75;

    // What any stage may take on each thread: to begin with, and for each compartment, transition and event.
    private const double ThreadBytes = 128 << 20;
    private const double ThreadBytesPerPart = 8192;

    private readonly Lock gate = new();
    private double kept;

    public double Bytes => bytes;

    private double Free => UsableShare * bytes - kept;

    /// <summary>The machine's memory, or any lower limit of a container, a Slurm job or the .NET heap.</summary>
    public static MemoryBudget OfProcess() => new(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);

    /// <summary>"512 MiB", "2.5 GiB".</summary>
    public static string Spell(double bytes) =>
        bytes < 1 << 30 ? Invariant($"{bytes / (1 << 20):N0} MiB") : Invariant($"{bytes / (1 << 30):#,0.#} GiB");

    /// <summary>How many of the wanted threads have room to work on a model.</summary>
    public int ThreadsFor(Model model, int wanted) =>
        (int)Math.Clamp(bytes / (ThreadBytes + ThreadBytesPerPart * EnsembleMemory.PartsOf(model)), 1, wanted);

    /// <summary>Refuses work that needs more than is free.</summary>
    /// <param name="needed">Its bytes.</param>
    /// <param name="what">The subject of the refusal's sentence.</param>
    /// <param name="remedy">A sentence on how to need less.</param>
    public void Require(double needed, string what, string remedy)
    {
        if (needed > Free)
        {
            throw new ScenarioException(
                $"{what} could need {Spell((kept + needed) / UsableShare)} of memory, and there is {Spell(bytes)}. "
                    + remedy
            );
        }
    }

    /// <summary>How many of the wanted tasks of one size fit at once. It is at least 1.</summary>
    public int Fitting(double bytesEach, int wanted) => (int)Math.Clamp(Free / bytesEach, 1, wanted);

    /// <summary>Notes memory that stays in use until the study ends.</summary>
    public void Keep(double more)
    {
        lock (gate)
        {
            kept += more;
        }
    }

    /// <summary>Refuses ensembles whose statistics would not fit beside one thread's and some other bytes.</summary>
    public void RequireRoomFor(IReadOnlyList<(EnsembleMemory Size, long Runs)> ensembles, double besides = 0)
    {
        double stored = ensembles.Sum(one => one.Size.OfRuns(one.Runs));
        (EnsembleMemory largest, long runs) = ensembles.MaxBy(one => one.Size.OfThread(one.Runs));
        string each = ensembles.Count == 1 ? "" : Invariant($"{ensembles.Count:N0} ensembles, each with ");
        Require(besides + stored + largest.OfThread(runs), $"the statistics of {each}{largest.Cause}", largest.Remedy);
    }

    /// <summary>Keeps room for the statistics of ensembles, and gives the threads that can simulate them.</summary>
    public int Admit(IReadOnlyList<(EnsembleMemory Size, long Runs)> ensembles, int wantedThreads)
    {
        RequireRoomFor(ensembles);
        Keep(ensembles.Sum(one => one.Size.OfRuns(one.Runs)));
        (EnsembleMemory largest, long runs) = ensembles.MaxBy(one => one.Size.OfThread(one.Runs));

        // Each thread tallies its own share of the runs, unless it has a whole ensemble to itself.
        int threads = wantedThreads;
        while (threads > 1 && threads * largest.OfThread(RunsOnEach(threads)) > Free)
        {
            threads--;
        }

        return threads;

        long RunsOnEach(int count) => Math.Min(runs, (runs * ensembles.Count + count - 1) / count);
    }
}
