using System.Runtime.CompilerServices;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Compilation.Networks;

/// <summary>
/// What the operations mean for a kind of <see cref="Pair"/>. Weighted sums mean the same for every kind.
/// </summary>
internal interface IPairArithmetic
{
    static abstract Pair Constant(double value);

    /// <summary>The commonest operation, which is worth inlining.</summary>
    static abstract Pair Multiply(in NetworkNode node, Pair a, Pair b);

    /// <summary>Any other operation of one or two arguments.</summary>
    static abstract Pair Apply(in NetworkNode node, Pair a, Pair b);

    static abstract Pair Choose(Pair condition, Pair then, Pair otherwise);

    static abstract Pair LookUp(TimeTable table, Pair argument);
}

/// <summary>
/// A pair of numbers for every node of a network, kept up to date as the inputs change. Only the nodes that a change
/// reaches are computed again, and a long sum is adjusted by the change in one term. It serves one thread.
/// </summary>
internal sealed class NetworkPairs<TArithmetic>
    where TArithmetic : struct, IPairArithmetic
{
    // A sum with more terms than this is adjusted instead of added up again.
    private const int MaxShortSum = 4;

    // An adjusted sum that has fallen below this share of its peak has lost digits, and is added up again.
    private const double CancellationLimit = 1e-6;
    private const int EndOfList = -1;
    private const int NotPending = -2;

    private readonly ExpressionNetwork network;
    private readonly Pair[] values;
    private readonly Pending[] pending;
    private readonly double tolerance;
    private readonly int[] tolerantSums;

    // The nodes that wait to be computed again form one linked list for each depth.
    private readonly int[] firstPendingAtDepth;
    private readonly int[] changedOutputs;
    private readonly bool[] isChanged;
    private int changedCount;
    private int deepestPending;

    /// <param name="network">What to compute.</param>
    /// <param name="tolerance">
    /// An outermost long sum holds its changes back from its readers while they come to less than this share of it.
    /// That spares most of the work where many sums each give one input a small weight.
    /// </param>
    public NetworkPairs(ExpressionNetwork network, double tolerance = 0)
    {
        this.network = network;
        values = new Pair[network.Nodes.Length];
        pending = [.. network.Depths.Select(depth => new Pending { Next = NotPending, Depth = depth })];
        firstPendingAtDepth = [.. Enumerable.Repeat(EndOfList, network.Depths.Max() + 1)];
        this.tolerance = tolerance;
        tolerantSums = tolerance > 0 ? [.. network.OutermostSums().Where(sum => IsLong(network.Nodes[sum]))] : [];
        foreach (int sum in tolerantSums)
        {
            pending[sum].IsTolerant = true;
        }

        changedOutputs = new int[network.Outputs.Length];
        isChanged = new bool[network.Outputs.Length];
    }

    /// <summary>The pair of each node. After writing to the inputs here, call <see cref="ComputeAll"/>.</summary>
    public Pair[] Values => values;

    /// <summary>The outputs that <see cref="Propagate"/> has changed since <see cref="ForgetChanges"/>.</summary>
    public ReadOnlySpan<int> ChangedOutputs => new(changedOutputs, 0, changedCount);

    /// <summary>Computes every node from the inputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ComputeAll()
    {
        NetworkNode[] nodes = network.Nodes;
        Pair[] pairs = values;
        foreach (NetworkLayer layer in network.Layers)
        {
            foreach (SumBlock block in layer.Blocks)
            {
                block.AddUp(pairs);
                foreach (int sum in block.Sums)
                {
                    pairs[sum] = double.IsFinite(Size(pairs[sum])) ? StartAdjusting(sum, pairs[sum]) : AddUp(sum);
                }
            }

            foreach (int node in layer.Nodes)
            {
                pairs[node] = nodes[node].IsWeightedSum ? AddUp(node) : Compute(nodes[node]);
            }
        }

        ForgetChanges();
    }

    /// <summary>Changes an input. Call <see cref="Propagate"/> before reading any other node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetInput(int input, Pair value) => Publish(input, value);

    /// <summary>Brings every node up to date, and gives the number that it computed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Propagate()
    {
        NetworkNode[] nodes = network.Nodes;
        int computed = 0;
        for (int depth = 1; depth <= deepestPending; depth++)
        {
            int node = firstPendingAtDepth[depth];
            firstPendingAtDepth[depth] = EndOfList;
            while (node != EndOfList)
            {
                ref Pending entry = ref pending[node];
                ref readonly NetworkNode operation = ref nodes[node];
                int next = entry.Next;
                entry.Next = NotPending;
                Publish(node, operation.IsWeightedSum ? AdjustSum(node, operation, ref entry) : Compute(operation));
                computed++;
                node = next;
            }
        }

        deepestPending = 0;
        return computed;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ForgetChanges()
    {
        foreach (int output in ChangedOutputs)
        {
            isChanged[output] = false;
        }

        changedCount = 0;
    }

    /// <summary>Passes on the changes that sums have held back. Call <see cref="Propagate"/> next.</summary>
    public void ReleaseHeldChanges()
    {
        foreach (int sum in tolerantSums)
        {
            if (!pending[sum].Sum.IsSameAs(values[sum]))
            {
                Schedule(sum, ref pending[sum]);
            }
        }
    }

    /// <summary>A node's pair with the changes that sums have held back included.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Pair WithHeldChanges(int index)
    {
        // A weighted sum is only ever inside the products, numerators and guards of a rate.
        ref readonly NetworkNode node = ref network.Nodes[index];
        return node.Op switch
        {
            Op.Add when pending[index].IsTolerant => pending[index].Sum,
            Op.Multiply => TArithmetic.Multiply(node, WithHeldChanges(node.A), WithHeldChanges(node.B)),
            Op.Divide => TArithmetic.Apply(node, WithHeldChanges(node.A), values[node.B]),
            Op.If => TArithmetic.Choose(values[node.A], WithHeldChanges(node.B), values[node.C]),
            _ => values[index],
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsLong(in NetworkNode sum) => sum.B - sum.A > MaxShortSum;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Schedule(int node, ref Pending entry)
    {
        if (entry.Next == NotPending)
        {
            entry.Next = firstPendingAtDepth[entry.Depth];
            firstPendingAtDepth[entry.Depth] = node;
            deepestPending = Math.Max(deepestPending, entry.Depth);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Publish(int node, Pair value)
    {
        Pair old = values[node];
        if (value.IsSameAs(old))
        {
            return;
        }

        values[node] = value;
        foreach (WeightedNode reader in network.ReadersOf(node))
        {
            ref Pending entry = ref pending[reader.Node];
            entry.Sum += reader.Weight * (value - old);
            if (!entry.IsTolerant || !entry.Sum.IsNear(values[reader.Node], tolerance))
            {
                Schedule(reader.Node, ref entry);
            }
        }

        foreach (int output in network.OutputsAt(node))
        {
            if (!isChanged[output])
            {
                isChanged[output] = true;
                changedOutputs[changedCount++] = output;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair Compute(in NetworkNode node) =>
        node.Op == Op.Multiply ? TArithmetic.Multiply(node, values[node.A], values[node.B]) : ComputeOther(node);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Pair ComputeOther(in NetworkNode node) =>
        node.Op switch
        {
            Op.Number => TArithmetic.Constant(network.Numbers[node.C]),
            Op.If => TArithmetic.Choose(values[node.A], values[node.B], values[node.C]),
            Op.Table => TArithmetic.LookUp(network.Tables[node.C], values[node.A]),
            _ => TArithmetic.Apply(node, values[node.A], values[node.B]),
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair AdjustSum(int node, in NetworkNode sum, ref Pending entry)
    {
        entry.Peak = PortableMath.QuickMax(entry.Peak, Size(entry.Sum));
        double smallest = CancellationLimit * entry.Peak;

        // A lower bound often stays at 0, where it has lost nothing. Nothing is accurate beside an infinite peak.
        bool isAccurate =
            IsLong(sum)
            && (Math.Abs(entry.Sum.First) > smallest || entry.Sum.First == values[node].First)
            && Math.Abs(entry.Sum.Second) > smallest;
        return isAccurate ? entry.Sum : AddUp(node);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Pair AddUp(int node)
    {
        Pair[] pairs = values;
        Pair sum = default;
        foreach (WeightedNode term in network.TermsOf(network.Nodes[node]))
        {
            sum += term.Weight * pairs[term.Node];
        }

        return StartAdjusting(node, sum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair StartAdjusting(int node, Pair sum)
    {
        ref Pending entry = ref pending[node];
        entry.Sum = sum;
        entry.Peak = Size(sum);
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Size(Pair pair) => Math.Abs(pair.First) + Math.Abs(pair.Second);

    private struct Pending
    {
        public int Next;
        public int Depth;
        public bool IsTolerant;

        /// <summary>For a weighted sum, its value adjusted for the changes in its terms.</summary>
        public Pair Sum;

        /// <summary>For a weighted sum, its largest size since it was last added up.</summary>
        public double Peak;
    }
}
