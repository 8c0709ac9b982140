using MalariaStochastic.Engines;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Extinction.Splitting;

/// <summary>Where a path stopped. A null state is the start of a run.</summary>
internal readonly record struct Particle(double[]? State, double Time, double Weight = 1);

/// <summary>Takes paths from one level of the progress measure down to the next. Any number of threads may use it.</summary>
internal sealed class LevelSampler
{
    /// <summary>The last level, below every value of the measure: no infection.</summary>
    public const double Gone = -1e300;

    /// <summary>Of the paths that take off, one in this many goes on and stands for the rest (Russian roulette).</summary>
    public const int Thinning = 256;

    private readonly Model model;
    private readonly ProgressMeasure measure;
    private readonly IPathEngine downToLevel;
    private readonly Lazy<IPathEngine> pastTakeOff,
        surveying;

    public LevelSampler(Scenario scenario, ProgressMeasure measure)
    {
        (model, this.measure) = (scenario.Model, measure);
        var dynamics = new Dynamics(model);
        var plan = new PathPlan(dynamics, new(dynamics, [scenario.Run.Horizon]), scenario.Run.Seed)
        {
            EndsAtLevel = true,
        };
        Expr extinct = Expr.Apply(Op.Equal, dynamics.InfectedTotal(), 0);
        Expr decided = measure.HasTakenOff is null ? extinct : Expr.Apply(Op.Or, extinct, measure.HasTakenOff);
        downToLevel = Engine(Expr.If(decided, Gone, measure.Distance));
        pastTakeOff = new(() => Engine(Expr.If(extinct, Gone, measure.Distance)));

        // Negated, the lowest distance is the monitored value's highest value, which ending the path does not disturb.
        surveying = new(() => Engine(Expr.If(decided, Gone, -measure.Distance)));

        IPathEngine Engine(Expr monitored) =>
            PathEngines.Create(scenario.Run.EngineFor(model), plan with { MonitoredValue = monitored });
    }

    /// <summary>So many starts, each waypoint as often as its weight says on average (systematic resampling).</summary>
    public static Particle[] Resample(IReadOnlyList<Particle> reached, int count, ref RandomStream random)
    {
        double spacing = reached.Sum(point => point.Weight) / count,
            offset = random.NextUniform(),
            passed = reached[0].Weight;
        var starts = new Particle[count];
        for (int i = 0, parent = 0; i < count; i++)
        {
            while (passed < (i + offset) * spacing && parent < reached.Count - 1)
            {
                passed += reached[++parent].Weight;
            }

            starts[i] = reached[parent] with { Weight = 1 };
        }

        return starts;
    }

    /// <summary>Each path's lowest distance, or <see cref="Gone"/>. <see cref="To"/> with the same numbers follows the same paths.</summary>
    public (double[] Lowest, int TookOff, double Events) Survey(
        Particle[] starts,
        int firstNumber,
        CancellationToken cancellation
    )
    {
        var batch = Batch.Run(surveying.Value, starts, firstNumber, Gone, cancellation);
        return (
            [.. batch.Ends.Select(end => end.State is not null && IsExtinct(end.State) ? Gone : -end.Outcome.Highest)],
            batch.Ends.Count(end => end.State is not null && !IsExtinct(end.State)),
            batch.Ends.Sum(end => end.Outcome.Events)
        );
    }

    /// <summary>Where the paths that reach a level first do so. It uses twice as many path numbers as there are starts.</summary>
    public (List<Particle> Reached, double Events) To(
        double level,
        Particle[] starts,
        int firstNumber,
        ref RandomStream random,
        CancellationToken cancellation
    )
    {
        var batch = Batch.Run(downToLevel, starts, firstNumber, level, cancellation);
        ILookup<bool, Particle> stopped = batch
            .Stopped(1)
            .ToLookup(point => measure.HasTakenOff is { } tookOff && tookOff.Evaluate(point.Time, point.State) != 0);
        long chosen = random.NextIndex(Thinning);
        Particle[] spared = [.. stopped[true].Where((_, k) => k % Thinning == chosen)];
        Batch? later =
            spared.Length == 0
                ? null
                : Batch.Run(pastTakeOff.Value, spared, firstNumber + starts.Length, level, cancellation);
        return (
            [.. stopped[false], .. later?.Stopped(Thinning) ?? []],
            batch.Ends.Concat(later?.Ends ?? []).Sum(end => end.Outcome.Events)
        );
    }

    private bool IsExtinct(double[] state) => model.Infected.All(i => state[i] == 0);

    private sealed class Batch(Particle[] starts, int firstNumber, double level) : IPathQueue, IPathObserver
    {
        private int taken;

        public int Share => starts.Length;

        /// <summary>In the order of the starts. The state is kept only where a path stopped at its level.</summary>
        public (PathOutcome Outcome, double[]? State)[] Ends { get; } = new (PathOutcome, double[]?)[starts.Length];

        public static Batch Run(
            IPathEngine engine,
            Particle[] starts,
            int firstNumber,
            double level,
            CancellationToken cancellation
        )
        {
            var batch = new Batch(starts, firstNumber, level);
            engine.Simulate(batch, batch, cancellation);
            return batch;
        }

        public IEnumerable<Particle> Stopped(double weight) =>
            Ends.Where(end => end.State is not null).Select(end => new Particle(end.State, end.Outcome.Time, weight));

        public bool TryTake(out PathStart start)
        {
            start =
                taken < starts.Length
                    ? new(firstNumber + taken)
                    {
                        State = starts[taken].State,
                        Time = starts[taken].Time,
                        StoppingLevel = level,
                    }
                    : default;
            return taken++ < starts.Length;
        }

        public void Finish(in PathOutcome outcome, ReadOnlySpan<double> state) =>
            Ends[outcome.Replicate - firstNumber] = (
                outcome,
                double.IsFinite(outcome.HittingTime) ? state.ToArray() : null
            );

        public void Record(int replicate, int output, ReadOnlySpan<double> state) { }

        public void RecordToEnd(int replicate, int firstOutput, ReadOnlySpan<double> state) { }
    }
}
