using MalariaStochastic.Engines.Ode.Switching;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Ode.Troughs;

/// <summary>
/// Carries compartments through troughs deeper than a double can hold, with their full relative accuracy, because the
/// time of the next epidemic depends on it. The solver sees such a compartment in a unit of its own, in which it is
/// near 1, and the rates are computed in <see cref="WideNumber"/>s. Nothing is linearised, so any rate is allowed.
/// The unit grows or shrinks exponentially at the compartment's recent mean rate, so a steady decline costs few steps.
/// </summary>
internal sealed class TroughUnits
{
    // Depths are in bits below a compartment's peak. One that falls past the first gets a unit, and so do all others
    // then past the second, so that units are not chosen again at every step. One that rises past the third loses it.
    private const double EntryDepth = 300;
    private const double SharedEntryDepth = 200;
    private const double ExitDepth = 130;

    // Units are chosen again once a value has moved by so many bits in its unit.
    private const double Window = 66;

    // A compartment whose peak is below this share of the largest has held only a trace.
    private const double Trace = 1e-20;

    // The time over which inflow is counted when choosing a unit, as a share of the run.
    private const double ProbeShare = 1e-6;

    private static readonly double EntryShare = PortableMath.Exp2(-EntryDepth);

    private readonly CompiledOde ode;
    private readonly SwitchTracker switches;
    private readonly double probeTime;
    private readonly double[] peaks;

    // Whether each entry was given a value at the start or by an event.
    private readonly bool[] wasSeeded;
    private readonly Unit?[] units;

    // The whole state, as last read from the solver or set by events.
    private readonly WideNumber[] values;
    private readonly WideNumber[] unitValues;
    private readonly HashSet<int> assigned = [];
    private WideRates? rates;
    private bool[] isFedFromTrough = [];
    private double largestPeak;

    public TroughUnits(CompiledOde ode, SwitchTracker switches, double[] initial, double horizon)
    {
        this.ode = ode;
        this.switches = switches;
        probeTime = ProbeShare * horizon;
        peaks = new double[ode.Dynamics.CompartmentCount];
        wasSeeded = [.. initial.Select(value => value != 0)];
        units = new Unit?[peaks.Length];
        unitValues = new WideNumber[peaks.Length];
        values = new WideNumber[ode.Dynamics.StateSize];
    }

    /// <summary>Whether any compartment has a unit of its own. If not, the solver sees the state as it is.</summary>
    public bool IsActive { get; private set; }

    private WideRates Rates => rates ??= new(ode.Dynamics, ode.Rates.Tape);

    /// <summary>A compartment's unit at the last <see cref="Read"/>.</summary>
    public WideNumber UnitOf(int compartment) => units[compartment] is null ? 1 : unitValues[compartment];

    /// <summary>The relative rate at which a compartment's unit grows.</summary>
    public double GrowthOf(int compartment) =>
        units[compartment] is { } unit ? unit.BitsPerTime * PortableMath.Log(2) : 0;

    /// <summary>Turns the solver's values into the state's compartments, and keeps their wide forms.</summary>
    public void Read(double time, ReadOnlySpan<double> solved, Span<double> state)
    {
        for (int i = 0; i < solved.Length; i++)
        {
            values[i] = solved[i];
            if (units[i] is { } unit)
            {
                unitValues[i] = WideNumber.PowerOfTwo(unit.Bits) * WideNumber.PowerOfTwo(unit.GrowthUntil(time));
                values[i] *= unitValues[i];
            }

            state[i] = values[i].ToNonzeroDouble();
        }
    }

    /// <summary>The solver's slopes at the last <see cref="Read"/>.</summary>
    public void Slope(double time, ReadOnlySpan<double> solved, Span<double> slope)
    {
        Rates.Compute(time, values, switches.Inputs);
        for (int i = 0; i < slope.Length; i++)
        {
            slope[i] = (Rates.Slopes[i] / UnitOf(i)).ToDouble() - GrowthOf(i) * solved[i];
        }
    }

