using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Models;
using MalariaStochastic.Studies.Draws;
using static System.FormattableString;

namespace MalariaStochastic.Studies;

/// <summary>Which extinction methods to use, and how hard they try.</summary>
internal sealed record ExtinctionOptions(ExtinctionMethod Method = ExtinctionMethod.All)
{
    /// <summary>The half-width that the ensemble's interval is to reach.</summary>
    public double? Precision { get; init; }

    /// <summary>The ensemble's runs, or their cap if there is a precision. For splitting alone, its paths.</summary>
    public int? Replicates { get; init; }

    public bool IsOneMethod => Method != ExtinctionMethod.All;

    public bool Includes(ExtinctionMethod method) => Method == method || Method == ExtinctionMethod.All;
}

/// <summary>Finds a scenario's risk of extinction by one method or by all that suit it, and compares them.</summary>
internal static class ExtinctionStudy
{
    public const double DefaultPrecision = 0.005;

    // In transitions of the exact engine: about 6 s of one core, and about 20 s.
    private const double ModestBudget = 3e9;
    private const double FullBudget = 1e10;

    private const string BranchingStage = "Branching approximation";
    private const string MasterStage = "Master equation";

    /// <summary>A method that does not suit the scenario is listed as skipped. Null in a shard.</summary>
    public static ExtinctionResult? Run(Scenario scenario, ExtinctionOptions options, Workload work)
    {
        scenario.Model.RequireInfected();
        var dynamics = new Dynamics(scenario.Model);
        var reproduction = new Lazy<Reproduction>(() =>
            scenario.Run.Draws is null
                ? Reproduction.Of(scenario.Model, cancellation: work.Cancellation)
                : ReproductionDraws.Declined
        );
        if (Solve(scenario, dynamics, reproduction, options, work) is not { } solutions)
        {
            return null;
        }

        ImmutableArray<ExtinctionAnswer> answers = [.. solutions.Answers()];
        ExtinctionAnswer? trusted = MethodComparison.Trusted(solutions, answers);
        ImmutableArray<Disagreement> disagreements = MethodComparison.Disagreements(
            solutions,
            answers,
            trusted,
            scenario.Run.EngineFor(scenario.Model)
        );
        var warnings = new WarningList(work);
        warnings.AddRange(MethodWarnings(solutions, trusted));
        warnings.AddRange(DisagreementWarnings(solutions, trusted, disagreements));
        warnings.Add(reproduction.Value.R0Host is null ? null : scenario.Model.Hosts().Warning);
        return new(scenario, dynamics, solutions, reproduction.Value)
        {
            Times = scenario.Run.OutputTimes(),
            Answers = answers,
            Trusted = trusted,
            Disagreements = disagreements,
            Warnings = warnings.ToImmutable(),
        };
    }

    /// <summary>If the only method asked for declined, a message that says why. Otherwise null.</summary>
    public static string? Refusal(ExtinctionResult result, ExtinctionMethod method) =>
        result.Skipped.TryGetValue(method, out string? reason)
            ? $"the {method.ToString().ToLowerInvariant()} method cannot answer for '{result.Scenario.Name}': {reason}"
            : null;

    private static MethodSolutions? Solve(
        Scenario scenario,
        Dynamics dynamics,
        Lazy<Reproduction> reproduction,
        ExtinctionOptions options,
        Workload work
    )
    {
        RunTarget target = EnsembleTarget(scenario, options);
        if (options.Method != ExtinctionMethod.Branching)
        {
            dynamics.RequireCounts();
        }

        if (options.Includes(ExtinctionMethod.Ensemble))
        {
            work.ExpectDuration(EnsembleSeconds(scenario, target, work));
        }

        var skipped = ImmutableSortedDictionary.CreateBuilder<ExtinctionMethod, string>();
        bool isComplete = true;
        BranchingSolution? branching = Attempt(ExtinctionMethod.Branching, () =>
            RunAsStage(BranchingStage, options, work, cancellation =>
                BranchingMethod.Solve(scenario, options.IsOneMethod, reproduction.Value, cancellation)
            )
        );
        MasterSolution? master = Attempt(ExtinctionMethod.Master, () => RunMaster(scenario, options, work));
        ExtinctionEnsemble? ensemble = Attempt(ExtinctionMethod.Ensemble, () =>
            ExtinctionEnsemble.Run(scenario, target, work)
        );
        SplittingResult? splitting = Attempt(ExtinctionMethod.Splitting, () =>
            MultilevelSplitting.Run(scenario, work, SplittingEffort(options))
        );
        if (!isComplete)
        {
            return null;
        }

        bool simulatesAgents =
            scenario.Model.Agents is not null && scenario.Run.EngineFor(scenario.Model) == EngineKind.Agent;
        return new(ensemble, branching, master, splitting)
        {
            Skipped = skipped.ToImmutable(),
            NeedsAgents = simulatesAgents && options.Includes(ExtinctionMethod.Ensemble),
        };

        T? Attempt<T>(ExtinctionMethod method, Func<Answer<T>?> run)
            where T : class
        {
            if (!options.Includes(method))
            {
                return null;
            }

            if (scenario.Run.Draws is not null && method != ExtinctionMethod.Ensemble)
            {
                skipped[method] = "it answers for one set of parameters, and not over draws.";
                return null;
            }

            Answer<T>? answer = run();
            isComplete &= answer is not null;
            if (answer?.Reason is { } reason)
            {
                skipped[method] = reason;
            }

            return answer?.Value;
        }
    }

