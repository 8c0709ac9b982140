using MalariaStochastic.Expressions;
using MalariaStochastic.Formats;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Typesetting;

/// <summary>Shortens a formula that is too wide as papers do, by naming its sums k_1, k_2 and so on.</summary>
internal sealed class Abbreviations(Model model, MathLayout layout, double width)
{
    private readonly string letter = FreshNames.Letter(model.Names(), "khgquvw");
    private readonly OrderedDictionary<Expr, Expr> names = [];

    /// <summary>The formula with names in place of enough of its sums for it to fit, if it can.</summary>
    public Expr Shorten(Expr formula)
    {
        Expr shorter = Replace(formula);
        if (layout.Of(shorter).Width() > width)
        {
            // The sums of exit rates are named together, so that like parts look alike.
            List<Expr> sums = BracketedSums(shorter);
            sums.FindAll(sum =>
                    IsPlainSum(sum) && BracketedSums(sum).Count == 0 && (sum.Size > 3 || sums.Count(sum.Equals) > 1)
                )
                .ForEach(Name);
            shorter = Replace(shorter);
        }

        while (layout.Of(shorter).Width() > width && NextSum(shorter) is { } sum)
        {
            Name(sum);
            shorter = Replace(shorter);
        }

        return shorter;
    }

    /// <summary>The number in a name that was given here, and 0 for any other name.</summary>
    public int NumberOf(string name) => names.Values.Select(named => named.Name).ToList().IndexOf(name) + 1;

    private static bool IsSum(Expr node) => node.Op is Op.Add or Op.Subtract;

    private static bool IsPlainSum(Expr node) =>
        node.Op is Op.Add or Op.Multiply ? node.Args.All(IsPlainSum) : node.Op == Op.Named || node.Args.IsEmpty;

    private static List<Expr> BracketedSums(Expr node) =>
        node.Op == Op.Named
            ? []
            : [.. node.Args.Where(arg => IsSum(arg) && !IsSum(node)), .. node.Args.SelectMany(BracketedSums)];

    // The widest that fits on a line of its own, or else the narrowest.
    private Expr? NextSum(Expr formula)
    {
        Expr[] sums = [.. BracketedSums(formula).OrderBy(sum => layout.Of(sum).Width())];
        return sums.LastOrDefault(sum => layout.Of(sum).Width() <= width) ?? sums.FirstOrDefault();
    }

    private void Name(Expr sum) => names.TryAdd(sum, Expr.Named($"{letter}_{Phrases.Count(names.Count + 1)}", sum));

    private Expr Replace(Expr node)
    {
        if (node.Op is Op.Named or Op.Table || node.Args.IsEmpty)
        {
            return node;
        }

        return Expr.Node(
            node.Op,
            [.. node.Args.Select(Replace).Select(arg => IsSum(node) ? arg : names.GetValueOrDefault(arg, arg))]
        );
    }
}
