using System.Runtime.CompilerServices;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Compilation.Networks;

/// <summary>Ordinary arithmetic on two states at once, such as those at the start and the end of a leap.</summary>
internal readonly struct PlainArithmetic : IPairArithmetic
{
    public static Pair Constant(double value) => Pair.Both(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Pair Multiply(in NetworkNode node, Pair a, Pair b) => a * b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Pair Apply(in NetworkNode node, Pair a, Pair b) =>
        node.Op switch
        {
            Op.Add => a + b,
            Op.Divide => new Pair(Arithmetic.Divide(a.First, b.First), Arithmetic.Divide(a.Second, b.Second)),
            _ => new Pair(Arithmetic.Apply(node.Op, a.First, b.First), Arithmetic.Apply(node.Op, a.Second, b.Second)),
        };

    public static Pair Choose(Pair condition, Pair then, Pair otherwise) =>
        new(
            condition.First != 0 ? then.First : otherwise.First,
            condition.Second != 0 ? then.Second : otherwise.Second
        );

    public static Pair LookUp(TimeTable table, Pair argument) =>
        new(table.At(argument.First), table.At(argument.Second));
}
