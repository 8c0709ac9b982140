using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Models;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Extinctions;

/// <summary>Says in words which method to trust, and why the others differ or were skipped.</summary>
internal sealed class ExtinctionVerdict(ExtinctionStudy study)
{
    private readonly Model model = study.Scenario.Model;

    public string? WayBack { get; } = study.Dynamics.WayBack();

    public string End => model.Moment(study.Times[^1]);

    /// <summary>What every method's probability is the chance of.</summary>
    public string Quantity => WayBack is null ? $"infection has died out by {End}" : $"there is no infection at {End}";

    private string Leaping =>
        study.Engine == EngineKind.Tau ? " The interval does not cover the small error of leaping." : "";

    public static string Name(ExtinctionMethod method) =>
        method switch
        {
            ExtinctionMethod.Ensemble => "Ensemble",
            ExtinctionMethod.Branching => "Branching process",
            ExtinctionMethod.Master => "Master equation",
            _ => "Splitting",
        };

    /// <summary>A probability that is never rounded up to certainty.</summary>
    public static string Chance(double probability, int digits = 3)
    {
        while (digits < 12 && probability < 1 && Phrases.Number(probability, digits) == "1")
        {
            digits++;
        }

        return Phrases.Number(probability, digits);
    }

    public static string Range(MethodAnswer answer) =>
        answer switch
        {
            { Low: null } or { High: null } => Phrases.Missing,
            { Method: ExtinctionMethod.Master } when Chance(answer.Low.Value, 6) == Chance(answer.High.Value, 6) =>
                "exact to these digits",
            { Method: ExtinctionMethod.Master } =>
                $"between {Chance(answer.Low.Value, 6)} and {Chance(answer.High.Value, 6)}",
            _ => $"{Chance(answer.Low.Value)} to {Chance(answer.High.Value)}",
        };

    public string Answer()
    {
        if ((study.Trusted ?? study.Answers.MinBy(answer => answer.High - answer.Low ?? 2)) is not { } best)
        {
            return $"No method could answer within the default effort. {string.Join(' ', study.Skipped.Keys.Select(method => $"{Name(method)}: {study.Skipped[method]}"))}";
        }

        string runs = Phrases.Count(study.Ensemble?.Statistics.Replicates ?? 0, "run"),
            interval = $"(95% interval {Range(best)})";
        string value = best.Method switch
        {
            ExtinctionMethod.Ensemble when best.Probability == 0 =>
                $"below {Chance(best.High!.Value)} (95% bound): that was so in none of {runs}",
            ExtinctionMethod.Ensemble => $"{Chance(best.Probability)} {interval}, from {runs}",
            ExtinctionMethod.Splitting => $"{Chance(best.Probability)} {interval}, by splitting",
            ExtinctionMethod.Master =>
                $"{(best.High - best.Low > 1e-6 * best.Low ? Range(best) : Chance(best.Probability, 6))}, by the master equation",
            _ => $"{Chance(best.Probability, 6)} in the branching process, which takes susceptibles to be endless",
        };
        string other =
            study.Branching is { } branching
            && best.Method != ExtinctionMethod.Branching
            && Differs(branching.Probability, best)
                ? $" The branching process says {Chance(branching.Probability)}, which does not hold here."
                : "";
        string subject =
            study.NeedsAgents && best.Method != ExtinctionMethod.Ensemble ? "Leaving out [agents], the" : "The";
        return $"{subject} chance that {Quantity} is {value}.{other}{FirstElimination()}";
    }

    public IEnumerable<string> Warnings()
    {
        if (study.Ensemble is { MeetsPrecision: false, Target.Budget: double.PositiveInfinity } runs)
        {
            yield return $"the ensemble stopped at its cap of {Phrases.Count(runs.Statistics.Replicates, "run")}, short of the precision asked for. Raise --replicates.";
        }

        if (study.Splitting is { IsSound: false } && study.Trusted is null)
        {
            yield return "a few repeats carry the estimate of splitting, so its interval may be too low. Raise --replicates.";
        }

        if (study.Branching?.UnlikeStart is { } unlike && study.Trusted is null)
        {
            yield return $"the branching process {unlike}. Check it with --method ensemble.";
        }

        if (study.NeedsAgents && study.Answers.Any(answer => answer.Method != ExtinctionMethod.Ensemble))
        {
            yield return "only the ensemble simulates [agents]. The other methods leave out their durations and exposure, and describe the homogeneous model.";
        }
    }

