using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>Why a path has stopped firing transitions.</summary>
internal enum Progress
{
    /// <summary>It has done as much work as was asked for.</summary>
    Paused,
    AtStop,

    /// <summary>It is at its stopping level, a changed condition, a bad rate or too large a count.</summary>
    NeedsAttention,
}

/// <summary>
/// Fires the transitions of one path by the rejection method of Thanh, Priami and Zunino (2014, doi:10.1063/1.4896985),
/// at a cost for each event that does not grow with the size or the coupling of the model.
/// </summary>
/// <remarks>
/// Each count has an interval, which gives each rate a lower and an upper bound (<see cref="CountIntervals"/>).
/// Candidates come at the ticks of a Poisson process (<see cref="TickClock"/>), each with a random height
/// (<see cref="CandidateTable"/>), and fire if the height is below their propensity. Most are below the lower bound,
/// so no rate is evaluated. This is thinning, and is exact however loose the bounds are. It fails only for a rate that
/// uses time and has no finite bound within a window. A method that gives false has stopped where the path needs
/// attention.
/// </remarks>
internal sealed class RejectionPath
{
    private const int MaxTicksAtOnce = 1 << 16;

    // A rate that is evaluated and rejected this many times in a row has bounds that are much too loose.
    private const int MaxRejectionsInARow = 48;

    // The widths are tuned again once their side effects have cost this many times as much as a rebuild.
    private const double TuningInterval = 8;

    private readonly RejectionModel model;
    private readonly RandomSource random = new();
    private readonly NetworkPairs<BoundsArithmetic> bounds;
    private readonly RateEvaluator evaluator;
    private readonly CountIntervals intervals;
    private readonly CandidateTable candidates;
    private readonly int[] rejectionsInARow;

    // What the age of the alias table has cost since it was filled: candidates that were wasted or went to the tree.
    private double costOfStaleness;
    private double settledCost;
    private double ticksBeforeExcess;

    public RejectionPath(RejectionModel model)
    {
        this.model = model;
        State = new double[model.Network.TimeInput];
        ConditionsHeld = new double[model.Lanes.Rows.ConditionsHeld.Length];
        Clock = new TickClock(random);
        Monitored = new MonitoredValue(model, State, Clock);
        bounds = new NetworkPairs<BoundsArithmetic>(model.Network);
        evaluator = new RateEvaluator(model.Network, State, bounds.Values, Clock, random);
        intervals = new CountIntervals(model, bounds, evaluator, State, ConditionsHeld);
        candidates = new CandidateTable(model, bounds.Values);
        rejectionsInARow = new int[model.Groups.Length];
    }

    private enum Interruption
    {
        None,

        /// <summary>A candidate needs more than its lower bound, or more than a simple move.</summary>
        Candidate,

        /// <summary>A move has taken a count out of its interval, or the monitored value to a new extreme.</summary>
        Moved,
    }

    /// <summary>The model's state, followed by the network's other inputs.</summary>
    public double[] State { get; }

    public double[] ConditionsHeld { get; }

    public TickClock Clock { get; }

    public MonitoredValue Monitored { get; }

    public ref RandomStream Random => ref random.Stream;

    public double Events { get; set; }

    public double TickRate => candidates.TickRate;

    /// <summary>All the work since <see cref="TryStart"/>, in the units of <see cref="RejectionCosts"/>.</summary>
    public double Cost => settledCost + costOfStaleness + evaluator.Cost + intervals.Cost;

    /// <summary>Whether a count has reached the largest that can be held.</summary>
    public bool HasHugeCount { get; private set; }

    /// <summary>
    /// If time alone has changed a condition or spoilt a rate since the clock's time, a later time at which it had.
    /// </summary>
    public double? ConditionChangedBy { get; private set; }

    /// <summary>The present time, moved if need be from the very ends of the window, where a rate may jump.</summary>
    public double TimeInWindow() => evaluator.TimeInWindow();

