using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact.Uniformised;

/// <summary>
/// Estimates how far the total propensity will move, from what each possible next event would do to it.
/// </summary>
internal sealed class RateForecast(LaneModel model)
{
    private readonly ScalarKernel propensities = new([
        .. model.Channels.Select(channel =>
            Expr.Sum(channel.Transitions.Select(j => model.Forms.Of(j, model.Bounds.Upper[j])))
        ),
    ]);

    /// <summary>The drift plus one standard deviation over so many events, as a share of the total.</summary>
    /// <param name="events">How far to look ahead.</param>
    /// <param name="variables">The path's variables, which are changed and then restored.</param>
    public double RelativeChangeOver(double events, Span<double> variables)
    {
        Span<double> now = stackalloc double[propensities.Count];
        Span<double> after = stackalloc double[propensities.Count];
        double total = Total(variables, now);
        double drift = 0;
        double variance = 0;
        for (int c = 0; c < now.Length; c++)
        {
            if (!(now[c] > 0))
            {
                continue;
            }

            Fire(model.Channels[c], times: 1, variables);
            double change = (Total(variables, after) / total) - 1;
            Fire(model.Channels[c], times: -1, variables);
            drift += now[c] * change;
            variance += now[c] * change * change;
        }

        return (Math.Abs(drift) / total * events) + Math.Sqrt(variance / total * events);
    }

    private static void Fire(Channel channel, int times, Span<double> variables)
    {
        foreach (Term term in channel.Change)
        {
            variables[term.Compartment] += times * term.Count;
        }
    }

    private double Total(ReadOnlySpan<double> variables, Span<double> values)
    {
        propensities.Evaluate(0, variables, values);
        double total = 0;
        foreach (double value in values)
        {
            total += value;
        }

        return total;
    }
}
