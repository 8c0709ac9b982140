using System.Globalization;
using System.Text;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions.Arrays;

namespace MalariaStochastic.Expressions;

internal enum TokenKind
{
    End,
    Number,
    Name,
    Symbol,

    /// <summary>A dimension's label in single quotes. The token's text is without them.</summary>
    Label,
}

/// <summary>A word of an expression. <paramref name="Text"/> is its plain spelling, however it was typed.</summary>
internal readonly record struct Token(TokenKind Kind, string Text, int Offset, int Length)
{
    public double Number => double.Parse(Text, CultureInfo.InvariantCulture);
}

/// <summary>Splits an expression, a transition or a distribution into tokens, and points errors at them.</summary>
internal sealed class TokenReader
{
    private const string Quotes = "'‘’";

    private static readonly string[] Symbols =
    [
        "->",
        "<=",
        ">=",
        "==",
        "!=",
        "+",
        "-",
        "*",
        "/",
        "^",
        "(",
        ")",
        "[",
        "]",
        ",",
        "<",
        ">",
        "=",
        "@",
        "∅",
    ];

    private readonly string text;
    private readonly Func<int, int, SourceSpan> locate;

    /// <param name="text">What to read.</param>
    /// <param name="locate">
    /// Finds a stretch of the text, given as offset and length, in the file that it came from.
    /// </param>
    /// <param name="start">Where in the text to start.</param>
    public TokenReader(string text, Func<int, int, SourceSpan>? locate = null, int start = 0)
    {
        this.text = text;
        this.locate = locate ?? ((offset, length) => new(new("expression", text), offset, length));
        Next = Scan(start);
    }

    public string Text => text;

    /// <summary>The indices of the element that the text is read for, if it belongs to an array.</summary>
    public IndexBinding? Indices { get; init; }

    /// <summary>That element's name, for messages.</summary>
    public string? ElementName { get; init; }

    public Token Next { get; private set; }

    public Token Previous { get; private set; }

    /// <summary>The ASCII character that a typesetter's sign or space stands for.</summary>
    public static char Plain(char sign) =>
        sign switch
        {
            '\u2212' or (>= '\u2010' and <= '\u2014') or '\uFE63' or '\uFF0D' => '-',
            '×' or '·' or '⋅' or '∙' or '∗' or '•' => '*',
            '÷' or '∕' or '⁄' => '/',
            '\u200B' or '\u2060' or '\uFEFF' => ' ',
            _ => sign > '\u007F' && char.IsWhiteSpace(sign) ? ' ' : sign,
        };

    public Token Take()
    {
        SkipPast(Next);
        return Previous;
    }

    public void SkipPast(Token token)
    {
        Previous = token;
        Next = Scan(token.Offset + token.Length);
    }

    public Token AfterNext() => Scan(Next.Offset + Next.Length);

    public bool Sees(string symbol) => Next.Kind == TokenKind.Symbol && Next.Text == symbol;

    public bool TakeIf(string symbol)
    {
        if (!Sees(symbol))
        {
            return false;
        }

        Take();
        return true;
    }

    public void Expect(string symbol, string advice = "")
    {
        if (!TakeIf(symbol))
        {
            throw Unexpected($"'{symbol}'", advice);
        }
    }

    public ScenarioException Unexpected(string expected, string advice = "")
    {
        string found = Next.Kind == TokenKind.End ? "but the text ends here" : $"not '{Next.Text}'";
        return Error($"expected {expected}, {found}.{advice}", Next);
    }

    public ScenarioException Error(string message, Token at) => Error(message, at, null);

    /// <summary>An error that also names the element and the values of the indices at which it arose.</summary>
    public ScenarioException Error(string message, Token at, IndexBinding? indices)
    {
        string[] values =
        [
            .. (indices?.InOrder() ?? [])
                .Where(index => index.Name.Length > 0)
                .Select(index => $"{index.Name} = {index.Compartment ?? index.Label}"),
        ];
        string element = ElementName is null ? "" : $" in '{ElementName}'";
        string where = values.Length == 0 ? "" : $" where {string.Join(" and ", values)}";
        string context = element.Length + where.Length == 0 ? "" : $" This is{element}{where}.";
        return new(message + context, locate(at.Offset, at.Length));
    }