    /// <summary>
    /// Begins a path whose state, conditions, clock and random stream have been set. Nothing is kept from the last.
    /// </summary>
    public bool TryStart(Pair window)
    {
        settledCost = 0;
        costOfStaleness = 0;
        evaluator.Cost = 0;
        HasHugeCount = false;
        ConditionChangedBy = null;
        Array.Clear(rejectionsInARow);
        model.Totals.AddUp(State);
        intervals.Reset();
        bounds.Values[model.Network.TimeInput] = window;
        return Monitored.IsAboveLevel() && TryRebuild();
    }

    /// <summary>Goes on after a stop that changed nothing. The clock has been set for the new window.</summary>
    public bool TryEnterWindow(Pair window)
    {
        // This cost is not one that the widths of the intervals could lessen.
        double costOfIntervals = intervals.Cost;
        if (!intervals.TryEnterWindow(window))
        {
            return false;
        }

        settledCost += intervals.Cost - costOfIntervals + RejectionCosts.RateUpdate * bounds.ChangedOutputs.Length;
        settledCost += RejectionCosts.NewTickRate + RejectionCosts.Node * model.Counts.Length;
        intervals.Cost = costOfIntervals;
        candidates.Update(bounds.ChangedOutputs);
        bounds.ForgetChanges();
        return TryRestartTicks();
    }

    /// <summary>Fires transitions until the clock has no ticks left, or the events or the cost pass a limit.</summary>
    /// <remarks>
    /// A pause or a rebuild drops the ticks that are left, so neither may depend on how many those are. That is why
    /// nothing is tested where the inner loop ends only because its ticks ran out.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Progress Advance(double maxEvents, double maxCost)
    {
        while (Clock.TicksLeft > 0)
        {
            bool isInOrder;
            if (intervals.HasOpenCondition)
            {
                isInOrder = TryTimedTick();
            }
            else if (ticksBeforeExcess == 0)
            {
                Clock.Pass(1);
                isInOrder = TryExcessCandidate();
            }
            else
            {
                double ticks = PortableMath.QuickMin(
                    PortableMath.QuickMin(Clock.TicksLeft, ticksBeforeExcess),
                    MaxTicksAtOnce
                );
                Interruption interruption = FireSimpleMoves(double.ConvertToIntegerNative<int>(ticks), out ulong word);
                if (interruption == Interruption.None && ticks < MaxTicksAtOnce)
                {
                    continue;
                }

                isInOrder = interruption switch
                {
                    Interruption.Candidate => TryTableCandidate(word),
                    Interruption.Moved => TryFollowChange(model.Groups[candidates.Alias.Choose(word)].Transitions[0]),
                    _ => true,
                };
            }

            if (isInOrder && IsRebuildDue())
            {
                isInOrder = TryTuneAndRebuild();
            }

            if (!isInOrder)
            {
                return Progress.NeedsAttention;
            }

            if (Events >= maxEvents || Cost >= maxCost)
            {
                return Progress.Paused;
            }
        }

        bool reachesStop = !intervals.HasOpenCondition || AreConditionsUnchangedAtEnd();
        return reachesStop ? Progress.AtStop : Progress.NeedsAttention;
    }

