using System.Collections.Immutable;
using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>
/// Adds the firings of a leap to the incidence counters. A leap draws one number for each channel. Where a channel's
/// transitions are counted differently, as a relapse and a reinfection may be, that number is split among them by a
/// multinomial draw. The draw has a random stream of its own, so counting never changes a path.
/// </summary>
internal sealed class LeapCounting
{
    // Decides the split only if every propensity of a channel has fallen to 0 by the middle of the leap.
    private const double StartingRateWeight = 1e-12;

    // These tell apart two side streams that are made from the same state of a path's stream.
    private const ulong StreamForLeaped = 0;
    private const ulong StreamForCritical = 1;

    private readonly LaneModel model;
    private readonly LeapRows rows;
    private readonly Dictionary<int, CountedChannel> counted = [];
    private readonly CountedChannel[] mixed;

    public LeapCounting(LaneModel model, LeapRows rows, RowLayout layout)
    {
        this.model = model;
        this.rows = rows;
        IncidenceCounters counters = model.Dynamics.Counters;
        foreach ((int index, Channel channel) in model.Channels.Index())
        {
            if (channel.Transitions.All(j => counters.Of(j).IsEmpty))
            {
                continue;
            }

            Part[] parts =
            [
                .. channel
                    .Transitions.GroupBy(j => string.Join(' ', counters.Of(j)))
                    .Select(alike => new Part(
                        counters.Of(alike.First()),
                        LeapChannels.Propensity(model, channel with { Transitions = [.. alike] }),
                        layout.Add()
                    )),
            ];
            counted[index] = new(index, layout.Add(), parts);
        }

        mixed = [.. counted.Values.Where(channel => channel.Parts.Length > 1)];
    }

    /// <summary>Writes the statements that follow the draw for the first half of the leap.</summary>
    /// <param name="program">Receives them.</param>
    /// <param name="atMidpoint">Gives a propensity at the state and time halfway through the leap.</param>
    public void AfterFirstHalf(LaneProgram program, Func<Expr, Expr> atMidpoint)
    {
        foreach (CountedChannel channel in counted.Values)
        {
            program.Set(channel.Firings, rows.Firings[channel.Index]);
        }

        // Over the whole leap, the mean number of firings is the midpoint rate times the length.
        foreach (Part part in mixed.SelectMany(channel => channel.Parts))
        {
            Expr atStart = StartingRateWeight * At(part.Propensity, model.Rows.Time);
            program.Set(part.Weight, Greatest(atMidpoint(part.Propensity), atStart));
        }
    }

    /// <summary>
    /// Writes the statements that follow the draw for the second half, once the leap is known to stand.
    /// </summary>
    public void AfterSecondHalf(LaneProgram program)
    {
        foreach (CountedChannel channel in counted.Values)
        {
            program.Set(channel.Firings, Expr.If(rows.IsValid, channel.Firings + rows.Firings[channel.Index], 0));
            if (channel.Parts is [var only])
            {
                foreach (Expr counter in only.Counters.Select(entry => Expr.State(entry)))
                {
                    program.Set(counter, counter + channel.Firings);
                }
            }
        }
    }

    /// <summary>Counts the firings that the kernels could not: those that must be split among transitions.</summary>
    public void SplitMixedChannels(LaneBlock block)
    {
        for (int lane = 0; mixed.Length > 0 && lane < block.Count; lane++)
        {
            RandomStream random = SideStream(block, lane, StreamForLeaped);
            foreach (CountedChannel channel in mixed)
            {
                Split(channel, block[channel.Firings, lane], block, lane, ref random);
            }
        }
    }

    /// <summary>Counts one exact firing of a channel, at the state just before it.</summary>
    public void CountCritical(int channelIndex, LaneBlock block, int lane, ReadOnlySpan<double> state)
    {
        if (!counted.TryGetValue(channelIndex, out CountedChannel? channel))
        {
            return;
        }

        if (channel.Parts.Length > 1)
        {
            foreach (Part part in channel.Parts)
            {
                block[part.Weight, lane] = Math.Max(part.Propensity.Evaluate(block.TimeWithinWindow(lane), state), 0);
            }
        }

        RandomStream random = SideStream(block, lane, StreamForCritical);
        Split(channel, 1, block, lane, ref random);
    }

    // Seeded by the path's stream, which it does not advance.
    private static RandomStream SideStream(LaneBlock block, int lane, ulong purpose)
    {
        RandomStream own = block.StreamOf(lane);
        return new(own.S0 ^ own.S2, (own.S1 ^ own.S3) + purpose);
    }

    private static void Split(
        CountedChannel channel,
        double firings,
        LaneBlock block,
        int lane,
        ref RandomStream random
    )
    {
        Part[] parts = channel.Parts;
        for (int p = 0; p < parts.Length && firings > 0; p++)
        {
            double laterWeight = 0;
            for (int later = p + 1; later < parts.Length; later++)
            {
                laterWeight += block[parts[later].Weight, lane];
            }

            double weight = block[parts[p].Weight, lane];
            double taken =
                laterWeight > 0 ? Binomial.Sample(firings, weight / (weight + laterWeight), ref random) : firings;
            firings -= taken;
            foreach (int counter in parts[p].Counters)
            {
                block[counter, lane] += taken;
            }
        }
    }

    /// <summary>The transitions of a channel that raise the same counters, and the row for their share of it.</summary>
    private sealed record Part(ImmutableArray<int> Counters, Expr Propensity, Expr Weight);

    /// <summary>A channel with a counted transition, and the row for its firings over the whole leap.</summary>
    private sealed record CountedChannel(int Index, Expr Firings, Part[] Parts);
}
