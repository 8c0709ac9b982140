using System.Text;

namespace MalariaStochastic.Formats.Toml;

/// <summary>Collects the lines of a TOML document. Values come already spelt, by <see cref="TomlText"/>.</summary>
internal sealed class TomlWriter
{
    private readonly StringBuilder text = new();

    public void Heading(string name) => text.Append("\n[").Append(name).Append("]\n");

    /// <summary>Writes nothing for a null value.</summary>
    public void Line(string key, string? value) => Line([key], value);

    public void Line(IEnumerable<string> dottedKey, string? value)
    {
        if (value is not null)
        {
            text.AppendJoin('.', dottedKey.Select(TomlText.Key)).Append(" = ").Append(value).Append('\n');
        }
    }

    /// <summary>Writes nothing for a section without entries.</summary>
    public void Section(string name, IEnumerable<(string Key, string Value)> entries)
    {
        foreach ((int index, (string key, string value)) in entries.Index())
        {
            if (index == 0)
            {
                Heading(name);
            }

            Line(key, value);
        }
    }

    public override string ToString() => text.ToString();
}
