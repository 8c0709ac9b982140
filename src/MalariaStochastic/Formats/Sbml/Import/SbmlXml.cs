using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>Parses XML without DTDs or external entities, and reads it with errors that point at the place.</summary>
internal static partial class SbmlXml
{
    // A level of an expression takes at most two of XML, and the model wraps it in a few more.
    private const int MaxNesting = 2 * ExpressionParser.MaxDepth + 16;

    public static XElement Parse(SourceText source)
    {
        var lines = new Lines(source);

        // The text is already decoded, and people leave blank lines above the declaration, which XML forbids.
        string text = Declaration()
            .Replace(source.Text, found => string.Concat(found.Value.Select(c => c == '\n' ? c : ' ')));
        try
        {
            RequireShallow(text, lines);
            using XmlReader reader = Open(text);
            var document = XDocument.Load(reader, LoadOptions.SetLineInfo);
            document.AddAnnotation(lines);
            return document.Root!;
        }
        catch (XmlException cause)
        {
            if (cause.LineNumber == 0 && text.IndexOf("<!DOCTYPE", StringComparison.Ordinal) is >= 0 and int start)
            {
                throw new ScenarioException(
                    "a DTD is not supported: SBML needs none, and it could make the file read other files. "
                        + "Delete the DOCTYPE.",
                    new(source, start, "<!DOCTYPE".Length),
                    cause
                );
            }

            throw new ScenarioException(
                $"this is not well-formed XML. {Position().Replace(cause.Message, "")}",
                lines.At(cause.LineNumber, cause.LinePosition, 1),
                cause
            );
        }
    }

    public static SourceSpan Place(this XObject node) =>
        node.Document!.Annotation<Lines>()!
            .At(node, node is XElement element ? element.Tag().Length : node.ToString()!.Length);

    public static ScenarioException Error(this XObject node, string message) => new(message, node.Place());

    public static ScenarioException Unsupported(this XObject node, string feature, string advice = "") =>
        node.Error($"{feature} is not supported.{advice}");

    public static string Tag(this XElement element) => element.Name.LocalName;

    public static XElement? Child(this XElement parent, string tag) => parent.Element(parent.Name.Namespace + tag);

    /// <summary>The members of a listOf element, without its notes and what packages add.</summary>
    public static IEnumerable<XElement> Items(this XElement parent, string list) =>
        parent
            .Elements(parent.Name.Namespace + list)
            .Elements()
            .Where(item => item.Name.Namespace == parent.Name.Namespace && item.Tag() is not ("notes" or "annotation"));

    /// <summary>The expression inside the element's math.</summary>
    public static XElement Math(this XElement owner) =>
        owner.Elements().Where(child => child.Tag() == "math").Elements().ToArray() switch
        {
            [var only] => only,
            [] => throw owner.Unsupported($"<{owner.Tag()}> without math"),
            var several => throw several[1].Error($"<{owner.Tag()}> takes one expression."),
        };

    public static string? Text(this XElement element, string attribute) => element.Attribute(attribute)?.Value.Trim();

    public static XAttribute Required(this XElement element, string attribute) =>
        element.Attribute(attribute) ?? throw element.Error($"<{element.Tag()}> needs the attribute '{attribute}'.");

    public static string Id(this XElement element) => element.Required("id").Value.Trim();

    public static bool Flag(this XElement element, string attribute, bool ifAbsent = false) =>
        element.Text(attribute)?.ToUpperInvariant() switch
        {
            null => ifAbsent,
            "TRUE" or "1" => true,
            "FALSE" or "0" => false,
            _ => throw element.Required(attribute).Error($"'{attribute}' must be true or false."),
        };

    public static double? Number(this XElement element, string attribute) =>
        element.Attribute(attribute) is { } written ? Number(written.Value, written) : null;

    public static double Number(string text, XObject place) =>
        text.Trim() switch
        {
            "INF" or "+INF" => double.PositiveInfinity,
            "-INF" => double.NegativeInfinity,
            _ when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) => value,
            _ => throw place.Error($"'{text.Trim()}' is not a number as SBML writes them, such as 0.25 or 1.5e-3."),
        };

    private static void RequireShallow(string text, Lines lines)
    {
        using XmlReader scan = Open(text);
        while (scan.Read())
        {
            if (scan.Depth > MaxNesting)
            {
                throw new ScenarioException(
                    Invariant($"elements nest more than {MaxNesting} deep, which is the limit."),
                    lines.At((IXmlLineInfo)scan, 1)
                );
            }
        }
    }

    private static XmlReader Open(string text) =>
        XmlReader.Create(
            new StringReader(text),
            new()
            {
                DtdProcessing = DtdProcessing.Prohibit,
                XmlResolver = null,
                IgnoreComments = true,
                IgnoreProcessingInstructions = true,
                CloseInput = true,
            }
        );

    [GeneratedRegex(@"\A\s*<\?xml\s[^>]*\?>")]
    private static partial Regex Declaration();

    [GeneratedRegex(@" Line \d+, position \d+\.$")]
    private static partial Regex Position();

    private sealed class Lines(SourceText source)
    {
        private readonly int[] starts =
        [
            0,
            .. Enumerable.Range(1, source.Text.Length).Where(i => source.Text[i - 1] == '\n'),
        ];

        public SourceSpan At(IXmlLineInfo position, int length) =>
            At(position.LineNumber, position.LinePosition, length);

        public SourceSpan At(int line, int column, int length) =>
            new(source, starts[int.Clamp(line - 1, 0, starts.Length - 1)] + int.Max(column - 1, 0), length);
    }
}
