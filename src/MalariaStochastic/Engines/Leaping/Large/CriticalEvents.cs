using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MalariaStochastic.Compilation.Networks;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Engines.Leaping.Large;

/// <summary>
/// Fires the critical transitions of one leap, event by event, before the leaping ones are drawn.
/// </summary>
/// <remarks>
/// Meanwhile the large counts are taken to follow their drift, so each rate is linear in time between its values at the
/// two ends of the leap. An event changes those values for the rates that read its counts. A critical rate then fires
/// by its new values, and a leaping rate gains the difference for the rest of the leap. The noise of the large counts
/// within the leap is not seen here, so the leap ends early once the events have disturbed a large count.
/// </remarks>
internal sealed class CriticalEvents(
    LargeLeapModel model,
    LeapingPath path,
    LargeLeapPlan plan,
    LimitChecks limits,
    NetworkPairs<PlainArithmetic> ends
)
{
    /// <summary>
    /// In a long sum, such as the force of infection from all patches, changes smaller than this share are gathered
    /// before the leaping rates see them. A critical rate always fires by its full value.
    /// </summary>
    public const double SumTolerance = 0.004;

    // A ceiling is at least this many times its rate, which leaves room for the changes that sums have gathered.
    private const double MinHeadroom = 1.03;
    private const double UsualHeadroom = 1.08;
    private const double MaxHeadroom = 1.15;

    // Critical events may move this share of a large count. Its variance is then right to about half of that.
    private const double MaxShareMoved = 0.04;

    // Changes in leaping rates may move a large count by this many times its square root.
    private const double MaxRootsInduced = 0.3;

    // A burst of critical events ends the leap once it has cost this many leaps, so that the path can be reviewed.
    private const double MaxCostInLeaps = 256;

    // A small count that has grown to this many times the limit for small counts ends the leap, so that it can leap
    // too.
    private const double MaxGrowthPastSmall = 1.25;

    // By transition, the higher end of its rate if it is critical, or a little more.
    private readonly SumTree ceilings = new(model.Rates.Length);
    private readonly LeapingRate[] leapingRates = new LeapingRate[model.Rates.Length];
    private readonly List<int> changedLeapingRates = [];

    // By compartment, how far it has been disturbed, as a share of what is allowed.
    private readonly double[] disturbances = new double[model.CompartmentCount];
    private readonly double[] disturbancePerFiring = new double[model.CompartmentCount];
    private bool mayGoOn;

    /// <summary>By state entry, the change that the critical events have made.</summary>
    public double[] Changes { get; } = new double[path.State.Length];

    /// <summary>The leaping transitions whose rates they have changed.</summary>
    public ReadOnlySpan<int> ChangedLeapingRates => CollectionsMarshal.AsSpan(changedLeapingRates);

    /// <summary>How many have fired.</summary>
    public int Count { get; private set; }

    /// <summary>What they cost, in the units of <see cref="LeapCosts"/>.</summary>
    public double Cost { get; private set; }

    /// <summary>Fires the events of the planned leap, and gives its length, which they may have cut short.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Simulate()
    {
        Count = 0;
        Cost = 0;
        changedLeapingRates.Clear();
        if (!plan.HasCriticalTransitions)
        {
            return plan.Length;
        }

        Begin();
        double length = FireUntilEnd();

        // The changes that are still gathered in sums were made at times spread over the leap.
        ends.ReleaseHeldChanges();
        ends.Propagate();
        foreach (int changed in ends.ChangedOutputs)
        {
            if (!plan.IsCritical[changed])
            {
                FollowRate(changed, 0.5 * length);
            }
        }

        return length;
    }

    /// <summary>
    /// What the events have added to the mean number of firings of a leaping transition, in a leap of this length. The
    /// first number is the part that is there without any drift, and the second is the whole.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Pair ExtraFirings(int transition, double length)
    {
        // A change of a at the start and b at the end, made at time s, adds a (length - s) without any drift. The drift
        // adds (b - a) (length^2 - s^2) / 2, divided by the planned length.
        ref LeapingRate rate = ref leapingRates[transition];
        Pair change = rate.Latest - rate.Planned;
        Pair bySquare = length * length * change - rate.ChangesByTimeSquared;
        double withoutDrift = (length * change - rate.ChangesByTime).First;
        return new Pair(withoutDrift, withoutDrift + (bySquare.Second - bySquare.First) / (2 * plan.Length));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Begin()
    {
        Pair[] values = ends.Values;
        double[] state = path.State;
        ReadOnlySpan<Flows> flows = plan.CompartmentFlows;
        for (int i = 0; i < state.Length; i++)
        {
            values[i] = new Pair(state[i], i < flows.Length ? state[i] + flows[i].Drift * plan.Length : state[i]);
        }

        values[model.Network.TimeInput] = new Pair(path.Time, path.WithinWindow(path.Time + plan.Length));
        ends.ComputeAll();
        limits.BeginCriticalEvents(values.AsSpan(0, model.Network.FirstOperation));

        Span<double> weights = ceilings.Weights;
        for (int j = 0; j < leapingRates.Length; j++)
        {
            Pair rate = RateOf(j);
            weights[j] = plan.IsCritical[j] ? UsualHeadroom * Higher(WithValidEnd(rate)) : 0;
            leapingRates[j] = new LeapingRate { Planned = rate, Latest = rate };
        }

        ceilings.RefreshAll();
        for (int i = 0; i < disturbances.Length; i++)
        {
            disturbancePerFiring[i] = flows[i].MayLeap ? 1 / (MaxRootsInduced * Math.Sqrt(state[i])) : 0;
        }

        Array.Clear(disturbances);
        Array.Clear(Changes);
        mayGoOn = true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double FireUntilEnd()
    {
        double elapsed = 0;
        while (mayGoOn && Cost < MaxCostInLeaps * model.CostOfLeap)
        {
            double total = ceilings.Total;
            elapsed += path.Random.NextExponential() / total;
            if (!(elapsed < plan.Length))
            {
                return plan.Length;
            }

            // Thinning: the candidate fires if its height under the ceiling is below the rate at this time.
            int transition = ceilings.Find(path.Random.NextUniform() * total, out double height);
            (int node, double weight) = model.Rates[transition];
            if (height < Interpolate(WithValidEnd(weight * ends.WithHeldChanges(node)), elapsed))
            {
                Fire(transition, elapsed);
            }
        }

        return elapsed;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fire(int transition, double elapsed)
    {
        foreach (Term term in model.Stoichiometry.ChangeBy(transition))
        {
            int i = term.Compartment;
            Pair count = ends.Values[i] + Pair.Both(term.Count);
            Changes[i] += term.Count;
            ends.SetInput(i, count);
            mayGoOn &= limits.TryFollow(i, count);
            mayGoOn &= path.State[i] >= LeapRules.SmallCount || count.First < MaxGrowthPastSmall * LeapRules.SmallCount;
            if (plan.CompartmentFlows[i].MayLeap)
            {
                Disturb(i, Math.Abs(term.Count) / (MaxShareMoved * path.State[i]));
            }
        }

        foreach (int counter in model.Lanes.Dynamics.Counters.Of(transition))
        {
            Changes[counter]++;
        }

        ends.Propagate();
        foreach (int changed in ends.ChangedOutputs)
        {
            FollowRate(changed, elapsed);
        }

        Count++;
        Cost += LeapCosts.CriticalEvent + LeapCosts.ChangedRate * ends.ChangedOutputs.Length;
        ends.ForgetChanges();
        FollowMonitoredValue(elapsed);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FollowRate(int transition, double elapsed)
    {
        // A bad rate ends the leap, and is then reported by the exact method.
        Pair rate = RateOf(transition);
        if (!(rate.First >= 0 && rate.First < double.PositiveInfinity))
        {
            mayGoOn = false;
            return;
        }

        if (plan.IsCritical[transition])
        {
            double highest = Higher(WithValidEnd(rate));
            double ceiling = ceilings.Weights[transition];
            if (ceiling < MinHeadroom * highest || ceiling > MaxHeadroom * highest)
            {
                ceilings.Set(transition, UsualHeadroom * highest);
            }

            return;
        }

        ref LeapingRate leaping = ref leapingRates[transition];
        if (!leaping.HasChanged)
        {
            leaping.HasChanged = true;
            changedLeapingRates.Add(transition);
        }

        double oldDistance = Math.Abs((leaping.Latest - leaping.Planned).First);
        double induced = (Math.Abs((rate - leaping.Planned).First) - oldDistance) * plan.Length;
        Pair changeByTime = elapsed * (rate - leaping.Latest);
        leaping.ChangesByTime += changeByTime;
        leaping.ChangesByTimeSquared += elapsed * changeByTime;
        leaping.Latest = rate;
        foreach (Term term in model.Stoichiometry.ChangeBy(transition))
        {
            Disturb(term.Compartment, induced * Math.Abs((double)term.Count) * disturbancePerFiring[term.Compartment]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FollowMonitoredValue(double elapsed)
    {
        // Its two ends are the same if it reads only counts that do not leap. It is then known exactly.
        Pair atEnds = model.Monitored.Weight * ends.WithHeldChanges(model.Monitored.Node);
        bool isKnown = atEnds.First == atEnds.Second;
        double monitored = isKnown ? atEnds.First : Interpolate(atEnds, elapsed);
        if (path.IsAtLevel(monitored))
        {
            mayGoOn = false;
        }
        else if (isKnown)
        {
            path.Observe(monitored);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Disturb(int compartment, double share)
    {
        disturbances[compartment] += share;
        mayGoOn &= disturbances[compartment] < 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Pair RateOf(int transition)
    {
        (int node, double weight) = model.Rates[transition];
        return weight * ends.Values[node];
    }

    // The end of the leap is only a prediction, so a rate that is not valid there is taken to fall to 0.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Pair WithValidEnd(Pair rate) =>
        rate.Second >= 0 && rate.Second < double.PositiveInfinity ? rate : new Pair(rate.First, 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Higher(Pair rate) => PortableMath.QuickMax(rate.First, rate.Second);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Interpolate(Pair value, double elapsed) =>
        value.First + (value.Second - value.First) * (elapsed / plan.Length);

    /// <summary>A leaping rate, by its values at the two ends of the planned leap.</summary>
    private struct LeapingRate
    {
        /// <summary>Before any critical event.</summary>
        public Pair Planned;

        public Pair Latest;

        /// <summary>
        /// The sum of each event's change to the rate, multiplied by the event's time within the leap.
        /// </summary>
        public Pair ChangesByTime;

        public Pair ChangesByTimeSquared;

        public bool HasChanged;
    }
}
