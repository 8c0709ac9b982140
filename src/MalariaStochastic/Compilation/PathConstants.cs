using MalariaStochastic.Expressions;

namespace MalariaStochastic.Compilation;

/// <summary>
/// The parts of propensities that differ between paths but never change along one, such as a * b / N where a is an
/// input. Each is computed once when a path starts, and kernels read it as an extra state entry. This is what keeps a
/// model with inputs nearly as fast as one whose parameters are folded to numbers.
/// </summary>
/// <param name="first">The index of the first extra entry.</param>
/// <param name="signs">Is told which entries are never negative.</param>
internal sealed class PathConstants(int first, Signs signs)
{
    private readonly Dictionary<Expr, Expr> entries = [];
    private readonly List<Expr> definitions = [];
    private bool isClosed;

    public int First => first;

    public int Count => definitions.Count;

    /// <summary>The entry that holds a constant. After <see cref="Close"/>, a new one is given back as it is.</summary>
    public Expr EntryFor(Expr constant)
    {
        if (entries.TryGetValue(constant, out Expr? entry))
        {
            return entry;
        }

        if (isClosed || constant.Args.IsEmpty)
        {
            return constant;
        }

        entry = Expr.State(first + Count);
        entries[constant] = entry;
        definitions.Add(constant);
        if (signs.IsNonNegative(constant))
        {
            signs.AssumeNonNegative(entry);
        }

        return entry;
    }

    /// <summary>Fixes the number of entries, and gives the kernel that computes them from a path's state.</summary>
    public ScalarKernel Close()
    {
        isClosed = true;
        return new(definitions);
    }
}
