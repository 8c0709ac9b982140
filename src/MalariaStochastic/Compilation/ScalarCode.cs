using System.Reflection;
using System.Reflection.Emit;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Compilation;

/// <summary>Emits one method that evaluates expressions on single numbers, each distinct part once.</summary>
internal sealed class ScalarCode
{
    /// <summary>The JIT stops optimising methods that are much larger than this.</summary>
    public const int NodesPerMethod = 600;

    private readonly DynamicMethod method;
    private readonly Action<ScalarCode, Expr> loadVariable;
    private readonly List<TimeTable> tables = [];
    private readonly Dictionary<Expr, LocalBuilder> locals = [];

    /// <param name="result">The method's return type.</param>
    /// <param name="parameters">Its parameters, which the code numbers from 1.</param>
    /// <param name="loadVariable">Writes the code that loads time, a state entry or a parameter.</param>
    public ScalarCode(Type result, Type[] parameters, Action<ScalarCode, Expr> loadVariable)
    {
        method = new(
            "Evaluate",
            result,
            [typeof(List<TimeTable>), .. parameters],
            typeof(ScalarCode).Module,
            skipVisibility: true
        );
        IL = method.GetILGenerator();
        this.loadVariable = loadVariable;
    }

    public ILGenerator IL { get; }

    public int Nodes => locals.Count;

    /// <summary>Writes the code that computes an expression, and gives the local that holds it.</summary>
    public LocalBuilder Compute(Expr node)
    {
        if (locals.TryGetValue(node, out LocalBuilder? known))
        {
            return known;
        }

        foreach (LocalBuilder argument in node.Args.Select(Compute).ToList())
        {
            IL.Emit(OpCodes.Ldloc, argument);
        }

        Operate(node);
        LocalBuilder result = IL.DeclareLocal(typeof(double));
        IL.Emit(OpCodes.Stloc, result);
        locals[node] = result;
        return result;
    }

    /// <summary>Pushes the address so many bytes past a pointer parameter.</summary>
    public void Address(int parameter, int bytes)
    {
        IL.Emit(OpCodes.Ldarg_S, (byte)parameter);
        IL.Emit(OpCodes.Ldc_I4, bytes);
        IL.Emit(OpCodes.Add);
    }

    public T Finish<T>()
        where T : Delegate
    {
        IL.Emit(OpCodes.Ret);
        return method.CreateDelegate<T>(tables);
    }

    private static MethodInfo MethodOf(Delegate function) => function.Method;

    private static double Choose(double condition, double then, double otherwise) => condition != 0 ? then : otherwise;

    // The tests for a present left side are made of these, so they have forms that the JIT inlines.
    private static double AtLeast(double a, double b) => a >= b ? 1 : 0;

    private static double Both(double a, double b) => a != 0 & b != 0 ? 1 : 0;

    private static double Either(double a, double b) => a != 0 | b != 0 ? 1 : 0;

    private static double Lookup(double time, List<TimeTable> tables, int index) => tables[index].At(time);

    private static double Apply(double a, double b, Op op) => Arithmetic.Apply(op, a, b);

    private void Compare(OpCode comparison)
    {
        IL.Emit(comparison);
        IL.Emit(OpCodes.Conv_R8);
    }

    // Replaces the node's arguments, which are on the stack, by its value.
    private void Operate(Expr node)
    {
        switch (node.Op)
        {
            case Op.Named:
                break;
            case Op.Number:
                IL.Emit(OpCodes.Ldc_R8, node.Value);
                break;
            case Op.Time or Op.State or Op.Parameter:
                loadVariable(this, node);
                break;
            case Op.Negate:
                IL.Emit(OpCodes.Neg);
                break;
            case Op.Add:
                IL.Emit(OpCodes.Add);
                break;
            case Op.Subtract:
                IL.Emit(OpCodes.Sub);
                break;
            case Op.Multiply:
                IL.Emit(OpCodes.Mul);
                break;
            case Op.Divide:
                IL.Emit(OpCodes.Call, MethodOf(Arithmetic.Divide));
                break;
            case Op.Less:
                Compare(OpCodes.Clt);
                break;
            case Op.Greater:
                Compare(OpCodes.Cgt);
                break;
            case Op.Equal:
                Compare(OpCodes.Ceq);
                break;
            case Op.GreaterOrEqual:
                IL.Emit(OpCodes.Call, MethodOf(AtLeast));
                break;
            case Op.And:
                IL.Emit(OpCodes.Call, MethodOf(Both));
                break;
            case Op.Or:
                IL.Emit(OpCodes.Call, MethodOf(Either));
                break;
            case Op.If:
                IL.Emit(OpCodes.Call, MethodOf(Choose));
                break;
            case Op.Table:
                IL.Emit(OpCodes.Ldarg_0);
                IL.Emit(OpCodes.Ldc_I4, tables.Count);
                IL.Emit(OpCodes.Call, MethodOf(Lookup));
                tables.Add(node.Table!);
                break;
            default:
                if (node.Args.Length == 1)
                {
                    IL.Emit(OpCodes.Dup);
                }

                IL.Emit(OpCodes.Ldc_I4, (int)node.Op);
                IL.Emit(OpCodes.Call, MethodOf(Apply));
                break;
        }
    }
}
