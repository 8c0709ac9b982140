using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Compilation.Lanes;

/// <summary>
/// Translates expressions within one loop over a block, where a state node stands for the row of that number.
/// Rows and common parts stay in registers for the length of the loop.
/// </summary>
internal sealed class LanePass(LaneWriter code)
{
    private const int LargestMultipliedPower = 16;

    // The rows that have been loaded or assigned, the subexpressions that have been computed, and the rows those read.
    private readonly Dictionary<int, LaneValue> rows = [];
    private readonly Dictionary<(Expr Node, bool AsMask, bool ToTheBit), LaneValue> known = [];
    private readonly HashSet<int> rowsInKnown = [];

    /// <summary>Whether results must equal <see cref="Arithmetic"/>'s to the last bit.</summary>
    public bool ToTheBit { get; set; }

    /// <summary>The rows that the current statement must write to memory. The others stay in registers.</summary>
    public int[] RowsToStore { get; set; } = [];

    public LaneValue Row(int row)
    {
        if (!rows.TryGetValue(row, out LaneValue? value))
        {
            value = code.Load(row).Keep();
            rows[row] = value;
        }

        return value;
    }

    public void Assign(int row, LaneValue value)
    {
        rows[row] = value.Keep();
        if (RowsToStore.Contains(row))
        {
            code.Store(row, rows[row]);
        }

        // Results that were computed from the row's old value must not be used again.
        bool wasRead = rowsInKnown.Remove(row);
        if (wasRead)
        {
            foreach (var stale in known.Keys.Where(key => key.Node.StateIndices().Contains(row)).ToList())
            {
                known.Remove(stale);
            }
        }
    }

    public void Flag(Expr condition) => code.Flag(Mask(condition));

    /// <summary>The next uniform number of each lane's stream, whose words are in consecutive rows.</summary>
    public LaneValue Uniform(int firstWord)
    {
        LaneValue[] words = [.. Enumerable.Range(firstWord, RandomStream.Words).Select(Row)];
        LaneValue uniform = LaneMath.Uniform(words);
        for (int i = 0; i < words.Length; i++)
        {
            Assign(firstWord + i, words[i]);
        }

        return uniform;
    }

    public LaneValue Value(Expr node)
    {
        if (node.Op == Op.State)
        {
            rowsInKnown.Add(node.Index);
        }

        return node.Op switch
        {
            Op.Number => code.Constant(node.Value),
            Op.State => Row(node.Index),
            _ => Shared(node, asMask: false, Compute),
        };
    }

    // With AVX-512 the JIT moves a mask that is used twice out of its register, which costs more than comparing again.
    private LaneValue Mask(Expr node) =>
        code.Set.Width == 8 && IsQuickTest(node, depth: 2) ? Test(node) : Shared(node, asMask: true, Test);

    private LaneValue Shared(Expr node, bool asMask, Func<Expr, LaneValue> translate)
    {
        if (!known.TryGetValue((node, asMask, ToTheBit), out LaneValue? value))
        {
            value = translate(node).Keep();
            known[(node, asMask, ToTheBit)] = value;
        }

        return value;
    }

    private LaneValue Test(Expr node) =>
        node.Op switch
        {
            Op.Less => Value(node.Args[0]).IsBelow(Value(node.Args[1])),
            Op.LessOrEqual => Value(node.Args[0]).IsAtMost(Value(node.Args[1])),
            Op.Greater => Value(node.Args[1]).IsBelow(Value(node.Args[0])),
            Op.GreaterOrEqual => Value(node.Args[1]).IsAtMost(Value(node.Args[0])),
            Op.Equal => Value(node.Args[0]).IsEqualTo(Value(node.Args[1])),
            Op.NotEqual => ~Value(node.Args[0]).IsEqualTo(Value(node.Args[1])),
            Op.And => Mask(node.Args[0]) & Mask(node.Args[1]),
            Op.Or => Mask(node.Args[0]) | Mask(node.Args[1]),
            Op.Not => ~Mask(node.Args[0]),
            _ => ~Value(node).IsEqualTo(code.Constant(0)),
        };

    private LaneValue Compute(Expr node)
    {
        if (node.Op is >= Op.Less and <= Op.Not)
        {
            return Mask(node).Choose(code.Constant(1), code.Constant(0));
        }

        if (node.Op == Op.If)
        {
            return Choice(node.Args[0], node.Args[1], node.Args[2]);
        }

        LaneValue a = Value(node.Args[0]);
        LaneValue b = Value(node.Args[^1]);
        return node.Op switch
        {
            Op.Named => a,
            Op.Negate => -a,
            Op.Add => a + b,
            Op.Subtract => a - b,
            Op.Multiply => a * b,

            // 0/0 is 0, which needs a test unless one side is a number other than 0.
            Op.Divide when node.Args.Any(arg => arg.Op == Op.Number && Math.Abs(arg.Value) > 0) => a / b,
            Op.Divide => (~a.IsEqualTo(code.Constant(0))).Choose(a / b, code.Constant(0)),
            Op.Sqrt => a.Call("Sqrt"),
            Op.Abs => a.Call("Abs"),
            Op.Floor => a.Call("Floor"),
            Op.Ceil => a.Call("Ceiling"),
            Op.Min => a.Call("Min", b),
            Op.Max => a.Call("Max", b),
            Op.Round => LaneMath.Round(a),
            _ when ToTheBit => code.LaneByLane(node, a, b),
            Op.Exp => LaneMath.Exp(a),
            Op.Log => LaneMath.Log(a),
            Op.Sin => LaneMath.Sine(a, 0),
            Op.Cos => LaneMath.Sine(a, 1),
            Op.Mod => LaneMath.Mod(a, b),
            Op.Power
                when node.Args[1] is { Op: Op.Number, Value: >= 1 and <= LargestMultipliedPower and var power }
                    && double.IsInteger(power) => Power(a, (int)power),
            _ => code.LaneByLane(node, a, b),
        };
    }

    private LaneValue Choice(Expr condition, Expr then, Expr otherwise)
    {
        bool isMinimum =
            condition.Op == Op.Less && condition.Args[0].Equals(then) && condition.Args[1].Equals(otherwise);
        if (isMinimum && code.Set.Least is { } least)
        {
            return Value(then).Call(least, Value(otherwise));
        }

        LaneValue mask = Mask(condition);
        if (then.Op != Op.Add || !then.Args[0].Equals(otherwise))
        {
            return mask.Choose(Value(then), Value(otherwise));
        }

        // A conditional increase is one masked instruction with AVX-512. Elsewhere an "and" costs less than a blend.
        LaneValue start = Value(otherwise);
        LaneValue increase = Value(then.Args[1]);
        return code.Set.Width == 8 ? mask.Choose(start + increase, start) : start - (mask & Value(-then.Args[1]));
    }

    private static bool IsQuickTest(Expr node, int depth) =>
        node.Op is not (Op.And or Op.Or or Op.Not) || (depth > 0 && node.Args.All(arg => IsQuickTest(arg, depth - 1)));

    // By repeated squaring.
    private static LaneValue Power(LaneValue x, int power)
    {
        if (power == 1)
        {
            return x;
        }

        return int.IsOddInteger(power) ? x * Power(x, power - 1) : Power((x * x).Keep(), power / 2);
    }
}