    // The inner loop. It has no calls, so that the random stream stays in registers.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private Interruption FireSimpleMoves(int maxTicks, out ulong lastWord)
    {
        RandomStream stream = random.Stream;
        int shift = candidates.Alias.Shift;
        (uint startingRise, uint maxRise) = Monitored.WholeStepsWithinExtremes();
        uint rise = startingRise;
        int ticksLeft = maxTicks;
        Interruption interruption;
        ulong word;
        ref AliasTable.Column columns = ref MemoryMarshal.GetArrayDataReference(candidates.Alias.Columns);
        ref Move moves = ref MemoryMarshal.GetArrayDataReference(candidates.Moves);
        ref double counts = ref MemoryMarshal.GetArrayDataReference(State);

        // The lower limit of count i is at 2 i, and its upper limit follows.
        ref double limits = ref Unsafe.As<Pair, double>(ref MemoryMarshal.GetArrayDataReference(bounds.Values));
        while (true)
        {
            word = stream.NextBits();
            ticksLeft--;
            int group = Unsafe.Add(ref columns, (nuint)(word >> shift)).Choose(word);
            ref Move move = ref Unsafe.Add(ref moves, (uint)group);
            if ((byte)word >= move.QuickSteps)
            {
                interruption = Interruption.Candidate;
                break;
            }

            nuint from = (uint)move.From;
            nuint to = (uint)move.To;
            double left = --Unsafe.Add(ref counts, from);
            double joined = ++Unsafe.Add(ref counts, to);

            // A fall below 0 wraps round, and so is above the maximum too.
            rise += (uint)move.MonitoredChange;
            if (
                left < Unsafe.Add(ref limits, 2 * from)
                || joined > Unsafe.Add(ref limits, 2 * to + 1)
                || rise > maxRise
            )
            {
                interruption = Interruption.Moved;
                break;
            }

            if (ticksLeft == 0)
            {
                interruption = Interruption.None;
                break;
            }
        }

        int ticks = maxTicks - ticksLeft;
        random.Stream = stream;
        Monitored.Add((int)(rise - startingRise));
        Clock.Pass(ticks);
        ticksBeforeExcess -= ticks;
        Events += interruption == Interruption.Candidate ? ticks - 1 : ticks;
        settledCost += RejectionCosts.Tick * ticks;
        lastWord = word;
        return interruption;
    }

    // One tick whose time is drawn, with the conditions tested before and after it.
    private bool TryTimedTick()
    {
        double before = Clock.Now();
        Clock.Pass(1);
        settledCost += RejectionCosts.NewTickRate;
        if (!AreConditionsUnchanged(before, TimeInWindow()))
        {
            return false;
        }

        bool isInOrder;
        if (ticksBeforeExcess == 0)
        {
            isInOrder = TryExcessCandidate();
        }
        else
        {
            ticksBeforeExcess--;
            isInOrder = TryTableCandidate(random.Stream.NextBits());
        }

        return isInOrder && !model.Lanes.Rules.HasChanged(TimeInWindow(), State, ConditionsHeld);
    }

    private bool AreConditionsUnchangedAtEnd() =>
        AreConditionsUnchanged(Clock.Now(), bounds.Values[model.Network.TimeInput].Second);

