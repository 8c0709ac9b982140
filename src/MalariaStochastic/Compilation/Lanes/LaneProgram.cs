using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Compilation.Lanes;

/// <summary>One step of a <see cref="LaneProgram"/>.</summary>
/// <param name="Writes">The rows that it assigns.</param>
/// <param name="Reads">The rows that it reads.</param>
/// <param name="Size">Roughly how many instructions it adds to its pass.</param>
/// <param name="Emit">Emits its code.</param>
internal sealed record LaneStatement(int[] Writes, int[] Reads, int Size, Action<LanePass> Emit);

/// <summary>
/// A program with no branches: a list of assignments to rows, which are made in order in every lane. Calling a method
/// here computes nothing. It adds a statement, and <see cref="Compile"/> turns the statements into vector code.
/// <para>
/// Statements are grouped into passes, and each pass is one loop over the vectors of a block. A short pass lets the
/// processor overlap several vectors, and a long one saves loads and stores. The grouping never changes a result.
/// </para>
/// </summary>
/// <param name="layout">Gives rows for intermediate values.</param>
internal sealed class LaneProgram(RowLayout layout)
{
    // A pass with more expression nodes than this runs out of registers.
    private const int MaxPassSize = 250;

    private readonly List<List<LaneStatement>> passes =
    [
        [],
    ];
    private readonly List<int> stageStarts = [0];
    private readonly HashSet<int> temporaries = [];
    private readonly HashSet<Expr> nodesInPass = [];

    public void NewPass()
    {
        nodesInPass.Clear();
        if (passes[^1].Count > 0)
        {
            passes.Add([]);
        }
    }

    /// <summary>
    /// Makes what follows a separate kernel with its own flags. It may use the values computed so far.
    /// </summary>
    public void NewStage()
    {
        NewPass();
        stageStarts.Add(passes.Count - 1);
    }

    /// <param name="row">The row to assign.</param>
    /// <param name="value">Its new value.</param>
    /// <param name="toTheBit">
    /// Whether it must be exactly what scalar code gives. That slows exp, log, sin and cos.
    /// </param>
    public void Set(Expr row, Expr value, bool toTheBit = false)
    {
        Add([row.Index], [value], Emit);

        void Emit(LanePass pass)
        {
            pass.ToTheBit = toTheBit;
            pass.Assign(row.Index, pass.Value(value));
        }
    }

    /// <summary>Computes a value at this point, and gives a node by which later statements can read it.</summary>
    public Expr Let(Expr value, bool toTheBit = false)
    {
        if (value.Op == Op.Number)
        {
            return value;
        }

        Expr row = Temporary();
        Set(row, value, toTheBit);
        return row;
    }

    /// <summary>Computes a * b + term at this point, rounded once.</summary>
    public Expr MultiplyAdd(Expr a, Expr b, Expr term)
    {
        Expr row = Temporary();
        Add([row.Index], [a, b, term], Emit);
        return row;

        void Emit(LanePass pass)
        {
            pass.ToTheBit = false;
            pass.Assign(row.Index, pass.Value(a).TimesPlus(pass.Value(b), pass.Value(term)));
        }
    }

    /// <summary>Computes a polynomial at this point. The coefficients go from the constant term up.</summary>
    public Expr Polynomial(Expr x, params double[] coefficients)
    {
        Expr row = Temporary();
        Add([row.Index], [x], Emit, extraSize: coefficients.Length);
        return row;

        void Emit(LanePass pass) => pass.Assign(row.Index, LaneMath.Polynomial(pass.Value(x), coefficients));
    }

    /// <summary>Joins many terms one at a time, so that no single statement grows with the model.</summary>
    public Expr Reduce(Func<Expr, Expr, Expr> join, IEnumerable<Expr> terms, Expr ifEmpty)
    {
        Expr? joined = null;
        foreach (Expr term in terms)
        {
            joined = Let(joined is null ? term : join(joined, term));
        }

        return joined ?? ifEmpty;
    }

    /// <summary>Sets a lane's bit in the kernel's result where the condition holds.</summary>
    public void Flag(Expr condition)
    {
        Add([], [condition], Emit);

        void Emit(LanePass pass)
        {
            pass.ToTheBit = false;
            pass.Flag(condition);
        }
    }

    /// <summary>Draws a uniform number from each lane's own stream, whose words are in consecutive rows.</summary>
    public Expr Uniform(int firstWord)
    {
        Expr row = Temporary();
        int[] words = [.. Enumerable.Range(firstWord, RandomStream.Words)];
        Add([row.Index, .. words], [.. words.Select(word => Expr.State(word))], Emit, extraSize: 15);
        return row;

        void Emit(LanePass pass) => pass.Assign(row.Index, pass.Uniform(firstWord));
    }

    /// <summary>
    /// Starts the logarithm of a value that is known to be positive and finite, and gives the function that finishes
    /// it. The first half has a slow division, so it may pay to start a new pass between the two.
    /// </summary>
    public Func<Expr> StartLog(Expr positive)
    {
        Expr exponent = Temporary();
        Expr ratio = Temporary();
        Expr log = Temporary();
        Add([exponent.Index, ratio.Index], [positive], EmitStart, extraSize: 10);
        return () =>
        {
            Add([log.Index], [exponent, ratio], EmitFinish, extraSize: 10);
            return log;
        };

        void EmitStart(LanePass pass)
        {
            (LaneValue k, LaneValue s) = LaneMath.ReduceLog(pass.Value(positive));
            pass.Assign(exponent.Index, k);
            pass.Assign(ratio.Index, s);
        }

        void EmitFinish(LanePass pass) =>
            pass.Assign(log.Index, LaneMath.FinishLog(pass.Value(exponent), pass.Value(ratio)));
    }

    public LaneKernel Compile(InstructionSet set) => CompileStages(set).Single();

    public LaneKernel[] CompileStages(InstructionSet set)
    {
        passes.RemoveAll(pass => pass.Count == 0);
        var compiler = new LaneCompiler(passes, temporaries, set);
        int[] stageEnds = [.. stageStarts.Skip(1), passes.Count];
        return [.. stageStarts.Zip(stageEnds, compiler.Compile)];
    }

    private Expr Temporary()
    {
        temporaries.Add(layout.Count);
        return layout.Add();
    }

    private void Add(int[] writes, Expr[] values, Action<LanePass> emit, int extraSize = 1)
    {
        if (passes[^1].Sum(statement => statement.Size) >= MaxPassSize)
        {
            NewPass();
        }

        // A node that the pass already has is computed once, so it adds nothing.
        Expr[] parts = [.. values.SelectMany(value => value.Parts())];
        int nodesBefore = nodesInPass.Count;
        nodesInPass.UnionWith(parts.Where(part => part.Op != Op.Number));
        int size = extraSize + nodesInPass.Count - nodesBefore;

        int[] reads = [.. parts.Where(part => part.Op == Op.State).Select(part => part.Index)];
        passes[^1].Add(new(writes, reads, size, emit));
    }
}
