using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;
using MathNet.Numerics.RootFinding;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>
/// The disease-free state and R0 as functions of the parameter, and where R0 is 1. Two thresholds within one of the
/// <see cref="Intervals"/> of the range are missed.
/// </summary>
internal sealed class DiseaseFreeBranch
{
    public const int Intervals = 64;

    // Outside the range the threshold is sought up to 2^40 times further.
    private const int MaxDoublings = 40;

    // R0 is good to about 1e-13; a "root" where it is this far from 1 is a jump.
    private const double IsOne = 1e-7;

    private readonly SteadySystem system;
    private readonly Invasion invasion;
    private readonly ReproductionSolver solver;
    private readonly CancellationToken cancellation;
    private readonly bool moves;
    private readonly Dictionary<double, Answer<double[]>> states = [];
    private readonly Dictionary<double, Answer<NextGeneration>> generations = [];

    public DiseaseFreeBranch(SteadySystem system, string name, CancellationToken cancellation)
    {
        solver = new(system.Field.Model, name);
        (this.system, this.cancellation, invasion) = (system, cancellation, new(system.Field));
        Rewriter clear = Invasion.Clearing(system.Field.Model);
        moves = system.Field.Rates.Select(clear.Rewrite).Concat(system.Field.Initial).Any(e => e.UsesParameters);
    }

    public Answer<double[]> StateAt(double value)
    {
        cancellation.ThrowIfCancellationRequested();
        double key = moves ? value : 0;
        lock (states)
        {
            return states.TryGetValue(key, out var known)
                ? known
                : states[key] = invasion.DiseaseFree(value, system.DiseaseFreeStart(value));
        }
    }

    public Answer<NextGeneration> GenerationAt(double value)
    {
        lock (generations)
        {
            return generations.TryGetValue(value, out var known)
                ? known
                : generations[value] = StateAt(value).Then(state => solver.GenerationAt(state, [value]));
        }
    }

    public double? R0At(double value) => GenerationAt(value).Value?.R0;

    /// <summary>The values in the range at which R0 passes 1, in order.</summary>
    public List<double> ThresholdsWithin(ParameterAxis axis)
    {
        double[] grid = Grid(axis);
        return [.. grid.Zip(grid.Skip(1), Root).OfType<double>().Distinct()];
    }

    /// <summary>The nearest value outside the range at which R0 is 1, going no further than it stays defined.</summary>
    public double? ThresholdBeyond(ParameterAxis axis)
    {
        double[] edges = [axis.To, axis.From];
        for (int k = 0; k < MaxDoublings; k++)
        {
            for (int side = 0; side < 2; side++)
            {
                double edge = edges[side],
                    next = edge > 0 == (side == 0) ? 2 * edge : edge / 2;
                if (next == edge || R0At(edge) is null)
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

    public static double[] Grid(ParameterAxis axis) =>
        [.. Enumerable.Range(0, Intervals + 1).Select(k => axis.ValueAt(ParameterAxis.Length * k / Intervals))];

    private double? Root(double low, double high)
    {
        // R0 can pass 1 on its way to infinity, or to the edge of where it is defined.
        const int Halvings = 30;
        for (int k = 0; k < Halvings && R0At(low) is null != R0At(high) is null; k++)
        {
            double middle = (low + high) / 2,
                known = R0At(low) ?? R0At(high)!.Value;
            bool keepsKnownEnd = R0At(middle) is not { } r0 || r0 > 1 != known > 1;
            (low, high) = keepsKnownEnd == R0At(low) is not null ? (low, middle) : (middle, high);
        }

        if (R0At(low) is not { } first || R0At(high) is not { } last || (first - 1) * (last - 1) > 0 || first == last)
        {
            return null;
        }

        if (first == 1 || last == 1)
        {
            return first == 1 ? low : high;
        }

        // In shares of the interval, as MathNet's tolerance is absolute.
        Brent.TryFindRoot(share => R0At(low + share * (high - low)) - 1 ?? 1, 0, 1, 1e-14, 100, out double found);
        double root = low + found * (high - low);
        return R0At(root) is { } there && Math.Abs(there - 1) < IsOne ? root : null;
    }
}
