using System.CommandLine;
using System.CommandLine.Parsing;

namespace MalariaStochastic.Cli.Options;

/// <summary>Command lines as text that a POSIX shell reads back unchanged.</summary>
internal static class CommandText
{
    /// <summary>The words of a parsed command, without the program's name and without the options in <paramref name="leaveOut"/>.</summary>
    public static List<string> Words(ParseResult parsed, IReadOnlyList<Option> leaveOut)
    {
        CommandResult command = parsed.CommandResult;
        List<string> options = [];
        foreach (
            OptionResult given in command
                .Children.OfType<OptionResult>()
                .Where(result => !result.Implicit && !leaveOut.Contains(result.Option))
        )
        {
            options.AddRange(
                given.Tokens.Count == 0
                    ? [given.Option.Name]
                    : given.Tokens.SelectMany(token => new[] { given.Option.Name, token.Value })
            );
        }

        string[] arguments =
        [
            .. command
                .Children.OfType<ArgumentResult>()
                .SelectMany(result => result.Tokens)
                .Select(token => token.Value),
        ];
        return arguments.Any(word => word.StartsWith('-'))
            ? [command.Command.Name, .. options, "--", .. arguments]
            : [command.Command.Name, .. arguments, .. options];
    }

    /// <summary>A command's words with more options at the end, but before any "--".</summary>
    public static List<string> WithOptions(List<string> words, IEnumerable<string> options) =>
        [.. words.TakeWhile(word => word != "--"), .. options, .. words.SkipWhile(word => word != "--")];

    public static string Join(IEnumerable<string> words) => string.Join(' ', words.Select(Quote));

    public static string Quote(string word) =>
        word.Length > 0
        && word[0] != '='
        && word.All(c => char.IsLetterOrDigit(c) || "_-+=:,./%@".Contains(c, StringComparison.Ordinal))
            ? word
            : $"'{word.Replace("'", "'\\''", StringComparison.Ordinal)}'";
}
