using MathNet.Numerics;
using static System.FormattableString;

namespace MalariaStochastic.Tests.Extinction;

/// <summary>Models whose extinction has a closed form, and those forms.</summary>
internal static class SmallModels
{
    public static Scenario BirthDeath(
        string birth,
        string death,
        int start,
        double until,
        string more = "",
        string parameters = ""
    ) =>
        Scenario.Parse(
            Invariant(
                $"""
                infected = ["I"]
                [parameters]
                k = 1
                {parameters}
                [initial]
                I = {start}
                [transitions]
                birth = "I -> 2 I @ ({birth}) * I"
                death = "I -> @ ({death}) * I"
                {more}
                [run]
                until = {until}
                """
            )
        );

    public static Scenario Sis(int people, double r0, int start, double until) =>
        Scenario.Parse(
            Invariant(
                $"""
                infected = ["I"]
                [populations]
                N = ["S", "I"]
                [parameters]
                beta = {r0}
                [initial]
                S = {people - start}
                I = {start}
                [transitions]
                infection = "S -> I @ beta * S * I / N"
                recovery = "I -> S @ I"
                [run]
                until = {until}
                """
            )
        );

    public static Scenario Until(this Scenario scenario, double until) =>
        scenario.With(scenario.Run with { Until = until, Every = null });

    /// <summary>The chance that one individual's line is gone by a time.</summary>
    public static double LineGone(double birth, double death, double time)
    {
        double odds =
            death * (birth == death ? time : SpecialFunctions.Expm1((death - birth) * time) / (death - birth));
        return odds / (1 + odds);
    }

    /// <summary>The sum over the ladder of states that holds for any birth-death chain.</summary>
    public static double SisMeanTime(int people, double r0, int start)
    {
        double stepDown = 0,
            total = 0;
        for (int n = people; n >= 1; n--)
        {
            stepDown = (1 + r0 * n * (people - n) / people * stepDown) / n;
            total += n <= start ? stepDown : 0;
        }

        return total;
    }
}
