namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>Share <paramref name="Number"/> of <paramref name="Count"/>, counting from 1.</summary>
internal readonly record struct Shard(int Number, int Count)
{
    public static readonly Shard Whole = new(1, 1);

    public (int From, int To) SliceOf(int first, int length) =>
        (first + (int)((long)length * (Number - 1) / Count), first + (int)((long)length * Number / Count));

    public bool Owns(int index) => index % Count == Number - 1;

    public override string ToString() => FormattableString.Invariant($"{Number}/{Count}");
}
