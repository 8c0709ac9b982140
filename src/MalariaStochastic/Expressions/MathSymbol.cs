using System.Collections.Immutable;

namespace MalariaStochastic.Expressions;

/// <summary>
/// How a name is typeset. A name that starts with one letter, or with the name of a Greek letter, is that letter with
/// the rest as subscripts: beta_c, betaH, beta0, R0, I[Pemba]. Any other name is a word, such as human_infection.
/// </summary>
/// <param name="Base">One letter, or a word as it was written, without its index. It is not escaped.</param>
/// <param name="Subscripts">The parts after the letter, then the labels of the index. Commas go between them.</param>
/// <param name="IsWord">Words are set upright.</param>
internal sealed record MathSymbol(string Base, ImmutableArray<string> Subscripts, bool IsWord)
{
    // A longer name, such as n_people_at_risk, is a phrase that happens to start with a letter.
    private const int MaxParts = 2;
    private const int MaxPartLength = 10;
    private const int MaxCapitals = 2;

    /// <summary>Letters are italic, except for Greek capitals.</summary>
    public bool IsItalic => !IsWord && Base[0] is not (>= 'Α' and <= 'Ω');

    /// <summary>The subscripts, joined. Empty if there are none.</summary>
    public string Subscript => string.Join(',', Subscripts);

    public static MathSymbol Of(string name)
    {
        MathSymbol word = Word(name);
        string[] parts = word.Base.Split('_');
        (string? letter, string suffix) = SplitHead(parts[0]);
        string[] rest = parts[1..];
        if (letter is null || rest.Length > MaxParts || rest.Any(part => part.Length is 0 or > MaxPartLength))
        {
            return word;
        }

        IEnumerable<string> own = rest.Select(part => GreekLetters.Named(part) ?? part);
        return new(letter, [.. suffix == "" ? own : own.Prepend(suffix), .. word.Subscripts], IsWord: false);
    }

    /// <summary>The name as it was written, with its index as the subscripts.</summary>
    public static MathSymbol Word(string name)
    {
        int bracket = name.IndexOf('[', StringComparison.Ordinal);
        if (bracket <= 0 || name[^1] != ']')
        {
            return new(name, [], IsWord: true);
        }

        string[] labels = name[(bracket + 1)..^1].Split(',', StringSplitOptions.TrimEntries);
        return new(name[..bracket], [.. labels], IsWord: true);
    }

    /// <summary>The letter that starts a name and what is joined to it. A word has no letter.</summary>
    private static (string? Letter, string Suffix) SplitHead(string head)
    {
        head = string.Concat(head.Select(c => c is >= '₀' and <= '₉' ? (char)(c - '₀' + '0') : c));
        string letters = head.TrimEnd("0123456789".ToCharArray());
        if (letters is [var only] && HasCase(only))
        {
            return (letters, head[1..]);
        }

        if (letters is [var first, ..] && GreekLetters.NameOf(first) is not null && IsShortLatin(letters[1..]))
        {
            return (head[..1], head[1..]);
        }

        int end = letters.Length;
        while (end > 0 && letters.Length - end < MaxCapitals && char.IsAsciiLetterUpper(letters[end - 1]))
        {
            end--;
        }

        return (GreekLetters.Named(letters[..end]), head[end..]);
    }

    // In a script with no capitals, such as Chinese, one character is a word.
    private static bool HasCase(char letter) => char.IsLower(letter) || char.IsUpper(letter);

    private static bool IsShortLatin(string text) => text.Length <= MaxCapitals && text.All(char.IsAsciiLetter);
}
