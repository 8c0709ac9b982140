using System.Text.RegularExpressions;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;
using SourceSpan = MalariaStochastic.Diagnostics.SourceSpan;

namespace MalariaStochastic.Formats.Toml;

/// <summary>Reads TOML into tables whose keys and values all know where they were written.</summary>
internal sealed partial class TomlReader
{
    private const string TooLarge =
        "TOML's whole numbers stop at 2^63 - 1. Write this one with an exponent, or in quotes.";

    private readonly SourceText source;
    private readonly HashSet<TomlTable> tablesWithHeadings = [];

    private TomlReader(SourceText source) => this.source = source;

    public static TomlTable Read(SourceText source) => new TomlReader(source).ReadDocument();

    private TomlTable ReadDocument()
    {
        // Duplicates are found here rather than by Tomlyn, which sees neither Greek keys nor normalised ones.
        string plain = TomlSpelling.Plain(source);
        DocumentSyntax document = Parse(plain);
        var errors = document.Diagnostics.Where(message => message.Kind == DiagnosticMessageKind.Error);
        if (errors.MinBy(error => error.Span.Offset) is { } fault)
        {
            throw SyntaxError(fault, plain);
        }

        var root = new TomlTable();
        AddAll(root, document.KeyValues);
        foreach (TableSyntaxBase section in document.Tables)
        {
            AddAll(Open(root, section), section.Items);
        }

        return root;
    }

    private DocumentSyntax Parse(string plain)
    {
        try
        {
            return SyntaxParser.Parse(plain, source.Name, validate: false);
        }
        catch (TomlException cause)
        {
            // Tomlyn reports most faults as diagnostics, but throws when recovering from them takes it too deep.
            throw new ScenarioException(
                "this is not valid TOML: its brackets do not match.",
                new(source, cause.Span?.Offset ?? 0, 1),
                cause
            );
        }
    }

    private TomlTable Open(TomlTable root, TableSyntaxBase section)
    {
        (TomlTable parent, string key, SourceSpan place) = Descend(root, section.Name!);
        TomlValue? existing = parent[key];
        var table = new TomlTable();
        if (section is TableArraySyntax)
        {
            if (existing?.Content is not List<TomlValue> list)
            {
                list = [];
                parent.Add(new(key, place, list, place));
            }

            list.Add(new(key, place, table, place));
        }
        else if (existing?.Content is TomlTable implied && !tablesWithHeadings.Contains(implied))
        {
            table = implied;
        }
        else
        {
            parent.Add(new(key, place, table, place));
        }

        tablesWithHeadings.Add(table);
        return table;
    }

    private void AddAll(TomlTable table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (KeyValueSyntax pair in pairs)
        {
            (TomlTable parent, string key, SourceSpan place) = Descend(table, pair.Key!);
            parent.Add(Value(key, place, pair.Value ?? throw new ScenarioException($"'{key}' has no value.", place)));
        }
    }

    /// <summary>Follows a dotted key to the table that holds its last part.</summary>
    private (TomlTable Parent, string Key, SourceSpan Place) Descend(TomlTable table, KeySyntax path)
    {
        (string key, SourceSpan place) = Key(path.Key!);
        if (path.DotKeys.ChildrenCount > Limits.TomlNesting)
        {
            throw TomlSpelling.TooDeep(place);
        }

        foreach (DottedKeyItemSyntax part in path.DotKeys)
        {
            TomlValue? existing = table[key];
            TomlValue? latest = existing?.Content is List<TomlValue> list ? list.LastOrDefault() : existing;
            if (latest?.Content is not TomlTable inner)
            {
                inner = new();
                table.Add(new(key, place, inner, place));
            }

            table = inner;
            (key, place) = Key(part.Key!);
        }

        return (table, key, place);
    }

    private (string Key, SourceSpan Place) Key(BareKeyOrStringValueSyntax key)
    {
        SourceSpan place = Place(key);
        return (Identifier.Normalize(key is StringValueSyntax quoted ? quoted.Value ?? "" : Text(place)), place);
    }

    private TomlValue Value(string key, SourceSpan keyPlace, ValueSyntax value)
    {
        SourceSpan place = Place(value);
        object content = value switch
        {
            StringValueSyntax text => text.Value ?? "",
            IntegerValueSyntax { Value: < 0 } when Text(place)[0] == '0' => throw new ScenarioException(
                TooLarge,
                place
            ),
            IntegerValueSyntax integer => integer.Value,
            FloatValueSyntax real => real.Value,
            BooleanValueSyntax truth => truth.Value,
            ArraySyntax list => list.Items.Select(item => Value(key, keyPlace, item.Value!)).ToList(),
            InlineTableSyntax inline => Inline(inline),
            _ => new TomlDate(Text(place)),
        };
        return new(key, keyPlace, content, place);
    }

    private TomlTable Inline(InlineTableSyntax syntax)
    {
        var table = new TomlTable();
        AddAll(table, syntax.Items.Select(item => item.KeyValue!));
        return table;
    }

    private SourceSpan Place(SyntaxNode node) => new(source, node.Span.Offset, node.Span.Length);

    private string Text(SourceSpan place) => source.Text.Substring(place.Offset, place.Length);

    private ScenarioException SyntaxError(DiagnosticMessage fault, string plain)
    {
        int offset = Math.Clamp(fault.Span.Offset, 0, plain.Length);
        int lineStart = plain.AsSpan(0, offset).LastIndexOf('\n') + 1;
        int lineEnd = plain.IndexOf('\n', offset) is >= 0 and int end ? end : plain.Length;
        if (UnquotedValue().Match(plain[lineStart..lineEnd]) is { Success: true } line)
        {
            Group value = line.Groups["value"];
            return new(AdviceOnUnquoted(value.Value), new(source, lineStart + value.Index, value.Length));
        }

        if (UnquotedIndices().Match(plain[lineStart..lineEnd]) is { Success: true } key)
        {
            return new(
                "a key with indices goes in quotes, as in \"beta[p in place]\" = 0.3 or [tables.\"rain[place]\"].",
                new(source, lineStart, key.Length)
            );
        }

        string hint = fault.Message.Contains("escape", StringComparison.OrdinalIgnoreCase)
            ? " Write a path with / or in 'single quotes'."
            : "";
        return new(
            $"this is not valid TOML: {fault.Message.TrimEnd('.')}.{hint}",
            new(source, offset, fault.Span.Length)
        );
    }

    private static string AdviceOnUnquoted(string value)
    {
        if (value[0] != '0' && value.All(char.IsAsciiDigit))
        {
            return TooLarge;
        }

        return MisspeltNumber().IsMatch(value)
            ? "this is not a number in TOML. Write it like 0.5, 1200 or 1e-3: a digit on each side of a decimal "
                + "point, no leading zeros and no commas."
            : "text and expressions go in quotes, as in rate = \"1 / 17\".";
    }

    [GeneratedRegex(@"^\s*(\[tables\.)?\w+\[[^=]*\]", RegexOptions.NonBacktracking)]
    private static partial Regex UnquotedIndices();

    [GeneratedRegex("""^\s*[\w.-]+\s*=\s*(?<value>[^\s"'\[{=]([^"'=]*[^\s"'=])?)\s*$""", RegexOptions.NonBacktracking)]
    private static partial Regex UnquotedValue();

    [GeneratedRegex(@"^[-+]?[0-9., ]+([eE][-+]?[0-9]*)?$", RegexOptions.NonBacktracking)]
    private static partial Regex MisspeltNumber();
}
