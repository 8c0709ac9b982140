using System.Text.RegularExpressions;
using System.Xml.Linq;
using CsCheck;

namespace MalariaStochastic.Tests.Fuzzing;

/// <summary>Damages valid samples a little, so that most of each still reaches the reader's later checks.</summary>
internal static partial class Mutations
{
    public static readonly string[] Numbers = Words(
        "0 -0 1 -1 2 3 0.5 13 32 53 54 60 367 9999 1e9 -1e9 2147483647 2147483648 -2147483648 9007199254740993 "
            + "18446744073709551616 1e18 1e-18 1e308 -1e308 1e999 1e-308 5e-324 nan inf -inf NaN INF"
    );

    private static readonly string[] Signs =
    [
        .. Words("\" ' \\ [ ] { } ( ) = , . ; : # - + * / ^ @ -> < > & _ % | {p} [] '' \\u0000 \\ud800 β ₀ ٣ 🦟 − “"),
        .. "\n\r\t \0\u00A0\u0301\u200B\u2028\uFEFF\uFFFE".Select(sign => $"{sign}"),
    ];

    private static readonly string[] Values =
    [
        .. Words("true null [] {} [[]] [1] [null] [1,\"a\"] [\"\"] {a=1} \"\" \"t\" \"1/0\" \"log(-1)\" \"1e308*10\""),
        .. Words("0001-01-01 9999-12-31 2024-02-29T23:59:59Z 12:00:00 \"9999-W53\" \"[\" \"x[0]\" \".\""),
    ];

    private static readonly string[] Tags = Words(
        "apply piecewise piece otherwise lambda bvar degree logbase semantics ci cn csymbol sep plus minus times "
            + "divide power root log ln exp factorial quotient rem min max and or xor not implies eq neq lt geq "
            + "true infinity notanumber tan arccosh floor math delay priority "
            + "rateRule assignmentRule stoichiometryMath annotation"
    );

    private static readonly Gen<Edit[]> Edits = Gen.Select(
        Gen.UInt.Uniform,
        Gen.UInt.Uniform,
        Gen.UInt.Uniform,
        (kind, target, choice) => new Edit(kind, target, choice)
    ).Array[1, 2];

    public static string[] Words(string list) => list.Split(' ');

    public static Gen<string> OfText(params string[] samples) => OfText(Gen.OneOfConst(samples));

    public static Gen<string> OfText(Gen<string> samples) =>
        Gen.Select(samples, Edits, (sample, edits) => edits.Aggregate(sample, EditText));

    /// <summary>The result is still well-formed.</summary>
    public static Gen<string> OfXml(params string[] samples) =>
        Gen.Select(Gen.OneOfConst(samples), Edits, (sample, edits) =>
            edits.Aggregate(XElement.Parse(sample), EditXml).ToString(SaveOptions.DisableFormatting)
        );

    public static Gen<byte[]> OfBytes(byte[] sample) => Edits.Select(edits => edits.Aggregate(sample, EditBytes));

    private static string EditText(string text, Edit edit)
    {
        Match[] tokens = Token().Matches(text + " ").ToArray();
        Match[] numbers = [.. tokens.Where(token => char.IsAsciiDigit(token.Value[0])).DefaultIfEmpty(tokens[0])];
        Match[] names = [.. tokens.Where(token => char.IsLetter(token.Value[0])).DefaultIfEmpty(tokens[0])];
        Match[] values = [.. Value().Matches(text).DefaultIfEmpty(tokens[0])];
        Match[] lines = [.. Line().Matches(text).DefaultIfEmpty(tokens[0])];
        Match target = edit.Target(tokens);
        return (edit.Kind % 16) switch
        {
            < 4 => Replace(edit.Target(numbers), edit.Choice(Numbers)),
            < 7 => Replace(edit.Target(names), edit.Choice(names).Value),
            7 => Replace(edit.Target(values), edit.Choice(Values)),
            8 => Replace(edit.Target(values), edit.Choice(values).Value),
            9 => Replace(edit.Target(lines), ""),
            10 => Replace(edit.Target(lines), edit.Target(lines).Value + edit.Choice(lines).Value),
            11 => Replace(target, ""),
            12 => Replace(target, edit.Choice(Signs)),
            13 => Replace(target, target.Value + edit.Choice(Signs)),
            14 => Replace(target, string.Concat(Enumerable.Repeat(target.Value, edit.Choice([2, 30, 5000])))),
            _ => text[..target.Index],
        };

        string Replace(Match part, string with) =>
            text[..part.Index] + with + text[Math.Min(part.Index + part.Length, text.Length)..];
    }

