using MalariaStochastic.Analysis;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Ensembles.Statistics;
using static System.FormattableString;

namespace MalariaStochastic.Extinction;

/// <summary>When an ensemble has enough runs.</summary>
/// <param name="Precision">The half-width wanted of the 95% confidence interval.</param>
/// <param name="MaxRuns">The cap on the runs. With no precision, simply their number.</param>
internal sealed record RunTarget(double? Precision, int MaxRuns)
{
    public const int DefaultMaxRuns = 100_000_000;

    /// <summary>The work allowed, as <see cref="MeanField.CostOf"/> counts it.</summary>
    public double Budget { get; init; } = double.PositiveInfinity;
}

/// <summary>
/// Counts extinctions in independent runs. A pilot fixes how many runs a precision needs, erring towards more, so the
/// count hardly depends on the outcome and Wilson's interval keeps its coverage. Stopping as soon as the interval was
/// narrow enough would bias the estimate.
/// </summary>
internal sealed record ExtinctionEnsemble(EnsembleStatistics Statistics, RunTarget Target, double TakeOffLevel)
{
    private const int PilotRuns = 1000;
    private const int MinRuns = 30;

    // With more runs than this to each of a chain's draws, nearly all of the error left is the chain's own.
    private const int MaxRunsPerDraw = 20;

    // The pilot's interval is widened to 99.9%, so that a further stage is seldom needed.
    private const double PlanningZ = 3.29;

    /// <summary>The chance of no infection at the horizon.</summary>
    public Estimate Extinction => Statistics.Extinction(^1);

    public bool MeetsPrecision =>
        Target.Precision is not { } precision || (Extinction.High - Extinction.Low) / 2 <= precision;

    /// <summary>Whether the interval is too wide because the draws are a finite chain.</summary>
    public bool IsLimitedByChain { get; private init; }

    /// <summary>The standard error of the mean of <see cref="Times"/>.</summary>
    public double TimeError => Times.StandardError * Math.Sqrt(Statistics.Replicates / Statistics.IndependentRuns);

    /// <summary>The runs that had no elimination by the horizon, whose times are known only to be longer.</summary>
    public long Censored => Statistics.Replicates - Statistics.Eliminated[^1];

    /// <summary>The times of first elimination, of the runs that had one.</summary>
    public SampleSummary Times => field ??= Statistics.EliminationTimes.Summarise();

    public Estimate EarlyFadeOut => Statistics.Share(Statistics.FadedEarly[^1]);

    public Estimate LateFadeOut => Statistics.Share(Statistics.Eliminated[^1] - Statistics.FadedEarly[^1]);

    /// <summary>Null if any run is censored.</summary>
    public double? MeanTime => Censored == 0 ? Times.Mean : null;

    /// <summary>Declines if the target's budget allows too few runs. Null in a shard.</summary>
    public static Answer<ExtinctionEnsemble>? Run(Scenario scenario, RunTarget target, Workload work)
    {
        var ode = MeanField.Of(scenario, work.Cancellation);
        double level = TakeOffLevelOf(scenario, ode);
        if (target.Precision is not { } precision)
        {
            if (work.SimulateDivided(EnsembleJob.Stage("Runs", scenario), Job(0, target.MaxRuns)) is not [var all])
            {
                return null;
            }

            return new ExtinctionEnsemble(all, target, level);
        }

        double affordable = target.Budget / MeanField.CostOf(ode?.Transitions ?? 0, scenario);
        if (affordable < MinRuns)
        {
            return new NoAnswer(
                Invariant($"a run has about {ode?.Transitions:0.#e0} transitions, too many for the default effort. ")
                    + "Set 'replicates' or a precision, or use the tau engine."
            );
        }

        long pilotRuns = (long)Math.Min(affordable, Math.Min(PilotRuns, target.MaxRuns));
        EnsembleStatistics pilot = work.Simulate(EnsembleJob.Stage("First runs", scenario), Job(0, pilotRuns))[0];
        affordable = target.Budget / MeanField.CostOf((double)pilot.Events / pilot.Replicates, scenario);
        double maxRuns = Math.Min(target.MaxRuns, Math.Max(pilot.Replicates, affordable));
        double ofChain = scenario.Run.Draws is { IsChain: true } chain
            ? Math.Max(PilotRuns, MaxRunsPerDraw * chain.Rows.Length)
            : double.PositiveInfinity;
        maxRuns = Math.Min(maxRuns, ofChain);
        var ensemble = new ExtinctionEnsemble(pilot, target, level);

        // The first part is run even if the pilot meets the precision, so that the count does not depend on luck.
        for (int part = 1; part == 1 || !ensemble.MeetsPrecision; part++)
        {
            EnsembleStatistics done = ensemble.Statistics;
            long wanted = (long)Math.Min(maxRuns, RunsNeeded(done, precision));
            if (wanted <= done.Replicates)
            {
                break;
            }

            string stage = part == 1 ? "Runs" : Invariant($"Runs, part {part}");
            if (
                work.SimulateDivided(EnsembleJob.Stage(stage, scenario), Job(done.Replicates, wanted))
                is not [var further]
            )
            {
                return null;
            }

            ensemble = new(EnsembleStatistics.Of(done, further), target, level);
        }

        return ensemble with
        {
            IsLimitedByChain = !ensemble.MeetsPrecision && ensemble.Statistics.Replicates >= ofChain,
        };

        EnsembleJob Job(long first, long end) =>
            new(scenario.With(scenario.Run with { Replicates = (int)(end - first) }), EnsembleDetail.Extinction)
            {
                FirstReplicate = (int)first,
                TakeOffLevel = level,
            };
    }

