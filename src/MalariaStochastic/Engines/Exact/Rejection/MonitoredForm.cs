using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// How transitions change <see cref="PathPlan.MonitoredValue"/>. A weighted sum of compartments changes by a fixed
/// amount at each firing. Anything else gets a network, so that a firing costs only the nodes that it reaches.
/// </summary>
internal sealed class MonitoredForm
{
    public MonitoredForm(Expr? expression, Dynamics dynamics)
    {
        var slopes = new double[dynamics.StateSize];
        if (expression is not null && !TryAddSlopes(expression, 1, slopes))
        {
            var builder = new NetworkBuilder(dynamics.StateSize, []);
            Network = builder.Build([builder.AddAsWritten(expression)]);
            foreach (int entry in expression.StateIndices())
            {
                slopes[entry] = double.NaN;
            }
        }

        Changes = [.. dynamics.Changes.Select(change => change.Sum(term => term.Count * slopes[term.Compartment]))];
    }

    /// <summary>Null for a weighted sum. Its one output is the value.</summary>
    public ExpressionNetwork? Network { get; }

    /// <summary>By transition, its change to the value, or NaN if that has to be found from the network.</summary>
    public double[] Changes { get; }

    private static bool TryAddSlopes(Expr node, double factor, double[] slopes)
    {
        switch (node.Op)
        {
            case Op.Number:
                return true;
            case Op.State:
                slopes[node.Index] += factor;
                return true;
            case Op.Add or Op.Subtract:
                return TryAddSlopes(node.Args[0], factor, slopes)
                    && TryAddSlopes(node.Args[1], node.Op == Op.Add ? factor : -factor, slopes);
            case Op.Multiply when node.Args[0].Op == Op.Number:
                return TryAddSlopes(node.Args[1], factor * node.Args[0].Value, slopes);
            case Op.Multiply when node.Args[1].Op == Op.Number:
                return TryAddSlopes(node.Args[0], factor * node.Args[1].Value, slopes);
            default:
                return false;
        }
    }
}
