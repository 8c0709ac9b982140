using System.Runtime.CompilerServices;
using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Compilation.Lanes;

/// <summary>Hands out the rows of a block. A row is a state node, so expressions can read it.</summary>
internal sealed class RowLayout(int reserved)
{
    public int Count { get; private set; } = reserved;

    public Expr Add() => Expr.State(Count++);

    public Expr[] Add(int count) => [.. Enumerable.Range(0, count).Select(_ => Add())];
}

/// <summary>A compiled <see cref="LaneProgram"/>.</summary>
internal sealed unsafe class LaneKernel(LaneMethod[] methods, int lanesAtOnce)
{
    private readonly LaneMethod? only = methods.Length == 1 && lanesAtOnce == LaneWriter.Capacity ? methods[0] : null;

    /// <summary>Runs it on 1 to 64 lanes, and gives a bit for each one flagged. It may also change later lanes in the last vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Run(double* rows, int lanes) =>
        (only is null ? RunInParts(rows, lanes) : only(rows, lanes))
        & (ulong.MaxValue >> (LaneWriter.Capacity - lanes));

    private ulong RunInParts(double* rows, int lanes)
    {
        ulong flags = 0;
        for (int first = 0; first < lanes; first += lanesAtOnce)
        {
            foreach (LaneMethod method in methods)
            {
                flags |= method(rows + first, Math.Min(lanesAtOnce, lanes - first)) << first;
            }
        }

        return flags;
    }
}

/// <summary>
/// Assignments to rows, made in order in every lane, compiled to vector code of any width. They are grouped into passes, each a
/// loop over the vectors. A short pass lets the processor overlap several vectors; a long one saves loads and stores.
/// </summary>
internal sealed class LaneProgram(RowLayout layout)
{
    // Past these sizes, in expression nodes, a pass runs out of registers and the JIT stops optimising a method.
    private const int LargestPass = 250;
    private const int LargestMethod = 450;

    // A large program goes through fewer lanes at a time, so that its rows stay in the first-level cache between passes.
    private const int CacheBytes = 32 << 10,
        FewestLanesAtOnce = 16;

    private readonly List<List<Statement>> passes =
    [
        [],
    ];
    private readonly List<int> stageStarts = [];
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

    /// <summary>What follows is a kernel of its own, with flags of its own, which may use the values computed so far.</summary>
    public void NewStage()
    {
        NewPass();
        stageStarts.Add(passes.Count - 1);
    }

    /// <param name="row">The row to assign.</param>
    /// <param name="value">Its new value.</param>
    /// <param name="toTheBit">Whether it must be exactly what scalar evaluation gives, at some cost for elementary functions.</param>
    public void Set(Expr row, Expr value, bool toTheBit = false) => Add([row.Index], [value], (pass, mustStore) =>
        {
            pass.ToTheBit = toTheBit;
            pass.Assign(row.Index, pass.Value(value), mustStore(row.Index));
        });

    /// <summary>Computes a value here, for this program's later statements.</summary>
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

    /// <summary>Computes a polynomial here, given from its constant term up.</summary>
    public Expr Polynomial(Expr x, params double[] coefficients)
    {
        Expr row = Temporary();
        Add(
            [row.Index],
            [x],
            (pass, mustStore) =>
                pass.Assign(row.Index, LaneMath.Polynomial(pass.Value(x), coefficients), mustStore(row.Index)),
            extraSize: coefficients.Length
        );
        return row;
    }

    /// <summary>Joins many terms one at a time, so that no single statement grows with the model.</summary>
    public Expr Reduce(Func<Expr, Expr, Expr> join, IEnumerable<Expr> terms, Expr ifEmpty) =>
        terms.Aggregate((Expr?)null, (joined, term) => Let(joined is null ? term : join(joined, term))) ?? ifEmpty;

    public void Flag(Expr condition) => Add([], [condition], (pass, _) =>
        {
            pass.ToTheBit = false;
            pass.Flag(condition);
        });

    /// <summary>Draws from each lane's stream, whose words are in the rows from <paramref name="firstWord"/>.</summary>
    public Expr Uniform(int firstWord)
    {
        Expr row = Temporary();
        int[] words = [.. Enumerable.Range(firstWord, RandomStream.Words)];
        Add(
            [row.Index, .. words],
            [.. words.Select(word => Expr.State(word))],
            (pass, mustStore) =>
                pass.Assign(row.Index, pass.Uniform(firstWord, mustStore(firstWord)), mustStore(row.Index)),
            extraSize: 15
        );
        return row;
    }

