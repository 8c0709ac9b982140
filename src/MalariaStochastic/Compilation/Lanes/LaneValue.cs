using System.Reflection;
using System.Reflection.Emit;

namespace MalariaStochastic.Compilation.Lanes;

/// <summary>
/// Code, not yet emitted, that computes one double in each lane of a vector. It is emitted again wherever it is used,
/// so <see cref="Keep"/> a value that is used twice. A comparison gives a mask, which has all bits set in the lanes
/// where it holds. The bitwise operators and the word operations treat each double as a 64-bit integer.
/// </summary>
internal sealed class LaneValue(LaneWriter writer, Action emit)
{
    public LaneWriter Writer => writer;

    public static LaneValue operator +(LaneValue a, LaneValue b) => a.Call("Add", b);

    public static LaneValue operator +(LaneValue a, double b) => a + a.Writer.Constant(b);

    public static LaneValue operator -(LaneValue a, LaneValue b) => a.Call("Subtract", b);

    public static LaneValue operator -(LaneValue a, double b) => a - a.Writer.Constant(b);

    public static LaneValue operator -(LaneValue a) => a.Call("Negate");

    public static LaneValue operator *(LaneValue a, LaneValue b) => a.Call("Multiply", b);

    public static LaneValue operator *(LaneValue a, double b) => a * a.Writer.Constant(b);

    public static LaneValue operator /(LaneValue a, LaneValue b) => a.Call("Divide", b);

    public static LaneValue operator &(LaneValue a, LaneValue b) => a.Call("BitwiseAnd", b);

    public static LaneValue operator |(LaneValue a, LaneValue b) => a.Call("BitwiseOr", b);

    public static LaneValue operator ^(LaneValue a, LaneValue b) => a.Call("Xor", b);

    public static LaneValue operator ~(LaneValue a) => a.Call("OnesComplement");

    public static LaneValue operator <<(LaneValue a, int count) => a.Shift("ShiftLeft", count);

    public static LaneValue operator >>(LaneValue a, int count) => a.Shift("ShiftRightLogical", count);

    public void Emit() => emit();

    /// <summary>Emits the code now, and gives a value that only reads the result.</summary>
    public LaneValue Keep()
    {
        LocalBuilder local = writer.Spill(this);
        return new(writer, () => writer.IL.Emit(OpCodes.Ldloc, local));
    }

    /// <summary>An operation of the <see cref="InstructionSet"/>, with this as its first argument.</summary>
    public LaneValue Call(string operation, params LaneValue[] others) =>
        Call(writer.Set.Find(operation, writer.Set.Real), others);

    public LaneValue Call(MethodInfo operation, params LaneValue[] others) => new(writer, () =>
        {
            Emit();
            Array.ForEach(others, other => other.Emit());
            writer.IL.Emit(OpCodes.Call, operation);
        });

    public LaneValue IsBelow(LaneValue other) => Call("LessThan", other);

    public LaneValue IsAtMost(LaneValue other) => Call("LessThanOrEqual", other);

    public LaneValue IsEqualTo(LaneValue other) => Call("Equals", other);

    /// <summary>Of a mask: one value where it is set and the other elsewhere.</summary>
    public LaneValue Choose(LaneValue then, LaneValue otherwise) => Call("ConditionalSelect", then, otherwise);

    /// <summary>This times a factor plus a term, rounded once.</summary>
    public LaneValue TimesPlus(LaneValue factor, LaneValue term) => Call("FusedMultiplyAdd", factor, term);

    public LaneValue AddWords(LaneValue other) =>
        OnWords(() =>
        {
            other.Emit();
            writer.Call("AsUInt64", writer.Set.Real);
            writer.Call("Add", writer.Set.Bits);
        });

    public LaneValue RotateLeft(int count)
    {
        if (writer.Set.Rotate is not { } rotate)
        {
            LaneValue kept = Keep();
            return (kept << count) | (kept >> (64 - count));
        }

        return OnWords(() =>
        {
            writer.IL.Emit(OpCodes.Ldc_I4, count);
            writer.IL.Emit(OpCodes.Call, rotate);
        });
    }

    private LaneValue Shift(string operation, int count) =>
        OnWords(() =>
        {
            writer.IL.Emit(OpCodes.Ldc_I4, count);
            writer.Call(operation, writer.Set.Bits);
        });

    private LaneValue OnWords(Action operate) => new(writer, () =>
        {
            Emit();
            writer.Call("AsUInt64", writer.Set.Real);
            operate();
            writer.Call("AsDouble", writer.Set.Bits);
        });
}
