using System.Collections.Immutable;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>A connected part of the diagram between curves.</summary>
/// <param name="Parts">Its area, from left to right.</param>
/// <param name="Inside">A point well inside it.</param>
/// <param name="Found">
/// What the slices through it found to be stable. It is empty if none passed, and has several entries if a boundary is
/// missing.
/// </param>
internal sealed record Region(IReadOnlyList<Trapezoid> Parts, Position Inside, ImmutableArray<StableStates> Found)
{
    /// <summary>Nearer than this to a chord, a point may be on the other side of the true curve.</summary>
    public const double Clear = 0.003;

    /// <summary>Null unless the slices agree.</summary>
    public StableStates? States => Found is [var only] ? only : null;

    /// <summary>Its share of the figure's area.</summary>
    public double Share => Parts.Sum(part => part.Area) / (PlaneAxis.Length * PlaneAxis.Length);

    /// <summary>The regions of a partition, in its order. One that is too thin to be named or seen is null.</summary>
    public static Region?[] AllOf(PlanePartition partition, IEnumerable<Slice> slices)
    {
        ILookup<int, StableStates> found = slices
            .SelectMany(slice => Samples(partition, slice))
            .ToLookup(sample => partition.RegionAt(sample.Position), sample => sample.States);
        Region? Of(List<Trapezoid> parts, int index)
        {
            if (parts.Sum(part => part.Area) < Clear * Clear)
            {
                return null;
            }

            Position inside = partition.Innermost(index);
            bool isThin = !found.Contains(index) && partition.Clearance(inside) <= Clear;
            return isThin ? null : new(parts, inside, [.. found[index].Distinct()]);
        }

        return [.. partition.Regions.Select(Of)];
    }

    // The middle of each part of a slice between its own bifurcations and the curves.
    private static IEnumerable<(Position Position, StableStates States)> Samples(PlanePartition partition, Slice slice)
    {
        double[] crossings = [.. partition.Crossings(slice.Line).Order()];
        foreach ((double from, double to, StableStates states) in slice.Stretches)
        {
            double[] cuts = [from, .. crossings.Where(at => from < at && at < to), to];
            foreach ((double low, double high) in cuts.Zip(cuts.Skip(1)))
            {
                var middle = Position.Of(slice.Line.Axis, (low + high) / 2, slice.Line.Across);
                if (high - low > 2 * Clear && partition.Clearance(middle) > Clear)
                {
                    yield return (middle, states);
                }
            }
        }
    }
}
