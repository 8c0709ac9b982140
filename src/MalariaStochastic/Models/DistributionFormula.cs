using System.Collections.Immutable;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>A continuous distribution whose arguments are expressions, as in a prior or an event's draw.</summary>
internal sealed record DistributionFormula(DistributionFamily Family, ImmutableArray<Expr> Arguments)
{
    public Expr Mean =>
        Family switch
        {
            DistributionFamily.Uniform => (Arguments[0] + Arguments[1]) / 2,
            DistributionFamily.LogUniform => Expr.If(
                Formula.Below(Arguments[0], Arguments[1]),
                (Arguments[1] - Arguments[0]) / Expr.Apply(Op.Log, Arguments[1] / Arguments[0]),
                Arguments[0]
            ),
            DistributionFamily.Triangular => (Arguments[0] + Arguments[1] + Arguments[2]) / 3,
            DistributionFamily.Gamma => Arguments[1],
            DistributionFamily.Beta => Arguments[0] / (Arguments[0] + Arguments[1]),
            _ => Arguments[0],
        };

    public DistributionFormula WithEachArgument(Func<Expr, Expr> change) =>
        this with
        {
            Arguments = [.. Arguments.Select(change)],
        };

    public string Spell(Func<Expr, string> print) =>
        ContinuousDistribution.Forms[(int)Family].Spell(Arguments.Select(print));
}
