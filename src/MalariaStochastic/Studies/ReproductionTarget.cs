using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;
using MathNet.Numerics.RootFinding;
using static System.FormattableString;

namespace MalariaStochastic.Studies;

/// <summary>
/// Finds the value of a parameter that gives a wanted R0: the root nearest its present value, by ratio.
/// </summary>
internal sealed class ReproductionTarget
{
    public const string R0 = "r0";
    public const string R0Host = "r0_host";
    public const string R0Periodic = "r0_periodic";

    // The search reaches a factor of 1e12 either way. Its first steps are short, as R0 can be a narrow hump, as it is
    // in temperature.
    private const int MaxDoublings = 40;
    private const int ShortSteps = 4;

    // A periodic R0 is slow to find at extreme rates, so its search reaches a factor of 1e6.
    private const int MaxPeriodicDoublings = 20;

    // Enough to close in on an edge or a peak to within the tolerance.
    private const int Refinements = 40;

    // A root that misses by more is a jump, as where the parameter is rounded to a count.
    private const double Tolerance = 1e-7;

    private readonly Func<double, Answer<double>> numberAt;
    private readonly string via;
    private readonly string number;
    private readonly double wanted;

    // R0 less the wanted value, or NaN where there is no R0.
    private readonly SortedList<double, double> gaps = [];
    private string? reason;

    private ReproductionTarget(Func<double, Answer<double>> numberAt, string via, string number, double wanted)
    {
        this.numberAt = numberAt;
        this.via = via;
        this.number = number;
        this.wanted = wanted;
    }

    /// <exception cref="ScenarioException">No value gives the wanted number.</exception>
    public static double Solve(Model model, string via, string number, double wanted, CancellationToken cancellation)
    {
        string first = model.Structure.Select(via)[0];
        int parameter = model.ParameterIndex(first);
        double present =
            parameter >= 0 ? model.ParameterValues()[parameter] : model.InitialCounts()[model.CompartmentIndex(first)];
        double start = present == 0 ? 1 : present;
        var solver = new ReproductionSolver(model.With(via, start), via);
        var target = new ReproductionTarget(
            value => Evaluate(solver, number, value, cancellation),
            via,
            number,
            wanted
        );
        if ((target.Outwards(start) ?? target.NearClosest(start)) is { } root)
        {
            return root;
        }

        throw target.Unreachable();
    }

    private static Answer<double> Evaluate(
        ReproductionSolver solver,
        string number,
        double value,
        CancellationToken cancellation
    )
    {
        cancellation.ThrowIfCancellationRequested();
        return number switch
        {
            R0Periodic => solver.PeriodicAt([value], cancellation).Then<double>(periodic => periodic.R0),
            R0Host => solver.FrozenAt([value]).Host,
            _ => solver.FrozenAt([value]).Generation.Then<double>(generation => generation.R0),
        };
    }

    private double? Outwards(double start)
    {
        double[] doublings =
        [
            .. Enumerable.Range(-ShortSteps, ShortSteps).Select(k => Math.ScaleB(1, k)),
            .. Enumerable.Range(1, number == R0Periodic ? MaxPeriodicDoublings : MaxDoublings).Select(k => (double)k),
        ];
        double inner = 1;
        foreach (double factor in doublings.Select(power => PortableMath.Pow(2, power)))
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
            if (Gap(middle) * Gap(known) > 0)
            {
                known = middle;
            }
            else
            {
                unknown = middle;
            }
        }

        if (!(Gap(known) * Gap(unknown) <= 0))
        {
            return null;
        }

        double root = Root(known, unknown);
        if (Math.Abs(Gap(root)) <= Tolerance * wanted)
        {
            return root;
        }

        throw new ScenarioException(
            Invariant($"no value of '{via}' gives {number} = {wanted}: ")
                + Invariant($"it jumps past that between {via} = {near:G6} and {far:G6}. Solve for a rate instead.")
        );
    }

    private double Root(double first, double second)
    {
        if (Gap(first) == 0 || Gap(second) == 0)
        {
            return Gap(first) == 0 ? first : second;
        }

        // In shares of the interval and of the wanted value, as MathNet's tolerances are absolute.
        double accuracy = number == R0Periodic ? 1e-9 : 1e-13;
        Brent.TryFindRoot(s => Gap(double.Lerp(first, second, s)) / wanted, 0, 1, accuracy, 100, out double share);
        return double.IsFinite(share) ? double.Lerp(first, second, share) : first;
    }

    // The top of a hump can lie between two values that were tried, so it is climbed from the best of them.
    private double? NearClosest(double start)
    {
        for (int k = 0; k < Refinements && gaps.Values.Any(double.IsFinite); k++)
        {
            double best = gaps.Where(pair => double.IsFinite(pair.Value)).MinBy(pair => Math.Abs(pair.Value)).Key;
            int place = gaps.IndexOfKey(best);
            double below = gaps.Keys[Math.Max(0, place - 1)];
            double above = gaps.Keys[Math.Min(gaps.Count - 1, place + 1)];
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
        if (seen.Length == 0)
        {
            return new($"{number} cannot be varied. {reason}");
        }

        double least = seen.Min();
        double greatest = seen.Max();
        if (greatest - least <= Tolerance * greatest)
        {
            return new(
                Invariant($"{number} is {greatest:G6} whatever the value of '{via}'. Solve for another parameter.")
            );
        }

        return new(
            Invariant($"no value of '{via}' gives {number} = {wanted}: it ranges from {least:G4} to {greatest:G4}.")
        );
    }

    private double Gap(double value)
    {
        if (!gaps.TryGetValue(value, out double gap))
        {
            Answer<double> found = numberAt(value);
            reason ??= found.Reason;
            gap = found.Exists ? found.Value - wanted : double.NaN;
            gaps[value] = gap;
        }

        return gap;
    }
}
