using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Extinctions;

/// <summary>Says in words which method to trust, and why the others differ or were skipped.</summary>
internal sealed class ExtinctionVerdict(ExtinctionResult study)
{
    private readonly Model model = study.Scenario.Model;

    /// <summary>How infection can return, as a clause, or null.</summary>
    public string? Reintroduction { get; } = study.Dynamics.ReintroductionCause();

    public string End => model.Moment(study.Times[^1]);

    /// <summary>What every method's probability is the chance of.</summary>
    public string Quantity =>
        Reintroduction is null ? $"infection has died out by {End}" : $"there is no infection at {End}";

    /// <summary>Whether a forecast from a fit begins without infection in some draws.</summary>
    public bool HasEarlierEliminations => model.InitialTime > 0 && study.Ensemble?.Statistics.Eliminated[0] > 0;

    private bool NeedsAgents => study.Solutions.NeedsAgents;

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

    public static string Range(ExtinctionAnswer answer)
    {
        if (answer is not { Low: { } low, High: { } high })
        {
            return Phrases.Missing;
        }

        if (answer.Method != ExtinctionMethod.Master)
        {
            return $"{Chance(low)} to {Chance(high)}";
        }

        return Chance(low, 6) == Chance(high, 6)
            ? "exact to these digits"
            : $"between {Chance(low, 6)} and {Chance(high, 6)}";
    }

    public string Answer()
    {
        // An answer with no bounds ranks below any that has them.
        ExtinctionAnswer? best = study.Trusted ?? study.Answers.MinBy(answer => answer.High - answer.Low ?? 2);
        if (best is null)
        {
            IEnumerable<string> reasons = study.Skipped.Select(skip => $"{Name(skip.Key)}: {skip.Value}");
            return $"No method could answer within the default effort. {string.Join(' ', reasons)}";
        }

        string subject = NeedsAgents && best.Method != ExtinctionMethod.Ensemble ? "Leaving out [agents], the" : "The";
        return $"{subject} chance that {Quantity} is {Value(best)}.{Disagreements()}{AtStart()}{FirstElimination()}";
    }

    /// <summary>What a reader should make of one method's answer, or why it has none.</summary>
    public string Note(ExtinctionMethod method)
    {
        if (study.Skipped.TryGetValue(method, out string? reason))
        {
            bool isOverLimit =
                method == ExtinctionMethod.Master && reason.Contains(" states", StringComparison.Ordinal);
            return $"Skipped: {reason}{(isOverLimit ? " --method master allows more." : "")}";
        }

        if (NeedsAgents && method != ExtinctionMethod.Ensemble)
        {
            return "Leaves out [agents], so it is the homogeneous baseline and not the answer for this model.";
        }

        ExtinctionAnswer answer = study.Answers.Single(candidate => candidate.Method == method);
        return method switch
        {
            ExtinctionMethod.Ensemble => Standing(answer) + EnsembleNote(study.Ensemble!),
            ExtinctionMethod.Branching => BranchingNote(answer) + UnsettledStart(),
            ExtinctionMethod.Master => Standing(answer) + MasterNote(study.Master!),
            _ => Standing(answer) + SplittingNote(study.Splitting!),
        };
    }

    private static string MasterNote(MasterSolution master)
    {
        string states = Phrases.Count(master.States, "state");
        if (master.IsProjection)
        {
            return $"Solved on a projection of {states}, with no sampling error. "
                + $"Runs that leave it could add at most {Phrases.Number(master.ErrorBound, 2)}.";
        }

        return master.States == 1
            ? "Solved with no sampling error."
            : $"Solved on all {states} that a run can reach, with no sampling error.";
    }

    private string Value(ExtinctionAnswer best)
    {
        string runs = Phrases.Count(study.Ensemble?.Statistics.Replicates ?? 0, "run");
        string estimate = $"{Chance(best.Probability)} (95% interval {Range(best)})";

        // A solver's 0 may be a chance that is too small for a floating-point number.
        string digits = best.Probability == 0 ? $"below {Chance(1e-300)}" : Chance(best.Probability, 6);
        return best.Method switch
        {
            ExtinctionMethod.Ensemble when best.Probability == 0 =>
                $"below {Chance(best.High!.Value)} (95% bound): that was so in none of {runs}",
            ExtinctionMethod.Ensemble => $"{estimate}, from {runs}",
            ExtinctionMethod.Splitting => $"{estimate}, by splitting",
            ExtinctionMethod.Master when best.High - best.Low > 1e-6 * best.Low =>
                $"{Range(best)}, by the master equation",
            ExtinctionMethod.Master => $"{Chance(best.Probability, 6)}, by the master equation",
            _ => $"{digits} in the branching process, which takes susceptibles to be endless",
        };
    }

