using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Compilation;

/// <summary>
/// Turns a rate into a propensity that is cheap to evaluate: totals that never change become numbers, constant factors are
/// gathered, and the test for an absent left side is left out where the rate vanishes by itself. Only the outermost
/// product is regrouped, so rounding cannot change a sign or a comparison.
/// </summary>
internal sealed class PropensityForms
{
    private readonly Dynamics dynamics;
    private readonly Rewriter foldTotals;
    private readonly List<int>[] changedBy;

    public PropensityForms(Dynamics dynamics)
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

        foldTotals = new(
            (node, _) =>
                Members(node) is { } members && IsConserved(members)
                    ? Expr.Number(node.Evaluate(0, dynamics.Initial.AsSpan()))
                    : null
        );
    }

    /// <summary>The rate, or a bound on it, with conserved totals folded and nothing else changed.</summary>
    public Expr Folded(Expr rate) => foldTotals.Rewrite(rate);

    /// <summary>The propensity of a transition, given its rate or a bound on it.</summary>
    public Expr Of(int transition, Expr rate)
    {
        double coefficient = 1;
        List<Expr> factors = [],
            divisors = [];
        Gather(Folded(rate));
        bool isFinite = factors.TrueForAll(IsFinite) && double.IsFinite(coefficient);
        Expr propensity =
            factors.Aggregate((Expr)coefficient, (product, factor) => product * factor)
            / Expr.Combine(Op.Multiply, [.. divisors], 1);
        var unguarded = dynamics
            .Model.Transitions[transition]
            .Inputs.Where(term => !(isFinite && term.Count == 1 && factors.Contains(Expr.State(term.Compartment))));
        return Expr.If(Propensities.Present(unguarded), propensity, 0);

        void Gather(Expr node)
        {
            if (node.Op == Op.Number)
            {
                coefficient *= node.Value;
            }
            else if (node.Op == Op.Multiply)
            {
                Gather(node.Args[0]);
                Gather(node.Args[1]);
            }
            else if (node.Op == Op.Divide)
            {
                Gather(node.Args[0]);
                if (node.Args[1].Op == Op.Number && node.Args[1].Value != 0)
                {
                    coefficient /= node.Args[1].Value;
                }
                else
                {
                    divisors.Add(node.Args[1]);
                }
            }
            else
            {
                factors.Add(node);
            }
        }
    }

    private static bool IsFinite(Expr node) =>
        node.Op switch
        {
            Op.Number => double.IsFinite(node.Value),
            Op.Divide or Op.Power or Op.Exp or Op.Log or Op.Log10 or Op.Sqrt or Op.Mod => false,
            _ => node.Args.All(IsFinite),
        };

    // The compartments that a node adds up, or null if it is anything else.
    private List<int>? Members(Expr node)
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

    /// <summary>Whether no transition or event changes the sum of these compartments.</summary>
    public bool IsConserved(List<int> members)
    {
        ILookup<int, int> weights = members.ToLookup(member => member);
        int Weight(int? compartment) => compartment is { } index ? weights[index].Count() : 0;
        return members.TrueForAll(member =>
                changedBy[member]
                    .TrueForAll(j => dynamics.Changes[j].Sum(term => (long)term.Count * Weight(term.Compartment)) == 0)
            )
            && dynamics.Events.All(e =>
                e.Assignments.All(a => Weight(a.Target.Index) == 0) && Weight(e.Move?.From) == Weight(e.Move?.To)
            );
    }
}
