using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Sbml.Export;

/// <summary>Writes expressions as MathML, and gathers the function definitions that they call.</summary>
internal sealed class MathMlWriter(Dynamics dynamics, SbmlIds ids)
{
    private static readonly XNamespace MathMl = "http://www.w3.org/1998/Math/MathML";
    private static readonly Dictionary<Op, string> Tags = MathMlNames.Operations.ToDictionary(
        pair => pair.Value,
        pair => pair.Key
    );
    private static readonly Expr[] Variables = [Expr.Parameter(-1, "x"), Expr.Parameter(-2, "y")];

    private readonly OrderedDictionary<string, (string Id, XElement Math)> functions = [];
    private bool isInFunction;

    /// <summary>The functions called by what has been written so far.</summary>
    public IEnumerable<(string Id, XElement Math)> Functions => functions.Values;

    public XElement Value(Expr value) => new(MathMl + "math", Number(value));

    public XElement Condition(Expr condition) => new(MathMl + "math", Truth(condition));

    private static bool IsCondition(Expr node) => node.IsComparison || node.Op is Op.And or Op.Or or Op.Not;

    private static XElement Apply(string tag, IEnumerable<XElement> args) =>
        new(MathMl + "apply", new XElement(MathMl + tag), args);

    private static XElement Literal(double value) =>
        value switch
        {
            double.NaN => new(MathMl + "notanumber"),
            double.PositiveInfinity => new(MathMl + "infinity"),
            double.NegativeInfinity => Apply("minus", [Literal(-value)]),
            double.Pi => new(MathMl + "pi"),
            _ when ExpressionPrinter.Number(value).Split('e') is [var mantissa, var exponent] => new(
                MathMl + "cn",
                new XAttribute("type", "e-notation"),
                mantissa,
                new XElement(MathMl + "sep"),
                exponent
            ),
            _ => new(MathMl + "cn", ExpressionPrinter.Number(value)),
        };

    /// <summary>A table as a balanced tree of pieces. Like ours, it holds its end values outside its times.</summary>
    private static Expr Pieces(TimeTable table)
    {
        Expr x = Variables[0];
        return Expr.If(Expr.Node(Op.Less, x, table.Times[0]), table.Values[0], Between(0, table.Times.Length));

        Expr Between(int first, int end)
        {
            int middle = (first + end) / 2;
            return middle > first
                ? Expr.If(Expr.Node(Op.Less, x, table.Times[middle]), Between(first, middle), Between(middle, end))
                : table.Values[first] + table.Slope().Values[first] * (x - table.Times[first]);
        }
    }

    // SBML keeps numbers and truth values apart, and we do not.
    private XElement Truth(Expr node) =>
        node.Op switch
        {
            Op.And or Op.Or or Op.Not => Apply(Tags[node.Op], node.Args.Select(Truth)),
            _ when node.IsComparison => Apply(Tags[node.Op], node.Args.Select(Number)),
            _ => Truth(Expr.Node(Op.NotEqual, node, 0)),
        };

    private XElement Number(Expr node) =>
        node.Op switch
        {
            Op.Number => Literal(node.Value),
            Op.Time => new(
                MathMl + "csymbol",
                new XAttribute("encoding", "text"),
                new XAttribute("definitionURL", MathMlNames.Symbols + "time"),
                "time"
            ),
            Op.State or Op.Parameter or Op.Named => new(MathMl + "ci", ids[node.Name]),
            Op.Negate => Apply("minus", [Number(node.Args[0])]),
            Op.If => new(
                MathMl + "piecewise",
                new XElement(MathMl + "piece", Number(node.Args[1]), Truth(node.Args[0])),
                new XElement(MathMl + "otherwise", Number(node.Args[2]))
            ),
            Op.Round => Call("round half away", () => Idioms.Round(Variables[0]), node.Args[0]),
            Op.Mod => Call("floored mod", () => Idioms.Mod(Variables[0], Variables[1]), [.. node.Args]),
            Op.Divide when MayVanish(node.Args[1]) => Call(
                "divide or zero",
                () => Idioms.Divide(Variables[0], Variables[1]),
                [.. node.Args]
            ),
            Op.Table => Call($"{node.Name} table", () => Pieces(node.Table!), WithinPeriod(node.Table!, node.Args[0])),
            Op.Add or Op.Multiply => Apply(Tags[node.Op], Operands(node, node.Op).Select(Number)),
            _ when IsCondition(node) => Number(Expr.Node(Op.If, node, 1, 0)),
            _ => Apply(Tags[node.Op], node.Args.Select(Number)),
        };

    private static Expr WithinPeriod(TimeTable table, Expr time) =>
        table.Period is { } period ? table.Times[0] + Expr.Node(Op.Mod, time - table.Times[0], period) : time;

    private static List<Expr> Operands(Expr node, Op op) =>
        node.Op == op ? [.. Operands(node.Args[0], op), node.Args[1]] : [node];

    private bool MayVanish(Expr divisor) =>
        !isInFunction && dynamics.Fold(divisor) is not { Op: Op.Number, Value: not 0 };

    private XElement Call(string function, Func<Expr> body, params Expr[] args)
    {
        if (!functions.TryGetValue(function, out (string Id, XElement Math) defined))
        {
            isInFunction = true;
            var lambda = new XElement(
                MathMl + "lambda",
                Variables.Take(args.Length).Select(variable => new XElement(MathMl + "bvar", Number(variable))),
                Number(body())
            );
            isInFunction = false;
            defined = (ids.Fresh(function), new(MathMl + "math", lambda));
            functions[function] = defined;
        }

        return new(MathMl + "apply", new XElement(MathMl + "ci", defined.Id), args.Select(Number));
    }
}
