using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;
using MathNet.Numerics.RootFinding;
using static System.FormattableString;

namespace MalariaStochastic.Studies;

/// <summary>Finds the value of a parameter that gives a wanted R0: the root nearest its present value, by ratio.</summary>
internal sealed class ReproductionTarget
{
    public const string R0 = "r0",
        R0Host = "r0_host";

    // The search reaches a factor of 1e12 either way. Its first steps are short, as R0 can be a narrow hump, as in temperature.
    private const int MaxDoublings = 40,
        ShortSteps = 4;

    // Enough to close in on an edge or a peak to within the tolerance.
    private const int Refinements = 40;

    // A root that misses by more is a jump, as where the parameter is rounded to a count.
    private const double Tolerance = 1e-7;

    private readonly Func<double, Reproduction> reproductionAt;
    private readonly string via,
        number;
    private readonly double wanted;

    // R0 less the wanted value, or NaN where there is no R0.
    private readonly SortedList<double, double> gaps = [];
    private string? reason;

    private ReproductionTarget(Func<double, Reproduction> reproductionAt, string via, string number, double wanted) =>
        (this.reproductionAt, this.via, this.number, this.wanted) = (reproductionAt, via, number, wanted);

    public static double Solve(Model model, string via, string number, double wanted, CancellationToken cancellation)
    {
        double present = model.ParameterIndex(via) is >= 0 and int index
            ? model.ParameterValues()[index]
            : model.InitialCounts()[model.CompartmentIndex(via)];
        var target = new ReproductionTarget(
            value =>
            {
                cancellation.ThrowIfCancellationRequested();
                return Reproduction.Of(model.With(via, value));
            },
            via,
            number,
            wanted
        );
        double start = present == 0 ? 1 : present;
        return target.Outwards(start) ?? target.NearClosest(start) ?? throw target.Unreachable();
    }

    private double? Outwards(double start)
    {
        double[] doublings =
        [
            .. Enumerable.Range(-ShortSteps, ShortSteps).Select(k => Math.ScaleB(1, k)),
            .. Enumerable.Range(1, MaxDoublings).Select(k => (double)k),
        ];
        double inner = 1;
        foreach (double factor in doublings.Select(power => Math.Pow(2, power)))
        {
            if ((Between(start * inner, start * factor) ?? Between(start / inner, start / factor)) is { } root)
            {
                return root;
            }

            inner = factor;
        }

        return Between(start / inner, 0);
    }

    private double? Between(double near, double far)
    {
        // R0 can pass the wanted value on its way to where it is undefined, as when a coverage passes 1.
        (double known, double unknown) = double.IsNaN(Gap(near)) ? (far, near) : (near, far);
        if (double.IsNaN(Gap(known)))
        {
            return null;
        }

        for (int k = 0; k < Refinements && double.IsNaN(Gap(unknown)); k++)
        {
            double middle = (known + unknown) / 2;
            (known, unknown) = Gap(middle) * Gap(known) > 0 ? (middle, unknown) : (known, middle);
        }

        if (!(Gap(known) * Gap(unknown) <= 0))
        {
            return null;
        }

        // In shares of the interval and of the wanted value, as MathNet's tolerances are absolute.
        double share =
            Gap(known) == 0 ? 0
            : Gap(unknown) == 0 ? 1
            : Brent.TryFindRoot(s => Gap(double.Lerp(known, unknown, s)) / wanted, 0, 1, 1e-13, 100, out double found)
                ? found
            : 0;
        double root = double.Lerp(known, unknown, share);
        return Math.Abs(Gap(root)) <= Tolerance * wanted
            ? root
            : throw new ScenarioException(
                Invariant(
                    $"no value of '{via}' gives {number} = {wanted}: it jumps past that between {via} = {near:G6} and {far:G6}. Choose a rate for --via."
                )
            );
    }

    // The top of a hump can lie between two values that were tried, so it is climbed from the best of them.
    private double? NearClosest(double start)
    {
        for (int k = 0; k < Refinements && gaps.Values.Any(double.IsFinite); k++)
        {
            int place = gaps.IndexOfKey(
                gaps.Where(pair => double.IsFinite(pair.Value)).MinBy(pair => Math.Abs(pair.Value)).Key
            );
            (double below, double best, double above) = (
                gaps.Keys[Math.Max(0, place - 1)],
                gaps.Keys[place],
                gaps.Keys[Math.Min(gaps.Count - 1, place + 1)]
            );
            foreach (double next in (double[])[(below + best) / 2, (best + above) / 2])
            {
                if (Gap(next) * Gap(best) <= 0)
                {
                    return Between(gaps.Keys[gaps.IndexOfKey(next) + Math.Sign(start - next)], next);
                }
            }
        }

        return gaps.Where(pair => Math.Abs(pair.Value) <= Tolerance * wanted)
            .OrderBy(pair => Math.Abs(pair.Value))
            .Select(pair => (double?)pair.Key)
            .FirstOrDefault();
    }

    private ScenarioException Unreachable()
    {
        double[] seen = [.. gaps.Values.Where(double.IsFinite).Select(gap => gap + wanted)];
        return new(
            seen.Length == 0 ? $"{number} cannot be varied. {reason}"
            : seen.Max() - seen.Min() <= Tolerance * seen.Max()
                ? Invariant(
                    $"{number} is {seen.Max():G6} whatever the value of '{via}'. Choose another parameter for --via."
                )
            : Invariant(
                $"no value of '{via}' gives {number} = {wanted}: it ranges from {seen.Min():G4} to {seen.Max():G4}."
            )
        );
    }

    private double Gap(double value)
    {
        if (gaps.TryGetValue(value, out double gap))
        {
            return gap;
        }

        Reproduction reproduction = reproductionAt(value);
        reason ??= number == R0 ? reproduction.R0Reason : reproduction.R0HostReason;
        return gaps[value] = (number == R0 ? reproduction.R0 : reproduction.R0Host) - wanted ?? double.NaN;
    }
}