    /// <summary>The rates at the last <see cref="Read"/>.</summary>
    public void Flows(double time, Span<double> flows)
    {
        Rates.Compute(time, values, switches.Inputs);
        for (int j = 0; j < flows.Length; j++)
        {
            flows[j] = Rates.Rate(j).ToDouble();
        }
    }

    public WideNumber ValueOf(int entry) => values[entry];

    public WideNumber Evaluate(Expr expression, double time) => WideRates.Evaluate(expression, time, values);

    public void Set(int entry, WideNumber value)
    {
        values[entry] = value;
        assigned.Add(entry);
        wasSeeded[entry] |= !value.IsZero;
        if (entry < units.Length && units[entry] is { } unit)
        {
            units[entry] = unit with { TrendStart = null };
        }
    }

    /// <summary>Notes the solver's values after a step, and tells whether units must be chosen again.</summary>
    public bool Observe(double time, ReadOnlySpan<double> solved)
    {
        bool isDue = false;
        foreach (int i in ode.Followed)
        {
            double size = Math.Abs(solved[i]);
            if (units[i] is { } unit)
            {
                double bits = PortableMath.Log2(size);
                unit.PeakBits = Math.Max(unit.PeakBits, bits);
                bool hasLeftWindow = bits > Window || bits < unit.PeakBits - Window;
                isDue |= hasLeftWindow || Depth(i, bits + unit.Bits + unit.GrowthUntil(time)) < ExitDepth;
                continue;
            }

            peaks[i] = PortableMath.QuickMax(peaks[i], size);
            largestPeak = PortableMath.QuickMax(largestPeak, size);
            isDue |= HasFallen(i, size) && size != 0 && size < EntryShare * Reference(i);
            isDue |= IsActive && isFedFromTrough[i] && IsBeingSeeded(i, size);
        }

        return isDue;
    }

    /// <summary>Chooses the units for a state, and gives the solver's values in them.</summary>
    /// <param name="time">The time.</param>
    /// <param name="probeAt">A time just ahead, at which to read the inflows.</param>
    /// <param name="state">The state. While there are units, it must be that of the last <see cref="Read"/>.</param>
    /// <param name="solved">Receives the solver's values.</param>
    /// <param name="scale">Is told of each change of unit.</param>
    /// <param name="looksAhead">Whether to read the inflows at a state just ahead too, past a kink.</param>
    public void Choose(double time, double probeAt, double[] state, double[] solved, ErrorScale scale, bool looksAhead)
    {
        for (int i = 0; i < state.Length; i++)
        {
            // The state differs where a switch has put it on a threshold.
            if (!IsActive || values[i].ToNonzeroDouble() != state[i])
            {
                values[i] = state[i];
            }
        }

        bool[] isDeep = new bool[units.Length];
        foreach (int i in ode.Followed)
        {
            bool hasFallen = units[i] is not null || assigned.Contains(i) || HasFallen(i, Math.Abs(state[i]));
            isDeep[i] = hasFallen && !values[i].IsZero && Depth(i, values[i].Log2) > SharedEntryDepth;
        }

        assigned.Clear();
        WideNumber[] sizes = SizesWithInflow(probeAt, isDeep, looksAhead);
        foreach (int i in ode.Followed)
        {
            ChooseUnit(i, time, isDeep[i], sizes[i], scale);
        }

        IsActive = Array.Exists(units, unit => unit is not null);
        for (int i = 0; i < solved.Length; i++)
        {
            solved[i] = (values[i] / WideNumber.PowerOfTwo(units[i]?.Bits ?? 0)).ToDouble();
        }
    }

    public double ProbeTimeAfter(double time) => time + probeTime;

    // A compartment that has never been large is measured against the others.
    private double Reference(int compartment) => Math.Max(peaks[compartment], Trace * largestPeak);

    private double Depth(int compartment, double bits) => PortableMath.Log2(Reference(compartment)) - bits;

