using System.Collections.Immutable;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Formats.Toml;

/// <summary>Spells values as TOML.</summary>
internal static class TomlText
{
    private const int NumbersPerLine = 12;

    // Longer lists are written as text, which costs the TOML parser one token and not two for each number.
    private const int LongestList = 1000;

    // TOML would read -0 as the integer 0.
    public static string Number(double value)
    {
        string text = ExpressionPrinter.Number(value);
        return text == "-0" ? "-0.0" : text;
    }

    /// <summary>A table's times or values. NaN is a missing value, which needs a list in quotes.</summary>
    public static string Numbers(ImmutableArray<double> numbers)
    {
        IEnumerable<string> lines = numbers
            .Select(number => double.IsNaN(number) ? "NA" : ExpressionPrinter.Number(number))
            .Chunk(NumbersPerLine)
            .Select(line => string.Join(", ", line));
        string text = string.Join(",\n  ", lines);
        return numbers.Length <= LongestList && !numbers.Any(double.IsNaN) ? $"[{text}]" : $"'''{text}'''";
    }

    public static string Key(string name) =>
        name.Length > 0 && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-') ? name : Quoted(name);

    public static string Quoted(string text) => $"\"{string.Concat(text.Select(Escaped))}\"";

    public static string List(IEnumerable<string> names) => $"[{string.Join(", ", names.Select(Quoted))}]";

    /// <summary>An inline table of values that are already spelt.</summary>
    public static string Inline(IEnumerable<(string Key, string Value)> entries) =>
        $"{{ {string.Join(", ", entries.Select(entry => $"{Key(entry.Key)} = {entry.Value}"))} }}";

    /// <summary>The word that stands for a choice in a file.</summary>
    public static string Word<T>(T choice)
        where T : struct, Enum => choice.ToString().ToLowerInvariant();

    private static string Escaped(char sign) =>
        sign switch
        {
            '"' or '\\' => $"\\{sign}",
            '\n' => "\\n",
            _ when char.IsControl(sign) => FormattableString.Invariant($"\\u{(int)sign:X4}"),
            _ => sign.ToString(),
        };
}
