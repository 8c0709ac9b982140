using System.Buffers.Binary;
using System.IO.Compression;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>The encodings that PNG, PDF and TrueType files share.</summary>
internal static class BinaryData
{
    public static byte[] BigEndian(params ReadOnlySpan<int> numbers)
    {
        byte[] bytes = new byte[4 * numbers.Length];
        for (int i = 0; i < numbers.Length; i++)
        {
            BinaryPrimitives.WriteInt32BigEndian(bytes.AsSpan(4 * i), numbers[i]);
        }

        return bytes;
    }

    /// <summary>Compresses the parts, in order, into one zlib stream.</summary>
    public static byte[] Compress(params IEnumerable<ReadOnlyMemory<byte>> parts)
    {
        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Optimal))
        {
            foreach (ReadOnlyMemory<byte> part in parts)
            {
                zlib.Write(part.Span);
            }
        }

        return packed.ToArray();
    }
}
