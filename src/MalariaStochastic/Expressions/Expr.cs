using System.Collections.Immutable;

namespace MalariaStochastic.Expressions;

/// <summary>
/// An immutable expression whose names are already resolved. Equality is structural.
/// <see cref="Node"/> builds exactly what was written; <see cref="Apply"/> and the operators simplify as they build.
/// </summary>
internal sealed class Expr : IEquatable<Expr>
{
    public static readonly Expr Zero = Number(0);
    public static readonly Expr One = Number(1);
    public static readonly Expr Time = new(Op.Time, []);

    private readonly int hash;

    private Expr(
        Op op,
        ImmutableArray<Expr> args,
        double value = 0,
        int index = 0,
        string name = "",
        TimeTable? table = null
    )
    {
        Op = op;
        Args = args;
        Value = value;
        Index = index;
        Name = name;
        Table = table;
        hash = HashCode.Combine(op, value, index);
        UsesTime = op == Op.Time;
        UsesState = op == Op.State;
        UsesParameters = op == Op.Parameter;
        Depth = 1;
        Size = 1;
        foreach (Expr arg in args)
        {
            hash = HashCode.Combine(hash, arg.hash);
            UsesTime |= arg.UsesTime;
            UsesState |= arg.UsesState;
            UsesParameters |= arg.UsesParameters;
            Depth = Math.Max(Depth, arg.Depth + 1);
            Size = (int)Math.Min(int.MaxValue, (long)Size + arg.Size);
        }
    }

    public Op Op { get; }

    public ImmutableArray<Expr> Args { get; }

    public double Value { get; }

    /// <summary>Which state entry or parameter this is.</summary>
    public int Index { get; }

    /// <summary>How a state entry, parameter or named node is printed.</summary>
    public string Name { get; }

    public TimeTable? Table { get; }

    public bool UsesTime { get; }

    public bool UsesState { get; }

    public bool UsesParameters { get; }

    public int Depth { get; }

    /// <summary>The number of nodes when written out in full, up to <see cref="int.MaxValue"/>.</summary>
    public int Size { get; }

    public bool IsComparison => Op is >= Op.Less and <= Op.NotEqual;

    public static implicit operator Expr(double value) => Number(value);

    public static Expr operator -(Expr a) => Apply(Op.Negate, a);

    public static Expr operator +(Expr a, Expr b) => Apply(Op.Add, a, b);

    public static Expr operator -(Expr a, Expr b) => Apply(Op.Subtract, a, b);

    public static Expr operator *(Expr a, Expr b) => Apply(Op.Multiply, a, b);

    public static Expr operator /(Expr a, Expr b) => Apply(Op.Divide, a, b);

    public static Expr Number(double value) => new(Op.Number, [], value);

    public static Expr State(int index, string name = "") => new(Op.State, [], index: index, name: name);

    public static Expr Parameter(int index, string name) => new(Op.Parameter, [], index: index, name: name);

    public static Expr Named(string name, Expr body) => new(Op.Named, [body], name: name);

    public static Expr Lookup(TimeTable table, Expr time) => new(Op.Table, [time], name: table.Name, table: table);

    public static Expr Node(Op op, params ImmutableArray<Expr> args) => new(op, args);

    public static Expr If(Expr condition, Expr then, Expr otherwise) => Apply(Op.If, condition, then, otherwise);

    public static Expr Min(Expr a, Expr b) => Apply(Op.Min, a, b);

    public static Expr Max(Expr a, Expr b) => Apply(Op.Max, a, b);

    /// <summary>A balanced sum, so that a large population stays shallow.</summary>
    public static Expr Sum(IEnumerable<Expr> terms) => Combine(Op.Add, [.. terms], Zero);

    /// <summary>Joins the terms pairwise with a binary operation.</summary>
    public static Expr Combine(Op op, ReadOnlySpan<Expr> terms, Expr ifEmpty)
    {
        if (terms.Length <= 1)
        {
            return terms.IsEmpty ? ifEmpty : terms[0];
        }

        int half = (terms.Length + 1) / 2;
        return Apply(op, Combine(op, terms[..half], ifEmpty), Combine(op, terms[half..], ifEmpty));
    }

    /// <summary>Builds a node, folding constants and dropping zeros and ones.</summary>
    public static Expr Apply(Op op, params ImmutableArray<Expr> args)
    {
        Expr a = args[0];
        Expr b = args[^1];
        if (op == Op.If && a.Op == Op.Number)
        {
            return args[a.Value != 0 ? 1 : 2];
        }

        if (op == Op.If)
        {
            return args[1].Equals(b) ? b : Node(op, args);
        }

        if (a.Op == Op.Number && b.Op == Op.Number)
        {
            return Arithmetic.Apply(op, a.Value, b.Value);
        }

        return op switch
        {
            Op.Add when a.Is(0) => b,
            Op.Add or Op.Subtract when b.Is(0) => a,
            Op.Subtract when a.Is(0) => -b,
            Op.Multiply when a.Is(0) || b.Is(0) => Zero,
            Op.Multiply when a.Is(1) => b,
            Op.Multiply or Op.Divide or Op.Power when b.Is(1) => a,
            Op.Divide when a.Is(0) => Zero,
            Op.Power when b.Is(0) => One,
            Op.Negate when a.Op == Op.Negate => a.Args[0],
            _ => Node(op, args),
        };
    }

    public bool Is(double value) => Op == Op.Number && Value == value;

    /// <summary>Every distinct subexpression, arguments before the nodes that use them.</summary>
    public List<Expr> Parts()
    {
        List<Expr> parts = [];
        HashSet<Expr> seen = [];
        Visit(this);
        return parts;

        void Visit(Expr node)
        {
            if (!seen.Add(node))
            {
                return;
            }

            foreach (Expr arg in node.Args)
            {
                Visit(arg);
            }

            parts.Add(node);
        }
    }

    /// <summary>The state entries that this reads, in ascending order.</summary>
    public int[] StateIndices() => [.. Parts().Where(part => part.Op == Op.State).Select(part => part.Index).Order()];

    public bool Equals(Expr? other) =>
        ReferenceEquals(this, other)
        || (
            other is not null
            && hash == other.hash
            && Op == other.Op
            && Index == other.Index
            && Value.Equals(other.Value)
            && (Op != Op.Named || Name == other.Name)
            && ReferenceEquals(Table, other.Table)
            && Args.SequenceEqual(other.Args)
        );

    public override bool Equals(object? obj) => Equals(obj as Expr);

    public override int GetHashCode() => hash;
}