    private static XElement EditXml(XElement root, Edit edit)
    {
        XElement[] elements = [.. root.Descendants().DefaultIfEmpty(new XElement("none"))];
        XAttribute[] attributes = [.. root.DescendantsAndSelf().Attributes().Where(a => !a.IsNamespaceDeclaration)];
        XText[] texts = [.. root.DescendantNodes().OfType<XText>().DefaultIfEmpty(new XText("none"))];
        XElement target = edit.Target(elements);
        XElement[] holders = [.. elements.Where(element => element.HasElements).DefaultIfEmpty(root)];
        switch (edit.Kind % 10)
        {
            case 0:
                edit.Target(holders).Elements().Skip(edit.Choice([0, 1, 2])).Take(1).Remove();
                break;
            case 1:
                edit.Target(holders).Add(new XElement(edit.Choice(elements)));
                break;
            case 2:
                target.Parent?.Add(new XElement(target));
                break;
            case 3:
                target.Name = target.Name.Namespace + edit.Choice(Tags);
                break;
            case 4:
                edit.Target(attributes).Remove();
                break;
            case 5:
                edit.Target(attributes).Value = edit.Choice([.. Numbers, "", "true", "false"]);
                break;
            case 6:
                edit.Target(attributes).Value = edit.Choice(attributes).Value;
                break;
            case 7:
                edit.Target(texts).Value = edit.Choice([.. Numbers, ""]);
                break;
            case 8:
                edit.Target(texts).Value = edit.Choice(texts).Value;
                break;
            default:
                target.RemoveNodes();
                break;
        }

        return root;
    }

    // Half of the edits are near the start, where the sizes of everything else are.
    private static byte[] EditBytes(byte[] bytes, Edit edit)
    {
        int reach = edit.Kind % 2 == 0 ? bytes.Length : Math.Min(bytes.Length, 120);
        int at = (int)(edit.Position % (reach + 1));
        byte[] with = edit.Choice<byte[]>([
            [0],
            [1],
            [2],
            [0x7F],
            [0x80],
            [0xFF],
            [0, 0, 0, 0],
            [0, 0, 0, 0x10],
            [0xFF, 0xFF, 0xFF, 0x7F],
            [.. Enumerable.Repeat<byte>(0xFF, 10)],
            BitConverter.GetBytes(double.NaN),
            BitConverter.GetBytes(-1e308),
        ]);
        return (edit.Kind % 11) switch
        {
            0 => bytes[..at],
            1 => [.. bytes[..at], .. with, .. bytes[at..]],
            2 => [.. bytes[..at], .. bytes.Skip(at + with.Length)],
            _ => [.. bytes[..at], .. with, .. bytes.Skip(at + with.Length)],
        };
    }

    [GeneratedRegex(@"[0-9]+(\.[0-9]+)?|\w+|.", RegexOptions.Singleline)]
    private static partial Regex Token();

    // What follows a key of TOML or of JSON.
    [GeneratedRegex("""(?<= = |": ?)("[^"]*"|\[[^\[\]]*\]|\{[^{}]*\}|[\w.-]+)""")]
    private static partial Regex Value();

    [GeneratedRegex(@".+\n")]
    private static partial Regex Line();

    private readonly record struct Edit(uint Kind, uint Position, uint Pick)
    {
        public T Target<T>(T[] parts) => parts[Position % parts.Length];

        public T Choice<T>(T[] options) => options[Pick % options.Length];
    }
}
