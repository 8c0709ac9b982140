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

        Command command = parsed.CommandResult.Command;
        string help = command is RootCommand ? "malaria --help" : $"malaria {command.Name} --help";

        // The parser takes an unknown option for an argument if it is still short of one.
        var arguments = parsed
            .CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(result => result.Tokens)
            .Select(token => token.Value);
        bool hasEscape = parsed.Tokens.Any(token => token.Type == TokenType.DoubleDash);
        string? option = arguments
            .Where(_ => !hasEscape)
            .Concat(parsed.UnmatchedTokens)
            .FirstOrDefault(word => word is ['-', _, ..] && !char.IsDigit(word[1]))
            ?.Split('=')[0];
        string? problem = parsed.UnmatchedTokens switch
        {
            [var word, ..] when command is RootCommand && !word.StartsWith('-') =>
                $"unknown command '{word}'.{Spelling.Hint(word, command.Subcommands.Select(c => c.Name))}",
            _ when option is not null => $"unknown option '{option}'.{OptionHint(option, command)}",
            [var word, ..] => $"unexpected argument '{word}'.",
            _ => parsed.Errors.Count > 0 ? Reword(parsed.Errors[0]) : null,
        };
        if (problem is not null)
        {
            throw new ScenarioException($"{problem}\nSee '{help}'.");
        }
    }

    private static string OptionHint(string option, Command command)
    {
        string[] names = [.. command.Options.Where(known => !known.Hidden).Select(known => known.Name), "--help"];
        return
            names
                .Where(name =>
                    name.TrimStart('-').StartsWith(option.TrimStart('-'), StringComparison.OrdinalIgnoreCase)
                )
                .ToList()
                is [var only]
            ? $" Did you mean '{only}'?"
            : Spelling.Hint(option, names);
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
