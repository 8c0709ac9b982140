using MalariaStochastic.Expressions;

namespace MalariaStochastic.Compilation.Networks;

/// <summary>
/// Builds an <see cref="ExpressionNetwork"/>. In a rate, constant factors are gathered and sums of non-negative terms
/// become single nodes, but only in the outermost products and sums. Everything else is kept as it was written, so
/// that rounding cannot change a sign or a comparison.
/// </summary>
internal sealed class NetworkBuilder
{
    // A smaller sum is merged into each sum that contains it, even if several do. The size is in expression nodes.
    private const int MinSharedSumSize = 64;

    private readonly int timeInput;
    private readonly List<NetworkNode> nodes = [];
    private readonly List<WeightedNode> terms = [];
    private readonly List<double> numbers = [];
    private readonly List<TimeTable> tables = [];
    private readonly Dictionary<NetworkNode, int> operations = [];
    private readonly Dictionary<Expr, int> written = [];
    private readonly Dictionary<Expr, WeightedNode> regrouped = [];
    private readonly Dictionary<Expr, int> usesOfLargeParts = [];

    // Regrouping a sum is harmless unless it was written to cancel, so a state entry of unknown sign does not stop it.
    private readonly Signs signs = new(_ => true);
    private readonly int one;

    /// <param name="stateSize">How many state entries the expressions may read.</param>
    /// <param name="rates">All the rates that will be added, so that the sums which they share are known.</param>
    public NetworkBuilder(int stateSize, IEnumerable<Expr> rates)
    {
        timeInput = stateSize;
        nodes.AddRange(Enumerable.Repeat(new NetworkNode(Op.State, 0, 0, 0, false, UsesTime: false), stateSize));
        nodes.Add(new NetworkNode(Op.Time, 0, 0, 0, false, UsesTime: true));
        one = AddAsWritten(Expr.One);
        foreach (Expr rate in rates)
        {
            CountUses(rate);
        }
    }

    /// <summary>Adds an expression whose value must be what <see cref="Arithmetic"/> gives, to the last bit.</summary>
    public int AddAsWritten(Expr expression)
    {
        switch (expression.Op)
        {
            case Op.State:
                return expression.Index;
            case Op.Time:
                return timeInput;
            case Op.Named:
                return AddAsWritten(expression.Args[0]);
        }

        if (!written.TryGetValue(expression, out int node))
        {
            node = Translate(expression);
            written[expression] = node;
        }

        return node;
    }

    /// <summary>Adds a rate, as a positive constant times a node. Proportional rates get the same node.</summary>
    public WeightedNode AddRate(Expr rate)
    {
        if (rate.Op == Op.Number && rate.Value > 0 && double.IsFinite(rate.Value))
        {
            return new WeightedNode(one, rate.Value);
        }

        if (rate.Op is not (Op.Multiply or Op.Divide or Op.If or Op.Add))
        {
            return new WeightedNode(AddAsWritten(rate), 1);
        }

        if (!regrouped.TryGetValue(rate, out WeightedNode result))
        {
            result = Regroup(rate);
            if (!double.IsNormal(result.Weight))
            {
                result = new WeightedNode(AddAsWritten(rate), 1);
            }

            regrouped[rate] = result;
        }

        return result;
    }

    /// <param name="outputs">The nodes whose changes are to be reported.</param>
    public ExpressionNetwork Build(IEnumerable<int> outputs) =>
        new(timeInput, [.. nodes], [.. terms], [.. numbers], [.. tables], [.. outputs]);

    private int Translate(Expr expression)
    {
        if (expression.Op == Op.Number)
        {
            numbers.Add(expression.Value);
            return Append(new NetworkNode(Op.Number, 0, 0, numbers.Count - 1, false, UsesTime: false));
        }

        int first = AddAsWritten(expression.Args[0]);
        if (expression.Table is { } table)
        {
            tables.Add(table);
            return Operation(Op.Table, first, first, tables.Count - 1);
        }

        int second = expression.Args.Length > 1 ? AddAsWritten(expression.Args[1]) : first;
        int third = expression.Op == Op.If ? AddAsWritten(expression.Args[2]) : 0;
        return Operation(expression.Op, first, second, third);
    }

    private WeightedNode Regroup(Expr rate)
    {
        switch (rate.Op)
        {
            case Op.Multiply:
                WeightedNode left = AddRate(rate.Args[0]);
                WeightedNode right = AddRate(rate.Args[1]);
                return new WeightedNode(Product(left.Node, right.Node), left.Weight * right.Weight);
            case Op.Divide when rate.Args[1] is { Op: Op.Number, Value: > 0 and var divisor }:
                WeightedNode scaled = AddRate(rate.Args[0]);
                return scaled with { Weight = scaled.Weight / divisor };
            case Op.Divide:
                WeightedNode numerator = AddRate(rate.Args[0]);
                return numerator with { Node = Operation(Op.Divide, numerator.Node, AddAsWritten(rate.Args[1])) };
            case Op.If when rate.Args[2].Is(0):
                int condition = AddAsWritten(rate.Args[0]);
                WeightedNode guarded = AddRate(rate.Args[1]);
                return guarded with { Node = Operation(Op.If, condition, guarded.Node, AddAsWritten(Expr.Zero)) };
            case Op.Add when signs.IsNonNegative(rate):
                return new WeightedNode(WeightedSum(rate), 1);
            default:
                return new WeightedNode(AddAsWritten(rate), 1);
        }
    }

    private int Product(int left, int right)
    {
        if (left == one)
        {
            return right;
        }

        return right == one ? left : Operation(Op.Multiply, left, right);
    }

    private int WeightedSum(Expr sum)
    {
        List<WeightedNode> found = [];
        CollectTerms(sum.Args[0], found);
        CollectTerms(sum.Args[1], found);
        int first = terms.Count;
        terms.AddRange(found.OrderByDescending(term => term.Weight));
        bool usesTime = found.Exists(term => nodes[term.Node].UsesTime);
        return Append(new NetworkNode(Op.Add, first, terms.Count, 0, IsWeightedSum: true, usesTime));
    }

    private void CollectTerms(Expr part, List<WeightedNode> found)
    {
        bool isSharedSum = part.Size >= MinSharedSumSize && usesOfLargeParts.GetValueOrDefault(part) > 1;
        if (part.Op == Op.Add && !isSharedSum)
        {
            CollectTerms(part.Args[0], found);
            CollectTerms(part.Args[1], found);
        }
        else
        {
            found.Add(AddRate(part));
        }
    }

    private void CountUses(Expr part)
    {
        if (part.Size < MinSharedSumSize)
        {
            return;
        }

        int earlierUses = usesOfLargeParts.GetValueOrDefault(part);
        usesOfLargeParts[part] = earlierUses + 1;
        if (earlierUses == 0)
        {
            foreach (Expr argument in part.Args)
            {
                CountUses(argument);
            }
        }
    }

    private int Operation(Op op, int a, int b, int c = 0)
    {
        bool usesTime = nodes[a].UsesTime || nodes[b].UsesTime || (op == Op.If && nodes[c].UsesTime);
        var node = new NetworkNode(op, a, b, c, IsWeightedSum: false, usesTime);
        if (!operations.TryGetValue(node, out int index))
        {
            index = Append(node);
            operations[node] = index;
        }

        return index;
    }

    private int Append(NetworkNode node)
    {
        nodes.Add(node);
        return nodes.Count - 1;
    }
}