    /// <summary>The mean of the time to first elimination, cut off at the horizon: a lower bound on the mean.</summary>
    public double RestrictedMeanTime(double horizon)
    {
        double ofEliminated = Times.Count > 0 ? Times.Count * Times.Mean : 0;
        return (ofEliminated + Censored * horizon) / Statistics.Replicates;
    }

    /// <summary>The time by which this share of all runs had an elimination, or null if fewer ever did.</summary>
    public double? TimeQuantile(double share)
    {
        long rank = (long)Math.Ceiling(share * Statistics.Replicates);
        return rank <= Times.Count ? Times.OrderStatistic(rank - 1) : null;
    }

    // Solves Wilson's half-width, z sqrt(n p q + z^2 / 4) / (n + z^2), for the worst p that the runs so far allow.
    private static double RunsNeeded(EnsembleStatistics done, double precision)
    {
        const double Z2 = Estimate.Z * Estimate.Z;
        if (done.Pairs is not null)
        {
            return RunsNeededOverDraws(done, precision);
        }

        Estimate wide = Estimate.Wilson(done.Uninfected[^1], done.Replicates, PlanningZ);
        double share = Math.Clamp(0.5, wide.Low, wide.High);
        double spread = Z2 * share * (1 - share) / (precision * precision);
        return Math.Ceiling(spread / 2 + Math.Sqrt(spread * spread / 4 + Z2 * Z2 / (4 * precision * precision)));
    }

    // The width falls with the root of the number of runs. The margin allows for the error of the width itself.
    private static double RunsNeededOverDraws(EnsembleStatistics done, double precision)
    {
        const double Margin = 1.5;
        Estimate reached = done.Extinction(^1);
        return Math.Ceiling(
            Margin * done.Replicates * PortableMath.Pow((reached.High - reached.Low) / 2 / precision, 2)
        );
    }

    // Infection has taken off at half the ODE's peak, or once far past its start. Chance alone gets to half of a small
    // peak, so more of that is asked for. Where the ODE only falls, infection has to double.
    private static double TakeOffLevelOf(Scenario scenario, MeanField? ode)
    {
        const double SmallPeak = 30;
        double[] counts = scenario.Model.InitialCounts();
        double start = scenario.Model.Infected.Sum(i => counts[i]);
        double farPastStart = 10 * start + 100;
        double peak = ode?.Infected.Max() ?? farPastStart;
        bool onlyFalls = peak < 2 * start && ode?.Infected[^1] < start / 2;
        double partOfPeak = Math.Min(peak, Math.Max(SmallPeak, peak / 2));
        double level = onlyFalls ? 2 * start : Math.Min(farPastStart, partOfPeak);
        return Math.Max(1, Math.Floor(level));
    }
}
