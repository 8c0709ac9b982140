using System.Globalization;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports;

/// <summary>Numbers, times and lists as a reader wants them in a sentence, a table or a label.</summary>
internal static class Phrases
{
    public const string Missing = "–";

    private const string SuperscriptDigits = "⁰¹²³⁴⁵⁶⁷⁸⁹";

    /// <summary>
    /// So many significant digits, but every digit before the point: "0.678", "12,346", "2.28×10⁻¹⁰".
    /// </summary>
    public static string Number(double value, int digits = 3)
    {
        if (double.IsNaN(value))
        {
            return Missing;
        }

        if (double.IsInfinity(value))
        {
            return value > 0 ? "∞" : "−∞";
        }

        if (value < 0)
        {
            return "−" + Number(-value, digits);
        }

        if (value == 0)
        {
            return "0";
        }

        string[] parts = value.ToString("E" + Count(digits - 1), CultureInfo.InvariantCulture).Split('E');
        int exponent = int.Parse(parts[1], CultureInfo.InvariantCulture);
        if (exponent is >= -4 and < 10)
        {
            return value.ToString(
                "#,0." + new string('#', Math.Max(0, digits - 1 - exponent)),
                CultureInfo.InvariantCulture
            );
        }

        string raised = string.Concat(Count(exponent).Select(Superscript));
        return $"{parts[0].TrimEnd('0').TrimEnd('.')}×10{raised}";
    }

    /// <summary>
    /// With the decimals that give <paramref name="error"/> two digits, so that an estimate and its error line up.
    /// </summary>
    public static string Matching(double value, double error)
    {
        const int MaxDecimals = 6;
        double decimals = Math.Max(0, 1 - Math.Floor(PortableMath.Log10(error)));
        return decimals <= MaxDecimals && Math.Abs(value) < 1e10
            ? value.ToString("N" + Count((long)decimals), CultureInfo.InvariantCulture).Replace('-', '−')
            : Number(value, 4);
    }

    /// <summary>A value that the user gave, with all the digits that they are likely to have written.</summary>
    public static string Given(double value) => Number(value, 10);

    /// <summary>
    /// One of several values, for a legend. A short one is kept whole. One that never ends, as where a range is divided
    /// into sevenths, gets three digits or as many as tell it from the others.
    /// </summary>
    public static string Among(double value, IEnumerable<double> all)
    {
        const int Short = 5;
        const int MaxDigits = 15;
        double[] others = [.. all.Where(other => other != value)];
        int digits = Number(value, Short) == Given(value) ? Short : 3;
        while (digits < MaxDigits && others.Any(other => Number(other, digits) == Number(value, digits)))
        {
            digits++;
        }

        return Number(value, digits);
    }

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>"1 run", "1,000 runs".</summary>
    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>"67.8%". A chance short of certainty is never rounded up to 100%.</summary>
    public static string Percent(double probability)
    {
        int digits = 3;
        while (digits < 15 && Math.Abs(probability) < 1 && Number(100 * Math.Abs(probability), digits) == "100")
        {
            digits++;
        }

        return double.IsNaN(probability) ? Missing : Number(100 * probability, digits) + "%";
    }

    /// <summary>"67.8% (95% interval 66.9% to 68.7%)".</summary>
    public static string Percent(Estimate estimate) =>
        $"{Percent(estimate.Probability)} (95% interval {Percent(estimate.Low)} to {Percent(estimate.High)})";

    /// <summary>"day 365", or "time 365" where the unit is not a plain noun. Any date follows in brackets.</summary>
    public static string Moment(this Model model, double time)
    {
        string unit = HasPlainUnit(model) ? model.TimeUnit : "time";
        return model.Calendar?.DateOf(time) is { } date
            ? $"{unit} {Number(time, 6)} ({ModelCalendar.Spell(date.Date)})"
            : $"{unit} {Given(time)}";
    }

    /// <summary>"days".</summary>
    public static string TimeUnits(this Model model) => HasPlainUnit(model) ? model.TimeUnit + "s" : model.TimeUnit;

    /// <summary>"I_h: infected humans", or the name alone.</summary>
    public static string NameAndMeaning(this Model model, string name) =>
        model.Meanings.GetValueOrDefault(name) is { Length: > 0 } meaning ? $"{name}: {meaning}" : name;

    /// <summary>"humans" for a population whose meaning is "all humans", and otherwise "in N_h".</summary>
    public static string Members(this Model model, Population population) =>
        model.Meanings.GetValueOrDefault(population.Name, "").Split(' ') is ["all", var noun]
            ? noun
            : $"in {population.Name}";

    /// <summary>"a, b and c", or "a, b, c and 7 more".</summary>
    public static string List(IEnumerable<string> items, int max = 6)
    {
        List<string> all = [.. items];
        if (all.Count > max)
        {
            all = [.. all.Take(max - 1), $"{Count(all.Count - max + 1)} more"];
        }

        return all.Count < 2 ? string.Concat(all) : $"{string.Join(", ", all[..^1])} and {all[^1]}";
    }

    private static char Superscript(char character) => character == '-' ? '⁻' : SuperscriptDigits[character - '0'];

    private static bool HasPlainUnit(Model model) =>
        model.TimeUnit is "second" or "minute" or "hour" or "day" or "week" or "month" or "year" or "generation";
}
