using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>Tells the state entries that transitions change from those that stay fixed between events.</summary>
internal sealed class MovingState
{
    private readonly bool[] isMoving;
    private readonly HashSet<int> counts;
    private readonly Dictionary<Expr, bool> known = [];

    public MovingState(Dynamics dynamics)
    {
        counts = [.. dynamics.Model.Counts()];
        isMoving = new bool[dynamics.StateSize];
        foreach (Term term in dynamics.Changes.SelectMany(change => change))
        {
            isMoving[term.Compartment] = true;
        }
    }

    public bool IsReadBy(Expr node)
    {
        if (!node.UsesState || node.Op == Op.State)
        {
            return node.UsesState && isMoving[node.Index];
        }

        if (!known.TryGetValue(node, out bool isRead))
        {
            isRead = node.Args.Any(IsReadBy);
            known[node] = isRead;
        }

        return isRead;
    }

    public bool IsSumOfCounts(Expr node) =>
        node.Op == Op.State ? counts.Contains(node.Index) : node.Op == Op.Add && node.Args.All(IsSumOfCounts);
}
