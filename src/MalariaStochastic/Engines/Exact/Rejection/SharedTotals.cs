using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// Turns long sums of compartments, such as a country's population, into counts of their own that the transitions
/// keep up to date. Reading one then costs nothing, and its interval is far narrower than the sum of its members'.
/// </summary>
internal sealed class SharedTotals
{
    private const int MinMembers = 16;

    // Every total that a compartment is in adds to the cost of the transitions that change it.
    private const int MaxTotalsPerCompartment = 4;

    private readonly int compartmentCount;
    private readonly List<int>?[] totalsOfCompartment;
    private readonly List<int[]> members = [];
    private readonly Rewriter rewriter;

    /// <param name="compartmentCount">How many of the state entries are compartments.</param>
    /// <param name="first">The state index to give to the first total.</param>
    public SharedTotals(int compartmentCount, int first)
    {
        this.compartmentCount = compartmentCount;
        First = first;
        totalsOfCompartment = new List<int>?[compartmentCount];
        rewriter = new Rewriter((node, _) => node.Size < 2 * MinMembers - 1 ? node : AsTotal(node));
    }

    public int First { get; }

    public int Count => members.Count;

    /// <summary>The expression with its long sums of compartments replaced by totals.</summary>
    public Expr Substitute(Expr expression) => rewriter.Rewrite(expression);

    /// <summary>A change to the compartments, followed by the change that it makes to the totals.</summary>
    public Term[] Extend(IReadOnlyList<Term> change)
    {
        if (Count == 0)
        {
            return [.. change];
        }

        IEnumerable<Term> ofTotals = change
            .SelectMany(term => (totalsOfCompartment[term.Compartment] ?? []).Select(total => (total, term.Count)))
            .GroupBy(part => part.total, (total, parts) => new Term(total, parts.Sum(part => part.Count)))
            .Where(term => term.Count != 0);
        return [.. change, .. ofTotals];
    }

    /// <summary>Computes the totals' entries of a state from its compartments.</summary>
    public void AddUp(Span<double> state)
    {
        for (int total = 0; total < Count; total++)
        {
            double sum = 0;
            foreach (int compartment in members[total])
            {
                sum += state[compartment];
            }

            state[First + total] = sum;
        }
    }

    private Expr? AsTotal(Expr node)
    {
        List<int> found = [];
        if (!TryCollect(node, found))
        {
            return null;
        }

        if (found.Exists(compartment => totalsOfCompartment[compartment]?.Count >= MaxTotalsPerCompartment))
        {
            return node;
        }

        int index = First + Count;
        members.Add([.. found]);
        foreach (int compartment in found)
        {
            (totalsOfCompartment[compartment] ??= []).Add(index);
        }

        return Expr.State(index);
    }

    private bool TryCollect(Expr part, List<int> found)
    {
        if (part.Op == Op.State)
        {
            found.Add(part.Index);
            return part.Index < compartmentCount;
        }

        return part.Op == Op.Add && TryCollect(part.Args[0], found) && TryCollect(part.Args[1], found);
    }
}
