using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Reads "A + 2 B -> C @ rate", and rate rules.</summary>
internal sealed class TransitionReader(Scope scope, NameList compartments)
{
    private const string Example = " A transition reads \"S -> I @ rate\".";

    public Transition Read(TomlValue written)
    {
        if (written.Content is not string)
        {
            throw written.Mismatch("text such as \"S -> I @ rate\"");
        }

        if (string.IsNullOrWhiteSpace(written.Key) || written.Key.Any(char.IsControl))
        {
            throw new ScenarioException("a transition needs a name that can be printed.", written.KeyPlace);
        }

        TokenReader tokens = written.Tokens();
        ImmutableArray<Term> inputs = Side(tokens);
        tokens.Expect("->", tokens.Sees("<") ? " Write each direction as its own transition." : Example);
        ImmutableArray<Term> outputs = Side(tokens);
        tokens.Expect("@", Example);
        return new(written.Key, inputs, outputs, new ExpressionParser(tokens, scope).ReadToEnd(), written.KeyPlace);
    }

    public Transition ReadRateRule(TomlValue written) =>
        new(
            $"d{written.Key}/dt",
            [],
            [new(compartments.IndexOf(written.Key, written.KeyPlace), 1)],
            written.Expression(scope),
            written.KeyPlace
        )
        {
            IsRateRule = true,
        };

    private ImmutableArray<Term> Side(TokenReader tokens)
    {
        if (tokens.TakeIf("∅") || tokens.Next.Kind is TokenKind.Symbol or TokenKind.End)
        {
            return [];
        }

        OrderedDictionary<int, int> counts = [];
        double total = 0;
        do
        {
            Token first = tokens.Next;
            double count = first.Kind == TokenKind.Number ? tokens.Take().Number : 1;
            if (count == 0 && total == 0 && (tokens.Sees("->") || tokens.Sees("@")))
            {
                return [];
            }

            if (count < 1 || !double.IsInteger(count))
            {
                throw tokens.Error(
                    $"a transition moves whole individuals, so this must be 1, 2, 3 and so on, not {first.Text}.",
                    first
                );
            }

            total += count;
            if (total > Limits.Stoichiometry)
            {
                throw tokens.Error(
                    Invariant($"this side has more than {Limits.Stoichiometry:N0} individuals, which is the limit."),
                    first
                );
            }

            if (first.Kind == TokenKind.Number)
            {
                tokens.TakeIf("*");
            }

            int compartment = Compartment(tokens);
            counts[compartment] = counts.GetValueOrDefault(compartment) + (int)count;
        } while (tokens.TakeIf("+"));
        return [.. counts.Select(pair => new Term(pair.Key, pair.Value))];
    }

    private int Compartment(TokenReader tokens)
    {
        if (tokens.Next.Kind != TokenKind.Name)
        {
            throw tokens.Unexpected("a compartment", Example);
        }

        Token start = tokens.Next;
        string name = new ExpressionParser(tokens, scope).ReadName();
        int index = compartments.Find(name);
        return index >= 0 ? index : throw tokens.Error(compartments.NotFound(name), start);
    }
}
