using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Reads [agents] and its distributions.</summary>
internal sealed class AgentReader(Scope scope, ConstantReader constants)
{
    private const string Forms = " Write fixed(10), gamma(shape=3, mean=10) or lognormal(mean=10, sd=2).";

    public AgentTraits Read(TomlValue agents, NameList transitions, NameList populations)
    {
        TomlTable table = agents.Table().Allowing("in [agents]", "durations", "exposure", "weighted");
        var traits = new AgentTraits(
            [
                .. table
                    .Section("durations")
                    .Select(entry => new Duration(
                        transitions.IndexOf(entry.Key, entry.KeyPlace),
                        ReadDistribution(entry)
                    )),
            ],
            [
                .. table
                    .Section("exposure")
                    .Select(entry => new Exposure(
                        populations.IndexOf(entry.Key, entry.KeyPlace),
                        ReadDistribution(entry)
                    )),
            ],
            transitions.IndicesOf(table["weighted"])
        );
        if (traits.Exposures.IsEmpty && !traits.Weighted.IsEmpty)
        {
            throw new ScenarioException(
                "'weighted' needs 'exposure', which gives the weights.",
                table["weighted"]!.KeyPlace
            );
        }

        if (!traits.Exposures.IsEmpty && traits.Weighted.IsEmpty)
        {
            throw new ScenarioException(
                "'exposure' has no effect until 'weighted' lists the transitions that use the weights.",
                table["exposure"]!.KeyPlace
            );
        }

        return traits;
    }

    private Distribution ReadDistribution(TomlValue written)
    {
        if (written.Content is not string)
        {
            throw written.Mismatch("a distribution such as \"fixed(10)\"");
        }

        TokenReader tokens = written.Tokens();
        Token family = tokens.Next;
        (DistributionKind kind, string? spread) = family.Text switch
        {
            "fixed" => (DistributionKind.Fixed, null),
            "gamma" => (DistributionKind.Gamma, "shape"),
            "lognormal" => (DistributionKind.Lognormal, "sd"),
            _ => throw tokens.Unexpected("a distribution", Forms),
        };
        tokens.Take();
        tokens.Expect("(", Forms);
        Dictionary<string, Expr> arguments = spread is null
            ? new() { ["mean"] = Argument(tokens, "a fixed value", written) }
            : NamedArguments(tokens, family, spread, written);
        tokens.Expect(")", Forms);
        if (tokens.Next.Kind != TokenKind.End)
        {
            throw tokens.Unexpected("nothing more");
        }

        return new(kind, arguments["mean"], spread is null ? Expr.Zero : arguments[spread], written.Place);
    }

    private Dictionary<string, Expr> NamedArguments(TokenReader tokens, Token family, string spread, TomlValue written)
    {
        string rule =
            $"{family.Text} takes 'mean' and '{spread}', once each and by name, because conventions differ.{Forms}";
        Dictionary<string, Expr> arguments = [];
        do
        {
            Token name = tokens.Take();
            bool isExpected = (name.Text == "mean" || name.Text == spread) && !arguments.ContainsKey(name.Text);
            if (!isExpected || !tokens.Sees("="))
            {
                throw tokens.Error(rule, name);
            }

            tokens.Take();
            arguments[name.Text] = Argument(tokens, $"'{name.Text}'", written);
        } while (tokens.TakeIf(","));
        return arguments.Count == 2 ? arguments : throw tokens.Error(rule, family);
    }

    private Expr Argument(TokenReader tokens, string role, TomlValue written)
    {
        Expr argument = new ExpressionParser(tokens, scope, role).Read();
        return constants.Require(argument, written, role, "positive", value => value > 0);
    }
}
