using System.Runtime.CompilerServices;

namespace MalariaStochastic.Expressions;

/// <summary>What each operation means on numbers. Compiled code is tested against this.</summary>
internal static class Arithmetic
{
    /// <summary>0/0 is 0, so that a rate divided by an emptied population vanishes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Divide(double a, double b) => a == 0 ? 0 : a / b;

    /// <summary>Takes the divisor's sign, so that mod(t - 100, 365) is a day of the year from the start.</summary>
    public static double Mod(double a, double b)
    {
        double remainder = a % b;
        return remainder != 0 && remainder < 0 != b < 0 ? remainder + b : remainder;
    }

    public static double Round(double a) => Math.Round(a, MidpointRounding.AwayFromZero);

    /// <summary>
    /// Applies an operation of one or two arguments; one of one argument ignores <paramref name="b"/>.
    /// </summary>
    public static double Apply(Op op, double a, double b) =>
        op switch
        {
            Op.Negate => -a,
            Op.Add => a + b,
            Op.Subtract => a - b,
            Op.Multiply => a * b,
            Op.Divide => Divide(a, b),
            Op.Power => PortableMath.Pow(a, b),
            Op.Less => a < b ? 1 : 0,
            Op.LessOrEqual => a <= b ? 1 : 0,
            Op.Greater => a > b ? 1 : 0,
            Op.GreaterOrEqual => a >= b ? 1 : 0,
            Op.Equal => a == b ? 1 : 0,
            Op.NotEqual => a != b ? 1 : 0,
            Op.And => a != 0 && b != 0 ? 1 : 0,
            Op.Or => a != 0 || b != 0 ? 1 : 0,
            Op.Not => a == 0 ? 1 : 0,
            Op.Exp => PortableMath.Exp(a),
            Op.Log => PortableMath.Log(a),
            Op.Log10 => PortableMath.Log10(a),
            Op.Sqrt => Math.Sqrt(a),
            Op.Abs => Math.Abs(a),
            Op.Min => Math.Min(a, b),
            Op.Max => Math.Max(a, b),
            Op.Floor => Math.Floor(a),
            Op.Ceil => Math.Ceiling(a),
            Op.Round => Round(a),
            Op.Mod => Mod(a, b),
            Op.Sin => PortableMath.Sin(a),
            Op.Cos => PortableMath.Cos(a),
            Op.Tanh => PortableMath.Tanh(a),
            Op.ExpRatio => ExpRatio.Derivative(a, (int)b),
            _ => throw new ArgumentOutOfRangeException(nameof(op), op, "Not an operation on one or two numbers."),
        };

    /// <summary>Walks the tree. For repeated evaluation compile it instead.</summary>
    public static double Evaluate(
        this Expr node,
        double time = 0,
        ReadOnlySpan<double> state = default,
        ReadOnlySpan<double> parameters = default
    )
    {
        switch (node.Op)
        {
            case Op.Number:
                return node.Value;
            case Op.Time:
                return time;
            case Op.State:
                return state[node.Index];
            case Op.Parameter:
                return parameters[node.Index];
        }

        double first = node.Args[0].Evaluate(time, state, parameters);
        return node.Op switch
        {
            Op.Named => first,
            Op.Table => node.Table!.At(first),
            Op.If => node.Args[first != 0 ? 1 : 2].Evaluate(time, state, parameters),
            _ => Apply(node.Op, first, node.Args.Length > 1 ? node.Args[1].Evaluate(time, state, parameters) : 0),
        };
    }
}
