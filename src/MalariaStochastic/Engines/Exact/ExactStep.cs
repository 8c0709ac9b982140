using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Exact;

/// <summary>
/// One step of Gillespie's direct method (1977, doi:10.1021/j100540a008) in every lane, with no branch. Rates that depend
/// on time are thinned: the wait is drawn against their bound, and the pick may fall past the last transition.
/// A lane whose wait passes its stop moves to the stop and is flagged; waits have no memory, so the draw is dropped.
/// A lane that needs attention for any other cause is flagged and stays as it was.
/// </summary>
internal sealed class ExactStep
{
    private readonly LaneModel model;
    private readonly RowLayout rows;

    // Where the step passes outputs it is in two stages, so that they can be recorded before the state changes.
    private readonly LaneKernel[] stages;

    /// <param name="model">What to simulate.</param>
    /// <param name="set">The vector width.</param>
    /// <param name="pausesForReview">Whether to flag lanes that have reached <see cref="BlockRows.NextReview"/>.</param>
    public ExactStep(LaneModel model, InstructionSet set, bool pausesForReview)
    {
        (this.model, rows) = (model, new(model.Rows.SharedCount));
        var program = new LaneProgram(rows);
        Func<Expr> finishLog = program.StartLog(program.Uniform(model.Rows.Random));
        Expr forPick = program.Uniform(model.Rows.Random);
        program.NewPass();

        Expr log = finishLog();
        ILookup<bool, Channel> byTime = model.Channels.ToLookup(channel =>
            channel.Transitions.Any(j => model.Dynamics.Rates[j].UsesTime)
        );
        var sum = new RunningSum(model, program);
        sum.Add(byTime[false], j => model.Forms.Of(j, model.Bounds.Rates[j]));
        Expr ceiling = program.Reduce(
            (a, b) => a + b,
            [
                sum.Total,
                .. byTime[true]
                    .SelectMany(channel => channel.Transitions)
                    .Select(j => model.Forms.Of(j, model.Bounds.Upper[j])),
            ],
            0
        );
        if (model.Channels.Length > RunningSum.MaxChannelsInSharedPass)
        {
            program.NewPass();
        }

        // A total of -0 must give a wait of plus infinity.
        program.Set(model.Rows.TotalRate, ceiling);
        program.Set(model.Rows.CandidateTime, model.Rows.Time - log * (1 / Abs(model.Rows.TotalRate)));
        Expr when =
            model.RatesUseTime || model.TriggersMixTimeAndState
                ? program.Let(model.Rows.WithinWindow(model.Rows.CandidateTime))
                : model.Rows.CandidateTime;
        if (model.RatesUseTime)
        {
            AddVaryingRates(program, sum, byTime[true], when);
        }

        if (model.StopSchedule.HasRuns)
        {
            program.NewPass();
        }

        Expr proceeds = All(
            sum.NoneIsNegative,
            Below(
                model.RatesUseTime ? model.Rows.TotalRate + sum.Total : model.Rows.TotalRate,
                double.PositiveInfinity
            ),
            model.Checks.NothingIsDue(program),
            model.TriggersMixTimeAndState ? model.Checks.ConditionsAreUnchanged(program, when) : 1,
            pausesForReview ? Below(model.Rows.Events, model.Rows.NextReview) : 1
        );
        if (model.StopSchedule.HasRuns)
        {
            PassOutputs(program, proceeds);
        }

        Expr pick = program.Let(
            Expr.If(
                All(proceeds, Below(model.Rows.CandidateTime, model.Rows.StopTime)),
                forPick * model.Rows.TotalRate,
                double.PositiveInfinity
            )
        );
        program.Set(
            model.Rows.Time,
            Expr.If(proceeds, Least(model.Rows.CandidateTime, model.Rows.StopTime), model.Rows.Time)
        );
        if (model.StopSchedule.HasRuns)
        {
            program.NewStage();
        }

        program.NewPass();

        program.Flag(AtMost(double.PositiveInfinity, pick));
        if (model.StopSchedule.HasRuns && model.Plan.ClearsCountersAtOutputs)
        {
            ClearRecordedCounters(program);
        }

        sum.Fire(pick);
        stages = program.CompileStages(set);
    }

    public IStepper NewStepper() =>
        new Stepper(new(model, rows.Count), stages.Length > 1 ? stages[0] : null, stages[^1]);

    private void AddVaryingRates(LaneProgram program, RunningSum sum, IEnumerable<Channel> channels, Expr when)
    {
        program.NewPass();
        var forcings = new Rewriter(
            (node, _) =>
                !node.UsesTime ? node
                : node.UsesState ? null
                : program.Let(At(node, when))
        );
        Dictionary<int, Expr> varying = channels
            .SelectMany(channel => channel.Transitions)
            .ToDictionary(j => j, j => forcings.Rewrite(model.Forms.Of(j, model.Bounds.Rates[j])));
        program.NewPass();
        sum.Add(channels, j => varying[j]);
    }

    // Moves the stop past the plain outputs that come before the candidate, and flags the lanes that have any.
    // A path at rest stays at its stop, where all its outputs are recorded at once.
    private void PassOutputs(LaneProgram program, Expr proceeds)
    {
        (Expr from, Expr to) = (Expr.State(model.Rows.Batch.From), Expr.State(model.Rows.Batch.To));
        Expr reached = Least(
            Expr.Apply(Op.Ceil, model.Rows.CandidateTime * (1 / model.StopSchedule.Spacing)),
            model.Rows.RunEnd
        );
        program.Set(from, model.Rows.Output);
        program.Set(
            to,
            Expr.If(All(proceeds, Below(model.Rows.CandidateTime, double.PositiveInfinity)), reached, from)
        );
        Expr passes = Below(from, to);
        program.Flag(passes);
        program.Set(model.Rows.Output, Expr.If(passes, to, from));
        program.Set(model.Rows.StopTime, Expr.If(passes, to * model.StopSchedule.Spacing, model.Rows.StopTime));
    }

    private void ClearRecordedCounters(LaneProgram program)
    {
        Expr wasRecorded = Below(Expr.State(model.Rows.Batch.From), Expr.State(model.Rows.Batch.To));
        foreach (Expr counter in model.Dynamics.Counters.Entries)
        {
            program.Set(counter, Expr.If(wasRecorded, 0, counter));
        }
    }

    private sealed unsafe class Stepper(LaneBlock block, LaneKernel? upToOutputs, LaneKernel rest) : IStepper
    {
        public LaneBlock Block => block;

        public int UsefulLanes => LaneWriter.Capacity;

        public ulong Step(PathLifecycle lifecycle)
        {
            if (upToOutputs is not null)
            {
                lifecycle.Record(block, upToOutputs.Run(block.Rows, block.Count));
            }

            return rest.Run(block.Rows, block.Count);
        }
    }
}
