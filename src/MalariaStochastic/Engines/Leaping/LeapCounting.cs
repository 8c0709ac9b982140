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

    // Null and empty unless some channel is mixed.
    private readonly BinomialLanes? binomial;
    private readonly PartDraw[] draws = [];

    public LeapCounting(LaneModel model, LeapRows rows, RowLayout layout, InstructionSet set)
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
        if (mixed.Length > 0)
        {
            binomial = new(layout, set);
            draws = [.. mixed.SelectMany(channel => CompileDraws(channel, binomial, layout, set))];
        }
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
                AddToCounters(program, only, channel.Firings);
            }
        }
    }

    /// <summary>Counts the firings of the leap that must be split among transitions.</summary>
    public unsafe void SplitMixedChannels(LaneBlock block)
    {
        if (binomial is null)
        {
            return;
        }

        for (int lane = 0; lane < block.Count; lane++)
        {
            binomial.Seed(block, lane, block.StreamOf(lane).SideStream(StreamForLeaped));
        }

        foreach (PartDraw draw in draws)
        {
            draw.Prepare.Run(block.Rows, block.Count);
            binomial.Sample(block);
            draw.Count.Run(block.Rows, block.Count);
        }
    }

    /// <summary>Counts one exact firing of a channel, at the state just before it.</summary>
    public void CountCritical(int channelIndex, LaneBlock block, int lane, ReadOnlySpan<double> state)
    {
        if (!counted.TryGetValue(channelIndex, out CountedChannel? channel))
        {
            return;
        }

        // Each part in turn replaces the choice with its share of the weight so far.
        Part chosen = channel.Parts[0];
        if (channel.Parts.Length > 1)
        {
            RandomStream random = block.StreamOf(lane).SideStream(StreamForCritical);
            double total = 0;
            foreach (Part part in channel.Parts)
            {
                double weight = Math.Max(part.Propensity.Evaluate(block.TimeWithinWindow(lane), state), 0);
                total += weight;
                double pick = random.NextUniform() * total;
                chosen = pick < weight ? part : chosen;
            }
        }

        foreach (int counter in chosen.Counters)
        {
            block[counter, lane]++;
        }
    }

    // Each part but the last takes a binomial share of the firings that are left, and the last takes the rest.
    private static IEnumerable<PartDraw> CompileDraws(
        CountedChannel channel,
        BinomialLanes binomial,
        RowLayout layout,
        InstructionSet set
    )
    {
        Part[] parts = channel.Parts;
        for (int p = 0; p < parts.Length - 1; p++)
        {
            var prepare = new LaneProgram(layout);
            Expr weight = parts[p].Weight;
            Expr laterWeight = parts.Skip(p + 1).Select(part => part.Weight).Aggregate((a, b) => a + b);
            prepare.Set(binomial.Trials, channel.Firings);
            prepare.Set(binomial.Chance, Expr.If(Below(0, laterWeight), weight / (weight + laterWeight), 1));
            LaneKernel prepareKernel = prepare.Compile(set);

            var count = new LaneProgram(layout);
            AddToCounters(count, parts[p], binomial.Successes);
            count.Set(channel.Firings, channel.Firings - binomial.Successes);
            if (p == parts.Length - 2)
            {
                AddToCounters(count, parts[^1], channel.Firings);
            }

            yield return new(prepareKernel, count.Compile(set));
        }
    }

    private static void AddToCounters(LaneProgram program, Part part, Expr firings)
    {
        foreach (Expr counter in part.Counters.Select(entry => Expr.State(entry)))
        {
            program.Set(counter, counter + firings);
        }
    }

    /// <summary>The kernels that run before and after the draw of one part's firings.</summary>
    private sealed record PartDraw(LaneKernel Prepare, LaneKernel Count);

    /// <summary>The transitions of a channel that raise the same counters, and the row for their share of it.</summary>
    private sealed record Part(ImmutableArray<int> Counters, Expr Propensity, Expr Weight);

    /// <summary>A channel with a counted transition, and the row for its firings over the whole leap.</summary>
    private sealed record CountedChannel(int Index, Expr Firings, Part[] Parts);
}
