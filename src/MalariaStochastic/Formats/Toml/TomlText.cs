namespace MalariaStochastic.Formats.Toml;

/// <summary>Spells values as TOML.</summary>
internal static class TomlText
{
    public static string Key(string name) =>
        name.Length > 0 && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-') ? name : Quoted(name);

    public static string Quoted(string text) =>
        '"'
        + string.Concat(
            text.Select(c =>
                c switch
                {
                    '"' or '\\' => $"\\{c}",
                    '\n' => "\\n",
                    _ => char.IsControl(c) ? FormattableString.Invariant($"\\u{(int)c:X4}") : c.ToString(),
                }
            )
        )
        + '"';

    public static string List(IEnumerable<string> names) => $"[{string.Join(", ", names.Select(Quoted))}]";

    /// <summary>An inline table of values that are already spelt.</summary>
    public static string Inline(IEnumerable<(string Key, string Value)> entries) =>
        $"{{ {string.Join(", ", entries.Select(entry => $"{Key(entry.Key)} = {entry.Value}"))} }}";

    /// <summary>The word that stands for a choice in a file.</summary>
    public static string Word<T>(T choice)
        where T : struct, Enum => choice.ToString().ToLowerInvariant();
}
