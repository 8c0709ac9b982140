using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace MalariaStochastic.Formats;

/// <summary>Turns a file's bytes into text, whichever common encoding an editor or spreadsheet saved it in.</summary>
internal static partial class TextDecoding
{
    private const int SampleBytes = 4096;

    /// <summary>
    /// Decodes UTF-8, UTF-16 or UTF-32 with a byte-order mark, UTF-8 or UTF-16 without, a code page that XML declares,
    /// or else Windows-1252.
    /// </summary>
    public static string Decode(ReadOnlySpan<byte> bytes) =>
        Tidy(Detect(bytes)?.GetString(bytes) ?? DecodeUtf8OrLegacy(bytes));

    /// <summary>Drops a byte-order mark and an end-of-file mark, and ends every line with a line feed.</summary>
    public static string Tidy(string text) =>
        text.TrimStart('\uFEFF')
            .TrimEnd('\u001A')
            .Replace("\r\r\n", "\n", StringComparison.Ordinal)
            .Replace("\r\n", "\n", StringComparison.Ordinal)
            .Replace('\r', '\n');

    private static Encoding? Detect(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            _ when ManyZerosAt(bytes, 1) => Encoding.Unicode,
            _ when ManyZerosAt(bytes, 0) => Encoding.BigEndianUnicode,
            _ => DeclaredInXml(bytes),
        };

    // Byte by byte, so that one comment added in an old editor does not garble a UTF-8 file's Greek names.
    private static string DecodeUtf8OrLegacy(ReadOnlySpan<byte> bytes)
    {
        var text = new char[bytes.Length];
        Encoding? legacy = null;
        int length = 0;
        while (true)
        {
            Utf8.ToUtf16(bytes, text.AsSpan(length), out int read, out int written, replaceInvalidSequences: false);
            length += written;
            if (read == bytes.Length)
            {
                return new(text, 0, length);
            }

            legacy ??= CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
            length += legacy.GetChars(bytes.Slice(read, 1), text.AsSpan(length));
            bytes = bytes[(read + 1)..];
        }
    }

    // Editors change the bytes and leave the declaration, so a Unicode one is checked against the bytes instead.
    private static Encoding? DeclaredInXml(ReadOnlySpan<byte> bytes)
    {
        string name = XmlEncoding()
            .Match(Encoding.Latin1.GetString(bytes[..Math.Min(bytes.Length, SampleBytes)]))
            .Groups[1]
            .Value;
        if (name.Length == 0)
        {
            return null;
        }

        // Text that is declared as Latin-1 is in practice Windows-1252, which extends it.
        bool isLatin1 = name.ToUpperInvariant() is "ISO-8859-1" or "LATIN1";
        EncodingProvider codePages = CodePagesEncodingProvider.Instance;
        return codePages.GetEncoding(name) ?? (isLatin1 ? codePages.GetEncoding(1252) : null);
    }

    [GeneratedRegex("""\A\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)""")]
    private static partial Regex XmlEncoding();

    // In UTF-16 every ASCII character has a zero byte, always on the same side.
    private static bool ManyZerosAt(ReadOnlySpan<byte> bytes, int side)
    {
        int pairs = Math.Min(bytes.Length, SampleBytes) / 2;
        int excess = 0;
        for (int pair = 0; pair < pairs; pair++)
        {
            excess += (bytes[2 * pair + side] == 0 ? 1 : 0) - (bytes[2 * pair + 1 - side] == 0 ? 1 : 0);
        }

        return excess > pairs / 4;
    }
}
