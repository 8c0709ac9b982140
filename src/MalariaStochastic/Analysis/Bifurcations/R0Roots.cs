using MalariaStochastic.Analysis.SteadyStates;
using MathNet.Numerics.RootFinding;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>The values of the parameter at which R0 is 1, by Brent's method between values on either side.</summary>
/// <param name="r0At">R0 at a value, or null where there is none.</param>
internal sealed class R0Roots(Func<double, double?> r0At)
{
    // Outside the range the threshold is sought up to 2^40 times further.
    private const int MaxDoublings = 40;

    // R0 is good to about 1e-13; a "root" where it is this far from 1 is a jump.
    private const double IsOne = 1e-7;

    /// <summary>At most one between each two neighbours of a rising grid, in order.</summary>
    public List<double> Within(double[] grid) => [.. grid.Zip(grid.Skip(1), Root).OfType<double>().Distinct()];

    /// <summary>The nearest one outside the range, going no further than R0 stays defined.</summary>
    public double? Beyond(ParameterAxis axis)
    {
        double[] edges = [axis.To, axis.From];
        for (int k = 0; k < MaxDoublings; k++)
        {
            for (int side = 0; side < 2; side++)
            {
                double edge = edges[side];
                bool movesAwayFromZero = (edge > 0) == (side == 0);
                double next = movesAwayFromZero ? 2 * edge : edge / 2;
                if (next == edge || r0At(edge) is null)
                {
                    continue;
                }

                if (Root(Math.Min(edge, next), Math.Max(edge, next)) is { } root)
                {
                    return root;
                }

                edges[side] = next;
            }
        }

        return null;
    }

    /// <summary>Why there is no root, or null if R0 exists nowhere on the grid.</summary>
    public string? WhyNone(double[] grid, string name)
    {
        double[] known = [.. grid.Select(r0At).OfType<double>().Order()];
        if (known is not [var least, .., var most])
        {
            return null;
        }

        string partly = known.Length < grid.Length ? " wherever it exists" : "";
        if (most - least <= 1e-9 * most)
        {
            return Invariant($"R0 does not depend on '{name}' in this range: it is {least:G6}{partly}.");
        }

        if (least < 1 && most > 1)
        {
            return $"R0 jumps across 1 as '{name}' changes, without taking that value.";
        }

        return Invariant($"R0 stays between {least:G6} and {most:G6} in this range{partly}, ")
            + $"and no value of '{name}' was found outside it at which R0 is 1.";
    }

    private double? Root(double low, double high)
    {
        (low, high) = WhereDefined(low, high);
        if (r0At(low) is not { } first || r0At(high) is not { } last || (first - 1) * (last - 1) > 0 || first == last)
        {
            return null;
        }

        if (first == 1 || last == 1)
        {
            return first == 1 ? low : high;
        }

        // In shares of the interval, as MathNet's tolerance is absolute.
        double Excess(double share) => r0At(low + share * (high - low)) is { } r0 ? r0 - 1 : 1;
        Brent.TryFindRoot(Excess, 0, 1, 1e-14, 100, out double found);
        double root = low + found * (high - low);
        return Math.Abs(Excess(found)) < IsOne ? root : null;
    }

    // R0 can pass 1 on its way to infinity, or to the edge of where it is defined.
    private (double Low, double High) WhereDefined(double low, double high)
    {
        const int Halvings = 30;
        if (r0At(low).HasValue == r0At(high).HasValue)
        {
            return (low, high);
        }

        double defined = r0At(low).HasValue ? low : high;
        double undefined = r0At(low).HasValue ? high : low;
        for (int k = 0; k < Halvings; k++)
        {
            double middle = (defined + undefined) / 2;
            if (r0At(middle) is not { } r0)
            {
                undefined = middle;
            }
            else if ((r0 > 1) == (r0At(defined) > 1))
            {
                defined = middle;
            }
            else
            {
                return (Math.Min(defined, middle), Math.Max(defined, middle));
            }
        }

        return (low, high);
    }
}
