using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>Foresees how far the total propensity will wander, from what each possible next event would do to it.</summary>
internal sealed class Steadiness(LaneModel model)
{
    private readonly ScalarKernel propensities = new([
        .. model.Channels.Select(channel =>
            Expr.Sum(channel.Transitions.Select(j => model.Forms.Of(j, model.Bounds.Upper[j])))
        ),
    ]);

    /// <summary>The drift plus one standard deviation over so many events, as a share of the total. The state is restored.</summary>
    public double WanderOver(double events, Span<double> state)
    {
        Span<double> now = stackalloc double[propensities.Count],
            after = stackalloc double[propensities.Count];
        double total = Total(state, now),
            drift = 0,
            variance = 0;
        for (int c = 0; c < now.Length; c++)
        {
            if (!(now[c] > 0))
            {
                continue;
            }

            Apply(model.Channels[c], 1, state);
            double change = Total(state, after) / total - 1;
            Apply(model.Channels[c], -1, state);
            (drift, variance) = (drift + now[c] * change, variance + now[c] * change * change);
        }

        return Math.Abs(drift) / total * events + Math.Sqrt(variance / total * events);
    }

    private static void Apply(Channel channel, int times, Span<double> state)
    {
        foreach (Term term in channel.Change)
        {
            state[term.Compartment] += times * term.Count;
        }
    }

    private double Total(ReadOnlySpan<double> state, Span<double> values)
    {
        propensities.Evaluate(0, state, values);
        double total = 0;
        foreach (double value in values)
        {
            total += value;
        }

        return total;
    }
}