    // With [agents] the other methods all differ for one reason, which a warning gives.
    private string Disagreements() =>
        string.Concat(
            study
                .Disagreements.Where(other => !NeedsAgents || other.Answer.Method == ExtinctionMethod.Branching)
                .Select(other =>
                {
                    string name = other.Answer.Method.Phrase();
                    return $" {char.ToUpperInvariant(name[0])}{name[1..]} says {Chance(other.Answer.Probability)}, "
                        + $"which does not hold here: {other.Cause}.";
                })
        );

    private string AtStart()
    {
        if (!HasEarlierEliminations)
        {
            return "";
        }

        Estimate gone = study.Ensemble!.Statistics.Extinction(0);
        return $" The chance that there was already none at {model.Moment(model.InitialTime)} is "
            + $"{Chance(gone.Probability)} ({Chance(gone.Low)} to {Chance(gone.High)}).";
    }

    private string FirstElimination()
    {
        double? chance =
            NeedsAgents || study.Master is null
                ? study.Ensemble?.Statistics.FirstElimination(^1).Probability
                : study.Master.FirstElimination?[^1];
        if (Reintroduction is null || chance is null)
        {
            return "";
        }

        bool startsFree = study.Ensemble is { Statistics: { Pairs: not null } runs }
            ? runs.Uninfected[0] == runs.Replicates
            : model.Infected.All(i => study.Dynamics.Initial[i] == 0);
        return $" As {Reintroduction}, that is not the chance of a first elimination by then, which is "
            + $"{Chance(chance.Value)}{(startsFree ? " because the runs start with no infection" : "")}.";
    }

    private string? CauseOfDifference(ExtinctionAnswer answer) =>
        study.Disagreements.FirstOrDefault(other => other.Answer == answer)?.Cause;

    private string Standing(ExtinctionAnswer answer)
    {
        if (study.Trusted is not { } trusted || study.Answers.Count == 1)
        {
            return "";
        }

        if (answer == trusted)
        {
            return "Trust this one. ";
        }

        string name = trusted.Method.Phrase();
        if (CauseOfDifference(answer) is { } cause)
        {
            return $"Differs from {name} by more than chance explains: {cause}. ";
        }

        bool overlaps = answer.Low <= trusted.High && trusted.Low <= answer.High;
        return overlaps ? $"Agrees with {name}. " : $"Its interval just misses {name}, as up to one in twenty will. ";
    }

    private string EnsembleNote(ExtinctionEnsemble ensemble)
    {
        string runs = Phrases.Count(ensemble.Statistics.Replicates, "run");
        string bound =
            ensemble.Extinction.Probability == 0
                ? " None ended without infection, so it gives only an upper bound."
                : "";
        string draws = study.Scenario.Run.Draws is { } set ? $" {set.Method()}" : "";
        string limit =
            ensemble.MeetsPrecision || ensemble.IsLimitedByChain
                ? ""
                : " It stopped at its limit on work; --precision or --replicates sets another.";
        return $"{runs} of the {study.Engine.ToString().ToLowerInvariant()} engine.{draws}{bound}{Leaping}{limit}";
    }

    private string BranchingNote(ExtinctionAnswer answer)
    {
        const string Premise = "It lets each line of infection grow among endless susceptibles";
        ExtinctionAnswer? standard = study.Trusted is { } trusted
            ? MethodComparison.MostPrecise(study.Solutions, study.Answers, trusted)
            : null;
        string side = answer.Probability < standard?.Probability ? "low" : "high";
        if (CauseOfDifference(answer) is { } cause)
        {
            return $"Too {side}: {cause}.";
        }

        // An upper bound from runs that never died out confirms nothing.
        if (standard is { Probability: > 0 })
        {
            // A difference that does not show in three digits is not worth a remark.
            const double Rounding = 1.001;
            bool isOutside =
                Rounding * answer.Probability < standard.Low || answer.Probability > Rounding * standard.High;
            return isOutside
                ? $"{Premise}. It is a little too {side} for the bounds from {standard.Method.Phrase()}."
                : $"{Premise}, and nothing here shows that to matter.";
        }

        return study.Branching!.Risk is { } risk
            ? $"It {risk}."
            : $"{Premise}. That holds for a few cases in a large population, and not in a village or at an "
                + "endemic level.";
    }

    private string UnsettledStart() =>
        study.Branching!.UltimateAtEquilibrium is null
            ? ""
            : " The uninfected do not start at equilibrium, so rates are read along the ODE without infection.";

    private string SplittingNote(SplittingResult splitting)
    {
        SplittingDesign design = splitting.Design;
        string repeats =
            $"{MultilevelSplitting.Repeats} independent repeats, with {Phrases.Count(design.Paths, "path")}";
        string levels =
            design.Levels == 1
                ? "in each. Extinction needed no levels on the way, so this is a plain ensemble."
                : $"at each of {design.Levels} levels. Progress is measured by {design.Measure}.";
        string doubt = splitting.IsSound ? "" : " A few repeats carry the estimate, so its interval may be too low.";
        return $"{repeats} {levels}{Leaping}{doubt}";
    }
}
