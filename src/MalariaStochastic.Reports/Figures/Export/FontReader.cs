using System.Buffers.Binary;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>Reads a font's big-endian numbers, one after another.</summary>
internal sealed class FontReader(ReadOnlyMemory<byte> data, int position = 0)
{
    public byte Byte() => Take(1)[0];

    public short Short() => BinaryPrimitives.ReadInt16BigEndian(Take(2));

    public ushort UnsignedShort() => BinaryPrimitives.ReadUInt16BigEndian(Take(2));

    public int Int() => BinaryPrimitives.ReadInt32BigEndian(Take(4));

    public ReadOnlySpan<byte> Take(int count)
    {
        position += count;
        return data.Span.Slice(position - count, count);
    }
}
