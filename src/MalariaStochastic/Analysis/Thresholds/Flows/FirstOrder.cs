using System.Numerics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds.Flows;

/// <summary>
/// Tells from a rate's form which infected compartments drive it when infection is rare. In beta S I / (S + I + J) only
/// I does, and in I J neither does. It errs towards naming a compartment.
/// </summary>
internal sealed class FirstOrder(Model model)
{
    private readonly Dictionary<int, int> typeOf = model.InfectedTypes();
    private readonly Rewriter withoutInfection = DiseaseFreeState.Clearing(model);
    private readonly Dictionary<Expr, Dependence> known = [];

    /// <summary>Whether the expression is 0 when nobody is infected.</summary>
    public bool Vanishes(Expr node) => Of(node).Vanishes;

    /// <summary>The positions in <see cref="Model.Infected"/> by which the derivative can differ from 0.</summary>
    public int[] Drivers(Expr node)
    {
        List<int> types = [];
        for (BigInteger rest = Of(node).Types; !rest.IsZero; rest &= rest - 1)
        {
            types.Add((int)BigInteger.TrailingZeroCount(rest));
        }

        return [.. types];
    }

    private Dependence Of(Expr node)
    {
        if (!node.UsesState)
        {
            return new(node.Is(0), 0);
        }

        if (!known.TryGetValue(node, out Dependence dependence))
        {
            dependence = Find(node);
            known[node] = dependence;
        }

        return dependence;
    }

    private Dependence Find(Expr node)
    {
        if (node.Op == Op.State)
        {
            return typeOf.TryGetValue(node.Index, out int type) ? new(true, BigInteger.One << type) : new(false, 0);
        }

        Dependence first = Of(node.Args[node.Op == Op.If ? 1 : 0]);
        Dependence last = Of(node.Args[^1]);
        BigInteger either = first.Types | last.Types;
        bool bothVanish = first.Vanishes && last.Vanishes;
        return node.Op switch
        {
            Op.Named or Op.Negate => first,
            Op.Multiply when bothVanish => new(true, 0),
            Op.Min or Op.Max or Op.If or Op.Add or Op.Subtract when bothVanish => new(true, either),
            Op.Multiply or Op.Min or Op.Divide when first.Vanishes && !last.Vanishes => first,
            Op.Multiply or Op.Min when last.Vanishes => last,
            Op.Power when first.Vanishes && node.Args[1] is { Op: Op.Number, Value: > 1 } => new(true, 0),
            Op.Power when first.Vanishes => first,
            >= Op.Less and <= Op.Not => new(false, 0),
            _ => new(!either.IsZero && withoutInfection.Rewrite(node).Is(0), either),
        };
    }

    /// <param name="Vanishes">Whether the value is 0 without infection.</param>
    /// <param name="Types">One bit for each infected compartment that changes the value to first order.</param>
    private readonly record struct Dependence(bool Vanishes, BigInteger Types);
}
