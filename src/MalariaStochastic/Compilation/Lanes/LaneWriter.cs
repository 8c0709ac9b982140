using System.Reflection.Emit;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Compilation.Lanes;

/// <summary>
/// Emits the intermediate language (IL) of one <see cref="LaneMethod"/>, which is a series of loops over the vectors of
/// a block. The runtime's JIT compiles that to machine code.
/// </summary>
internal sealed class LaneWriter
{
    /// <summary>Lanes in a block. Each has a bit in a 64-bit word of flags, and this many hide latencies.</summary>
    public const int Capacity = 64;

    /// <summary>Doubles from one row to the next. The padding keeps rows out of the same cache sets.</summary>
    public const int Stride = Capacity + 8;

    private readonly DynamicMethod method = new(
        "Lanes",
        typeof(ulong),
        [typeof(List<TimeTable>), typeof(double*), typeof(int)],
        typeof(LaneWriter).Module,
        skipVisibility: true
    )
    {
        InitLocals = false,
    };
    private readonly List<TimeTable> tables = [];

    // Locals of the emitted method: its result, the first lane of the current vector, and that lane's address in row 0.
    private readonly LocalBuilder flags;
    private readonly LocalBuilder lane;
    private readonly LocalBuilder vector;

    public LaneWriter(InstructionSet set)
    {
        Set = set;
        IL = method.GetILGenerator();
        flags = IL.DeclareLocal(typeof(ulong));
        lane = IL.DeclareLocal(typeof(int));
        vector = IL.DeclareLocal(typeof(nint));
        IL.Emit(OpCodes.Ldc_I8, 0L);
        IL.Emit(OpCodes.Stloc, flags);
    }

    public InstructionSet Set { get; }

    public ILGenerator IL { get; }

    /// <summary>Emits a loop over the vectors in use, around the code that the body emits.</summary>
    public void ForEachVector(Action body)
    {
        Label top = IL.DefineLabel();
        IL.Emit(OpCodes.Ldc_I4_0);
        IL.Emit(OpCodes.Stloc, lane);
        IL.Emit(OpCodes.Ldarg_1);
        IL.Emit(OpCodes.Stloc, vector);
        IL.MarkLabel(top);
        body();
        Increase(vector, Set.Width * sizeof(double));
        Increase(lane, Set.Width);
        IL.Emit(OpCodes.Ldloc, lane);
        IL.Emit(OpCodes.Ldarg_2);
        IL.Emit(OpCodes.Blt, top);
    }

    public LaneValue Constant(double value) => new(this, () =>
        {
            IL.Emit(OpCodes.Ldc_R8, value);
            Call("Create", typeof(double));
        });

    /// <summary>A constant that is given by its 64 bits.</summary>
    public LaneValue Word(ulong bits) => Constant(BitConverter.UInt64BitsToDouble(bits));

    public LaneValue Load(int row) => new(this, () =>
        {
            Address(row);
            IL.Emit(OpCodes.Ldobj, Set.Real);
        });

    public void Store(int row, LaneValue value)
    {
        Address(row);
        value.Emit();
        IL.Emit(OpCodes.Stobj, Set.Real);
    }

    /// <summary>Emits flags |= bits(mask) &lt;&lt; lane.</summary>
    public void Flag(LaneValue mask)
    {
        mask.Emit();
        Call("ExtractMostSignificantBits", Set.Real);
        IL.Emit(OpCodes.Conv_U8);
        IL.Emit(OpCodes.Ldloc, lane);
        IL.Emit(OpCodes.Shl);
        IL.Emit(OpCodes.Ldloc, flags);
        IL.Emit(OpCodes.Or);
        IL.Emit(OpCodes.Stloc, flags);
    }

    /// <summary>Applies a node's own operation one lane at a time, with the scalar result to the last bit.</summary>
    public LaneValue LaneByLane(Expr node, LaneValue a, LaneValue b)
    {
        LocalBuilder first = Spill(a);
        LocalBuilder second = Spill(b);
        IL.Emit(OpCodes.Ldloca, first);
        IL.Emit(OpCodes.Conv_U);
        IL.Emit(OpCodes.Ldloca, second);
        IL.Emit(OpCodes.Conv_U);
        IL.Emit(OpCodes.Ldc_I4, Set.Width);
        IL.Emit(OpCodes.Ldc_I4, (int)node.Op);
        IL.Emit(OpCodes.Ldarg_0);
        IL.Emit(OpCodes.Ldc_I4, tables.Count);
        IL.Emit(OpCodes.Call, ((Action<nint, nint, int, Op, List<TimeTable>, int>)ApplyInPlace).Method);
        if (node.Table is { } table)
        {
            tables.Add(table);
        }

        return new(this, () => IL.Emit(OpCodes.Ldloc, first));
    }

    /// <summary>Computes a value into a new local.</summary>
    public LocalBuilder Spill(LaneValue value)
    {
        LocalBuilder local = IL.DeclareLocal(Set.Real);
        value.Emit();
        IL.Emit(OpCodes.Stloc, local);
        return local;
    }

    public void Call(string operation, Type first) => IL.Emit(OpCodes.Call, Set.Find(operation, first));

    public LaneMethod Finish()
    {
        IL.Emit(OpCodes.Ldloc, flags);
        IL.Emit(OpCodes.Ret);
        return method.CreateDelegate<LaneMethod>(tables);
    }

    private static unsafe void ApplyInPlace(
        nint first,
        nint second,
        int width,
        Op op,
        List<TimeTable> tables,
        int table
    )
    {
        double* a = (double*)first;
        double* b = (double*)second;
        for (int i = 0; i < width; i++)
        {
            a[i] = op == Op.Table ? tables[table].At(a[i]) : Arithmetic.Apply(op, a[i], b[i]);
        }
    }

    private void Address(int row)
    {
        IL.Emit(OpCodes.Ldloc, vector);
        IL.Emit(OpCodes.Ldc_I4, checked(row * Stride * sizeof(double)));
        IL.Emit(OpCodes.Add);
    }

    private void Increase(LocalBuilder local, int amount)
    {
        IL.Emit(OpCodes.Ldloc, local);
        IL.Emit(OpCodes.Ldc_I4, amount);
        IL.Emit(OpCodes.Add);
        IL.Emit(OpCodes.Stloc, local);
    }
}
