using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>
/// One leap in every lane, by the weak trapezoidal scheme (Anderson and Mattingly 2011; Hu, Li and Min 2011), which is
/// of second order in the mean and the variance.
/// </summary>
/// <remarks>
/// The first half of the leap draws Poisson numbers at the starting rates a. The second half draws them at 2 a' - a,
/// where a' are the rates halfway. The leap ends early at the first event of a critical channel. It fails if a count
/// would turn negative or a rate is not valid, and the lane then stays as it was. Being explicit, it needs short leaps
/// for a stiff model.
/// </remarks>
internal sealed unsafe class LeapStep
{
    private readonly LaneModel model;
    private readonly ILookup<int, (int Channel, int Count)> channelsOf;
    private readonly PoissonLanes poisson;
    private readonly LaneKernel plan;
    private readonly LaneKernel endAtCriticalEvent;
    private readonly LaneKernel firstHalf;
    private readonly LaneKernel secondHalf;
    private readonly LaneKernel commit;

    public LeapStep(LaneModel model, InstructionSet set)
    {
        this.model = model;
        channelsOf = LeapChannels.ByCompartment(model);
        var layout = new RowLayout(model.Rows.SharedRowCount);
        Rows = new LeapRows(model, layout);
        Counting = new LeapCounting(model, Rows, layout, set);
        poisson = new PoissonLanes(layout, model.Rows.Random, set);
        plan = Compile(program => new LeapPlanning(model, Rows, program).Write());
        endAtCriticalEvent = Compile(WriteEndAtCriticalEvent);
        firstHalf = Compile(WriteFirstHalf);
        secondHalf = Compile(WriteSecondHalf);
        commit = Compile(WriteCommit);
        RowCount = layout.Count;

        LaneKernel Compile(Action<LaneProgram> write)
        {
            var program = new LaneProgram(layout);
            write(program);
            return program.Compile(set);
        }
    }

    public LeapRows Rows { get; }

    public LeapCounting Counting { get; }

    public int RowCount { get; }

    /// <summary>
    /// Leaps, and flags the lanes that did not, that reached their stop, whose critical event is due, or that have a
    /// count near the largest that can be held.
    /// </summary>
    public ulong Run(LaneBlock block)
    {
        ulong withCriticalChannels = plan.Run(block.Rows, block.Count);
        if (withCriticalChannels != 0)
        {
            endAtCriticalEvent.Run(block.Rows, block.Count);
        }

        firstHalf.Run(block.Rows, block.Count);
        DrawFirings(block);
        secondHalf.Run(block.Rows, block.Count);
        DrawFirings(block);
        ulong flagged = commit.Run(block.Rows, block.Count);
        Counting.SplitMixedChannels(block);
        return flagged;
    }

    private void DrawFirings(LaneBlock block)
    {
        foreach (Expr firings in Rows.Firings)
        {
            poisson.Sample(block.Rows, block.Count, firings.Index);
        }
    }

    // The critical rate moves with the leaping counts and with time. Freezing it would be an error of first order, so
    // it is taken to be linear between its value now and its value at the counts that the drift would reach.
    private void WriteEndAtCriticalEvent(LaneProgram program)
    {
        for (int i = 0; i < Rows.NewCounts.Length; i++)
        {
            program.Set(Rows.NewCounts[i], Expr.State(i) + Rows.Drifts[i] * Rows.Length);
        }

        Expr[] rates = RatesAtNewCounts(program.Let(model.Rows.WithinWindow(model.Rows.Time + Rows.Length)));
        IEnumerable<Expr> criticalRates = rates.Select((rate, c) => Expr.If(Rows.IsCritical[c], Greatest(rate, 0), 0));
        Expr atStart = Rows.CriticalRate;
        Expr atEnd = program.Reduce((a, b) => a + b, criticalRates, 0);
        Expr threshold = Rows.CriticalThreshold;
        program.Set(Rows.EndsInCriticalEvent, Below(threshold, 0.5 * (atStart + atEnd) * Rows.Length));

        // The time at which the integral of that line reaches the threshold, in a form that does not cancel.
        Expr atEvent = Sqrt(Greatest(atStart * atStart + 2 * threshold * (atEnd - atStart) / Rows.Length, 0));
        Expr timeToEvent = Least(2 * threshold / (atStart + atEvent), Rows.Length);
        program.Set(Rows.Length, Expr.If(Rows.EndsInCriticalEvent, timeToEvent, Rows.Length));
    }

