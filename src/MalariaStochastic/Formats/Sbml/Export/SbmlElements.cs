using System.Xml;
using System.Xml.Linq;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Formats.Sbml.Export;

/// <summary>Builds the elements of SBML Level 3 Version 2.</summary>
internal static class SbmlElements
{
    private static readonly XNamespace Core = "http://www.sbml.org/sbml/level3/version2/core";

    public static XElement Element(string tag, params object?[] content) => new(Core + tag, content);

    /// <summary>A list, or null if it would be empty.</summary>
    public static XElement? ListOf(string things, IEnumerable<XElement?> items) =>
        Element("listOf" + things, items) is { HasElements: true } list ? list : null;

    public static XAttribute? Attribute(string name, object? value) =>
        value switch
        {
            null => null,
            string text => new(name, Legal(text)),

            // libSBML reads a subnormal number in math, but not in an attribute.
            double number when double.IsSubnormal(number) => null,
            double number when double.IsFinite(number) => new(name, ExpressionPrinter.Number(number)),
            _ => new(name, value),
        };

    /// <summary>XML cannot hold most control characters, even escaped.</summary>
    public static string Legal(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(sign => !sign.IsBmp || XmlConvert.IsXmlChar((char)sign.Value) ? sign.ToString() : " ")
        );
}
