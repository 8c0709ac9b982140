using MalariaStochastic.Expressions;
using static MalariaStochastic.Expressions.Expr;

namespace MalariaStochastic.Formats.Sbml;

/// <summary>
/// The operations that MathML lacks or means otherwise, spelt with those that it has. Export writes these spellings,
/// and import knows them again, which keeps derivatives and interval bounds as sharp as the original's.
/// </summary>
internal static class Idioms
{
    /// <summary>Division in which 0/0 is 0.</summary>
    public static Expr Divide(Expr a, Expr b) =>
        Node(Op.If, Node(Op.And, Node(Op.Equal, a, 0), Node(Op.Equal, b, 0)), 0, Node(Op.Divide, a, b));

    public static Expr Mod(Expr a, Expr b) =>
        Node(Op.Subtract, a, Node(Op.Multiply, b, Node(Op.Floor, Node(Op.Divide, a, b))));

    public static Expr Round(Expr a) =>
        Node(
            Op.If,
            Node(Op.Less, a, 0),
            Node(Op.Ceil, Node(Op.Subtract, a, 0.5)),
            Node(Op.Floor, Node(Op.Add, a, 0.5))
        );

    /// <summary>The mean number that a move leaves in its source.</summary>
    public static Expr LeftAfterMove(Expr source, Expr fraction) =>
        Node(Op.Multiply, source, Node(Op.Subtract, 1, fraction));

    /// <summary>The mean number in a move's destination afterwards.</summary>
    public static Expr JoinedByMove(Expr destination, Expr source, Expr fraction) =>
        Node(Op.Add, destination, Node(Op.Multiply, source, fraction));

    /// <summary>It counts firings, because a trigger built on mod is a pulse that some solvers step over.</summary>
    public static Expr RepeatTrigger(Expr at, Expr every, Expr firings) =>
        Node(Op.GreaterOrEqual, Time, Node(Op.Add, at, Node(Op.Multiply, every, firings)));

    /// <summary>The operation that the node spells out, or else the node.</summary>
    public static Expr Recognise(Expr node) =>
        node switch
        {
            { Op: Op.If, Args: [_, _, { Op: Op.Divide, Args: [var a, var b] } quotient] }
                when node.Equals(Divide(a, b)) => quotient,
            { Op: Op.If, Args: [{ Op: Op.Less, Args: [var a, _] }, _, _] } when node.Equals(Round(a)) => Node(
                Op.Round,
                a
            ),
            { Op: Op.If, Args: [{ IsComparison: true } or { Op: Op.And or Op.Or or Op.Not }, var yes, var no] }
                when yes.Is(1) && no.Is(0) => node.Args[0],
            { Op: Op.Subtract, Args: [var a, { Op: Op.Multiply, Args: [var b, _] }] } when node.Equals(Mod(a, b)) =>
                Node(Op.Mod, a, b),
            _ => node,
        };
}
