using MalariaStochastic.Engines;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Extinction.Splitting;

/// <summary>A path that reached a level: its slot in the set, and the number of paths that it stands for.</summary>
internal readonly record struct Particle(int Slot, double Weight);

/// <summary>How far a set of paths would get.</summary>
/// <param name="Lowest">Each path's lowest distance, or <see cref="LevelSampler.Extinct"/>.</param>
/// <param name="TookOff">How many of them took off.</param>
/// <param name="Events">The transitions simulated.</param>
internal sealed record LevelSurvey(double[] Lowest, int TookOff, double Events);

/// <summary>Takes sets of paths from one level of the progress measure to the next. Threads may share it.</summary>
internal sealed class LevelSampler
{
    /// <summary>The last level, below every value of the measure: no infection.</summary>
    public const double Extinct = -1e300;

    /// <summary>Of the paths that take off, one in this many goes on and stands for all (Russian roulette).</summary>
    public const int Thinning = 256;

    private readonly Scenario scenario;
    private readonly ProgressMeasure measure;
    private readonly IPathEngine toLevel;
    private readonly Lazy<IPathEngine> pastTakeOff;
    private readonly Lazy<IPathEngine> surveying;

    public LevelSampler(Scenario scenario, ProgressMeasure measure)
    {
        this.scenario = scenario;
        this.measure = measure;
        var dynamics = new Dynamics(scenario.Model);
        var plan = new PathPlan(dynamics, new(dynamics, [Horizon]), Seed) { EndsAtLevel = true };

        // A path that takes off is stopped as if it had reached the last level, and is then told apart by its state.
        Expr isExtinct = Expr.Apply(Op.Equal, dynamics.InfectedTotal(), 0);
        Expr isDecided = measure.HasTakenOff is null ? isExtinct : Expr.Apply(Op.Or, isExtinct, measure.HasTakenOff);
        toLevel = Compile(Expr.If(isDecided, Extinct, measure.Distance));
        pastTakeOff = new(() => Compile(Expr.If(isExtinct, Extinct, measure.Distance)));

        // Negated, the lowest distance is the highest monitored value, which stopping the path does not disturb.
        surveying = new(() => Compile(Expr.If(isDecided, Extinct, -measure.Distance)));

        IPathEngine Compile(Expr monitored) =>
            PathEngines.Create(scenario.Run.EngineFor(scenario.Model), plan with { MonitoredValue = monitored });
    }

    private double Horizon => scenario.Run.Horizon;

    private ulong Seed => scenario.Run.Seed;

    /// <summary>Refills a set with the particles, each as often as its weight says (systematic resampling).</summary>
    public static void Resample(PathSet paths, List<Particle> reached, ref RandomStream random)
    {
        double spacing = reached.Sum(particle => particle.Weight) / paths.Count;
        double offset = random.NextUniform();
        double cumulativeWeight = reached[0].Weight;
        var parents = new int[paths.Count];
        int parent = 0;
        for (int slot = 0; slot < parents.Length; slot++)
        {
            while (cumulativeWeight < (slot + offset) * spacing && parent < reached.Count - 1)
            {
                parent++;
                cumulativeWeight += reached[parent].Weight;
            }

            parents[slot] = reached[parent].Slot;
        }

        paths.Reorder(parents);
    }

    /// <summary>So many paths at the start of a run.</summary>
    public PathSet NewPaths(int count) => new(toLevel, count, Seed);

    /// <summary>Runs copies of the paths. <see cref="Advance"/> with the same streams follows the same paths.</summary>
    public LevelSurvey Survey(PathSet paths, int firstStream, CancellationToken cancellation)
    {
        int[] slots = [.. Enumerable.Range(0, paths.Count)];
        var copies = new PathSet(surveying.Value, 0, Seed, firstStream);
        copies.CopyFrom(paths, slots);
        copies.AdvanceTo(Horizon, Extinct, cancellation);
        double[] lowest = [.. slots.Select(slot => IsExtinct(copies, slot) ? Extinct : -copies.Outcome(slot).Highest)];
        return new(lowest, slots.Count(slot => HasTakenOff(copies, slot)), Events(copies));
    }

    /// <summary>Advances each path until it reaches a level. It uses two streams for each path.</summary>
    public (List<Particle> Reached, double Events) Advance(
        PathSet paths,
        double level,
        int firstStream,
        ref RandomStream random,
        CancellationToken cancellation
    )
    {
        paths.Reseed(Seed, firstStream);
        paths.AdvanceTo(Horizon, level, cancellation);
        List<Particle> reached = [];
        List<int> tookOff = [];
        for (int slot = 0; slot < paths.Count; slot++)
        {
            if (HasTakenOff(paths, slot))
            {
                tookOff.Add(slot);
            }
            else if (HasReached(paths, slot, level))
            {
                reached.Add(new(slot, 1));
            }
        }

        double events = Events(paths);
        long chosen = random.NextIndex(Thinning);
        int[] spared = [.. tookOff.Where((_, k) => k % Thinning == chosen)];
        if (spared.Length == 0)
        {
            return (reached, events);
        }

        var followed = new PathSet(pastTakeOff.Value, 0, Seed, firstStream + paths.Count);
        followed.CopyFrom(paths, spared);
        followed.AdvanceTo(Horizon, level, cancellation);
        foreach ((int k, int slot) in spared.Index().Where(pair => HasReached(followed, pair.Index, level)))
        {
            paths.Place(slot, followed.Time(k), followed.State(k));
            reached.Add(new(slot, Thinning));
        }

        return (reached, events + Events(followed));
    }

    private static double Events(PathSet paths) =>
        Enumerable.Range(0, paths.Count).Sum(slot => paths.Outcome(slot).Events);

    private static bool HasStopped(PathSet paths, int slot) => double.IsFinite(paths.Outcome(slot).HittingTime);

    private bool HasReached(PathSet paths, int slot, double level) =>
        IsExtinct(paths, slot) || (level > Extinct && HasStopped(paths, slot));

    private bool HasTakenOff(PathSet paths, int slot) =>
        measure.HasTakenOff is { } condition
        && HasStopped(paths, slot)
        && condition.Evaluate(paths.Time(slot), paths.State(slot)) != 0;

    private bool IsExtinct(PathSet paths, int slot)
    {
        ReadOnlySpan<double> state = paths.State(slot);
        foreach (int i in scenario.Model.Infected)
        {
            if (state[i] != 0)
            {
                return false;
            }
        }

        return true;
    }
}
