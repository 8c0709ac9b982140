using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Exact;

/// <summary>
/// The gaps between the lower and upper bounds of the rates that depend on time. A kernel can fire those transitions by
/// their lower bounds without working out the rates. Only a pick that falls in the gaps needs them, at its own time.
/// </summary>
internal sealed class BoundGaps
{
    private readonly LaneModel model;

    // For each transition, its propensity and then its lower bound.
    private readonly ScalarKernel rates;

    public BoundGaps(LaneModel model)
    {
        this.model = model;
        IEnumerable<int> canFire = model.Channels.SelectMany(channel => channel.Transitions);
        Transitions = [.. canFire.Where(j => model.Dynamics.Rates[j].UsesTime)];
        Expr[] RateAndBound(int j) => [model.Forms.Of(j, model.Bounds.Rates[j]), model.LowerBound(j)];
        rates = new([.. Transitions.SelectMany(RateAndBound)]);
    }

    /// <summary>The transitions whose rates depend on time.</summary>
    public int[] Transitions { get; }

    /// <summary>How many numbers <see cref="Pick"/> needs room for.</summary>
    public int ValueCount => rates.Count;

    /// <summary>The transition that a pick fires at the path's present time, if any.</summary>
    /// <param name="block">Holds the path.</param>
    /// <param name="lane">The path.</param>
    /// <param name="excess">How far the pick is into the gaps.</param>
    /// <param name="variables">A copy of the path's variables.</param>
    /// <param name="values">Room for the rates.</param>
    public int? Pick(LaneBlock block, int lane, double excess, double[] variables, double[] values)
    {
        rates.Evaluate(block.TimeWithinWindow(lane), variables, values);
        for (int v = 0; v < Transitions.Length; v++)
        {
            double propensity = values[2 * v];
            double lowerBound = values[(2 * v) + 1];
            if (propensity is not (>= 0 and < double.PositiveInfinity))
            {
                throw model.Faults.InvalidRates(block, lane);
            }

            excess -= propensity - lowerBound;
            if (excess < 0)
            {
                return Transitions[v];
            }
        }

        return null;
    }
}
