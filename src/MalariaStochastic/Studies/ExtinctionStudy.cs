using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies;

internal enum ExtinctionMethod
{
    All,
    Ensemble,
    Branching,
    Master,
    Splitting,
}

/// <summary>One method's chance of no infection at the horizon. The ends are a 95% interval, or the master equation's bounds.</summary>
internal sealed record MethodAnswer(ExtinctionMethod Method, double Probability, double? Low, double? High);

/// <summary>A scenario's risk of extinction by one method, or by all that suit it.</summary>
internal sealed class ExtinctionStudy
{
    public const double DefaultPrecision = 0.005;

    // In transitions of the exact engine: about 6 s of one core, and about 20 s.
    private const double ModestBudget = 3e9,
        FullBudget = 1e10;

    private readonly ExtinctionMethod asked;

    /// <param name="scenario">What to study.</param>
    /// <param name="method">One method declines with a <see cref="ScenarioException"/>; all of them skip those that do not suit.</param>
    /// <param name="work">Runs the stages.</param>
    /// <param name="precision">The half-width that the ensemble is to reach.</param>
    /// <param name="replicates">The ensemble's runs, or their most if there is a precision. For splitting alone, its paths at each level.</param>
    public ExtinctionStudy(
        Scenario scenario,
        ExtinctionMethod method,
        Workload work,
        double? precision = null,
        int? replicates = null
    )
    {
        scenario.Model.RequireInfected();
        (Scenario, asked, Dynamics) = (scenario, method, new(scenario.Model));
        Times = [.. scenario.Run.OutputTimes()];
        bool alone = method != ExtinctionMethod.All;
        RunTarget target =
            precision is not null || replicates is not null
                ? new(precision, replicates ?? RunTarget.DefaultMostRuns)
                : new(DefaultPrecision, RunTarget.DefaultMostRuns) { Budget = alone ? FullBudget : ModestBudget };
        SplittingOptions options = alone
            ? new()
            {
                Paths = replicates is { } paths
                    ? Math.Max(MultilevelSplitting.FewestPaths, paths / MultilevelSplitting.Repeats)
                    : null,
            }
            : new() { Budget = ModestBudget / 3, Limit = ModestBudget / 3 };

        Branching = Attempt(ExtinctionMethod.Branching, () =>
            Solve(work, "Branching process", cancellation => BranchingMethod.Solve(scenario, cancellation))
        );
        Master = Attempt(ExtinctionMethod.Master, () =>
            Solve(work, MasterStage, cancellation =>
                new MasterEquation(
                    scenario,
                    alone ? MasterLimits.Full : MasterLimits.Modest,
                    work.Threads,
                    share => work.Progress?.Report(new(MasterStage, (long)(999 * share), 1000)),
                    cancellation
                ).Solve()
            )
        );
        Ensemble = Attempt(ExtinctionMethod.Ensemble, () => ExtinctionEnsemble.Run(scenario, target, work));
        Splitting = Attempt(ExtinctionMethod.Splitting, () => MultilevelSplitting.Run(scenario, work, options));
        Reproduction = Reproduction.Of(scenario.Model, Reproduction.QuickSize);
        Answers = [.. Gather()];
    }

    public Scenario Scenario { get; }

    public Dynamics Dynamics { get; }

    public double[] Times { get; }

    public Reproduction Reproduction { get; }

    public ExtinctionEnsemble? Ensemble { get; }

    public BranchingSolution? Branching { get; }

    public MasterSolution? Master { get; }

    public SplittingResult? Splitting { get; }

    /// <summary>Why each method that was asked for has no answer.</summary>
    public SortedDictionary<ExtinctionMethod, string> Skipped { get; } = [];

    public IReadOnlyList<MethodAnswer> Answers { get; }

    public EngineKind Engine => Scenario.Run.EngineFor(Scenario.Model);

    /// <summary>Whether the ensemble alone is to answer for [agents], which the other methods leave out.</summary>
    public bool NeedsAgents =>
        Scenario.Model.Agents is not null
        && Engine == EngineKind.Agent
        && asked is ExtinctionMethod.All or ExtinctionMethod.Ensemble;

    /// <summary>Of the answers that are for the model as it is, the one with the narrowest bounds. Null if there is none.</summary>
    public MethodAnswer? Trusted =>
        Answers
            .Where(answer =>
                answer.Method switch
                {
                    ExtinctionMethod.Ensemble => true,
                    ExtinctionMethod.Master => !NeedsAgents,
                    ExtinctionMethod.Splitting => !NeedsAgents
                        && Splitting!.IsSound
                        && (
                            Ensemble is null
                            || (Splitting.Design.Levels > 1 && !Contradicts(Ensemble.Extinction, Splitting.Extinction))
                        ),
                    _ => false,
                }
            )
            .MinBy(answer => answer.High - answer.Low);

    private static string MasterStage => "Master equation";

    /// <summary>Whether two intervals are further apart than chance can explain: past their own half-widths again.</summary>
    public static bool Contradicts(Estimate a, Estimate b) =>
        2 * a.Low - a.Probability > 2 * b.High - b.Probability
        || 2 * b.Low - b.Probability > 2 * a.High - a.Probability;

    private Answer<T>? Solve<T>(Workload work, string stage, Func<CancellationToken, T> solve)
        where T : class
    {
        IReadOnlyList<Outcome<T>>? outcome = work.MapDivided(stage, 1, (_, cancellation) =>
        {
            try
            {
                return new Outcome<T>(solve(cancellation), null);
            }
            catch (Exception fault)
                when (fault is UnsuitableMethodException
                    || (fault is SimulationException && asked == ExtinctionMethod.All)
                )
            {
                return new(null, fault.Message);
            }
        });
        return outcome is null ? (Answer<T>?)null : new Answer<T>(outcome[0].Value, outcome[0].Reason);
    }

    private T? Attempt<T>(ExtinctionMethod method, Func<Answer<T>?> step)
        where T : class
    {
        Answer<T>? answer = asked == method || asked == ExtinctionMethod.All ? step() : null;
        if (answer?.Reason is not { } reason)
        {
            return answer?.Value;
        }

        if (asked == ExtinctionMethod.All)
        {
            Skipped[method] = reason;
            return null;
        }

        string instead =
            method == ExtinctionMethod.Ensemble ? ""
            : method == ExtinctionMethod.Splitting || Dynamics.WayBack() is not null ? " Use --method ensemble."
            : " Use --method ensemble, or --method splitting if extinction is rare.";
        throw new ScenarioException(
            $"the {method.ToString().ToLowerInvariant()} method cannot answer for '{Scenario.Name}': {reason}{instead}"
        );
    }

    private IEnumerable<MethodAnswer> Gather()
    {
        if (Ensemble?.Extinction is { } runs)
        {
            yield return new(ExtinctionMethod.Ensemble, runs.Probability, runs.Low, runs.High);
        }

        if (Branching is not null)
        {
            yield return new(ExtinctionMethod.Branching, Branching.Probability, null, null);
        }

        if (Master is not null)
        {
            yield return new(
                ExtinctionMethod.Master,
                Master.Probability,
                Master.Probability,
                Math.Min(1, Master.Probability + Master.ErrorBound)
            );
        }

        if (Splitting?.Extinction is { } split)
        {
            yield return new(ExtinctionMethod.Splitting, split.Probability, split.Low, split.High);
        }
    }

    private sealed record Outcome<T>(T? Value, string? Reason);
}
