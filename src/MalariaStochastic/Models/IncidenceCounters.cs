using System.Collections.Immutable;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>
/// The last entries of a path's state, which count firings for [incidence]. They are no part of any transition's
/// change, so the choice of method, the length of a leap and the random numbers are the same with or without them.
/// </summary>
internal sealed class IncidenceCounters
{
    private readonly ImmutableArray<int>[] byTransition;

    /// <param name="incidence">What to count.</param>
    /// <param name="first">The index in the state of the first counter.</param>
    /// <param name="transitionCount">How many transitions the model has.</param>
    public IncidenceCounters(ImmutableArray<Incidence> incidence, int first, int transitionCount)
    {
        First = first;
        Entries = [.. incidence.Select((counted, k) => Expr.State(first + k, counted.Name))];
        byTransition = [.. Enumerable.Repeat(ImmutableArray<int>.Empty, transitionCount)];
        foreach ((int k, Incidence counted) in incidence.Index())
        {
            foreach (int transition in counted.Transitions)
            {
                byTransition[transition] = byTransition[transition].Add(first + k);
            }
        }
    }

    public int First { get; }

    public int Count => Entries.Length;

    /// <summary>A state node for each counter, under the name of its incidence.</summary>
    public ImmutableArray<Expr> Entries { get; }

    /// <summary>The state entries that rise by 1 when a transition fires, in ascending order.</summary>
    public ImmutableArray<int> Of(int transition) => byTransition[transition];

    /// <summary>The same, as a change to the state.</summary>
    public ImmutableArray<Term> ChangeBy(int transition) => [.. Of(transition).Select(entry => new Term(entry, 1))];

    public void Clear(Span<double> state) => state.Slice(First, Count).Clear();
}
