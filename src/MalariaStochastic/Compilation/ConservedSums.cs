using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Compilation;

/// <summary>Recognises sums of compartments that no transition or event changes, such as a closed population.</summary>
internal sealed class ConservedSums
{
    private readonly Dynamics dynamics;
    private readonly List<int>[] changedBy;

    public ConservedSums(Dynamics dynamics)
    {
        this.dynamics = dynamics;
        changedBy = [.. Enumerable.Range(0, dynamics.CompartmentCount).Select(_ => new List<int>())];
        for (int j = 0; j < dynamics.Changes.Length; j++)
        {
            foreach (Term term in dynamics.Changes[j])
            {
                changedBy[term.Compartment].Add(j);
            }
        }
    }

    /// <summary>The compartments that a node adds up, or null if it is not a plain sum of compartments.</summary>
    public List<int>? Members(Expr node)
    {
        List<int> members = [];
        return Collect(node) ? members : null;

        bool Collect(Expr part)
        {
            if (part.Op != Op.State)
            {
                return part.Op == Op.Add && Collect(part.Args[1]) && Collect(part.Args[0]);
            }

            members.Add(part.Index);
            return part.Index < dynamics.CompartmentCount;
        }
    }

    public bool IsConserved(List<int> members)
    {
        ILookup<int, int> occurrences = members.ToLookup(member => member);
        int Weight(int? compartment) => compartment is { } index ? occurrences[index].Count() : 0;

        bool TransitionKeepsSum(int j) =>
            dynamics.Changes[j].Sum(term => (long)term.Count * Weight(term.Compartment)) == 0;
        bool EventKeepsSum(ModelEvent e) =>
            e.Assignments.All(assignment => Weight(assignment.Target.Index) == 0)
            && Weight(e.Move?.From) == Weight(e.Move?.To);

        return members.SelectMany(member => changedBy[member]).All(TransitionKeepsSum)
            && dynamics.Events.All(EventKeepsSum);
    }
}
