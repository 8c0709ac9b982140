using System.Collections.Immutable;
using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MathNet.Numerics;
using static System.FormattableString;
using static MalariaStochastic.Expressions.Expr;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>SBML's MathML operators in terms of our own.</summary>
internal static class MathMlOperators
{
    // Up to this many terms are joined from the left, as they are read. More are halved, to stay shallow.
    private const int LongestChain = 32;

    private const int LargestFactorial = 170;

    private static readonly Dictionary<string, Func<Expr, Expr>> OfOne = new()
    {
        ["tan"] = x => Node(Op.Sin, x) / Node(Op.Cos, x),
        ["cot"] = x => Node(Op.Cos, x) / Node(Op.Sin, x),
        ["sec"] = x => 1 / Node(Op.Cos, x),
        ["csc"] = x => 1 / Node(Op.Sin, x),
        ["cosh"] = Cosh,
        ["sinh"] = Sinh,
        ["coth"] = x => 1 / Node(Op.Tanh, x),
        ["sech"] = x => 1 / Cosh(x),
        ["csch"] = x => 1 / Sinh(x),
        ["arcsinh"] = Arcsinh,
        ["arccosh"] = Arccosh,
        ["arctanh"] = Arctanh,
        ["arccsch"] = x => Arcsinh(1 / x),
        ["arcsech"] = x => Arccosh(1 / x),
        ["arccoth"] = x => Arctanh(1 / x),
    };

    // These have no spelling in our operations, so they can be applied only to numbers.
    private static readonly Dictionary<string, Func<double, double>> OfNumbers = new()
    {
        ["arcsin"] = double.Asin,
        ["arccos"] = double.Acos,
        ["arctan"] = double.Atan,
        ["arccsc"] = x => double.Asin(1 / x),
        ["arcsec"] = x => double.Acos(1 / x),
        ["arccot"] = x => double.Atan(1 / x),
        ["factorial"] = x =>
            x is >= 0 and <= LargestFactorial && double.IsInteger(x) ? SpecialFunctions.Factorial((int)x) : double.NaN,
    };

    /// <param name="head">The operator's element.</param>
    /// <param name="args">Its arguments.</param>
    /// <param name="qualifier">A root's degree or a logarithm's base.</param>
    public static Expr Apply(XElement head, Expr[] args, Expr? qualifier)
    {
        string name = head.Tag();
        if (OfOne.TryGetValue(name, out Func<Expr, Expr>? spelling))
        {
            return spelling(Only(head, args));
        }

        if (OfNumbers.TryGetValue(name, out Func<double, double>? function))
        {
            Expr argument = Only(head, args);
            if (!argument.IsNumeric())
            {
                throw head.Unsupported($"the MathML function <{name}> of anything but a number");
            }

            return function(argument.Evaluate());
        }

        switch (name)
        {
            case "minus" when args is [var x]:
                return x.Op == Op.Number ? -x.Value : Node(Op.Negate, x);
            case "root" when qualifier is not null && !qualifier.Is(2):
                return Node(Op.Power, Only(head, args), Node(Op.Divide, 1, qualifier));
            case "log" when qualifier is not null && !qualifier.Is(10):
                return Node(Op.Log, Only(head, args)) / Node(Op.Log, qualifier);
            case "xor":
                Expr trueCount = Join(Op.Add, [.. args.Select(x => Node(Op.NotEqual, x, 0))], 0);
                return Node(Op.Mod, trueCount, 2);
            case "implies":
                return Node(Op.Or, Node(Op.Not, Exactly(2, head, args)[0]), args[1]);
            case "quotient":
                return Truncate(Node(Op.Divide, Exactly(2, head, args)));
            case "rem":
                Expr quotient = Truncate(Node(Op.Divide, Exactly(2, head, args)));
                return args[0] - args[1] * quotient;
            default:
                return Shared(head, args);
        }
    }

    /// <summary>The value of the first piece whose condition holds.</summary>
    public static Expr Piecewise(ReadOnlySpan<(Expr Value, Expr Condition)> pieces, Expr otherwise)
    {
        if (pieces.Length <= LongestChain)
        {
            return pieces.IsEmpty
                ? otherwise
                : Node(Op.If, pieces[0].Condition, pieces[0].Value, Piecewise(pieces[1..], otherwise));
        }

        int half = pieces.Length / 2;
        Expr inFirstHalf = Join(Op.Or, [.. pieces[..half].ToArray().Select(piece => piece.Condition)], 0);
        return Node(
            Op.If,
            inFirstHalf,
            Piecewise(pieces[..(half - 1)], pieces[half - 1].Value),
            Piecewise(pieces[half..], otherwise)
        );
    }

    public static bool IsNumeric(this Expr node) => !(node.UsesState || node.UsesTime || node.UsesParameters);

    /// <summary>An operator that we have too, although MathML's may take any number of arguments.</summary>
    private static Expr Shared(XElement head, Expr[] args)
    {
        if (!MathMlNames.Operations.TryGetValue(head.Tag(), out Op op))
        {
            throw head.Unsupported($"the MathML function <{head.Tag()}>");
        }

        return op switch
        {
            Op.Add => Join(op, args, 0),
            Op.Multiply => Join(op, args, 1),
            Op.And or Op.Or when args is [var only] => Node(op, only, only),
            Op.And => Join(op, args, 1),
            Op.Or => Join(op, args, 0),
            Op.Min or Op.Max => Join(op, args, double.NaN),
            Op.Subtract or Op.Divide or Op.Power or Op.NotEqual => Node(op, Exactly(2, head, args)),
            >= Op.Less and <= Op.Equal => Join(Op.And, [.. args.Zip(args.Skip(1), (a, b) => Node(op, a, b))], 1),
            _ => Node(op, Only(head, args)),
        };
    }

    private static Expr Only(XElement head, Expr[] args) => Exactly(1, head, args)[0];

    private static ImmutableArray<Expr> Exactly(int count, XElement head, Expr[] args)
    {
        if (args.Length != count)
        {
            string plural = count > 1 ? "s" : "";
            throw head.Error(Invariant($"<{head.Tag()}> takes {count} argument{plural}, not {args.Length}."));
        }

        return [.. args];
    }

    private static Expr Join(Op op, Expr[] terms, Expr ifEmpty) =>
        terms.Length switch
        {
            0 => ifEmpty,
            <= LongestChain => terms.Aggregate((a, b) => Node(op, a, b)),
            _ => Node(
                op,
                Join(op, terms[..(terms.Length / 2)], ifEmpty),
                Join(op, terms[(terms.Length / 2)..], ifEmpty)
            ),
        };

    private static Expr Truncate(Expr x) => Node(Op.If, Node(Op.Less, x, 0), Node(Op.Ceil, x), Node(Op.Floor, x));

    private static Expr Cosh(Expr x) => (Node(Op.Exp, x) + Node(Op.Exp, -x)) / 2;

    // A difference of exponentials would lose its digits near 0.
    private static Expr Sinh(Expr x) => Node(Op.Tanh, x) * Cosh(x);

    private static Expr Arcsinh(Expr x) =>
        Node(
            Op.If,
            Node(Op.Less, x, 0),
            -Node(Op.Log, Node(Op.Sqrt, x * x + 1) - x),
            Node(Op.Log, Node(Op.Sqrt, x * x + 1) + x)
        );

    private static Expr Arccosh(Expr x) => Node(Op.Log, x + Node(Op.Sqrt, x * x - 1));

    private static Expr Arctanh(Expr x) => Node(Op.Log, (1 + x) / (1 - x)) / 2;
}
