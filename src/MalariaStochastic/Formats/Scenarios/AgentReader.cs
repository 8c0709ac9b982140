using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Reads [agents] and its distributions.</summary>
internal sealed class AgentReader(Scope scope, ConstantReader constants)
{
    private const string Forms = " Write fixed(10), gamma(shape=3, mean=10) or lognormal(mean=10, sd=2).";

    private static readonly DistributionForm[] Named = [new("gamma", "mean", "shape"), new("lognormal", "mean", "sd")];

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
        if (tokens.Next.Text == "fixed")
        {
            return ReadFixed(tokens, written);
        }

        var call = DistributionCall.Read(written, Named, (at, name) => Argument(at, $"'{name}'", written), Forms);
        DistributionKind kind = call.Form == 0 ? DistributionKind.Gamma : DistributionKind.Lognormal;
        return new(kind, call.Arguments[0], call.Arguments[1], written.Place);
    }

    private Distribution ReadFixed(TokenReader tokens, TomlValue written)
    {
        tokens.Take();
        tokens.Expect("(", Forms);
        Expr value = Argument(tokens, "a fixed value", written);
        tokens.Expect(")", Forms);
        if (tokens.Next.Kind != TokenKind.End)
        {
            throw tokens.Unexpected("nothing more");
        }

        return new(DistributionKind.Fixed, value, Expr.Zero, written.Place);
    }

    private Expr Argument(TokenReader tokens, string role, TomlValue written)
    {
        Expr argument = new ExpressionParser(tokens, scope, role).Read();
        return constants.Require(argument, written, role, "positive", value => value > 0);
    }
}