    private static RunTarget EnsembleTarget(Scenario scenario, ExtinctionOptions options)
    {
        if (options.Precision is not null || options.Replicates is not null)
        {
            return new(options.Precision, options.Replicates ?? RunTarget.DefaultMaxRuns);
        }

        if (scenario.Run.Replicates != new RunSettings().Replicates)
        {
            return new(null, scenario.Run.Replicates);
        }

        return new(DefaultPrecision, RunTarget.DefaultMaxRuns)
        {
            Budget = options.IsOneMethod ? FullBudget : ModestBudget,
        };
    }

    // Null where a budget or a cap already bounds the work. With a precision alone it is for the first runs only.
    private static double? EnsembleSeconds(Scenario scenario, RunTarget target, Workload work)
    {
        bool isCapped = target.Precision is not null && target.MaxRuns != RunTarget.DefaultMaxRuns;
        return double.IsFinite(target.Budget) || isCapped
            ? null
            : PreparedRun.Of(scenario, work.Cancellation).ExpectedSeconds(work);
    }

    private static SplittingOptions SplittingEffort(ExtinctionOptions options)
    {
        if (!options.IsOneMethod)
        {
            return new() { Budget = ModestBudget / 3, Limit = ModestBudget / 3 };
        }

        return options.Replicates is { } paths
            ? new() { Paths = Math.Max(MultilevelSplitting.MinPaths, paths / MultilevelSplitting.Repeats) }
            : new();
    }

    private static Answer<MasterSolution>? RunMaster(Scenario scenario, ExtinctionOptions options, Workload work)
    {
        MasterLimits limits = options.IsOneMethod ? MasterLimits.Full : MasterLimits.Modest;
        return RunAsStage(MasterStage, options, work, cancellation =>
            MasterEquation.Solve(scenario, limits, work.Threads, Report, cancellation)
        );

        void Report(double share) => work.Progress?.Report(new(MasterStage, (long)(999 * share), 1000));
    }

    // A stage of one item, so that one shard computes it and a checkpoint keeps it.
    private static Answer<T>? RunAsStage<T>(
        string stage,
        ExtinctionOptions options,
        Workload work,
        Func<CancellationToken, Answer<T>> solve
    )
    {
        return work.MapDivided(stage, 1, (_, cancellation) => SolveOrExplain(cancellation))?[0];

        Answer<T> SolveOrExplain(CancellationToken cancellation)
        {
            try
            {
                return solve(cancellation);
            }
            catch (SimulationException fault) when (!options.IsOneMethod)
            {
                // A solver can meet an invalid rate in a state that no run reaches, so the runs may still answer.
                return new NoAnswer(fault.Message);
            }
        }
    }

    private static IEnumerable<string> MethodWarnings(MethodSolutions solutions, ExtinctionAnswer? trusted)
    {
        if (solutions.Ensemble is { IsLimitedByChain: true, Target.Budget: double.PositiveInfinity })
        {
            yield return "the chain of draws is too short for the precision asked for, and more runs would not help. "
                + "Fit with more iterations.";
        }
        else if (solutions.Ensemble is { MeetsPrecision: false, Target.Budget: double.PositiveInfinity } capped)
        {
            yield return Invariant($"the ensemble stopped at its cap of {capped.Statistics.Replicates:N0} runs, ")
                + "short of the precision asked for. Raise 'replicates'.";
        }

        if (solutions.Splitting is { IsSound: false } && trusted is null)
        {
            yield return "a few repeats carry the estimate of splitting, so its interval may be too low. "
                + "Raise 'replicates'.";
        }

        if (solutions.Splitting?.Risk is { } blindSpot && trusted?.Method is null or ExtinctionMethod.Splitting)
        {
            yield return $"splitting {blindSpot}.";
        }

        if (solutions.Branching?.Risk is { } risk && trusted is null)
        {
            yield return $"the branching process {risk}. Check it with the ensemble method.";
        }

        if (solutions.Branching?.UltimateCaveat is { } caveat)
        {
            yield return caveat;
        }

        if (solutions.NeedsAgents && solutions.Answers().Any(answer => answer.Method != ExtinctionMethod.Ensemble))
        {
            yield return "only the ensemble simulates [agents]. The other methods leave out their durations and "
                + "exposure, and describe the homogeneous model.";
        }
    }

    // The branching process is an approximation, and [agents] are another model, so those are expected to differ.
    private static IEnumerable<string> DisagreementWarnings(
        MethodSolutions solutions,
        ExtinctionAnswer? trusted,
        IEnumerable<Disagreement> disagreements
    ) =>
        disagreements
            .Where(other => !solutions.NeedsAgents && other.Answer.Method != ExtinctionMethod.Branching)
            .Select(other =>
                Invariant($"{other.Answer.Method.Phrase()} gives {other.Answer.Probability:G3} and ")
                + Invariant($"{trusted!.Method.Phrase()} {trusted.Probability:G3}, which differ by more than their ")
                + $"errors: {other.Cause}."
            );
}
