using MalariaStochastic.Inference.Fitting;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Fits;

/// <summary>A fit's result in sentences.</summary>
internal static class FitAnswer
{
    private const int MaxNamed = 6;

    public static string Of(Fit fit) =>
        string.Join(" ", new[] { Failure(fit), Parameters(fit), R0(fit), Extinction(fit) }.OfType<string>());

    /// <summary>"0.246 (0.208 to 0.289)", with the digits that the interval's width supports.</summary>
    public static string Describe(this FittedInterval interval)
    {
        double width = interval.High - interval.Low;
        string Number(double value) =>
            width > 0 && double.IsFinite(width) ? Phrases.Matching(value, width / 2) : Phrases.Number(value);
        return $"{Number(interval.Estimate)} ({Number(interval.Low)} to {Number(interval.High)})";
    }

    /// <summary>The time of the last row, as a date if the scenario has dates.</summary>
    public static string LastRow(Fit fit)
    {
        Model model = fit.Scenario.Model;
        return model.Calendar?.DateOf(fit.Likelihood.LastTime) is { } date
            ? ModelCalendar.Spell(date)
            : model.Moment(fit.Likelihood.LastTime);
    }

    private static string? Failure(Fit fit) =>
        fit.Estimates switch
        {
            { HasConverged: true } => null,
            { Sample: not null } => "The chains did not converge, so do not use these estimates.",
            _ => "The search for the maximum did not converge, so do not use these estimates.",
        };

    private static string Parameters(Fit fit)
    {
        var estimates = fit.Space.Names.Zip(fit.Estimates.Parameters, (name, found) => $"{name} = {found.Describe()}");
        string kind = fit.Estimates.Sample is null
            ? "Maximum likelihood, with 95% profile intervals, gives"
            : "The posterior medians, with 95% credible intervals, are";
        if (fit.Space.Size == 1)
        {
            kind = fit.Estimates.Sample is null
                ? "Maximum likelihood, with its 95% profile interval, gives"
                : "The posterior median, with its 95% credible interval, is";
        }

        return $"{kind} {Phrases.List(estimates, MaxNamed)}.";
    }

    private static string? R0(Fit fit)
    {
        if (fit.Reproduction.Value is not { } found)
        {
            return null;
        }

        if (found.Periodic is { } periodic)
        {
            return $"The periodic R0, which is the threshold, is {Threshold(periodic)}.";
        }

        if (!found.ChangesWithTime)
        {
            return $"R0 is {Threshold(found.AtStart)}.";
        }

        string later = found.AtLastRow is { } last ? $" and {last.Interval.Describe()} at {LastRow(fit)}" : "";
        return "The model changes with time, so no single R0 is its threshold. With its rates frozen, R0 is "
            + $"{found.AtStart.Interval.Describe()} at the start{later}.";

        string Threshold(UncertainR0 r0) =>
            fit.Estimates.Sample is not null && r0.BelowOne is > 0 and < 1
                ? $"{r0.Interval.Describe()}, and below 1 with a chance of {Phrases.Number(100 * r0.BelowOne, 2)}%"
                : r0.Interval.Describe();
    }

    private static string? Extinction(Fit fit)
    {
        if (fit.Estimates.Extinction is not { } chance)
        {
            return null;
        }

        string share = chance.Probability switch
        {
            0 => $"below {Phrases.Number(100 * chance.High, 1)}%",
            1 => $"above {Phrases.Percent(chance.Low)}",
            _ => Phrases.Percent(chance.Probability),
        };
        string given = fit.Estimates.Sample is null ? "At those values the" : "The";
        return $"{given} chance of no infection at the last row, {LastRow(fit)}, is {share}.";
    }
}
