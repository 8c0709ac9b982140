using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Exact;

/// <summary>
/// One path of a large model. An event recomputes only the propensities that it changes, and the next is found in a tree of sums.
/// The tree holds a ceiling a little above each propensity, so it seldom changes, and a pick that falls in the gap fires nothing.
/// That is thinning, and exact.
/// </summary>
internal sealed class GraphPath(LaneModel model, CompiledGraph graph, bool pausesForReview)
{
    // A monitored that is followed by increments gathers rounding error, so within this share of its level it is evaluated anew.
    private const double LevelMargin = 1e-9;

    // A new ceiling puts its propensity in the middle of the band.
    private const double Headroom = 2 / (1 + ShapedKernel.BandShare);

    private readonly double[] propensities = new double[graph.Firings.Length];
    private readonly Firing[] firings = graph.Firings;
    private readonly SumTree tree = new(graph.Firings.Length);
    private readonly double[] state = new double[model.Rows.VariableCount];
    private readonly double[] flags = new double[model.Rows.Flags.Length];
    private RandomStream random;
    private double time,
        stop,
        candidate,
        events,
        review,
        monitored,
        level,
        lowest,
        highest;
    private bool isMonitoring;
    private int proposal;
    private double pick;

    public bool IsFlagged { get; private set; }

    private double CandidateInWindow => Math.Min(candidate, stop * BlockRows.WindowShare);

    public void Load(LaneBlock block, int lane)
    {
        block.Read(0, lane, state);
        block.Read(model.Rows.FirstFlag, lane, flags);
        random = block.StreamOf(lane);
        (time, candidate, stop, events) = (
            block[model.Rows.Time, lane],
            block[model.Rows.Time, lane],
            block[model.Rows.StopTime, lane],
            block[model.Rows.Events, lane]
        );
        (monitored, level, lowest, highest) = (
            double.NaN,
            block[model.Rows.StoppingLevel, lane],
            block[model.Rows.Lowest, lane],
            block[model.Rows.Highest, lane]
        );
        review = pausesForReview ? block[model.Rows.NextReview, lane] : double.PositiveInfinity;
        isMonitoring = graph.MonitoredValue is not null && !double.IsNaN(level);
        IsFlagged = (isMonitoring && ReachesLevel()) || model.Rules.HasChanged(time, state, flags) || !ComputeAll();
    }

    public void Save(LaneBlock block, int lane)
    {
        block.Write(0, lane, state);
        block.SetStream(lane, random);
        (block[model.Rows.Time, lane], block[model.Rows.CandidateTime, lane], block[model.Rows.Events, lane]) = (
            time,
            candidate,
            events
        );
        (block[model.Rows.Lowest, lane], block[model.Rows.Highest, lane]) = (lowest, highest);
    }

    /// <summary>Draws the next event's time and transition.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Propose()
    {
        double total = Math.Abs(tree.Total);
        if (events >= review || !(total < double.PositiveInfinity))
        {
            IsFlagged = true;
            return;
        }

        candidate = time + random.NextExponential() / total;
        if (model.TriggersMixTimeAndState && model.Rules.HasChanged(CandidateInWindow, state, flags))
        {
            IsFlagged = true;
        }
        else if (candidate >= stop)
        {
            (time, IsFlagged) = (stop, true);
        }
        else
        {
            proposal = tree.Find(random.NextUniform() * total, out pick);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Fire()
    {
        ref readonly Firing firing = ref firings[proposal];
        double propensity = firing.TrueRate?.Value(CandidateInWindow, state) ?? propensities[proposal];
        if (firing.TrueRate is not null && (IsFlagged = !IsValid(propensity)))
        {
            return;
        }

        time = candidate;
        if (pick >= propensity)
        {
            return;
        }

        events++;
        if (!firing.Apply.Run(state, propensities, tree.Weights))
        {
            MoveCeilings(firing.Stale);
        }

        if (firing.TouchesTrigger && model.Rules.HasChanged(time, state, flags))
        {
            IsFlagged = true;
        }

        if (isMonitoring && firing.MonitoredChange != 0)
        {
            monitored += firing.MonitoredChange;
            IsFlagged |= ReachesLevel();
        }
    }

    private static bool IsValid(double rate) => rate is >= 0 and < double.PositiveInfinity;

    private void MoveCeilings(int[] stale)
    {
        Span<double> ceilings = tree.Weights;
        foreach (int j in stale)
        {
            if (propensities[j] <= ceilings[j] && propensities[j] >= ShapedKernel.BandShare * ceilings[j])
            {
                continue;
            }

            IsFlagged |= !IsValid(propensities[j]);
            tree.Set(j, Headroom * propensities[j]);
        }
    }

    private bool ComputeAll()
    {
        bool areValid = true;
        for (int j = 0; j < propensities.Length; j++)
        {
            areValid &= IsValid(propensities[j] = graph.Proposed[j].Value(time, state));
            tree.Weights[j] = Headroom * propensities[j];
        }

        tree.RefreshAll();

        // A rate that has turned negative may never be proposed.
        return areValid
            && !(
                model.RatesUseTime
                && Array.Exists(firings, firing =>
                    !IsValid(firing.TrueRate?.Value(model.Plan.Timeline.JustAfter(time), state) ?? 0)
                )
            );
    }

    private bool ReachesLevel()
    {
        if (!(monitored > level + LevelMargin * Math.Max(Math.Abs(level), Math.Abs(highest))))
        {
            graph.MonitoredValue!.Evaluate(time, state, new(ref monitored));
        }

        if (monitored <= level)
        {
            return true;
        }

        (lowest, highest) = (Math.Min(lowest, monitored), Math.Max(highest, monitored));
        return false;
    }
}