    private bool AreConditionsUnchanged(double before, double time)
    {
        // A stop already comes at each break of a condition that reads no count.
        bool hasNoBreak =
            !model.Lanes.ConditionsMixTimeAndCounts
            || model.Lanes.MovingBreaks.FirstBetween(before, time, State) is null;
        if (hasNoBreak && intervals.AreRatesValidAt(time))
        {
            return true;
        }

        ConditionChangedBy = time;
        Clock.Reset(before, Clock.End);
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryTableCandidate(ulong word)
    {
        int group = candidates.Alias.Choose(word);
        int step = (byte)word;
        return !candidates.Moves[group].IsSimple && step < candidates.SureSteps(group)
            ? TryFire(group)
            : TryCandidate(group, candidates.HeightOf(group, step, ref random.Stream));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryExcessCandidate()
    {
        costOfStaleness += 3 * RejectionCosts.Interruption;
        ticksBeforeExcess = candidates.DrawTicksBeforeExcess(ref random.Stream);
        (int group, double height) = candidates.ProposeExcess(ref random.Stream);
        return group == CandidateTable.NoGroup || TryCandidate(group, height);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryCandidate(int group, double height)
    {
        (double low, double high) = candidates.BoundsOf(group);
        if (height >= high)
        {
            costOfStaleness += RejectionCosts.Interruption;
            return true;
        }

        if (height < low)
        {
            return TryFire(group);
        }

        // Where the bounds leave the sign in doubt, only the rate itself will do.
        ref readonly RateGroup rate = ref model.Groups[group];
        double propensity = rate.Weight * (low >= 0 ? evaluator.Estimate(rate.Node) : evaluator.Evaluate(rate.Node));
        evaluator.Cost += RejectionCosts.Interruption;
        if (!(propensity >= 0 && propensity < double.PositiveInfinity))
        {
            return false;
        }

        if (height < propensity)
        {
            rejectionsInARow[group] = 0;
            return TryFire(group);
        }

        rejectionsInARow[group]++;
        return rejectionsInARow[group] < MaxRejectionsInARow || TryTighten(group);
    }

    private bool TryTighten(int group)
    {
        rejectionsInARow[group] = 0;
        return intervals.TryTighten(model.Groups[group].Node) && TryUpdateCandidates();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryFire(int group)
    {
        ref readonly RateGroup rate = ref model.Groups[group];
        int transition = rate.Transitions[rate.Shares?.Choose(random.Stream.NextBits()) ?? 0];
        foreach (Term term in model.Changes[transition])
        {
            State[term.Compartment] += term.Count;
        }

        foreach (int counter in model.Lanes.Dynamics.Counters.Of(transition))
        {
            State[counter]++;
        }

        Monitored.Follow(transition);
        Events++;
        return TryFollowChange(transition);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryFollowChange(int transition)
    {
        Term[] change = model.Changes[transition];
        return (intervals.Contain(change) || TryMoveIntervals(change)) && Monitored.IsAboveLevel();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryMoveIntervals(Term[] change)
    {
        foreach (Term term in change)
        {
            HasHugeCount |= State[term.Compartment] >= Dynamics.LargestCount && term.Compartment < model.Totals.First;
        }

        return !HasHugeCount && intervals.TryFollow(change) && TryUpdateCandidates();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryUpdateCandidates()
    {
        intervals.Cost += RejectionCosts.Interruption + RejectionCosts.RateUpdate * bounds.ChangedOutputs.Length;
        bool hasNewTickRate = candidates.Update(bounds.ChangedOutputs);
        bounds.ForgetChanges();
        if (!hasNewTickRate)
        {
            return true;
        }

        intervals.Cost += RejectionCosts.NewTickRate;
        return TryRestartTicks();
    }

    // A rebuild is due when doing without has cost as much as it would. So it never takes most of the time.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsRebuildDue() =>
        costOfStaleness > model.RebuildCost || evaluator.Cost + intervals.Cost > TuningInterval * model.RebuildCost;

    // Evaluating rates costs in proportion to the intervals' width, and moving the intervals in inverse proportion to
    // its square. The sum is least where the first cost is twice the second.
    private bool TryTuneAndRebuild()
    {
        const double MinLooseness = 1.0 / 64;
        const double MaxLooseness = 8;
        double imbalance = (2 * intervals.Cost + model.RebuildCost) / (evaluator.Cost + model.RebuildCost);
        double factor = Math.Sqrt(Math.Sqrt(imbalance));
        intervals.Looseness = Math.Clamp(intervals.Looseness * factor, MinLooseness, MaxLooseness);
        return TryRebuild();
    }

    private bool TryRebuild()
    {
        if (!intervals.TryCentreAll(bounds.Values[model.Network.TimeInput]))
        {
            return false;
        }

        bounds.ForgetChanges();
        candidates.Fill();
        settledCost = Cost + model.RebuildCost;
        costOfStaleness = 0;
        evaluator.Cost = 0;
        intervals.Cost = 0;
        return TryRestartTicks();
    }

    private bool TryRestartTicks()
    {
        ticksBeforeExcess = candidates.DrawTicksBeforeExcess(ref random.Stream);
        return Clock.TrySetRate(candidates.TickRate);
    }
}
