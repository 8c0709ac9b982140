using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Models;
using MathNet.Numerics.Distributions;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Noise;

/// <summary>
/// How long infection lasts at one size, with the time to which runs were followed and how many outlasted it.
/// </summary>
internal sealed record Lifetime(Persistence Time, double FollowedTo, long Censored)
{
    /// <summary>
    /// Whether the mean lies beyond the time that was simulated, so that it rests on the assumed steady rate.
    /// </summary>
    public bool IsExtrapolated => Time.Mean > FollowedTo;
}

/// <summary>
/// Measures the persistence time at one size: by runs that go on well past 'until', and by splitting where few of those
/// die out.
/// </summary>
internal sealed class LongRuns
{
    // Runs last this many times 'until', or this many escapes if that is longer and takes no more than so many
    // transitions.
    private const double Spans = 4;
    private const double MaxTransitions = 5e7;

    // Enough that the trapezium rule on the survival curve adds nothing to the sampling error.
    private const int CurveIntervals = 400;

    // The first runs tell every shard whether to start splitting: it is tried if no more than this share of them dies
    // out.
    private const int FirstRuns = 32;
    private const double Rare = 0.25;

    // As MeanField.CostOf counts work. With 1,000 runs it is about 10 s of one core.
    private const double SplittingWorkPerRun = 3e6;

    // Splitting is not believed if, at the rate it finds, as many eliminations as were counted have less than this
    // chance.
    private const double Implausible = 1e-3;

    private readonly EquilibriaAtSize size;
    private readonly double value;
    private readonly double escapeTime;

    private LongRuns(EquilibriaAtSize size, double value, double escapeTime, double horizon)
    {
        this.size = size;
        this.value = value;
        this.escapeTime = escapeTime;
        Horizon = horizon;
    }

    public double Horizon { get; }

    public static LongRuns At(EquilibriaAtSize size, double value)
    {
        double escapeTime = EscapeTime.At(size, value);
        double wanted = double.IsFinite(escapeTime)
            ? Math.Min(Spans * escapeTime, MaxTransitions / size.TotalRate(value))
            : 0;
        double horizon = wanted > Spans * size.Horizon ? RoundedUp(wanted) : Spans * size.Horizon;
        return new(size, value, escapeTime, horizon);
    }

    /// <summary>The persistence time at every size. Null in a shard.</summary>
    public static Lifetime[]? Run(IReadOnlyList<LongRuns> sizes, int runs, Workload work)
    {
        int first = Math.Min(runs, FirstRuns);
        IReadOnlyList<EnsembleStatistics> early = work.Simulate(
            "First long runs",
            [.. sizes.Select(each => each.Job(0, first))]
        );
        IReadOnlyList<EnsembleStatistics>? later =
            runs > first ? work.SimulateDivided("Long runs", [.. sizes.Select(each => each.Job(first, runs))]) : null;
        var splittings = new SplittingResult?[sizes.Count];
        for (int k = 0; k < sizes.Count; k++)
        {
            if (early[k].Eliminated[^1] <= Rare * first)
            {
                string stage = sizes.Count > 1 ? Invariant($"Splitting at size {k + 1} of {sizes.Count}") : "Splitting";
                splittings[k] = sizes[k].Split(work, stage, runs * SplittingWorkPerRun);
            }
        }

        if (work.Shard != Shard.Whole)
        {
            return null;
        }

        EnsembleStatistics AllRuns(int k) => later is null ? early[k] : EnsembleStatistics.Of(early[k], later[k]);
        return [.. sizes.Select((each, k) => each.Conclude(AllRuns(k), splittings[k]))];
    }

    // To two digits, which also keeps the last bits of an eigenvalue from changing the runs.
    private static double RoundedUp(double time)
    {
        double unit = PortableMath.Pow(10, Math.Floor(PortableMath.Log10(time)) - 1);
        return DecimalTime.Tidy(Math.Ceiling(time / unit) * unit);
    }

    private Scenario Lasting(double horizon, Purpose purpose)
    {
        Scenario scenario = size.ScenarioAt(value, size.StartAt(value).Counts, purpose);
        return scenario.With(scenario.Run with { Until = horizon, Every = horizon / CurveIntervals });
    }

    private EnsembleJob Job(int first, int end)
    {
        Scenario scenario = Lasting(Horizon, Purpose.Persistence);
        return new(scenario.With(scenario.Run with { Replicates = end - first }), EnsembleDetail.Extinction)
        {
            FirstReplicate = first,
            Point = size.Describe(value),
        };
    }

    // Where splitting declines, the counted runs still give a bound.
    private SplittingResult? Split(Workload work, string stage, double budget)
    {
        if (!double.IsFinite(escapeTime))
        {
            return null;
        }

        var options = new SplittingOptions
        {
            Stage = stage,
            Budget = budget,
            Limit = budget,
        };
        Scenario scenario = Lasting(RoundedUp(Spans * escapeTime), Purpose.Splitting);
        try
        {
            return MultilevelSplitting.Run(scenario, work, options)?.Value;
        }
        catch (SimulationException fault)
        {
            throw new SimulationException($"at {size.Describe(value)}: {fault.Message}", fault);
        }
    }

    // Counting needs no progress measure, so it has the last word if the two disagree.
    private Lifetime Conclude(EnsembleStatistics runs, SplittingResult? splitting)
    {
        Persistence counted = Persistence.Of(runs, Lasting(Horizon, Purpose.Persistence).Run.OutputTimes(), escapeTime);
        Persistence? split = splitting is null ? null : Persistence.Of(splitting, counted.Reason);
        long eliminated = runs.Eliminated[^1];
        bool Agrees(Persistence other)
        {
            double maxExpected = runs.Replicates * Horizon / other.Low;
            bool isPlausible = eliminated == 0 || Gamma.CDF(eliminated, 1, maxExpected) > Implausible;
            return isPlausible && !(other.High < counted.Low);
        }

        Persistence best = split is not null && Agrees(split) && split.TellsMoreThan(counted) ? split : counted;
        return new(best, Horizon, runs.Replicates - eliminated);
    }
}