    /// <summary>What a reader should make of one method's answer, or why it has none.</summary>
    public string Note(ExtinctionMethod method)
    {
        if (study.Skipped.TryGetValue(method, out string? reason))
        {
            return $"Skipped: {reason}{(method == ExtinctionMethod.Master && reason.Contains(" states", StringComparison.Ordinal) ? " --method master allows more." : "")}";
        }

        MethodAnswer answer = study.Answers.Single(candidate => candidate.Method == method);
        if (study.NeedsAgents && method != ExtinctionMethod.Ensemble)
        {
            return "Leaves out [agents], so it is the homogeneous baseline and not the answer for this model.";
        }

        string standing =
            answer == study.Trusted
                ? study.Answers.Count > 1
                    ? "Trust this one. "
                    : ""
                : method == ExtinctionMethod.Branching
                    ? ""
                    : Agreement(answer);
        return standing
            + method switch
            {
                ExtinctionMethod.Ensemble => EnsembleNote(study.Ensemble!),
                ExtinctionMethod.Branching => BranchingNote(answer.Probability)
                    + (study.Branching!.UnlikeStart is { } unlike ? $" It {unlike}." : ""),
                ExtinctionMethod.Master => study.Master!.IsProjection
                    ? $"Solved on a projection of {Phrases.Count(study.Master.States, "state")}, with no sampling error. Runs that leave it could add at most {Phrases.Number(study.Master.ErrorBound, 2)}."
                : study.Master.States == 1 ? "Solved with no sampling error."
                : $"Solved on all {Phrases.Count(study.Master.States, "state")} that a run can reach, with no sampling error.",
                _ => SplittingNote(study.Splitting!),
            };
    }

    // By more than a tenth of the smaller of the chance and its complement, and by more than the interval allows.
    private static bool Differs(double probability, MethodAnswer trusted)
    {
        double slack = 0.1 * Math.Min(trusted.Probability, 1 - trusted.Probability) + 1e-9 * trusted.Probability;
        return probability < trusted.Low - slack || probability > trusted.High + slack;
    }

    private string FirstElimination()
    {
        double? chance =
            study.NeedsAgents || study.Master is null
                ? study.Ensemble?.Statistics.FirstElimination(^1).Probability
                : study.Master.FirstElimination?[^1];
        return WayBack is null || chance is null
            ? ""
            : $" As {WayBack}, that is not the chance of a first elimination by then, which is {Chance(chance.Value)}{(model.Infected.All(i => study.Dynamics.Initial[i] == 0) ? " because the runs start with no infection" : "")}.";
    }

    private string Agreement(MethodAnswer answer)
    {
        if (study.Trusted is not { } trusted)
        {
            return "";
        }

        string name =
            $"{(trusted.Method == ExtinctionMethod.Splitting ? "" : "the ")}{Name(trusted.Method).ToLowerInvariant()}";
        return answer.Low <= trusted.High && trusted.Low <= answer.High ? $"Agrees with {name}. "
            : ExtinctionStudy.Contradicts(AsEstimate(answer), AsEstimate(trusted))
                ? $"Differs from {name} by more than chance explains. "
            : $"Its interval just misses {name}, as up to one in twenty will. ";

        static Estimate AsEstimate(MethodAnswer of) => new(of.Probability, of.Low!.Value, of.High!.Value);
    }

    private string EnsembleNote(ExtinctionEnsemble ensemble) =>
        $"{Phrases.Count(ensemble.Statistics.Replicates, "run")} of the {study.Engine.ToString().ToLowerInvariant()} engine."
        + (
            ensemble.Extinction.Probability == 0
                ? " None ended without infection, so it gives only an upper bound."
                : ""
        )
        + Leaping
        + (
            ensemble.MeetsPrecision ? "" : " It stopped at its limit on work; --precision or --replicates sets another."
        );

    private string BranchingNote(double probability)
    {
        const string Premise = "It lets each line of infection grow among endless susceptibles";
        if (study.Trusted is not { } trusted || (trusted.Probability == 0 && probability <= trusted.High))
        {
            return $"{Premise}. That holds for a few cases in a large population, and not in a village or at an endemic level.";
        }

        return !Differs(probability, trusted) ? $"{Premise}, and nothing here shows that to matter."
            : probability < trusted.Probability
                ? $"Too low. {Premise}, but here they run short, so infection stays at a level from which it can still fade out."
            : $"Too high. {Premise} at the disease-free state, but here conditions favour infection more than that state does, as under a backward bifurcation.";
    }

    private string SplittingNote(SplittingResult splitting) =>
        $"{MultilevelSplitting.Repeats} independent repeats, with {Phrases.Count(splitting.Design.Paths, "path")} "
        + (
            splitting.Design.Levels == 1
                ? "in each. Extinction needed no levels on the way, so this is a plain ensemble."
                : $"at each of {splitting.Design.Levels} levels. Progress is measured by {splitting.Design.Measure}."
        )
        + Leaping
        + (splitting.IsSound ? "" : " A few repeats carry the estimate, so its interval may be too low.");
}
