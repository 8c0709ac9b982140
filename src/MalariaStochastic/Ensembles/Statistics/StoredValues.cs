namespace MalariaStochastic.Ensembles.Statistics;

/// <summary>Checks on statistics that are read from a file, which throw <see cref="InvalidDataException"/>.</summary>
internal static class StoredValues
{
    public static void Require(bool isPossible)
    {
        if (!isPossible)
        {
            throw new InvalidDataException("The stored statistics are not those of any runs.");
        }
    }

    /// <summary>Keeps a wrong length from allocating memory for more than the file has left.</summary>
    public static void RequireBytes(BinaryReader reader, double bytes) =>
        Require(bytes <= reader.BaseStream.Length - reader.BaseStream.Position);
}