    private void WriteFirstHalf(LaneProgram program)
    {
        for (int c = 0; c < Rows.Firings.Length; c++)
        {
            program.Set(Rows.Firings[c], Expr.If(Rows.IsValid, Rows.LeapingRates[c] * (0.5 * Rows.Length), 0));
        }

        program.Set(Rows.EventCount, 0);
    }

    private void WriteSecondHalf(LaneProgram program)
    {
        ApplyFirings(program, i => Expr.State(i));
        program.NewPass();
        Expr midpoint = program.Let(model.Rows.Time + 0.5 * Rows.Length);
        Counting.AfterFirstHalf(program, AtNewCounts(midpoint).Rewrite);
        Expr[] rates = RatesAtNewCounts(midpoint);
        for (int c = 0; c < rates.Length; c++)
        {
            Expr leapingMean = (rates[c] - 0.5 * Rows.LeapingRates[c]) * Rows.Length;
            Expr mean = program.Let(Expr.If(Rows.IsCritical[c], 0, leapingMean));
            program.Set(Rows.IsValid, All(Rows.IsValid, Below(Abs(mean), Dynamics.LargestCount)));
            program.Set(Rows.Firings[c], Expr.If(Rows.IsValid, Greatest(mean, 0), 0));
        }
    }

    private void WriteCommit(LaneProgram program)
    {
        ApplyFirings(program, i => Rows.NewCounts[i]);
        program.NewPass();
        Counting.AfterSecondHalf(program);
        for (int i = 0; i < Rows.NewCounts.Length; i++)
        {
            SetIfValid(Expr.State(i), Rows.NewCounts[i]);
        }

        SetIfValid(model.Rows.LeapedEvents, model.Rows.LeapedEvents + Rows.EventCount);

        // The last leap must end exactly at the stop, whatever the rounding.
        Expr time = model.Rows.Time;
        Expr stop = model.Rows.StopTime;
        Expr end = program.Let(Expr.If(Below(Rows.Length, stop - time), Least(time + Rows.Length, stop), stop));
        SetIfValid(time, end);
        Expr hasHugeCount = Any(Rows.NewCounts.Select(count => Below(0.5 * Dynamics.LargestCount, count)));
        program.Flag(Any(Not(Rows.IsValid), Rows.EndsInCriticalEvent, AtMost(stop, end), hasHugeCount));

        void SetIfValid(Expr row, Expr value) => program.Set(row, Expr.If(Rows.IsValid, value, row));
    }

    private void ApplyFirings(LaneProgram program, Func<int, Expr> countBefore)
    {
        for (int i = 0; i < Rows.NewCounts.Length; i++)
        {
            IEnumerable<Expr> changes = channelsOf[i].Select(use => use.Count * Rows.Firings[use.Channel]);
            Expr change = program.Reduce((a, b) => a + b, changes, 0);
            program.Set(Rows.NewCounts[i], countBefore(i) + change);
            program.Set(Rows.IsValid, All(Rows.IsValid, AtMost(0, Rows.NewCounts[i])));
        }

        foreach (Expr firings in Rows.Firings)
        {
            program.Set(Rows.EventCount, Rows.EventCount + firings);
        }
    }

    private Rewriter AtNewCounts(Expr time) =>
        new(
            (node, _) =>
                node.Op switch
                {
                    Op.Time => time,
                    Op.State when node.Index < Rows.NewCounts.Length => Rows.NewCounts[node.Index],
                    _ => null,
                }
        );

    private Expr[] RatesAtNewCounts(Expr time)
    {
        Rewriter rewriter = AtNewCounts(time);
        return [.. model.Channels.Select(channel => rewriter.Rewrite(LeapChannels.Propensity(model, channel)))];
    }
}
