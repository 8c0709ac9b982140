using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;

namespace MalariaStochastic.Formats.Toml;

/// <summary>An unquoted date or time, as written.</summary>
internal sealed record TomlDate(string Text);

/// <summary>
/// A value under its key. The items of a list share the list's key. Each accessor refuses any other type.
/// </summary>
internal sealed record TomlValue(string Key, SourceSpan KeyPlace, object Content, SourceSpan Place)
{
    /// <summary>The values of the indices, where one line stands for many elements of an array.</summary>
    public IndexBinding? Indices { get; private init; }

    /// <summary>The element that those indices pick, for messages.</summary>
    public string? ElementName { get; private init; }

    /// <summary>This value and all inside it, as they are read for one element of an array.</summary>
    public TomlValue ForElement(string name, IndexBinding? indices)
    {
        object content = Content switch
        {
            TomlTable table => new TomlTable(table.Entries.Select(entry => entry.ForElement(name, indices))),
            List<TomlValue> items => items.ConvertAll(item => item.ForElement(name, indices)),
            _ => Content,
        };
        return this with { Content = content, Indices = indices, ElementName = name };
    }

    /// <summary>The key as a value, so that its tokens can be read.</summary>
    public TomlValue KeyAsText() => this with { Content = Key, Place = KeyPlace };

    /// <summary>A copy of this table that has the entry.</summary>
    public TomlValue WithEntry(TomlValue entry) => this with { Content = Table().With(entry) };

    /// <summary>A copy of this table with each entry changed.</summary>
    public TomlValue WithEachEntry(Func<TomlValue, TomlValue> change) =>
        this with
        {
            Content = new TomlTable(Table().Entries.Select(change)),
        };

    public string Text() => Content as string ?? throw Mismatch("text in quotes");

    public bool Truth() => Content as bool? ?? throw Mismatch("true or false");

    public TomlTable Table() => Content as TomlTable ?? throw Mismatch("a table");

    public IReadOnlyList<TomlValue> Items() =>
        Content as List<TomlValue> ?? throw Mismatch("a list in square brackets");

    /// <summary>A finite number, which may be written as arithmetic in quotes ("10 * 365").</summary>
    public double Number()
    {
        double value =
            Content is string
                ? new ExpressionParser(Tokens(), new(), $"'{Key}'").ReadToEnd().Evaluate()
                : Literal("a number");
        return double.IsFinite(value) ? value : throw NotFinite();
    }

    public double PositiveNumber()
    {
        double value = Number();
        return value > 0
            ? value
            : throw Error(FormattableString.Invariant($"'{Key}' must be a positive number, not {value}."));
    }

    /// <param name="scope">The names that it may use.</param>
    /// <param name="constantRole">What it is, if it may use neither the state nor time.</param>
    public Expr Expression(Scope scope, string? constantRole = null) =>
        Content is string
            ? new ExpressionParser(Tokens(), scope, constantRole).ReadToEnd()
            : Literal("a number, or an expression in quotes");

    /// <summary>One of an enumeration's names, in lower case.</summary>
    public T Choice<T>()
        where T : struct, Enum
    {
        string[] names = [.. Enum.GetValues<T>().Select(TomlText.Word)];
        int found = Array.IndexOf(names, Text().Trim().ToLowerInvariant());
        return found >= 0
            ? Enum.GetValues<T>()[found]
            : throw new ScenarioException(
                $"'{Key}' must be one of {string.Join(", ", names)}, not '{Text()}'.{Spelling.Hint(Text(), names)}",
                Place
            );
    }

    public TokenReader Tokens(int start = 0) =>
        new(Text(), Locate, start) { Indices = Indices, ElementName = ElementName };

    /// <summary>An error at this value, which names the array's element if the message does not.</summary>
    public ScenarioException Error(string message)
    {
        bool isNamed = ElementName is null || message.Contains(ElementName, StringComparison.Ordinal);
        return new(isNamed ? message : $"{message} This is in '{ElementName}'.", Place);
    }

    public ScenarioException Mismatch(string expected)
    {
        string found = Content switch
        {
            string => "text",
            long or double => "a number",
            bool => "true or false",
            TomlDate => "a date",
            TomlTable => "a table",
            _ => "a list",
        };
        return Error($"'{Key}' must be {expected}, not {found}.");
    }

    public ScenarioException DefinedTwice(TomlValue first) =>
        new($"'{Key}' is defined twice: here and at {first.KeyPlace}.", KeyPlace);

    private double Literal(string expected) =>
        Content switch
        {
            long whole => whole,
            double real => double.IsFinite(real) ? real : throw NotFinite(),
            _ => throw Mismatch(expected),
        };

    private ScenarioException NotFinite() => new($"'{Key}' must be a finite number.", Place);

    private SourceSpan Locate(int offset, int length) =>
        new(Place.Source, InSource(offset), InSource(offset + length) - InSource(offset));

    /// <summary>
    /// Where a character of the string stands in the file, past the quotes and any escapes before it.
    /// </summary>
    private int InSource(int index)
    {
        ReadOnlySpan<char> raw = Place.Source.Text.AsSpan(Place.Offset, Place.Length);
        bool hasEscapes = TomlSpelling.Straight(raw[0]) == '"';
        int at = raw switch
        {
            ['"', '"', '"', '\n', ..] or ['\'', '\'', '\'', '\n', ..] => 4,
            ['"', '"', '"', ..] or ['\'', '\'', '\'', ..] => 3,
            _ => 1,
        };
        for (int decoded = 0; at < raw.Length - 1; )
        {
            bool escape = hasEscapes && raw[at] == '\\';
            if (escape && char.IsWhiteSpace(raw[at + 1]))
            {
                at = raw.Length - raw[(at + 1)..].TrimStart(" \t\n").Length;
                continue;
            }

            if (decoded >= index)
            {
                break;
            }

            decoded += escape && raw[at + 1] == 'U' && char.IsHighSurrogate(Text().ElementAtOrDefault(decoded)) ? 2 : 1;
            at += escape ? EscapeLength(raw[at + 1]) : 1;
        }

        return Place.Offset + at;
    }

    private static int EscapeLength(char letter) =>
        letter switch
        {
            'x' => 4,
            'u' => 6,
            'U' => 10,
            _ => 2,
        };
}
