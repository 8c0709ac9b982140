using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>So many individuals of one compartment. In a net change the count has a sign.</summary>
internal readonly record struct Term(int Compartment, int Count);

/// <summary>"Inputs -> Outputs @ Rate". A compartment appears at most once on each side.</summary>
internal sealed record Transition(
    string Name,
    ImmutableArray<Term> Inputs,
    ImmutableArray<Term> Outputs,
    Expr Rate,
    SourceSpan? Place = null
)
{
    /// <summary>
    /// True for "-> X @ slope" that stands for dX/dt = slope. X is then no count, and only the ODE can run the model.
    /// </summary>
    public bool IsRateRule { get; init; }

    public int ChangeIn(int compartment) => CountOf(Outputs, compartment) - CountOf(Inputs, compartment);

    /// <summary>
    /// How many individuals one firing brings into these compartments, from outside or from each other.
    /// </summary>
    public int ArrivalsIn(IReadOnlySet<int> compartments) =>
        NetChange().Where(term => term.Count > 0 && compartments.Contains(term.Compartment)).Sum(term => term.Count);

    /// <summary>The compartments whose counts change, in ascending order.</summary>
    public ImmutableArray<Term> NetChange() =>
        [
            .. Inputs
                .Concat(Outputs)
                .Select(term => term.Compartment)
                .Distinct()
                .Order()
                .Select(compartment => new Term(compartment, ChangeIn(compartment)))
                .Where(term => term.Count != 0),
        ];

    private static int CountOf(ImmutableArray<Term> side, int compartment)
    {
        foreach (Term term in side)
        {
            if (term.Compartment == compartment)
            {
                return term.Count;
            }
        }

        return 0;
    }
}
