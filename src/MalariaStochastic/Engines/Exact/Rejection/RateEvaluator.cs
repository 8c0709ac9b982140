using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// Evaluates nodes of the network at one path's present state, with the help of their current bounds.
/// </summary>
internal sealed class RateEvaluator(
    ExpressionNetwork network,
    double[] state,
    Pair[] bounds,
    TickClock clock,
    RandomSource random
)
{
    // In a sum with more terms than this, one term is sampled and the others are not evaluated.
    private const int MaxTermsEvaluated = 4;

    private readonly NetworkNode[] nodes = network.Nodes;
    private readonly int timeInput = network.TimeInput;

    // The operations that have been evaluated in the present call, so that shared ones are evaluated once.
    private readonly (long Call, double Value)[] known = new (long, double)[network.Nodes.Length];
    private long call;
    private double? probedTime;

    /// <summary>The cost of the evaluations since this was last set to 0.</summary>
    public double Cost { get; set; }

    /// <summary>The present time, kept inside the current window, at whose ends a rate may jump.</summary>
    public double TimeInWindow() =>
        probedTime ?? Math.Clamp(clock.Now(), bounds[timeInput].First, bounds[timeInput].Second);

    /// <summary>Whether a rate is valid at some time, with the present counts. This draws no random number.</summary>
    public bool IsValidAt(int node, double time)
    {
        double cost = Cost;
        probedTime = time;
        double rate = Evaluate(node);
        probedTime = null;
        Cost = cost;
        return rate is >= 0 and < double.PositiveInfinity;
    }

    public double Evaluate(int node)
    {
        call++;
        return ValueOf(node);
    }

    /// <summary>
    /// A random number between the node's bounds whose expectation is the node's value. Accepting a candidate against
    /// it has exactly the probability of accepting against the value, but a long sum costs only one of its terms.
    /// </summary>
    public double Estimate(int node)
    {
        call++;
        return EstimateOf(node);
    }

    // The estimates of two arguments are independent, so their product has the product of the values as its mean.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double EstimateOf(int index)
    {
        if (index < timeInput)
        {
            return state[index];
        }

        ref readonly NetworkNode node = ref nodes[index];
        Cost += RejectionCosts.Node;
        return node.Op switch
        {
            Op.Add when node.IsWeightedSum => EstimateSum(node, bounds[index]),
            Op.Multiply => EstimateOf(node.A) * EstimateOf(node.B),
            Op.Divide => Arithmetic.Divide(EstimateOf(node.A), ValueOf(node.B)),
            Op.If => EstimateOf(ValueOf(node.A) != 0 ? node.B : node.C),
            _ => ValueOf(index),
        };
    }

    // A term is drawn in proportion to the width that it adds to the sum's interval. The estimate lies as far up the
    // sum's interval as that term lies up its own. The heaviest terms come first, so the search is usually short.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double EstimateSum(in NetworkNode sum, Pair sumBounds)
    {
        ReadOnlySpan<WeightedNode> terms = network.TermsOf(sum);
        double width = sumBounds.Second - sumBounds.First;
        if (terms.Length <= MaxTermsEvaluated || !double.IsFinite(width))
        {
            double total = 0;
            foreach (WeightedNode term in terms)
            {
                total += term.Weight * EstimateOf(term.Node);
            }

            return total;
        }

        double target = width * random.Stream.NextUniform();
        for (int i = 0; i < terms.Length && width > 0; i++)
        {
            Pair termBounds = bounds[terms[i].Node];
            double termWidth = termBounds.Second - termBounds.First;
            target -= terms[i].Weight * termWidth;
            if (target < 0)
            {
                Cost += RejectionCosts.Term * i;
                double share = (EstimateOf(terms[i].Node) - termBounds.First) / termWidth;
                return sumBounds.First + width * share;
            }
        }

        return sumBounds.First;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double ValueOf(int index) => index < timeInput ? state[index] : ValueOfOperation(index);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double ValueOfOperation(int index)
    {
        if (bounds[index].First == bounds[index].Second)
        {
            return bounds[index].First;
        }

        if (known[index].Call != call)
        {
            Cost += RejectionCosts.Node;
            known[index] = (call, Compute(nodes[index]));
        }

        return known[index].Value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Compute(in NetworkNode node)
    {
        if (node.IsWeightedSum)
        {
            double total = 0;
            foreach (WeightedNode term in network.TermsOf(node))
            {
                total += term.Weight * ValueOf(term.Node);
            }

            Cost += RejectionCosts.Term * (node.B - node.A);
            return total;
        }

        return node.Op switch
        {
            Op.Time => TimeInWindow(),
            Op.Number => network.Numbers[node.C],
            Op.Add => ValueOf(node.A) + ValueOf(node.B),
            Op.If => ValueOf(ValueOf(node.A) != 0 ? node.B : node.C),
            Op.Table => network.Tables[node.C].At(ValueOf(node.A)),
            _ => Arithmetic.Apply(node.Op, ValueOf(node.A), ValueOf(node.B)),
        };
    }
}
