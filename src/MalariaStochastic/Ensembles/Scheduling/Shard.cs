namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>Share <paramref name="Number"/> of <paramref name="Count"/>, counting from 1.</summary>
internal readonly record struct Shard(int Number, int Count)
{
    public static readonly Shard Whole = new(1, 1);

    /// <summary>This shard's part of a range of replicates.</summary>
    public (int From, int To) SliceOf(int first, int length)
    {
        int before = (int)((long)length * (Number - 1) / Count);
        int through = (int)((long)length * Number / Count);
        return (first + before, first + through);
    }

    /// <summary>Whether an item falls to this shard when items are dealt out in turn.</summary>
    public bool Owns(int index) => index % Count == Number - 1;

    public override string ToString() => FormattableString.Invariant($"{Number}/{Count}");
}
