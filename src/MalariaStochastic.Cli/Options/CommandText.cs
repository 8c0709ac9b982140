using System.CommandLine;
using System.CommandLine.Parsing;

namespace MalariaStochastic.Cli.Options;

/// <summary>Command lines as text that a POSIX shell reads back unchanged.</summary>
internal static class CommandText
{
    /// <summary>
    /// The words of a parsed command, without the program's name and without the options in
    /// <paramref name="leaveOut"/>.
    /// </summary>
    public static List<string> Words(ParseResult parsed, IReadOnlyList<Option> leaveOut)
    {
        List<string> options = [];
        foreach (OptionResult given in GivenOptions(parsed, leaveOut))
        {
            if (given.Tokens.Count == 0)
            {
                options.Add(given.Option.Name);
            }

            foreach (Token token in given.Tokens)
            {
                options.Add(given.Option.Name);
                options.Add(token.Value);
            }
        }

        string command = parsed.CommandResult.Command.Name;
        string[] arguments = [.. Arguments(parsed)];
        bool looksLikeOption = arguments.Any(word => word.StartsWith('-'));
        return looksLikeOption ? [command, .. options, "--", .. arguments] : [command, .. arguments, .. options];
    }

    /// <summary>The options that the user typed, less those in <paramref name="leaveOut"/>.</summary>
    public static IEnumerable<OptionResult> GivenOptions(ParseResult parsed, IReadOnlyList<Option> leaveOut) =>
        parsed
            .CommandResult.Children.OfType<OptionResult>()
            .Where(given => !given.Implicit && !leaveOut.Contains(given.Option));

    /// <summary>The words that are neither the command nor part of an option.</summary>
    public static IEnumerable<string> Arguments(ParseResult parsed) =>
        parsed
            .CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(result => result.Tokens)
            .Select(token => token.Value);

    /// <summary>A command's words with more options at the end, but before any "--".</summary>
    public static List<string> WithOptions(List<string> words, IEnumerable<string> options) =>
        [.. words.TakeWhile(word => word != "--"), .. options, .. words.SkipWhile(word => word != "--")];

    public static string Join(IEnumerable<string> words) => string.Join(' ', words.Select(Quote));

    public static string Quote(string word)
    {
        // zsh expands a word that starts with an equals sign.
        bool isPlain = word.Length > 0 && word[0] != '=' && word.All(IsPlain);
        if (isPlain)
        {
            return word;
        }

        string escaped = word.Replace("'", @"'\''", StringComparison.Ordinal);
        return $"'{escaped}'";
    }

    private static bool IsPlain(char character) =>
        char.IsLetterOrDigit(character) || "_-+=:,./%@".Contains(character, StringComparison.Ordinal);
}
