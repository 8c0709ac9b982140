using System.Globalization;
using MalariaStochastic.Analysis.Thresholds.Formulas;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Typesetting;

/// <summary>
/// Lays an expression out as a paper would print it: symbols for names, a product as one fraction, and only the
/// brackets that are needed.
/// </summary>
internal sealed class MathLayout(ModelSymbols symbols)
{
    private static readonly Dictionary<Op, string> Relations = new()
    {
        [Op.Less] = "<",
        [Op.LessOrEqual] = "≤",
        [Op.Greater] = ">",
        [Op.GreaterOrEqual] = "≥",
        [Op.Equal] = "=",
        [Op.NotEqual] = "≠",
    };

    public static MathNode Number(double value, int digits = 12)
    {
        if (!double.IsFinite(value))
        {
            return new Glyphs(Phrases.Number(value));
        }

        if (value == Math.PI)
        {
            return new Glyphs("π", IsItalic: true);
        }

        string[] parts = value.ToString("G" + Phrases.Count(digits), CultureInfo.InvariantCulture).Split('E');
        if (parts.Length == 1)
        {
            return value < 0 ? new Row(Sign.Negative, new Numeral(parts[0][1..])) : new Numeral(parts[0]);
        }

        var power = new Scripts(new Numeral("10"), null, Number(int.Parse(parts[1], CultureInfo.InvariantCulture)));
        double mantissa = double.Parse(parts[0], CultureInfo.InvariantCulture);
        return mantissa == 1 ? power : new Row(Number(mantissa), Sign.Times, power);
    }

    /// <summary>A subscript or a label: italic if it is a letter or two, and otherwise upright.</summary>
    public static MathNode Label(string text) =>
        text.Length > 0 && text.All(char.IsAsciiDigit)
            ? new Numeral(text)
            : new Glyphs(text, IsItalic: text.Length <= 2 && text.All(char.IsLetter));

    public MathNode Of(Expr expression) => Of(SyntaxTrees.Of(expression));

    public MathNode Of(Syntax node) =>
        node switch
        {
            NumberSyntax number => Number(number.Value),
            NameSyntax name => Symbol(name.Name, []),
            ElementSyntax element => Symbol(element.At.Text, element.Indices.Select(Index)),
            RangeSyntax range => Range(range),
            SumSyntax sum => Sum(sum),
            CallSyntax { Function: { } function } call => Operation(function.Op, call.Arguments),
            CallSyntax call => Call(Of(call.Callee), call.Arguments),
            OperationSyntax { Op: Op.Add or Op.Subtract or Op.Negate } => Terms([(1, node)]),
            OperationSyntax { Op: Op.Multiply or Op.Divide } => WithoutSign(node) is null
                ? Product(node)
                : Terms([(1, node)]),
            OperationSyntax operation => Operation(operation.Op, operation.Operands),
            _ => Label(node.At.Text),
        };

    /// <summary>A sum of terms, each with its sign.</summary>
    public MathNode Terms(IEnumerable<(int Sign, Syntax Value)> terms)
    {
        List<MathNode> items = [];
        foreach ((int sign, Syntax value) in terms.SelectMany(term => Addends(term.Sign, term.Value)))
        {
            if (items.Count > 0)
            {
                items.Add(sign < 0 ? Sign.Minus : Sign.Plus);
            }
            else if (sign < 0)
            {
                items.Add(Sign.Negative);
            }

            items.Add(Operand(value, Precedence.Product));
        }

        return items.Count == 0 ? Number(0) : new Row(items);
    }

    /// <summary>"p ∈ place, q ∈ place, p ≠ q".</summary>
    public MathNode[] Conditions(IEnumerable<Syntax> indices, Syntax? filter) =>
        [.. indices.OfType<RangeSyntax>().Append(filter).OfType<Syntax>().Select(Of)];

