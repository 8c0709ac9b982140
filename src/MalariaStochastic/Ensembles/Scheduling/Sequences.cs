namespace MalariaStochastic.Ensembles.Scheduling;

/// <summary>Computes a range of a sequence's steps. The part before is null for the first.</summary>
internal delegate T NextPart<T>(int sequence, int from, int to, T? before, CancellationToken cancellation)
    where T : class;

/// <summary>Several sequences of the same steps, which are computed and stored in parts.</summary>
/// <param name="Count">How many sequences.</param>
/// <param name="From">The number of the first step.</param>
/// <param name="To">One more than that of the last.</param>
/// <param name="PartLength">The steps in a part.</param>
internal readonly record struct Sequences(int Count, int From, int To, int PartLength)
{
    public int StartOf(int part) => (int)Math.Min(To, From + (long)part * PartLength);
}
