using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Formats.Toml;

/// <summary>
/// Respells what word processors and papers put in a file as the ASCII that TOML requires: curly quotes, minus signs,
/// unusual spaces, and Greek letters in unquoted keys. Each character keeps its position, so errors point at the
/// original.
/// </summary>
internal static class TomlSpelling
{
    public static string Plain(SourceText source)
    {
        char[] text = source.Text.ToCharArray();
        Stack<int> openings = [];
        int tokens = 0;
        for (int i = 0; i < text.Length; i++)
        {
            bool continuesWord = i > 0 && IsInWord(text[i]) && IsInWord(text[i - 1]);
            if (text[i] != ' ' && !continuesWord)
            {
                tokens++;
            }

            if (tokens > Limits.TomlTokens)
            {
                throw new ScenarioException(
                    FormattableString.Invariant(
                        $"the file has more than {Limits.TomlTokens:N0} keys, values and signs, which is the limit."
                    ),
                    new(source, i, 1)
                );
            }

            if (text[i] == '#')
            {
                int end = Array.IndexOf(text, '\n', i) is >= 0 and int found ? found : text.Length;
                text.AsSpan(i..end).Fill(' ');
                i = end - 1;
            }
            else if (Straight(text[i]) is '"' or '\'')
            {
                i = StraightenString(text, i, source);
            }
            else if (Identifier.LengthAtStart(source.Text.AsSpan(i)) is > 0 and int length)
            {
                // The reader takes an unquoted key's letters from the original.
                foreach (ref char letter in text.AsSpan(i, length))
                {
                    letter = char.IsAscii(letter) ? letter : 'q';
                }

                i += length - 1;
            }
            else
            {
                text[i] = TokenReader.Plain(text[i]);
                if (text[i] is '[' or '{')
                {
                    openings.Push(i);
                }
                else if (openings.TryPeek(out int last) && (text[last], text[i]) is ('[', ']') or ('{', '}'))
                {
                    openings.Pop();
                }

                if (openings.Count > Limits.TomlNesting)
                {
                    throw TooDeep(new(source, i, 1));
                }
            }
        }

        return openings.TryPeek(out int open)
            ? throw new ScenarioException($"this '{text[open]}' is never closed.", new(source, open, 1))
            : new(text);
    }

    public static ScenarioException TooDeep(SourceSpan place) =>
        new(
            FormattableString.Invariant(
                $"lists and tables nest more than {Limits.TomlNesting} deep here, which is the limit."
            ),
            place
        );

    public static char Straight(char sign) =>
        sign switch
        {
            '“' or '”' or '„' => '"',
            '‘' or '’' => '\'',
            _ => sign,
        };

    private static bool IsInWord(char sign) => char.IsAsciiLetterOrDigit(sign) || sign is '.' or '-';

    /// <summary>Gives the position of the string's last character.</summary>
    private static int StraightenString(char[] text, int start, SourceText source)
    {
        char quote = Straight(text[start]);
        bool opensCurly = quote != text[start];
        bool isMultiline = !opensCurly && text.AsSpan(start).StartsWith([quote, quote, quote]);
        text[start] = quote;
        int lastCurly = -1;
        for (int i = start + (isMultiline ? 3 : 1); i < text.Length && (isMultiline || text[i] != '\n'); i++)
        {
            if (text[i] == '\\' && quote == '"')
            {
                i++;
            }
            else if (isMultiline)
            {
                if (text.AsSpan(i).StartsWith([quote, quote, quote]) && !text.AsSpan(i + 3).StartsWith(quote))
                {
                    return i + 2;
                }
            }
            else if (text[i] == quote || (opensCurly && Straight(text[i]) == quote))
            {
                text[i] = quote;
                return i;
            }
            else if (Straight(text[i]) == quote)
            {
                lastCurly = i;
            }
        }

        if (lastCurly < 0)
        {
            throw new ScenarioException("this quote is never closed.", new(source, start, 1));
        }

        text[lastCurly] = quote;
        return lastCurly;
    }
}