    // Traces that infection spreads ahead of itself are below the solver's error, so their falls mean nothing.
    private bool HasFallen(int compartment, double size) =>
        size < 1e-3 * peaks[compartment] && (peaks[compartment] > Trace * largestPeak || wasSeeded[compartment]);

    private bool IsBeingSeeded(int compartment, double size)
    {
        WideNumber slope = Rates.Slopes[compartment];
        double bits = Math.Max(PortableMath.Log2(size), slope.Log2 + PortableMath.Log2(probeTime));
        return !slope.IsZero
            && Depth(compartment, bits) > SharedEntryDepth + Window
            && !switches.Held.Contains(compartment);
    }

    /// <summary>
    /// Each compartment's value, or what is about to flow into it if that is far more, as when the biting season
    /// begins. Each pass carries such inflow one compartment further. Those that it seeds are marked as deep.
    /// </summary>
    private WideNumber[] SizesWithInflow(double time, bool[] isDeep, bool looksAhead)
    {
        WideNumber[] sizes = [.. values];
        if (looksAhead)
        {
            Rates.Compute(time, sizes, switches.Inputs);
            foreach (int i in Enumerable.Range(0, units.Length).Where(i => !isDeep[i] && !sizes[i].IsZero))
            {
                sizes[i] += probeTime * Rates.Slopes[i];
            }
        }

        bool hasChanged = true;
        for (int pass = 0; hasChanged && pass <= units.Length; pass++)
        {
            hasChanged = false;
            isFedFromTrough = Rates.ChangedBy(isDeep);
            Rates.Compute(time, sizes, switches.Inputs);
            foreach (int i in ode.Followed.Except(switches.Held))
            {
                WideNumber inflow = (probeTime * Rates.Slopes[i]).Abs;
                bool isSeeded = isFedFromTrough[i] && !inflow.IsZero && Depth(i, sizes[i].Log2) > SharedEntryDepth;
                hasChanged |= isSeeded && !isDeep[i];
                isDeep[i] |= isSeeded;
                if (isDeep[i] && double.IsFinite(inflow.Log2) && inflow.Log2 > sizes[i].Log2 + Window)
                {
                    sizes[i] = inflow;
                    hasChanged = true;
                }
            }
        }

        return sizes;
    }

    private void ChooseUnit(int compartment, double time, bool isDeep, WideNumber size, ErrorScale scale)
    {
        Unit? old = units[compartment];
        double bits = size.Log2;
        bool isRising = isDeep && bits > values[compartment].Log2 + 1;
        if (isRising)
        {
            // What it holds is below the rounding error of what it is about to hold.
            values[compartment] = 0;
        }

        if (!isDeep || Depth(compartment, bits) <= SharedEntryDepth)
        {
            units[compartment] = null;
            if (old is not null)
            {
                wasSeeded[compartment] = true;
                scale.SetPeak(compartment, Reference(compartment), isRising: false);
            }

            return;
        }

        var unit = new Unit(Math.Round(bits), time) { TrendStart = (time, bits) };
        if (!isRising && old is { TrendStart: var (since, bitsThen) })
        {
            bool isOffTrend = Math.Abs(bits - bitsThen - old.BitsPerTime * (time - since)) > Window / 2 && time > since;
            unit = isOffTrend
                ? unit with
                {
                    BitsPerTime = (bits - bitsThen) / (time - since),
                }
                : unit with
                {
                    BitsPerTime = old.BitsPerTime,
                    TrendStart = old.TrendStart,
                };
        }

        units[compartment] = unit;
        scale.SetPeak(compartment, 1, isRising);
    }

    /// <summary>A unit of 2^Bits at the time Since.</summary>
    private sealed record Unit(double Bits, double Since)
    {
        public double BitsPerTime { get; init; }

        /// <summary>The time and size from which the mean rate is measured, or null if an event has cut in.</summary>
        public (double Time, double Bits)? TrendStart { get; init; }

        /// <summary>The largest value that the compartment has had in this unit.</summary>
        public double PeakBits { get; set; } = double.NegativeInfinity;

        public double GrowthUntil(double time) => BitsPerTime * (time - Since);
    }
}
