using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>
/// Puts an index's label into text that is no expression, such as a file's name or a column's heading.
/// </summary>
internal static class Placeholders
{
    /// <summary>Replaces "{p}" by the label of the index p, in a text or in all the texts of a table.</summary>
    public static TomlValue Fill(TomlValue value)
    {
        if (value.Content is TomlTable)
        {
            return value.WithEachEntry(Fill);
        }

        if (value.Content is not string text || value.Indices is null)
        {
            return value;
        }

        foreach (IndexBinding index in value.Indices.InOrder().Where(index => index.Name.Length > 0))
        {
            text = text.Replace($"{{{index.Name}}}", index.Label, StringComparison.Ordinal);
        }

        return value with
        {
            Content = text,
        };
    }
}
