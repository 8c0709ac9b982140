using System.Numerics;
using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Exact;

/// <summary>
/// One step of Gillespie's direct method (1977, doi:10.1021/j100540a008) in every lane, with no branch.
/// This class does not take the step. It writes the step as a <see cref="LaneProgram"/>, which is compiled to vector
/// code.
/// <para>
/// Rates that depend on time are thinned: the wait is drawn from their upper bounds, and the pick may then fall past
/// the last transition and fire nothing. A lane whose wait passes its stop moves to the stop and is flagged. Waits
/// have no memory, so dropping that draw is exact. A lane that cannot step is flagged, and only its stream changes.
/// </para>
/// <para>
/// Where a window spans a table's knots, the kernel cannot read the table. It fires by the rates' lower bounds, and
/// leaves the few picks in the <see cref="BoundGaps"/> to scalar code.
/// </para>
/// </summary>
internal sealed class ExactStep
{
    private readonly LaneModel model;
    private readonly BlockRows rows;
    private readonly RowLayout layout;
    private readonly LaneProgram program;
    private readonly RunningSum sum;
    private readonly bool passesOutputs;
    private readonly BoundGaps? gaps;

    // How far the pick was past the lower bounds. It is written only if there are gaps.
    private readonly Expr excess;

    // A step that passes outputs has two stages, so that they can be recorded before the state changes.
    private readonly LaneKernel[] stages;

    public ExactStep(LaneModel model, InstructionSet set)
    {
        this.model = model;
        rows = model.Rows;
        layout = new(rows.SharedRowCount);
        program = new(layout);
        sum = new(model, program);
        passesOutputs = model.Schedules.Own.HasPassableOutputs;
        gaps = model.Bounds.Recipe.SpansKnots ? new(model) : null;
        excess = layout.Add();
        WriteStep();
        stages = program.CompileStages(set);
    }

    public IStepper NewStepper() => new Stepper(this);

    // The calls to NewPass do not change the result. They cut the code into loops that measured fastest.
    private void WriteStep()
    {
        // 1. Draw two uniform numbers: one for the wait and one for the choice of transition.
        Func<Expr> finishLog = program.StartLog(program.Uniform(rows.Random));
        Expr uniformForPick = program.Uniform(rows.Random);
        program.NewPass();

        // 2. Add up the propensities, with upper bounds for those that depend on time.
        Channel[] varying = [.. model.Channels.Where(UsesTime)];
        sum.Add(model.Channels.Where(channel => !UsesTime(channel)), j => model.Forms.Of(j, model.Bounds.Rates[j]));
        Expr total = TransitionsOf(varying).Select(model.UpperBound).Aggregate(sum.Total, new FusedSums(program).Add);
        if (gaps is not null)
        {
            sum.Add(varying, model.LowerBound);
        }

        if (model.Channels.Length > RunningSum.MaxChannelsInSharedPass || gaps is not null)
        {
            program.NewPass();
        }

        // 3. The wait is exponential. Abs makes a total of -0 give a wait of plus infinity.
        Expr logOfUniform = finishLog();
        program.Set(rows.TotalRate, total);
        program.Set(rows.CandidateTime, rows.Time - (logOfUniform * (1 / Abs(rows.TotalRate))));
        if (model.RatesUseTime && gaps is null)
        {
            AddRatesAtCandidateTime(varying);
        }

        // 4. Move the clock, in the lanes that may step. An infinite pick marks a lane that is to fire nothing.
        if (passesOutputs)
        {
            program.NewPass();
        }

        Expr mayStep = MayStep();
        if (passesOutputs)
        {
            PassOutputs(mayStep);
        }

        Expr isBeforeStop = All(mayStep, Below(rows.CandidateTime, rows.StopTime));
        Expr pick = program.Let(Expr.If(isBeforeStop, uniformForPick * rows.TotalRate, double.PositiveInfinity));
        program.Set(rows.Time, Expr.If(mayStep, Least(rows.CandidateTime, rows.StopTime), rows.Time));
        if (passesOutputs)
        {
            program.NewStage();
        }

        // 5. Flag those lanes, and in the others fire the transition whose share of the sum holds the pick.
        program.NewPass();
        if (gaps is null)
        {
            program.Flag(AtMost(double.PositiveInfinity, pick));
        }
        else
        {
            program.Set(excess, sum.Excess(pick));
            program.Flag(Not(Below(excess, 0)));
        }

        if (passesOutputs && model.Plan.ClearsCountersAtOutputs)
        {
            ClearRecordedCounters();
        }

        sum.Fire(pick);
    }

