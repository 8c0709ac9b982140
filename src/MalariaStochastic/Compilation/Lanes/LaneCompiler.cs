namespace MalariaStochastic.Compilation.Lanes;

/// <summary>
/// Turns the passes of a <see cref="LaneProgram"/> into methods. It decides which values must be stored in their rows,
/// and which passes share a method.
/// </summary>
internal sealed class LaneCompiler
{
    // The JIT stops optimising a method with many more expression nodes than this.
    private const int MaxMethodSize = 450;

    private readonly List<List<LaneStatement>> passes;
    private readonly HashSet<int> temporaries;
    private readonly InstructionSet set;
    private readonly Dictionary<int, int> lastReadingPass = [];
    private readonly int rowsInMemory;

    /// <param name="passes">The whole program.</param>
    /// <param name="temporaries">The rows that nothing outside the program reads.</param>
    /// <param name="set">The vector width.</param>
    public LaneCompiler(List<List<LaneStatement>> passes, HashSet<int> temporaries, InstructionSet set)
    {
        this.passes = passes;
        this.temporaries = temporaries;
        this.set = set;
        for (int p = 0; p < passes.Count; p++)
        {
            foreach (int row in passes[p].SelectMany(statement => statement.Reads))
            {
                lastReadingPass[row] = p;
            }
        }

        rowsInMemory = CountRowsInMemory();
    }

    /// <summary>
    /// Compiles the passes from <paramref name="first"/> up to but not including <paramref name="end"/>.
    /// </summary>
    public LaneKernel Compile(int first, int end)
    {
        List<LaneMethod> methods = [];
        int next = first;
        while (next < end)
        {
            var code = new LaneWriter(set);
            int size = 0;
            do
            {
                int pass = next;
                code.ForEachVector(() => EmitPass(code, pass));
                size += SizeOf(pass);
                next++;
            } while (next < end && size + SizeOf(next) <= MaxMethodSize);

            methods.Add(code.Finish());
        }

        return new([.. methods], rowsInMemory);
    }

    private int SizeOf(int pass) => passes[pass].Sum(statement => statement.Size);

    private bool IsNeededAfter(int row, int pass) =>
        !temporaries.Contains(row) || lastReadingPass.GetValueOrDefault(row) > pass;

    private int CountRowsInMemory()
    {
        HashSet<int> rows = [];
        for (int p = 0; p < passes.Count; p++)
        {
            IEnumerable<int> used = passes[p].SelectMany(statement => statement.Reads.Concat(statement.Writes));
            rows.UnionWith(used.Where(row => IsNeededAfter(row, p)));
        }

        return rows.Count;
    }

    // Within a pass values stay in registers. A row is stored once, by its last writer, and only if it is read later.
    private void EmitPass(LaneWriter code, int index)
    {
        List<LaneStatement> statements = passes[index];
        Dictionary<int, int> lastWriter = [];
        for (int s = 0; s < statements.Count; s++)
        {
            foreach (int row in statements[s].Writes)
            {
                lastWriter[row] = s;
            }
        }

        var pass = new LanePass(code);
        for (int s = 0; s < statements.Count; s++)
        {
            pass.RowsToStore =
            [
                .. statements[s].Writes.Where(row => lastWriter[row] == s && IsNeededAfter(row, index)),
            ];
            statements[s].Emit(pass);
        }
    }
}