    private static IEnumerable<(int Sign, Syntax Value)> Addends(int sign, Syntax node) =>
        node switch
        {
            OperationSyntax { Op: Op.Add or Op.Subtract, Operands: [var left, var right] } sum when sign > 0 =>
            [
                .. Addends(1, left),
                .. Addends(sum.Op == Op.Add ? 1 : -1, right),
            ],
            OperationSyntax { Op: Op.Negate } negated => Addends(-sign, negated.Operands[0]),
            OperationSyntax { Op: Op.Multiply or Op.Divide } product when WithoutSign(product) is { } positive =>
                Addends(-sign, positive),
            _ => [(sign, node)],
        };

    // The product without the minus of its first factor, or null if that has none.
    private static Syntax? WithoutSign(Syntax node) =>
        node switch
        {
            OperationSyntax { Op: Op.Negate } negated => negated.Operands[0],
            OperationSyntax { Op: Op.Multiply or Op.Divide, Operands: [var left, var right] } product
                when WithoutSign(left) is { } positive => SyntaxTrees.Operation(product.Op, positive, right),
            _ => null,
        };

    private static Precedence Level(Syntax node) =>
        node switch
        {
            _ when WithoutSign(node) is not null => Precedence.Sum,
            OperationSyntax { Op: Op.Not } => Precedence.Not,
            OperationSyntax operation => Notation.InfixOf(operation.Op)?.Level ?? Precedence.Atom,
            SumSyntax => Precedence.Product,
            _ => Precedence.Atom,
        };

    private static void CollectFactors(Syntax node, List<Syntax> top, List<Syntax>? bottom)
    {
        if (node is OperationSyntax { Op: Op.Multiply } product)
        {
            CollectFactors(product.Operands[0], top, bottom);
            CollectFactors(product.Operands[1], top, bottom);
        }
        else if (node is OperationSyntax { Op: Op.Divide } quotient && bottom is not null)
        {
            CollectFactors(quotient.Operands[0], top, bottom);
            CollectFactors(quotient.Operands[1], bottom, null);
        }
        else
        {
            top.Add(node);
        }
    }

    private static bool IsWord(MathNode node) =>
        node is Glyphs { IsItalic: false, Text.Length: > 1 } || (node is Scripts scripts && IsWord(scripts.Base));

    private static bool StartsWithDigit(MathNode node) =>
        node switch
        {
            Scripts scripts => StartsWithDigit(scripts.Base),
            Row row => StartsWithDigit(row.Items[0]),
            _ => node is Numeral,
        };

    private static Row Words(MathNode left, string word, MathNode right) =>
        new(left, Sign.Space, new Glyphs(word), Sign.Space, right);

    private MathNode Operand(Syntax node, Precedence loosest) =>
        Level(node) < loosest ? new Bracketed(Of(node)) : Of(node);

    private MathNode Symbol(string name, IEnumerable<MathNode> indices)
    {
        string plain = name.TrimEnd(SteadyEquations.Star[0], SyntaxTrees.Prime);
        MathSymbol symbol = symbols.Of(plain);
        var letter = new Glyphs(symbol.Base, symbol.IsItalic);
        MathNode[] below = [.. symbol.Subscripts.Select(Label), .. indices];
        MathNode? above = plain == name ? null : new Sign(name[plain.Length..], SignKind.Tight);
        return below.Length == 0 && above is null
            ? letter
            : new Scripts(letter, below.Length == 0 ? null : Row.Join(below, Sign.Comma), above);
    }

    // A label is not a name of the model, so "beta" or "a_1" stays as it is there.
    private MathNode Index(Syntax index) =>
        index is NameSyntax { Name: [.., not SyntaxTrees.Prime] } name && !symbols.Contains(name.Name)
            ? Label(name.Name)
            : Of(index);

    private MathNode Range(RangeSyntax range) =>
        range.Index == "" ? Of(range.Source) : new Row(Index(SyntaxTrees.Name(range.Index)), Sign.In, Of(range.Source));

    private Row Sum(SumSyntax sum) =>
        new(new Summation(Row.List(Conditions(sum.Ranges, sum.Filter))), Operand(sum.Term, Precedence.Product));

