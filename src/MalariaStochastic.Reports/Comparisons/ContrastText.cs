using MalariaStochastic.Reports.Data;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Comparisons;

/// <summary>Writes a value with its confidence interval.</summary>
internal static class ContrastText
{
    /// <summary>"207 cases (190 to 224)", with digits enough to tell the interval's ends apart.</summary>
    /// <param name="contrast">The value and its interval.</param>
    /// <param name="factor">Multiplies all three, as 100 does for a percentage.</param>
    /// <param name="unit">Follows the value.</param>
    /// <param name="label">Opens the brackets.</param>
    public static string Describe(this Contrast contrast, double factor = 1, string unit = "", string label = "")
    {
        const int MinDigits = 3;
        const int MaxDigits = 7;
        double width = contrast.High - contrast.Low;
        double wanted = width > 0 ? Math.Ceiling(PortableMath.Log10(Math.Abs(contrast.Value) / width)) + 1 : MinDigits;
        int digits = (int)Math.Clamp(wanted, MinDigits, MaxDigits);
        return $"{Number(contrast.Value)}{unit} ({label}{Number(contrast.Low)} to {Number(contrast.High)})";

        string Number(double value) => Phrases.Number(factor * value, digits);
    }

    public static JsonFields Json(this Contrast contrast) =>
        new()
        {
            ["value"] = contrast.Value,
            ["low"] = contrast.Low,
            ["high"] = contrast.High,
        };

    /// <summary>"67.8% (66.9 to 68.7)".</summary>
    public static string Describe(this Estimate chance) =>
        new Contrast(chance.Probability, chance.Low, chance.High).Describe(100, "%");
}
