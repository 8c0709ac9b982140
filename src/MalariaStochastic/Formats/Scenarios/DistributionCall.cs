using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>A distribution with named arguments, as in "gamma(shape=2, mean=1)".</summary>
/// <param name="Form">Its position among the forms that were allowed.</param>
/// <param name="Arguments">Its arguments, in the form's order.</param>
internal sealed record DistributionCall(int Form, ImmutableArray<Expr> Arguments)
{
    /// <param name="written">The text.</param>
    /// <param name="forms">The distributions that are allowed.</param>
    /// <param name="readArgument">Reads the value of the argument of the given name.</param>
    /// <param name="advice">What to write instead of something wrong. By default it lists the forms.</param>
    public static DistributionCall Read(
        TomlValue written,
        IReadOnlyList<DistributionForm> forms,
        Func<TokenReader, string, Expr> readArgument,
        string? advice = null
    )
    {
        if (written.Content is not string)
        {
            throw written.Mismatch($"a distribution in quotes, such as \"{Example(forms[0])}\"");
        }

        TokenReader tokens = written.Tokens();
        Token family = tokens.Next;
        List<string> names = [.. forms.Select(form => form.Name)];
        int index = names.IndexOf(family.Text);
        if (index < 0)
        {
            string known = advice ?? $" The distributions are {string.Join(", ", forms)}.";
            throw tokens.Unexpected("a distribution", Spelling.Hint(family.Text, names) + known);
        }

        advice ??= $" Write {Example(forms[index])}.";
        tokens.Take();
        tokens.Expect("(", advice);
        ImmutableArray<Expr> arguments = ReadArguments(tokens, family, forms[index], readArgument, advice);
        tokens.Expect(")", advice);
        if (tokens.Next.Kind != TokenKind.End)
        {
            throw tokens.Unexpected("nothing more");
        }

        return new(index, arguments);
    }

    /// <summary>Reads one of the distributions that priors and events may use.</summary>
    public static DistributionFormula ReadContinuous(TomlValue written, Scope scope, string? constantRole = null)
    {
        DistributionCall call = Read(written, ContinuousDistribution.Forms, (tokens, _) =>
            new ExpressionParser(tokens, scope, constantRole).Read()
        );
        return new((DistributionFamily)call.Form, call.Arguments);
    }

    private static string Example(DistributionForm form) => form.Spell(form.Arguments.Select(_ => "..."));

    private static ImmutableArray<Expr> ReadArguments(
        TokenReader tokens,
        Token family,
        DistributionForm form,
        Func<TokenReader, string, Expr> readArgument,
        string advice
    )
    {
        string[] quoted = [.. form.Arguments.Select(name => $"'{name}'")];
        string wanted =
            quoted.Length == 1 ? $"{quoted[0]}," : $"{string.Join(", ", quoted[..^1])} and {quoted[^1]}, once each and";
        string rule = $"{form.Name} takes {wanted} by name, because conventions differ.{advice}";
        Dictionary<string, Expr> arguments = [];
        do
        {
            Token name = tokens.Take();
            bool isExpected = form.Arguments.Contains(name.Text) && !arguments.ContainsKey(name.Text);
            if (!isExpected || !tokens.Sees("="))
            {
                throw tokens.Error(rule, name);
            }

            tokens.Take();
            arguments[name.Text] = readArgument(tokens, name.Text);
        } while (tokens.TakeIf(","));

        if (arguments.Count < form.Arguments.Length)
        {
            throw tokens.Error(rule, family);
        }

        return [.. form.Arguments.Select(name => arguments[name])];
    }
}
