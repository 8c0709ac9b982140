using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Compilation.Networks;

/// <summary>One operation of an <see cref="ExpressionNetwork"/>.</summary>
/// <param name="Op">What it computes. An input is <see cref="Op.State"/> or <see cref="Op.Time"/>.</param>
/// <param name="A">Its first argument. For a weighted sum, the position of its first term.</param>
/// <param name="B">
/// Its second argument, or the first again. For a weighted sum, the position after its last term.
/// </param>
/// <param name="C">The third argument of an if, or the position of a table or a number in the network's list.</param>
/// <param name="IsWeightedSum">Whether it adds up any number of terms, each with a positive weight.</param>
/// <param name="UsesTime">Whether it depends on time.</param>
internal readonly record struct NetworkNode(Op Op, int A, int B, int C, bool IsWeightedSum, bool UsesTime);

/// <summary>A node and the weight that it has in a sum.</summary>
internal readonly record struct WeightedNode(int Node, double Weight);

/// <summary>The operations of one depth, none of which depends on another.</summary>
/// <param name="Blocks">The sums that are computed together.</param>
/// <param name="Nodes">All the others.</param>
internal readonly record struct NetworkLayer(SumBlock[] Blocks, int[] Nodes);

/// <summary>
/// Expressions as one graph in which every common part is a single node that knows its readers. It is interpreted,
/// not compiled, so it is ready at once however large the model, and a change to one input can be followed to just
/// the outputs that it reaches. The inputs are the first nodes, and every node comes after its arguments.
/// </summary>
internal sealed class ExpressionNetwork
{
    private readonly int[] firstReader;
    private readonly WeightedNode[] readers;
    private readonly int[] firstOutput;
    private readonly int[] outputsByNode;

    /// <summary>Use a <see cref="NetworkBuilder"/>.</summary>
    public ExpressionNetwork(
        int timeInput,
        NetworkNode[] nodes,
        WeightedNode[] terms,
        double[] numbers,
        TimeTable[] tables,
        int[] outputs
    )
    {
        TimeInput = timeInput;
        Nodes = nodes;
        Terms = terms;
        Numbers = numbers;
        Tables = tables;
        Outputs = outputs;

        Depths = new int[nodes.Length];
        List<(int Key, WeightedNode Value)> reads = [];
        for (int node = FirstOperation; node < nodes.Length; node++)
        {
            foreach (WeightedNode argument in ArgumentsOf(node))
            {
                Depths[node] = Math.Max(Depths[node], Depths[argument.Node] + 1);
                reads.Add((argument.Node, new WeightedNode(node, argument.Weight)));
            }
        }

        (firstReader, readers) = GroupByNode(reads);
        (firstOutput, outputsByNode) = GroupByNode([.. outputs.Select((node, output) => (node, output))]);
        Layers =
        [
            .. Enumerable
                .Range(FirstOperation, nodes.Length - FirstOperation)
                .GroupBy(node => Depths[node])
                .OrderBy(layer => layer.Key)
                .Select(LayerOf),
        ];
    }

    /// <summary>The node that stands for time. The nodes before it are the state entries.</summary>
    public int TimeInput { get; }

    public int FirstOperation => TimeInput + 1;

    public NetworkNode[] Nodes { get; }

    /// <summary>The terms of all the weighted sums. Those of one sum are together, the heaviest first.</summary>
    public WeightedNode[] Terms { get; }

    public double[] Numbers { get; }

    public TimeTable[] Tables { get; }

    /// <summary>The node of each output.</summary>
    public int[] Outputs { get; }

    /// <summary>For each node, the length of the longest chain from an input or a number to it.</summary>
    public int[] Depths { get; }

    /// <summary>All the operations, in an order in which they can be computed.</summary>
    public NetworkLayer[] Layers { get; }

    /// <summary>The nodes that have this one as an argument, with the weight that it has in each.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<WeightedNode> ReadersOf(int node) => Slice(readers, firstReader[node], firstReader[node + 1]);

    /// <summary>The outputs that are this node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> OutputsAt(int node) => Slice(outputsByNode, firstOutput[node], firstOutput[node + 1]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<WeightedNode> TermsOf(scoped in NetworkNode sum) => Slice(Terms, sum.A, sum.B);

    /// <summary>The weighted sums that no other weighted sum depends on.</summary>
    public IEnumerable<int> OutermostSums()
    {
        var isInsideSum = new bool[Nodes.Length];
        for (int node = Nodes.Length - 1; node >= FirstOperation; node--)
        {
            foreach (WeightedNode reader in ReadersOf(node))
            {
                isInsideSum[node] |= Nodes[reader.Node].IsWeightedSum || isInsideSum[reader.Node];
            }
        }

        return Enumerable.Range(0, Nodes.Length).Where(node => Nodes[node].IsWeightedSum && !isInsideSum[node]);
    }

    public ReadOnlySpan<WeightedNode> ArgumentsOf(int index)
    {
        NetworkNode node = Nodes[index];
        if (node.IsWeightedSum)
        {
            return TermsOf(node);
        }

        return node.Op switch
        {
            Op.State or Op.Time or Op.Number => [],
            Op.If => new WeightedNode[] { new(node.A, 1), new(node.B, 1), new(node.C, 1) },
            _ when node.A == node.B => new WeightedNode[] { new(node.A, 1) },
            _ => new WeightedNode[] { new(node.A, 1), new(node.B, 1) },
        };
    }

    // The limits were made together with the array, so they are not checked again in the inner loops.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<T> Slice<T>(T[] array, int start, int end) =>
        MemoryMarshal.CreateReadOnlySpan(
            ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(array), (uint)start),
            end - start
        );

    private NetworkLayer LayerOf(IEnumerable<int> nodes)
    {
        SumBlock[] blocks = SumBlock.From(this, nodes);
        return new NetworkLayer(blocks, [.. nodes.Except(blocks.SelectMany(block => block.Sums))]);
    }

    // A counting sort. The values of node n are those from Starts[n] up to Starts[n + 1].
    private (int[] Starts, T[] Values) GroupByNode<T>(List<(int Key, T Value)> entries)
    {
        var starts = new int[Nodes.Length + 1];
        foreach ((int node, _) in entries)
        {
            starts[node + 1]++;
        }

        for (int node = 0; node < Nodes.Length; node++)
        {
            starts[node + 1] += starts[node];
        }

        int[] next = [.. starts];
        var values = new T[entries.Count];
        foreach ((int node, T value) in entries)
        {
            values[next[node]++] = value;
        }

        return (starts, values);
    }
}
