using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>Finds the counts whose intervals could be narrowed to tighten a node's bounds.</summary>
internal sealed class InputSearch(ExpressionNetwork network, Pair[] bounds)
{
    private readonly long[] lastVisit = new long[network.Nodes.Length];
    private readonly List<int> found = [];
    private long search;

    /// <summary>Every count that the node reads and whose interval is more than a point. The list is reused.</summary>
    public List<int> AllInputs(int node) => Search(node, followsSuspects: false);

    /// <summary>Of those, the ones in a factor or term that may be negative, infinite or undefined.</summary>
    public List<int> SuspectInputs(int node) => Search(node, followsSuspects: true);

    private List<int> Search(int node, bool followsSuspects)
    {
        search++;
        found.Clear();
        Visit(node, followsSuspects);
        return found;
    }

    private void Visit(int index, bool followsSuspects)
    {
        if (lastVisit[index] == search)
        {
            return;
        }

        lastVisit[index] = search;
        NetworkNode node = network.Nodes[index];
        if (node.IsWeightedSum)
        {
            foreach (WeightedNode term in network.TermsOf(node))
            {
                VisitPart(term.Node, followsSuspects);
            }

            return;
        }

        switch (node.Op)
        {
            case Op.State when bounds[index].First < bounds[index].Second:
                found.Add(index);
                break;
            case Op.State or Op.Time or Op.Number:
                break;
            case Op.Divide when !(bounds[node.B].First > 0):
                VisitPart(node.A, followsSuspects);
                Visit(node.B, followsSuspects: false);
                break;
            case Op.Multiply or Op.Divide:
                VisitPart(node.A, followsSuspects);
                VisitPart(node.B, followsSuspects);
                break;
            case Op.If:
                VisitPart(node.A, followsSuspects);
                VisitPart(node.B, followsSuspects);
                VisitPart(node.C, followsSuspects);
                break;
            default:
                Visit(node.A, followsSuspects: false);
                Visit(node.B, followsSuspects: false);
                break;
        }
    }

    private void VisitPart(int index, bool followsSuspects)
    {
        if (!followsSuspects || !BoundsArithmetic.IsSurelyValidRate(bounds[index]))
        {
            Visit(index, followsSuspects);
        }
    }
}
