using System.Collections.Immutable;
using MathNet.Numerics.RootFinding;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.Thresholds.Periodic;

/// <summary>
/// The basic reproduction number of a periodic model (Bacaër and Guernaoui 2006; Wang and Zhao 2008): the number by
/// which all new infections must be divided for a rare infection to repeat itself from one period to the next. What
/// events do to the infected counts is among the transfers. With constant rates it is the usual R0.
/// </summary>
/// <param name="R0">The number. A rare infection grows from period to period exactly when it is above 1.</param>
/// <param name="Period">The period.</param>
/// <param name="Start">The time from which the model repeats.</param>
/// <param name="GrowthRate">A rare infection's mean growth rate, per unit of time.</param>
/// <param name="Cycles">The separate cycles of transmission, as positions among the infected compartments.</param>
/// <param name="Notes">What was assumed. Show these wherever the number is shown.</param>
internal sealed record PeriodicReproduction(
    double R0,
    double Period,
    double Start,
    double GrowthRate,
    ImmutableArray<int[]> Cycles,
    ImmutableArray<string> Notes
)
{
    // R0 is sought between the reciprocal of this and this.
    private const double Largest = 1e9;

    /// <summary>The count in each compartment at the start of a period, without infection.</summary>
    public ImmutableArray<double> DiseaseFree { get; init; } = [];

    /// <param name="regime">The periodic disease-free state.</param>
    /// <param name="types">The types of one cycle of transmission, or null for the whole model.</param>
    public static Answer<PeriodicReproduction> Of(PeriodicRegime regime, int[]? types = null)
    {
        Dictionary<double, double> known = [];
        double LogMultiplier(double logR0)
        {
            if (!known.TryGetValue(logR0, out double value))
            {
                value = regime.LogMultiplier(PortableMath.Exp(-logR0), types);
                known[logR0] = value;
            }

            return value;
        }

        Repetition repetition = regime.Repetition;
        double growthRate = LogMultiplier(0) / repetition.Period;
        return Root(regime, LogMultiplier)
            .Then<PeriodicReproduction>(r0 => new PeriodicReproduction(
                r0,
                repetition.Period,
                repetition.Start,
                growthRate,
                [.. regime.Cycles],
                [.. NotesOn(regime)]
            )
            {
                DiseaseFree = [.. regime.DiseaseFree],
            });
    }

    // The multiplier falls as R0 rises, and its logarithm is convex, so there is at most one root.
    private static Answer<double> Root(PeriodicRegime regime, Func<double, double> logMultiplier)
    {
        const double FirstStep = 0.25;
        const double Accuracy = 1e-9;
        const double Unmoved = 1e-8;
        if (double.IsNaN(logMultiplier(0)))
        {
            return regime.Failure;
        }

        int side = logMultiplier(0) > 0 ? 1 : -1;
        double near = 0;
        double far = side * FirstStep;
        while (side * logMultiplier(far) > 0 && Math.Abs(far) < PortableMath.Log(Largest))
        {
            near = far;
            far = 2 * far;
        }

        double fall = Math.Abs(logMultiplier(far) - logMultiplier(near));

        // Where an infection never ends, the multiplier falls towards 1, and the solver's error may take it past.
        bool isLevel = side > 0 && logMultiplier(far) > -Unmoved && logMultiplier(double.PositiveInfinity) > -Unmoved;
        if (isLevel || side * logMultiplier(far) > 0)
        {
            return side > 0 ? Infinite() : 0;
        }

        double root = double.NaN;
        if (double.IsFinite(fall))
        {
            (double low, double high) = (Math.Min(near, far), Math.Max(near, far));
            Brent.TryFindRoot(logR0 => logMultiplier(logR0) / fall, low, high, Accuracy, 40, out root);
        }

        const double IsRoot = 1e-6;
        bool isFound = double.IsFinite(root) && Math.Abs(logMultiplier(root)) <= IsRoot * fall;
        return isFound ? PortableMath.Exp(root) : regime.Failure;
    }

    private static NoAnswer Infinite() =>
        new("The periodic R0 is infinite: infection never ends, or keeps itself going without new infections.");

    private static IEnumerable<string> NotesOn(PeriodicRegime regime)
    {
        Repetition repetition = regime.Repetition;
        if (repetition.Assumption is { } assumption)
        {
            yield return assumption;
        }
        else if (repetition.Start > 0)
        {
            yield return Invariant($"The periodic R0 describes the model from time {repetition.Start:G9} on, ")
                + "when all its repeating events have begun and its other changes are over.";
        }
    }
}
