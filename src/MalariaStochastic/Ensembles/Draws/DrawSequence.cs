using System.Collections.Immutable;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static System.FormattableString;

namespace MalariaStochastic.Ensembles.Draws;

/// <summary>
/// The draws of a set in the order in which a study uses them. Draw j depends on the set and on j alone, and the first
/// so many are always a fair sample. Rows are used in turn, so none is used twice before all have been used once.
/// </summary>
internal sealed class DrawSequence
{
    /// <summary>Enough for a steady standard error, and few enough that a chain's batches are long.</summary>
    public const int MaxBatches = 40;

    // Parts of the set's seed.
    private const ulong ShufflePart = 101;
    private const ulong BatchPart = 102;
    private const ulong PriorPart = 103;

    private readonly int[] rowOrder;
    private readonly ulong[] priorSeeds;
    private readonly ulong batchSeed;

    public DrawSequence(DrawSet set)
    {
        Set = set;
        rowOrder = set.IsChain ? EvenOrder(set.Rows.Length) : Shuffled(set.Rows.Length, set.Seed);
        priorSeeds = [.. set.Priors.Select(prior => SeedFor(prior.Name, set.Seed))];
        batchSeed = RandomStream.DeriveSeed(set.Seed, BatchPart);
    }

    public DrawSet Set { get; }

    public int Batches => Set.IsChain ? Math.Min(MaxBatches, rowOrder.Length) : MaxBatches;

    /// <summary>How many different draws there are, or null if there is no end to them.</summary>
    public int? Count => Set.Priors.IsEmpty ? Math.Max(1, rowOrder.Length) : null;

    public DrawPool Pool => new(Set.IsChain ? rowOrder.Length : Count ?? 0, Set.IsChain);

    /// <summary>The values of a draw, in the order of <see cref="DrawSet.Names"/>. Do not change them.</summary>
    public double[] this[int draw]
    {
        get
        {
            double[] row = rowOrder.Length > 0 ? Set.Rows[RowOf(draw)] : [];
            if (Set.Priors.IsEmpty)
            {
                return row;
            }

            double[] values = new double[row.Length + priorSeeds.Length];
            row.CopyTo(values, 0);
            for (int k = 0; k < priorSeeds.Length; k++)
            {
                double rank = new RandomStream(priorSeeds[k], (ulong)draw).NextUniform();
                values[row.Length + k] = Set.Priors[k].Quantile(rank);
            }

            return values;
        }
    }

    /// <summary>A chain's batches are stretches of it. Other draws are dealt out at random, in equal numbers.</summary>
    public int BatchOf(int draw)
    {
        if (Set.IsChain)
        {
            return (int)((long)RowOf(draw) * Batches / rowOrder.Length);
        }

        long turn = new RandomStream(batchSeed, (ulong)(draw / MaxBatches)).NextIndex(MaxBatches);
        return (int)((draw + turn) % MaxBatches);
    }

    /// <summary>"row 7 of the draws (a = 0.3, b = 0.1)", for messages.</summary>
    public string Describe(int draw)
    {
        const int MaxShown = 8;
        ImmutableArray<string> names = Set.Names;
        IEnumerable<string> values = names.Zip(this[draw], (name, value) => Invariant($"{name} = {value:G6}"));
        string which = rowOrder.Length > 0 ? Invariant($"row {RowOf(draw) + 1} of the draws") : "the draw";
        return $"{which} ({string.Join(", ", values.Take(MaxShown))}{(names.Length > MaxShown ? ", ..." : "")})";
    }

    // A prior's stream goes by its name. So two models share the draws of all the parameters that they share, and
    // fixing one parameter leaves the draws of the others as they were.
    private static ulong SeedFor(string name, ulong seed) =>
        name.Aggregate(RandomStream.DeriveSeed(seed, PriorPart), (mixed, sign) => RandomStream.DeriveSeed(mixed, sign));

    private static int[] Shuffled(int count, ulong seed)
    {
        var random = new RandomStream(RandomStream.DeriveSeed(seed, ShufflePart), 0);
        int[] order = [.. Enumerable.Range(0, count)];
        for (int i = count - 1; i > 0; i--)
        {
            long other = random.NextIndex(i + 1);
            (order[i], order[other]) = (order[other], order[i]);
        }

        return order;
    }

    // Steps of the golden ratio spread evenly however many are taken, so any first part thins the chain.
    private static int[] EvenOrder(int count)
    {
        const double GoldenRatio = 0.6180339887498949;
        int[] draws = [.. Enumerable.Range(0, count).OrderBy(draw => draw * GoldenRatio % 1)];
        int[] order = new int[count];
        foreach ((int row, int draw) in draws.Index())
        {
            order[draw] = row;
        }

        return order;
    }

    private int RowOf(int draw) => rowOrder[draw % rowOrder.Length];
}