    /// <summary>The logarithm of a row that is known to be positive and finite, in two halves that may go in separate passes.</summary>
    public Func<Expr> StartLog(Expr positive)
    {
        (Expr k, Expr s, Expr log) = (Temporary(), Temporary(), Temporary());
        Add(
            [k.Index, s.Index],
            [positive],
            (pass, mustStore) =>
            {
                (LaneValue exponent, LaneValue ratio) = LaneMath.ReduceLog(pass.Value(positive));
                pass.Assign(k.Index, exponent, mustStore(k.Index));
                pass.Assign(s.Index, ratio, mustStore(s.Index));
            },
            extraSize: 10
        );
        return () =>
        {
            Add(
                [log.Index],
                [k, s],
                (pass, mustStore) =>
                    pass.Assign(log.Index, LaneMath.FinishLog(pass.Value(k), pass.Value(s)), mustStore(log.Index)),
                extraSize: 10
            );
            return log;
        };
    }

    public LaneKernel Compile(InstructionSet set) => CompileStages(set).Single();

    public LaneKernel[] CompileStages(InstructionSet set)
    {
        passes.RemoveAll(pass => pass.Count == 0);
        Dictionary<int, int> lastReadingPass = [];
        for (int p = 0; p < passes.Count; p++)
        {
            foreach (int row in passes[p].SelectMany(statement => statement.Reads))
            {
                lastReadingPass[row] = p;
            }
        }

        int rowsInUse = passes
            .SelectMany((pass, p) => pass.SelectMany(s => s.Reads.Concat(s.Writes)).Where(row => Outlives(row, p)))
            .Distinct()
            .Count();
        int lanesAtOnce = LaneWriter.Capacity;
        while (lanesAtOnce > FewestLanesAtOnce && rowsInUse * lanesAtOnce * sizeof(double) > CacheBytes)
        {
            lanesAtOnce /= 2;
        }

        int[] bounds = [0, .. stageStarts, passes.Count];
        return [.. bounds.Zip(bounds[1..], (from, to) => new LaneKernel([.. Methods(from, to)], lanesAtOnce))];

        bool Outlives(int row, int pass) => !temporaries.Contains(row) || lastReadingPass.GetValueOrDefault(row) > pass;

        IEnumerable<LaneMethod> Methods(int p, int end)
        {
            while (p < end)
            {
                var code = new LaneWriter(set);
                for (
                    int size = 0;
                    p < end && (size == 0 || size + passes[p].Sum(statement => statement.Size) <= LargestMethod);
                    p++
                )
                {
                    size += passes[p].Sum(statement => statement.Size);
                    code.ForEachVector(() => Write(code, passes[p], row => Outlives(row, p)));
                }

                yield return code.Finish();
            }
        }
    }

    private static void Write(LaneWriter code, List<Statement> statements, Func<int, bool> outlivesPass)
    {
        var pass = new LanePass(code);
        Dictionary<int, Statement> lastWriter = [];
        statements.ForEach(statement => Array.ForEach(statement.Writes, row => lastWriter[row] = statement));
        foreach (Statement statement in statements)
        {
            statement.Emit(pass, row => outlivesPass(row) && ReferenceEquals(lastWriter[row], statement));
        }
    }

    private Expr Temporary()
    {
        temporaries.Add(layout.Count);
        return layout.Add();
    }

    private void Add(int[] writes, Expr[] reads, Action<LanePass, Func<int, bool>> emit, int extraSize = 1)
    {
        if (passes[^1].Sum(statement => statement.Size) >= LargestPass)
        {
            NewPass();
        }

        Expr[] parts = [.. reads.SelectMany(read => read.Parts())];
        int size = extraSize + parts.Where(part => part.Op != Op.Number).Count(nodesInPass.Add);
        passes[^1]
            .Add(new(writes, [.. parts.Where(part => part.Op == Op.State).Select(part => part.Index)], size, emit));
    }

    private sealed record Statement(int[] Writes, int[] Reads, int Size, Action<LanePass, Func<int, bool>> Emit);
}
