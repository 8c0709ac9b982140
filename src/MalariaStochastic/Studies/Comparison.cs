using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using MalariaStochastic.Studies.Draws;

namespace MalariaStochastic.Studies;

/// <summary>
/// Sets a scenario with an intervention against its baseline. Both are run with the intervention's settings, on
/// unrelated random streams, as the intervals of <see cref="Contrast"/> assume. If they have draws, they share them.
/// </summary>
internal static class Comparison
{
    /// <summary>Null in a shard.</summary>
    /// <param name="intervention">The scenario with the intervention.</param>
    /// <param name="baseline">The scenario without it. Null stands for the same scenario without its events.</param>
    /// <param name="work">Does the simulation.</param>
    public static ComparisonResult? Run(Scenario intervention, Scenario? baseline, Workload work)
    {
        var warnings = new WarningList(work);
        if (baseline is null)
        {
            baseline = WithoutEvents(intervention);
            warnings.Add(LostImportation(intervention.Model));
            warnings.Add(LostNoise(intervention.Model));
        }

        RequireComparable(intervention, baseline);
        RunSettings settings = intervention.Run.FittedTo(intervention.Model).FittedTo(baseline.Model) with
        {
            Observe = [],
        };
        RunSettings baselineSettings = settings with
        {
            Seed = RandomStream.DeriveSeed(settings.Seed, 1),
            Draws = baseline.Run.Draws,
        };
        var ourCounter = CaseCounter.AddTo(intervention);
        var theirCounter = CaseCounter.AddTo(baseline);
        work.Listener?.Begin("Solving the ODE");
        var ours = PreparedRun.Of(intervention.With(settings).With(ourCounter.Model), work.Cancellation);
        var theirs = PreparedRun.Of(baseline.With(baselineSettings).With(theirCounter.Model), work.Cancellation);
        ours = OdeOverDraws.AddTo(ours, work);
        theirs = OdeOverDraws.AddTo(theirs, work);

        warnings.AddRange(ourCounter.Warnings);
        warnings.AddRange(theirCounter.Warnings.Except(ourCounter.Warnings).Select(InBaseline));
        warnings.Add(DifferentCases(ourCounter, theirCounter));
        warnings.AddRange(DoubtsAboutBaseline(intervention, baseline, theirs.Engine));
        warnings.AddRange(DoubtsAboutOde(ours).Concat(DoubtsAboutOde(theirs)));

        work.ExpectDuration(ours.ExpectedSeconds(work) + theirs.ExpectedSeconds(work));
        string stage = EnsembleJob.Stage("Replicates", intervention);
        if (work.SimulateDivided(stage, JobOf(ours), JobOf(theirs)) is not [var ourRuns, var theirRuns])
        {
            return null;
        }

        var withIt = new Arm(ours, ourCounter, ourRuns);
        var without = new Arm(theirs, theirCounter, theirRuns);
        warnings.Add(FewOutbreaks(withIt.Cases(^1)) ?? FewOutbreaks(without.Cases(^1)));
        return new(withIt, without, warnings.ToImmutable()) { ByGroup = GroupComparison.Of(withIt, without) };
    }

    private static EnsembleJob JobOf(PreparedRun run) =>
        new(run.Scenario, EnsembleDetail.Paths)
        {
            AccumulatesIncidence = true,
            CaseName = run.Model.Compartments[^1].Name,
        };

    private static string InBaseline(string warning) => $"in the baseline, {warning}";

    private static Scenario WithoutEvents(Scenario scenario)
    {
        if (scenario.Model.Events.IsEmpty)
        {
            throw new ScenarioException(
                $"'{scenario.Name}' has no events to leave out, so name a baseline to compare it with."
            );
        }

        return new($"{scenario.Name} without its events", scenario.Model with { Events = [] }, scenario.Run);
    }

    private static void RequireComparable(Scenario intervention, Scenario baseline)
    {
        if (intervention.Run.Engine == EngineKind.Ode)
        {
            throw new ScenarioException(
                "a comparison needs a stochastic engine, and gives the ODE's cases beside its own. "
                    + "Use the exact, tau or agent engine."
            );
        }

        int fewest = intervention.Run.Draws is null ? 2 : 4;
        if (intervention.Run.Replicates < fewest)
        {
            throw new ScenarioException(
                FormattableString.Invariant($"a comparison needs at least {fewest} replicates for its intervals.")
            );
        }

        if (intervention.Model.TimeUnit != baseline.Model.TimeUnit)
        {
            throw new ScenarioException(
                $"'{intervention.Name}' counts time in '{intervention.Model.TimeUnit}' and '{baseline.Name}' in "
                    + $"'{baseline.Model.TimeUnit}', so they cannot be compared."
            );
        }
    }

    private static string? LostImportation(Model model)
    {
        string[] imports = [.. new Dynamics(model).Reintroductions().Intersect(model.Events.Select(e => e.Name))];
        return imports.Length == 0
            ? null
            : $"the baseline has no events, so it also lacks the infection brought by {NameText.QuotedList(imports)}. "
                + "To keep that, name a baseline.";
    }

    private static string? LostNoise(Model model)
    {
        string[] random = [.. model.Events.Where(e => e.Draws).Select(e => e.Name)];
        return random.Length == 0
            ? null
            : $"the baseline has no events, so it also lacks the random draws of {NameText.QuotedList(random)}. "
                + "To keep them, name a baseline.";
    }

    // A transition that only one model has, such as the infection of the vaccinated, is rightly counted in one alone.
    private static string? DifferentCases(CaseCounter ours, CaseCounter theirs)
    {
        HashSet<string> inOneCount = [.. ours.Transitions];
        inOneCount.SymmetricExceptWith(theirs.Transitions);
        string[] inBothModels =
        [
            .. ours
                .Model.Transitions.Select(transition => transition.Name)
                .Intersect(theirs.Model.Transitions.Select(transition => transition.Name))
                .Where(inOneCount.Contains),
        ];
        string names = NameText.QuotedList(ours.Model.Structure.AbbreviateTransitions(inBothModels));
        return inBothModels.Length == 0
            ? null
            : $"only one of the two scenarios counts {names} as cases, so their numbers are not alike. "
                + "Give both the same 'cases' in [incidence].";
    }

    private static IEnumerable<string> DoubtsAboutBaseline(Scenario intervention, Scenario baseline, EngineKind engine)
    {
        bool mayBeSame = intervention.Model.Events.Length == baseline.Model.Events.Length;
        if (mayBeSame && ScenarioWriter.Write(baseline) == ScenarioWriter.Write(intervention))
        {
            yield return "the scenario and its baseline are the same, so any difference is chance. "
                + "Put the intervention in a file that extends the baseline.";
        }

        if (baseline.Model.Agents is not null && intervention.Model.Agents is null && engine != EngineKind.Agent)
        {
            yield return InBaseline(
                "the durations and exposure in [agents] are left out, as only the agent engine simulates them."
            );
        }
    }

    private static IEnumerable<string> DoubtsAboutOde(PreparedRun run) =>
        run.OdeFailure is { } failure
            ? [$"the ODE of {run.Scenario.Name} could not be solved, so its cases are left out: {failure}"]
            : RunWarnings.OfOde(run);

    private static string? FewOutbreaks(SampleSummary cases) =>
        Contrast.IsTooSkewed(cases)
            ? "a few large outbreaks set the mean number of cases, so the intervals for cases may be too narrow. "
                + "Raise 'replicates'."
            : null;
}
