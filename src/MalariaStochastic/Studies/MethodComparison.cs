using System.Collections.Immutable;

namespace MalariaStochastic.Studies;

/// <summary>An answer that differs from the trusted one, and the likely cause as a clause.</summary>
internal sealed record Disagreement(ExtinctionAnswer Answer, string Cause);

/// <summary>Checks the extinction methods against each other.</summary>
internal static class MethodComparison
{
    /// <summary>The method's name within a sentence.</summary>
    public static string Phrase(this ExtinctionMethod method) =>
        method switch
        {
            ExtinctionMethod.Ensemble => "the ensemble",
            ExtinctionMethod.Branching => "the branching process",
            ExtinctionMethod.Master => "the master equation",
            _ => "splitting",
        };

    /// <summary>Of the answers that are for the model as written, the one with the narrowest bounds.</summary>
    public static ExtinctionAnswer? Trusted(MethodSolutions solutions, IReadOnlyList<ExtinctionAnswer> answers)
    {
        return answers.Where(IsEligible).MinBy(answer => answer.High - answer.Low);

        bool IsEligible(ExtinctionAnswer answer) =>
            answer.Method switch
            {
                ExtinctionMethod.Ensemble => true,
                ExtinctionMethod.Master => !solutions.NeedsAgents,
                ExtinctionMethod.Splitting => !solutions.NeedsAgents && IsSplittingBelievable(answer),
                _ => false,
            };

        // With one level it is only a second, smaller ensemble.
        bool IsSplittingBelievable(ExtinctionAnswer split) =>
            solutions.Splitting!.IsSound
            && (solutions.Ensemble is null || solutions.Splitting.Design.Levels > 1)
            && !answers.Any(other => other.Low is not null && Contradicts(other, split));
    }

    /// <summary>
    /// The answer against which to judge the branching process. Unlike the trusted one, it may be splitting with one
    /// level, which can have many more runs than a small ensemble.
    /// </summary>
    public static ExtinctionAnswer MostPrecise(
        MethodSolutions solutions,
        IReadOnlyList<ExtinctionAnswer> answers,
        ExtinctionAnswer trusted
    )
    {
        ExtinctionAnswer? split = answers.FirstOrDefault(answer => answer.Method == ExtinctionMethod.Splitting);
        if (split is null || solutions.NeedsAgents || solutions.Splitting is not { IsSound: true })
        {
            return trusted;
        }

        bool isNarrower = split.High - split.Low < trusted.High - trusted.Low;
        return isNarrower && !Contradicts(trusted, split) ? split : trusted;
    }

    public static ImmutableArray<Disagreement> Disagreements(
        MethodSolutions solutions,
        IReadOnlyList<ExtinctionAnswer> answers,
        ExtinctionAnswer? trusted,
        EngineKind engine
    )
    {
        if (trusted is null)
        {
            return [];
        }

        return
        [
            .. answers
                .Where(answer => Differs(answer, Standard(answer)))
                .Select(answer => new Disagreement(answer, Cause(answer))),
        ];

        ExtinctionAnswer Standard(ExtinctionAnswer answer) =>
            answer.Method == ExtinctionMethod.Branching ? MostPrecise(solutions, answers, trusted) : trusted;

        string Cause(ExtinctionAnswer answer)
        {
            bool isLow = answer.Probability < Standard(answer).Probability;
            if (solutions.NeedsAgents)
            {
                return "it leaves out [agents]";
            }

            if (answer.Method == ExtinctionMethod.Branching)
            {
                return isLow
                    ? "it takes susceptibles to be endless, but here they run short while infection can still fade out"
                    : "it takes each case to act alone, but here the infected do better in numbers, as under a "
                        + "backward bifurcation";
            }

            if (answer.Method == ExtinctionMethod.Splitting && (isLow || !solutions.Splitting!.IsSound))
            {
                return "its progress measure probably misses a way in which runs die out";
            }

            if (engine == EngineKind.Tau)
            {
                return "leaping has a small error that the interval does not cover, and the exact engine has none";
            }

            return "no cause is known, so try another seed, and report a fault if the difference stays";
        }
    }

    private static bool Differs(ExtinctionAnswer answer, ExtinctionAnswer trusted)
    {
        if (answer.Low is not null)
        {
            return Contradicts(answer, trusted);
        }

        // An approximation is allowed a tenth of the smaller of the chance and its complement.
        double slack = 0.1 * Math.Min(trusted.Probability, 1 - trusted.Probability) + 1e-9 * trusted.Probability;
        return answer.Probability < trusted.Low - slack || answer.Probability > trusted.High + slack;
    }

    // Two intervals are further apart than chance explains if they still miss each other at twice their width.
    private static bool Contradicts(ExtinctionAnswer a, ExtinctionAnswer b)
    {
        // The master equation's bounds can have no width, and it promises six digits.
        const double Rounding = 1 + 1e-6;
        return IsAbove(a, b) || IsAbove(b, a);

        static bool IsAbove(ExtinctionAnswer upper, ExtinctionAnswer lower) =>
            2 * upper.Low - upper.Probability > Rounding * (2 * lower.High - lower.Probability);
    }
}