    // A sum over an index goes last, as it would seem to cover any factor after it.
    private MathNode Product(Syntax node)
    {
        List<Syntax> top = [];
        List<Syntax> bottom = [];
        CollectFactors(node, top, bottom);
        if (bottom.Count == 0)
        {
            return Factors(top);
        }

        int sum = top.FindLastIndex(factor => factor is SumSyntax);
        if (sum < 0 || top.Count == 1)
        {
            return new Fraction(Factors(top), Factors(bottom));
        }

        var outside = new Fraction(Factors([.. top.Where((_, i) => i != sum)]), Factors(bottom));
        return new Row(outside, Sign.Product, Of(top[sum]));
    }

    private MathNode Factors(List<Syntax> factors)
    {
        if (factors.Count > 1 && factors[0] is NumberSyntax { Value: 1 })
        {
            return Factors(factors[1..]);
        }

        if (factors is [var only])
        {
            return Of(only);
        }

        List<MathNode> items = [];
        foreach ((int i, Syntax factor) in factors.OrderBy(factor => factor is SumSyntax).Index())
        {
            bool isOpenEnded = factor is SumSyntax && i < factors.Count - 1;
            MathNode next = Operand(factor, isOpenEnded ? Precedence.Atom : Precedence.Product);
            if (i > 0)
            {
                items.Add(IsWord(items[^1]) || IsWord(next) || StartsWithDigit(next) ? Sign.Dot : Sign.Product);
            }

            items.Add(next);
        }

        return new Row(items);
    }

    private Row Call(MathNode function, Syntax[] arguments) =>
        new(function, new Bracketed(Row.List(arguments.Select(Of))));

    private MathNode Operation(Op op, Syntax[] operands)
    {
        Syntax first = operands[0];
        Syntax last = operands[^1];
        return op switch
        {
            Op.Power => Power(first, last),
            Op.Sqrt => new SquareRoot(Of(first)),
            Op.Abs => new Bracketed(Of(first), "|", "|"),
            Op.Floor => new Bracketed(Of(first), "⌊", "⌋"),
            Op.Ceil => new Bracketed(Of(first), "⌈", "⌉"),
            Op.If => new Cases([.. Branches(operands)]),
            Op.Not => new Row(new Glyphs("not"), Sign.Space, Operand(first, Precedence.Atom)),
            Op.And => Words(Operand(first, Precedence.And), "and", Operand(last, Precedence.And)),
            Op.Or => Words(Of(first), "or", Of(last)),
            >= Op.Less and <= Op.NotEqual => new Row(
                Operand(first, Precedence.Sum),
                new Sign(Relations[op], SignKind.Relation),
                Operand(last, Precedence.Sum)
            ),
            Op.Min or Op.Max when first is OperationSyntax inner && inner.Op == op => Operation(
                op,
                [.. inner.Operands, .. operands[1..]]
            ),
            _ => Call(new Glyphs(Notation.Functions.First(function => function.Op == op).Name), operands),
        };
    }

    private Scripts Power(Syntax number, Syntax exponent)
    {
        MathNode raised = Operand(number, Precedence.Atom);
        if (raised is Scripts { Above: null } symbol)
        {
            return symbol with { Above = Of(exponent) };
        }

        return new(raised is Glyphs or Numeral or Bracketed ? raised : new Bracketed(raised), null, Of(exponent));
    }

    private IEnumerable<(MathNode Value, MathNode Condition)> Branches(Syntax[] operands) =>
        [
            (Of(operands[1]), new Row(new Glyphs("if"), Sign.Space, Of(operands[0]))),
            .. operands[2] switch
            {
                OperationSyntax { Op: Op.If } inner => Branches(inner.Operands),
                CallSyntax { Function.Op: Op.If } inner => Branches(inner.Arguments),
                var last => [(Of(last), new Glyphs("otherwise"))],
            },
        ];
}
