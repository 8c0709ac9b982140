using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>
/// Takes out of a kernel the parts of propensities that the kernel itself never changes, and holds them in rows. A regrouped
/// product is the same to rounding, or else it is NaN where the original was 0/0.
/// </summary>
/// <param name="changing">The compartments that the kernel changes.</param>
/// <param name="rows">Gives the rows.</param>
internal sealed class HeldFactors(HashSet<int> changing, RowLayout rows)
{
    private readonly Dictionary<Expr, Expr> rowOf = [];

    /// <summary>What the rows must be set to, in their order, whenever anything else has changed.</summary>
    public List<Expr> Held { get; } = [];

    public bool IsFixed(Expr node) => !node.StateIndices().Any(changing.Contains);

    /// <summary>A sum of terms, with one product for each changing factor that any of them has.</summary>
    public Expr Sum(params IEnumerable<Expr> terms) =>
        Expr.Sum(
            terms
                .Select(Split)
                .GroupBy(parts => parts.Changing, parts => parts.Fixed)
                .Select(group => Hold(Expr.Sum(group)) * group.Key)
        );

    /// <summary>The sum of the differences between pairs of terms, in the same way.</summary>
    public Expr SumOfDifferences(IEnumerable<(Expr High, Expr Low)> pairs) =>
        Sum(pairs.SelectMany(pair => new[] { pair.High, -1 * pair.Low }));

    private (Expr Changing, Expr Fixed) Split(Expr node)
    {
        if (IsFixed(node))
        {
            return (1, node);
        }

        if (node.Op is Op.Multiply or Op.Divide)
        {
            ((Expr Changing, Expr Fixed) a, (Expr Changing, Expr Fixed) b) = (Split(node.Args[0]), Split(node.Args[1]));
            return (Expr.Apply(node.Op, a.Changing, b.Changing), Expr.Apply(node.Op, a.Fixed, b.Fixed));
        }

        if (node is not { Op: Op.If, Args: [var condition, var then, { Op: Op.Number, Value: 0 }] })
        {
            return (WithPartsHeld(node), 1);
        }

        (Expr changingPart, Expr fixedPart) = Split(then);
        return IsFixed(condition)
            ? (changingPart, Expr.If(condition, fixedPart, 0))
            : (Expr.If(WithPartsHeld(condition), changingPart, 0), fixedPart);
    }

    private Expr WithPartsHeld(Expr node) => new Rewriter((part, _) => IsFixed(part) ? Hold(part) : null).Rewrite(node);

    private Expr Hold(Expr value)
    {
        if (value.Op is Op.Number or Op.State)
        {
            return value;
        }

        if (!rowOf.TryGetValue(value, out Expr? row))
        {
            rowOf[value] = row = rows.Add();
            Held.Add(value);
        }

        return row;
    }
}