    private static IEnumerable<int> TransitionsOf(Channel[] channels) =>
        channels.SelectMany(channel => channel.Transitions);

    private bool UsesTime(Channel channel) => channel.Transitions.Any(j => model.Dynamics.Rates[j].UsesTime);

    private Expr MayStep()
    {
        Expr allRates = model.RatesUseTime ? rows.TotalRate + sum.Total : rows.TotalRate;
        return All(
            sum.NoneIsNegative,
            Below(allRates, double.PositiveInfinity),
            model.Checks.NothingIsDue(program),
            model.Bounds.TestsAreSteady,
            Below(rows.Events, rows.NextReview)
        );
    }

    private void AddRatesAtCandidateTime(Channel[] channels)
    {
        Expr time = program.Let(rows.WithinWindow(rows.CandidateTime));

        // The forcings hold the slow functions, such as cos and exp, so they get a pass of their own.
        program.NewPass();
        var computeForcings = new Rewriter((node, _) => Computed(node));
        Dictionary<int, Expr> propensities = TransitionsOf(channels)
            .ToDictionary(j => j, j => computeForcings.Rewrite(model.Forms.Of(j, model.Bounds.Rates[j])));
        program.NewPass();
        sum.Add(channels, j => propensities[j]);

        Expr? Computed(Expr node)
        {
            if (!node.UsesTime)
            {
                return node;
            }

            bool readsCounts = node.StateIndices().Any(index => index < model.Dynamics.CompartmentCount);
            return readsCounts ? null : program.Let(At(node, time));
        }
    }

    // Moves the stop past the plain outputs that come before the candidate time, and flags the lanes that have any.
    // A path at rest stays at its stop, where all its remaining outputs are recorded at once.
    private void PassOutputs(Expr mayStep)
    {
        double spacing = model.Schedules.Own.Spacing;
        Expr from = Expr.State(rows.Batch.From);
        Expr to = Expr.State(rows.Batch.To);
        Expr firstAfterCandidate = Expr.Apply(Op.Ceil, rows.CandidateTime * (1 / spacing));
        Expr isActive = All(mayStep, Below(rows.CandidateTime, double.PositiveInfinity));
        program.Set(from, rows.Output);
        program.Set(to, Expr.If(isActive, Least(firstAfterCandidate, rows.PassableUpTo), from));

        Expr passesAny = Below(from, to);
        program.Flag(passesAny);
        program.Set(rows.Output, Expr.If(passesAny, to, from));
        program.Set(rows.StopTime, Expr.If(passesAny, to * spacing, rows.StopTime));
    }

    private void ClearRecordedCounters()
    {
        Expr wasRecorded = Below(Expr.State(rows.Batch.From), Expr.State(rows.Batch.To));
        foreach (Expr counter in model.Dynamics.Counters.Entries)
        {
            program.Set(counter, Expr.If(wasRecorded, 0, counter));
        }
    }

    private sealed unsafe class Stepper(ExactStep step) : IStepper
    {
        private readonly LaneKernel? upToOutputs = step.stages.Length > 1 ? step.stages[0] : null;
        private readonly LaneKernel rest = step.stages[^1];
        private readonly double[] variables = new double[step.rows.VariableCount];
        private readonly double[] values = new double[step.gaps?.ValueCount ?? 0];

        public LaneBlock Block { get; } = new(step.model, step.layout.Count);

        public int UsefulLanes => LaneWriter.Capacity;

        public ulong Step(PathLifecycle lifecycle)
        {
            if (upToOutputs is not null)
            {
                ulong withOutputs = upToOutputs.Run(Block.Rows, Block.Count);
                lifecycle.Record(Block, withOutputs);
            }

            ulong flagged = rest.Run(Block.Rows, Block.Count);
            return step.gaps is { } gaps ? DecideGaps(gaps, flagged) : flagged;
        }

        // Gives the lanes that were flagged for another reason.
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private ulong DecideGaps(BoundGaps gaps, ulong flagged)
        {
            for (ulong left = flagged; left != 0; left &= left - 1)
            {
                int lane = BitOperations.TrailingZeroCount(left);
                double excess = Block[step.excess, lane];
                if (!double.IsFinite(excess))
                {
                    continue;
                }

                flagged ^= 1UL << lane;
                Block.Read(0, lane, variables);
                if (gaps.Pick(Block, lane, excess, variables, values) is { } transition)
                {
                    ScalarFiring.Fire(step.model, Block, lane, transition);
                }
            }

            return flagged;
        }
    }
}
