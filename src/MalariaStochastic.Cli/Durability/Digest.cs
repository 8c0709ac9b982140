namespace MalariaStochastic.Cli.Durability;

/// <summary>
/// The 64-bit FNV-1a hash. It detects accidents, not forgery, and unlike SHA-256 needs no native library.
/// </summary>
internal static class Digest
{
    private const ulong OffsetBasis = 0xcbf29ce484222325;
    private const ulong Prime = 0x100000001b3;

    public static ulong Of(ReadOnlySpan<byte> bytes, ulong digest = OffsetBasis)
    {
        foreach (byte next in bytes)
        {
            digest = (digest ^ next) * Prime;
        }

        return digest;
    }

    /// <summary>Of a stream's first bytes. It is left just after them.</summary>
    public static ulong Of(Stream stream, long length)
    {
        ulong digest = OffsetBasis;
        var buffer = new byte[1 << 16];
        for (stream.Position = 0; length > 0; length -= buffer.Length)
        {
            Span<byte> block = buffer.AsSpan(0, (int)Math.Min(length, buffer.Length));
            stream.ReadExactly(block);
            digest = Of(block, digest);
        }

        return digest;
    }
}
