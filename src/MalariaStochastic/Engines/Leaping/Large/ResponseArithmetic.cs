using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>
/// Arithmetic on pairs of a value and its response: a first-order bound on how far the value moves when each input
/// moves by a given amount. It computes on numbers what <see cref="Sensitivity"/> builds as an expression.
/// </summary>
internal readonly struct ResponseArithmetic : IPairArithmetic
{
    private static readonly ConditionalWeakTable<TimeTable, TimeTable> Slopes = [];

    // By operation, its derivatives by its first and second arguments, which are parameters 0 and 1.
    private static readonly (Expr ByFirst, Expr BySecond)[] Partials = [.. Enum.GetValues<Op>().Select(PartialsOf)];

    public static Pair Constant(double value) => new(value, 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Pair Multiply(in NetworkNode node, Pair a, Pair b) =>
        new(a.First * b.First, Math.Abs(a.First) * b.Second + Math.Abs(b.First) * a.Second);

    public static Pair Choose(Pair condition, Pair then, Pair otherwise) => condition.First != 0 ? then : otherwise;

    public static Pair LookUp(TimeTable table, Pair argument)
    {
        double slope = argument.Second == 0 ? 0 : Slopes.GetValue(table, key => key.Slope()).At(argument.First);
        return new Pair(table.At(argument.First), Math.Abs(slope) * argument.Second);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Pair Apply(in NetworkNode node, Pair a, Pair b)
    {
        Op op = node.Op;
        double value = Arithmetic.Apply(op, a.First, b.First);
        double response = op switch
        {
            Op.Add or Op.Subtract => a.Second + b.Second,
            Op.Divide => Arithmetic.Divide(a.Second + Math.Abs(value) * b.Second, Math.Abs(b.First)),
            >= Op.Less and <= Op.Not => 0,

            // A staircase rises as its argument does, over many steps.
            Op.Floor or Op.Ceil or Op.Round => a.Second,
            _ => Scaled(Partials[(int)op].ByFirst, a.Second) + Scaled(Partials[(int)op].BySecond, b.Second),
        };
        return new Pair(value, response);

        double Scaled(Expr partial, double amount) =>
            amount == 0 ? 0 : amount * Math.Abs(partial.Evaluate(parameters: [a.First, b.First]));
    }

    private static (Expr ByFirst, Expr BySecond) PartialsOf(Op op)
    {
        if (op < Op.Negate || op == Op.If)
        {
            return (0, 0);
        }

        Expr first = Expr.Parameter(0, "a");
        Expr second = Expr.Parameter(1, "b");
        bool hasOneArgument = op is Op.Negate or Op.Abs or (>= Op.Exp and <= Op.Sqrt) or Op.Sin or Op.Cos or Op.Tanh;
        Expr pattern = hasOneArgument ? Expr.Node(op, first) : Expr.Node(op, first, second);
        return (pattern.Derivative(first), pattern.Derivative(second));
    }
}
