using System.Globalization;
using System.Text;
using static System.FormattableString;

namespace MalariaStochastic.Reports.Figures.Export;

/// <summary>The numbered objects of a PDF 1.4 file. It has no date or random identifier, so reruns match.</summary>
internal sealed class PdfFile
{
    private readonly List<byte[]> objects = [];

    /// <summary>Numbers with spaces between them. PDF has no exponents.</summary>
    public static string Numbers(params IEnumerable<double> values) =>
        string.Join(' ', values.Select(x => (Math.Round(x, 4) + 0.0).ToString("0.####", CultureInfo.InvariantCulture)));

    /// <summary>Any text, as the hexadecimal digits of its UTF-16.</summary>
    public static string Hexadecimal(string text) => Convert.ToHexString(Encoding.BigEndianUnicode.GetBytes(text));

    /// <summary>Adds a dictionary with these entries, and returns the reference to it.</summary>
    public string Add(string entries) => Add(Ascii($"<< {entries} >>"));

    public string AddStream(string text) => AddStream(Ascii(text), "");

    public string AddStream(byte[] data, string entries)
    {
        byte[] packed = BinaryData.Compress([data]);
        string start = Invariant($"<< /Length {packed.Length} /Filter /FlateDecode {entries} >>\nstream\n");
        return Add([.. Ascii(start), .. packed, .. "\nendstream"u8]);
    }

    /// <summary>Sets the entries of a dictionary that had to be referred to before they were known.</summary>
    public void Replace(string reference, string entries) =>
        objects[int.Parse(reference.Split(' ')[0], CultureInfo.InvariantCulture) - 1] = Ascii($"<< {entries} >>");

    public byte[] ToBytes(string catalogue, string information)
    {
        // The comment's high bytes tell programs that the file is binary.
        List<byte> file = [.. "%PDF-1.4\n%éé\n"u8];
        var index = new StringBuilder(Invariant($"xref\n0 {objects.Count + 1}\n0000000000 65535 f \n"));
        foreach ((int i, byte[] content) in objects.Index())
        {
            index.Append(Invariant($"{file.Count:D10} 00000 n \n"));
            file.AddRange([.. Ascii(Invariant($"{i + 1} 0 obj\n")), .. content, .. "\nendobj\n"u8]);
        }

        index.Append(Invariant($"trailer\n<< /Size {objects.Count + 1} /Root {catalogue} /Info {information} >>\n"));
        index.Append(Invariant($"startxref\n{file.Count}\n%%EOF\n"));
        return [.. file, .. Ascii(index.ToString())];
    }

    private static byte[] Ascii(string text) => Encoding.ASCII.GetBytes(text);

    private string Add(byte[] content)
    {
        objects.Add(content);
        return Invariant($"{objects.Count} 0 R");
    }
}
