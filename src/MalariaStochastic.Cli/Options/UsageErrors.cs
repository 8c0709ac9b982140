using System.CommandLine;
using System.CommandLine.Parsing;
using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Cli.Options;

/// <summary>Says what is wrong with a command line, and what was probably meant.</summary>
internal static class UsageErrors
{
    public static void Refuse(ParseResult parsed)
    {
        if (parsed.Action is { ClearsParseErrors: true })
        {
            return;
        }

        if (Problem(parsed) is { } problem)
        {
            Command command = parsed.CommandResult.Command;
            string help = command is RootCommand ? "malaria --help" : $"malaria {command.Name} --help";
            throw new ScenarioException($"{problem}\nSee '{help}'.");
        }
    }

    private static string? Problem(ParseResult parsed)
    {
        Command command = parsed.CommandResult.Command;
        string? unmatched = parsed.UnmatchedTokens.Count > 0 ? parsed.UnmatchedTokens[0] : null;
        if (command is RootCommand && unmatched is not null && !unmatched.StartsWith('-'))
        {
            string hint = Spelling.Hint(unmatched, command.Subcommands.Select(known => known.Name));
            return $"unknown command '{unmatched}'.{hint}";
        }

        if (UnknownOption(parsed) is { } option)
        {
            return $"unknown option '{option}'.{OptionHint(option, command)}";
        }

        if (unmatched is not null)
        {
            return $"unexpected argument '{unmatched}'.";
        }

        return parsed.Errors.Count > 0 ? Reword(parsed.Errors[0]) : null;
    }

    private static string? UnknownOption(ParseResult parsed)
    {
        // The parser takes an unknown option for an argument if it is still short of one. After "--" that is right.
        bool hasEscape = parsed.Tokens.Any(token => token.Type == TokenType.DoubleDash);
        IEnumerable<string> suspects = hasEscape ? [] : CommandText.Arguments(parsed);
        string? word = suspects.Concat(parsed.UnmatchedTokens).FirstOrDefault(LooksLikeOption);
        return word?.Split('=')[0];
    }

    private static bool LooksLikeOption(string word) => word.Length > 1 && word[0] == '-' && !char.IsDigit(word[1]);

    private static string OptionHint(string option, Command command)
    {
        string[] names = [.. command.Options.Where(known => !known.Hidden).Select(known => known.Name), "--help"];
        string prefix = option.TrimStart('-');
        string[] completions =
        [
            .. names.Where(name => name.TrimStart('-').StartsWith(prefix, StringComparison.OrdinalIgnoreCase)),
        ];
        return completions.Length == 1 ? $" Did you mean '{completions[0]}'?" : Spelling.Hint(option, names);
    }

    private static string Reword(ParseError error) =>
        error.SymbolResult switch
        {
            ArgumentResult { Tokens.Count: 0, Parent: CommandResult } missing =>
                $"{missing.Argument.Name} is missing. {missing.Argument.Description}",
            OptionResult { Tokens.Count: 0, Implicit: false } empty => $"{empty.Option.Name} needs a value.",
            _ => error.Message,
        };
}
