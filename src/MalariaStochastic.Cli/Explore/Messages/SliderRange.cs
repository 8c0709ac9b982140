using MalariaStochastic.Models;

namespace MalariaStochastic.Cli.Explore.Messages;

/// <summary>The values that a slider covers. A box beside it takes any other, and the range then widens.</summary>
internal sealed record SliderRange(double Low, double High, bool IsLog, bool IsWhole)
{
    private const double Decade = 10;

    /// <summary>A tenth to ten times the value, unless it is a proportion, a small count, zero or negative.</summary>
    public static SliderRange Around(double value, string unit, bool isWhole)
    {
        const double SmallCount = 100;
        const double SmallProportion = 0.05;
        if (isWhole && value is >= 0 and < SmallCount)
        {
            return new(0, Math.Max(Decade, 4 * value), IsLog: false, IsWhole: true);
        }

        if (unit == "0 or 1" || value == 0)
        {
            return new(0, 1, IsLog: false, IsWhole: unit == "0 or 1");
        }

        bool isProportion = unit is "probability" or "fraction" or "proportion" or "share" && value is > 0 and <= 1;
        if (isProportion && value >= SmallProportion)
        {
            return new(0, 1, IsLog: false, IsWhole: false);
        }

        return value < 0
            ? new(Tidy(2 * value), Tidy(-2 * value), IsLog: false, isWhole)
            : new(Tidy(value / Decade), Tidy(value * Decade), IsLog: true, isWhole);
    }

    public SliderRange Including(double value)
    {
        if (value > High)
        {
            return this with { High = Tidy(2 * value) };
        }

        if (value >= Low)
        {
            return this;
        }

        return value > 0 ? this with { Low = Tidy(value / 2) } : this with { Low = Tidy(2 * value), IsLog = false };
    }

    private static double Tidy(double end) => DecimalTime.Tidy(Math.Clamp(end, -1e300, 1e300));
}
