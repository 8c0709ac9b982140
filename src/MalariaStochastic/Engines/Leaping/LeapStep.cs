using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>
/// One leap in every lane by the weak trapezoidal scheme (Anderson and Mattingly 2011; Hu, Li and Min 2011), which is of
/// second order in mean and variance: half a leap at the starting rates a, then half at 2 a' - a, where a' are the rates halfway.
/// A leap ends early at the first event of a critical channel. A lane where anything is amiss does not move.
/// </summary>
internal sealed unsafe class LeapStep
{
    private readonly LaneModel model;
    private readonly ILookup<int, (int Channel, int Count)> touching;
    private readonly LaneKernel plan,
        shorten,
        firstHalf,
        secondHalf,
        commit;
    private readonly PoissonLanes poisson;

    public LeapStep(LaneModel model, InstructionSet set)
    {
        (this.model, touching) = (model, LeapPlanning.Touching(model));
        var layout = new RowLayout(model.Rows.SharedCount);
        Rows = new(model, layout);
        Counting = new(model, Rows, layout);
        poisson = new(layout, model.Rows.Random, set);
        (plan, shorten) = (
            Compile(program => new LeapPlanning(model, Rows, program).Write()),
            Compile(EndAtCriticalEvent)
        );
        (firstHalf, secondHalf, commit) = (Compile(FirstHalf), Compile(SecondHalf), Compile(Commit));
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

    /// <summary>Leaps, and flags the lanes that did not, that reached their stop, or whose critical event is due.</summary>
    public ulong Run(LaneBlock block)
    {
        if (plan.Run(block.Rows, block.Count) != 0)
        {
            shorten.Run(block.Rows, block.Count);
        }

        firstHalf.Run(block.Rows, block.Count);
        Draw(block);
        secondHalf.Run(block.Rows, block.Count);
        Draw(block);
        ulong flagged = commit.Run(block.Rows, block.Count);
        Counting.SplitMixedChannels(block);
        return flagged;
    }

    private void Draw(LaneBlock block)
    {
        foreach (Expr firings in Rows.Firings)
        {
            poisson.Sample(block.Rows, block.Count, firings.Index);
        }
    }

    // The critical hazard moves with the leaping counts and with time. Taking it as linear, not frozen, keeps the second order.
    private void EndAtCriticalEvent(LaneProgram program)
    {
        for (int i = 0; i < Rows.Reached.Length; i++)
        {
            program.Set(Rows.Reached[i], Expr.State(i) + Rows.Drift[i] * Rows.Length);
        }

        Expr[] rates = RatesReached(program.Let(model.Rows.WithinWindow(model.Rows.Time + Rows.Length)));
        Expr last = program.Reduce(
            (a, b) => a + b,
            rates.Select((rate, c) => Expr.If(Rows.IsCritical[c], Greatest(rate, 0), 0)),
            0
        );
        program.Set(Rows.EndsInEvent, Below(Rows.Wait, 0.5 * (Rows.Hazard + last) * Rows.Length));
        Expr hazardThen = Sqrt(
            Greatest(Rows.Hazard * Rows.Hazard + 2 * Rows.Wait * (last - Rows.Hazard) / Rows.Length, 0)
        );
        program.Set(
            Rows.Length,
            Expr.If(Rows.EndsInEvent, Least(2 * Rows.Wait / (Rows.Hazard + hazardThen), Rows.Length), Rows.Length)
        );
    }

    private void FirstHalf(LaneProgram program)
    {
        for (int c = 0; c < Rows.Firings.Length; c++)
        {
            program.Set(Rows.Firings[c], Expr.If(Rows.IsSound, Rows.Leaping[c] * (0.5 * Rows.Length), 0));
        }

        program.Set(Rows.Fired, 0);
    }

    private void SecondHalf(LaneProgram program)
    {
        ApplyFirings(program, i => Expr.State(i));
        program.NewPass();
        Expr midpoint = program.Let(model.Rows.Time + 0.5 * Rows.Length);
        Counting.AfterFirstHalf(program, Reached(midpoint).Rewrite);
        Expr[] rates = RatesReached(midpoint);
        for (int c = 0; c < rates.Length; c++)
        {
            Expr mean = program.Let(Expr.If(Rows.IsCritical[c], 0, (rates[c] - 0.5 * Rows.Leaping[c]) * Rows.Length));
            program.Set(Rows.IsSound, All(Rows.IsSound, Below(Abs(mean), Dynamics.LargestCount)));
            program.Set(Rows.Firings[c], Expr.If(Rows.IsSound, Greatest(mean, 0), 0));
        }
    }

    private void Commit(LaneProgram program)
    {
        ApplyFirings(program, i => Rows.Reached[i]);
        program.NewPass();
        Counting.AfterSecondHalf(program);
        Expr isSound = Rows.IsSound;
        for (int i = 0; i < Rows.Reached.Length; i++)
        {
            program.Set(Expr.State(i), Expr.If(isSound, Rows.Reached[i], Expr.State(i)));
        }

        program.Set(
            model.Rows.LeapedEvents,
            Expr.If(isSound, model.Rows.LeapedEvents + Rows.Fired, model.Rows.LeapedEvents)
        );
        Expr end = program.Let(
            Expr.If(
                Below(Rows.Length, model.Rows.StopTime - model.Rows.Time),
                Least(model.Rows.Time + Rows.Length, model.Rows.StopTime),
                model.Rows.StopTime
            )
        );
        program.Set(model.Rows.Time, Expr.If(isSound, end, model.Rows.Time));
        Expr overflows = Any(Rows.Reached.Select(count => Below(0.5 * Dynamics.LargestCount, count)));
        program.Flag(Any(Not(isSound), Rows.EndsInEvent, AtMost(model.Rows.StopTime, end), overflows));
    }

    private void ApplyFirings(LaneProgram program, Func<int, Expr> start)
    {
        for (int i = 0; i < Rows.Reached.Length; i++)
        {
            Expr change = program.Reduce(
                (a, b) => a + b,
                touching[i].Select(t => t.Count * Rows.Firings[t.Channel]),
                0
            );
            program.Set(Rows.Reached[i], start(i) + change);
            program.Set(Rows.IsSound, All(Rows.IsSound, AtMost(0, Rows.Reached[i])));
        }

        foreach (Expr firings in Rows.Firings)
        {
            program.Set(Rows.Fired, Rows.Fired + firings);
        }
    }

    private Rewriter Reached(Expr time) =>
        new(
            (node, _) =>
                node.Op switch
                {
                    Op.Time => time,
                    Op.State when node.Index < Rows.Reached.Length => Rows.Reached[node.Index],
                    _ => null,
                }
        );

    private Expr[] RatesReached(Expr time)
    {
        Rewriter reached = Reached(time);
        return [.. model.Channels.Select(channel => reached.Rewrite(LeapRules.Propensity(model, channel)))];
    }
}