    private static bool IsQuote(char sign) => Quotes.Contains(sign, StringComparison.Ordinal);

    private static (string? Symbol, int Width) PlainSymbol(char first, char second)
    {
        string? symbol = Array.Find(Symbols, known => known[0] == first && (known.Length == 1 || known[1] == second));
        return (symbol, symbol?.Length ?? 0);
    }

    private Token Scan(int start)
    {
        while (start < text.Length && char.IsWhiteSpace(Plain(text[start])))
        {
            start++;
        }

        if (start == text.Length)
        {
            return new(TokenKind.End, "", start, 0);
        }

        if (char.IsAsciiDigit(At(start)) || (At(start) == '.' && char.IsAsciiDigit(At(start + 1))))
        {
            return ScanNumber(start);
        }

        if (Identifier.LengthAtStart(text.AsSpan(start)) is > 0 and int length)
        {
            string name = Identifier.Normalize(text.Substring(start, length));
            return new(name is "and" or "or" or "not" ? TokenKind.Symbol : TokenKind.Name, name, start, length);
        }

        if (IsQuote(At(start)) && text.AsSpan(start + 1).IndexOfAny(Quotes) is > 0 and int labelLength)
        {
            string label = Dimension.NormalizeLabel(text.Substring(start + 1, labelLength));
            return new(TokenKind.Label, label, start, labelLength + 2);
        }

        (string? symbol, int width) = (At(start), At(start + 1), At(start + 2)) switch
        {
            ('-', '-', '>') => ("->", 3),
            ('*', '*', _) => ("^", 2),
            ('→' or '⟶' or '➔' or '➝' or '➞' or '⇒', _, _) => ("->", 1),
            ('≤' or '⩽', _, _) => ("<=", 1),
            ('≥' or '⩾', _, _) => (">=", 1),
            ('≠', _, _) => ("!=", 1),
            var (first, second, _) => PlainSymbol(first, second),
        };
        return symbol is null ? throw UnknownCharacter(start) : new(TokenKind.Symbol, symbol, start, width);
    }

    private Token ScanNumber(int start)
    {
        int end = SkipDigits(start);
        if (At(end) == '.')
        {
            end = SkipDigits(end + 1);
        }

        int exponent = At(end + 1) is '+' or '-' ? end + 2 : end + 1;
        if (At(end) is 'e' or 'E' && char.IsAsciiDigit(At(exponent)))
        {
            end = SkipDigits(exponent);
        }

        var number = new Token(
            TokenKind.Number,
            string.Concat(text[start..end].Where(c => c != '_').Select(Plain)),
            start,
            end - start
        );
        return double.IsFinite(number.Number)
            ? number
            : throw Error("this number is too large. The largest is about 1.8e308.", number);
    }

    private int SkipDigits(int from)
    {
        while (char.IsAsciiDigit(At(from)) || (At(from) == '_' && char.IsAsciiDigit(At(from + 1))))
        {
            from++;
        }

        return from;
    }

    private char At(int index) => index < text.Length ? Plain(text[index]) : '\0';

    private ScenarioException UnknownCharacter(int offset)
    {
        Rune.DecodeFromUtf16(text.AsSpan(offset), out Rune sign, out int length);
        string advice = sign.Value switch
        {
            '&' => " Write 'and'.",
            '|' => " Write 'or', or abs(x).",
            '!' => " Write 'not'.",
            '%' => " Write a percentage as a fraction, and a remainder as mod(a, b).",
            '{' or '}' => " Group with round brackets.",
            '¹' or '²' or '³' or (>= '⁰' and <= '⁻') => " Write a power with ^, as in x^2.",
            '√' => " Write sqrt(x).",
            '↔' or '⇄' or '⇌' => " Write each direction as its own transition.",
            '#' => " Put a comment after the closing quote.",
            _ => "",
        };
        string shown = Rune.IsControl(sign) ? "" : $"'{sign}' ";
        return new(
            FormattableString.Invariant($"the character {shown}(U+{sign.Value:X4}) has no meaning here.{advice}"),
            locate(offset, length)
        );
    }
}
