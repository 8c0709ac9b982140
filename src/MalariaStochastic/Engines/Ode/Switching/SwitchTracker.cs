using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Ode.Switching;

/// <summary>
/// Follows the switches of one solution, and sets the inputs that the rates read for them. The inputs are held during
/// a step, so that the slope is smooth, and change where a threshold is located.
/// <para>
/// Where the rates on both sides of a threshold push towards it, the solution slides along it, with the mixture of the
/// two that keeps it there (Filippov 1988, Differential Equations with Discontinuous Righthand Sides). That is the
/// limit of the stochastic model, which crosses back and forth. Where the jump reaches the argument only through
/// another compartment, the solution oscillates ever faster about the threshold. It is then held by the mixture that
/// keeps the argument's second derivative at 0, which leaves out an oscillation of about 1e-4.
/// </para>
/// </summary>
internal sealed class SwitchTracker
{
    // The rounding error of an argument, and how far one may drift while it slides, relative to its terms.
    private const double Rounding = 1e-12;
    private const double Drift = 1e-6;

    // A total that is emptied is held this far above 0, relative to the largest initial count. At 0 itself, the rates
    // that share a flow among its members would be 0/0.
    private const double EmptyShare = 1e-9;

    // An arrival at 0 counts as sudden if that last share would go in this share of the run.
    private const double SuddenShare = 1e-6;

    private const int MaxStaircaseCrossings = 20_000;
    private const int MaxCrossings = 200_000;
    private const int MaxSweeps = 100;
    private const double WeightTolerance = 1e-13;

    // The damping of second-order sliding takes about so many of the last oscillation's half periods.
    private const double DampingIntervals = 30;

    private readonly SwitchedRates rates;
    private readonly SwitchState[] states;
    private readonly List<SwitchState> sliding = [];
    private readonly List<SwitchState> released = [];
    private readonly double[] arguments;
    private readonly double emptyLevel;
    private readonly double horizon;

    public SwitchTracker(SwitchedRates rates, double largestCount, double horizon)
    {
        this.rates = rates;
        this.horizon = horizon;
        emptyLevel = EmptyShare * largestCount;
        states = [.. rates.Switches.Select(definition => new SwitchState(definition))];
        arguments = new double[states.Length];
        Inputs = new double[Switch.InputCount * states.Length];
    }

    public double[] Inputs { get; }

    /// <summary>Each switch has two gaps, which are both positive until it must change.</summary>
    public int GapCount => 2 * states.Length;

    /// <summary>The compartments that are held on a threshold, whose slopes must be exactly 0.</summary>
    public List<int> Held { get; } = [];

    /// <summary>When an oscillation about a threshold was first replaced by its mean.</summary>
    public double? FirstAveraged { get; private set; }

    /// <summary>When the shares of several sliding switches first failed to settle.</summary>
    public double? FirstUnsettled { get; private set; }

    /// <summary>When a switch first passed a threshold that an event waits for, and could not be put on it.</summary>
    public double? FirstMissedEquality { get; private set; }

    /// <summary>Sets the inputs that depend on the state. Call it before reading the rates.</summary>
    public void Prepare(double time, ReadOnlySpan<double> state)
    {
        if (released.Count > 0)
        {
            rates.Arguments.Evaluate(time, state, Inputs, arguments);
            foreach (SwitchState free in released)
            {
                SetInputs(free.Definition, arguments[free.Definition.Index]);
            }
        }

        if (sliding.Count > 0)
        {
            BalanceWeights(time, state);
        }
    }

    public void Measure(double time, ReadOnlySpan<double> state, Span<double> gaps)
    {
        Prepare(time, state);
        rates.Arguments.Evaluate(time, state, Inputs, arguments);
        for (int k = 0; k < states.Length; k++)
        {
            SwitchState current = states[k];
            (gaps[2 * k], gaps[2 * k + 1]) = current.Mode switch
            {
                SwitchMode.Fixed => (arguments[k] - current.LowerEdge, current.UpperEdge - arguments[k]),
                SwitchMode.Sliding => Pushes(current, time, state),
                _ => (1, 1),
            };
        }
    }

    /// <summary>Brings every switch up to date after the state or the rates may have jumped.</summary>
    /// <param name="time">The time.</param>
    /// <param name="state">The state.</param>
    /// <param name="wasAssigned">Whether the state is new, at the start or after an event.</param>
    public void Review(double time, double[] state, bool wasAssigned)
    {
        // A switch reads only earlier ones, so each pass settles at least one more level of nesting.
        bool hasChanged = states.Length > 0;
        for (int pass = 0; hasChanged && pass <= states.Length + 1; pass++)
        {
            Prepare(time, state);
            rates.Arguments.Evaluate(time, state, Inputs, arguments);
            hasChanged = false;
            foreach (SwitchState current in states)
            {
                hasChanged |= Review(current, time, state, wasAssigned && pass == 0);
            }
        }
    }

    /// <summary>Changes the switches that have just reached a threshold, and may put the state exactly on it.</summary>
    public void Cross(double time, double[] state)
    {
        Prepare(time, state);
        rates.Arguments.Evaluate(time, state, Inputs, arguments);
        foreach (SwitchState current in states.Where(s => s.Mode == SwitchMode.Fixed))
        {
            double argument = arguments[current.Definition.Index];
            if (argument < current.LowerEdge || argument > current.UpperEdge)
            {
                Cross(current, argument, time, state);
            }
        }

        Review(time, state, wasAssigned: false);
    }

    private bool Review(SwitchState current, double time, double[] state, bool wasAssigned)
    {
        double argument = arguments[current.Definition.Index];
        bool isOutside = argument < current.LowerEdge || argument > current.UpperEdge;
        if (current.Mode == SwitchMode.Released)
        {
            return false;
        }

        if (isOutside || (wasAssigned && current.Mode == SwitchMode.Fixed))
        {
            Place(current, argument, time, state);
            return true;
        }

        if (current.Mode == SwitchMode.Fixed)
        {
            return false;
        }

        (double upward, double downward) = Pushes(current, time, state);
        if (!(upward < 0 || downward < 0))
        {
            return false;
        }

        if (current.Damping > 0)
        {
            Place(current, argument, time, state);
        }
        else
        {
            Fix(current, current.Lower, downward < 0 ? 1 : -1, argument, time, state);
        }

        return true;
    }

    private void Place(SwitchState current, double argument, double time, double[] state)
    {
        Switch definition = current.Definition;
        double below = definition.ThresholdBelow(argument);
        if (!double.IsFinite(argument) || (definition.Knots.IsEmpty && Math.Abs(argument) > 1 / Math.Sqrt(Rounding)))
        {
            Release(current);
        }
        else if (definition.IsThreshold(argument))
        {
            Fix(current, argument, 0, argument, time, state);
        }
        else if (double.IsFinite(below))
        {
            Fix(current, below, 1, argument, time, state);
        }
        else
        {
            Fix(current, definition.ThresholdAbove(argument), -1, argument, time, state);
        }
    }

    private void Cross(SwitchState current, double argument, double time, double[] state)
    {
        Switch definition = current.Definition;
        int direction = argument > current.UpperEdge ? 1 : -1;
        double threshold = direction > 0 ? current.Upper : current.Lower;
        bool wasResting = current.Lower == current.Upper;
        current.CountCrossing(threshold, time);
        if (current.Crossings > (definition.Knots.IsEmpty ? MaxStaircaseCrossings : MaxCrossings))
        {
            Release(current);
            return;
        }

        double[] onThreshold = [.. state];
        PutOnThreshold(definition, threshold, onThreshold);
        double onward = direction * Derivative(definition, threshold, direction, time, onThreshold);
        double arriving = direction * Derivative(definition, threshold, -direction, time, onThreshold);
        double onIt = Derivative(definition, threshold, 0, time, onThreshold);
        bool isFadingAway = definition.IsEmptyTotal && direction < 0 && arriving * SuddenShare * horizon < argument;
        if (isFadingAway)
        {
            Fix(current, threshold, 1, argument, time, state);
            current.LowerEdge = 0;
        }
        else if (onward > 0 && current.IsChattering && IsDrawnBack(definition, threshold, time, state))
        {
            Slide(current, threshold, argument, 1 / (DampingIntervals * current.Interval), time, state);
            FirstAveraged ??= time;
        }
        else if (onward > 0 || (onward == 0 && onIt != 0) || (wasResting && onIt == 0))
        {
            Pass(current, threshold, direction, argument, time, state);
            if (definition.IsAwaited && !wasResting)
            {
                PutOnThreshold(definition, threshold, state);
                FirstMissedEquality ??= definition.Pin is null ? time : null;
            }
        }
        else
        {
            onThreshold.CopyTo(state, 0);
            double held = definition.Pin is null ? argument : threshold;
            if (onIt != 0 && arriving >= 0)
            {
                Slide(current, threshold, held, 0, time, state);
            }
            else
            {
                Fix(current, threshold, onIt == 0 ? 0 : -direction, held, time, state);
            }
        }
    }

    private void Pass(
        SwitchState current,
        double threshold,
        int direction,
        double argument,
        double time,
        double[] state
    )
    {
        // An argument that has itself jumped may have passed several thresholds.
        double next =
            direction > 0 ? current.Definition.ThresholdAbove(threshold) : current.Definition.ThresholdBelow(threshold);
        if (direction * (argument - next) >= 0)
        {
            Place(current, argument, time, state);
        }
        else
        {
            Fix(current, threshold, direction, argument, time, state);
        }
    }

    private static void PutOnThreshold(Switch definition, double threshold, double[] state)
    {
        if (definition.Pin is { } pin)
        {
            state[pin.Compartment] = threshold + pin.Offset.Evaluate(state: state);
        }
    }

    /// <summary>Puts a switch in the band on one side of a threshold, or at rest on it (side 0).</summary>
    private void Fix(SwitchState current, double threshold, int side, double argument, double time, double[] state)
    {
        Switch definition = current.Definition;
        SetMode(current, SwitchMode.Fixed);
        SetInputs(definition, definition.Beside(threshold, side));
        current.Lower = side < 0 ? definition.ThresholdBelow(threshold) : threshold;
        current.Upper = side > 0 ? definition.ThresholdAbove(threshold) : threshold;
        double rounding = definition.Pin is null ? Rounding * SizeOf(definition, time, state) : 0;
        current.LowerEdge = Math.Min(current.Lower, argument) - rounding;
        current.UpperEdge = Math.Max(current.Upper, argument) + rounding;
        if (definition.IsEmptyTotal && side > 0 && argument > 0)
        {
            current.LowerEdge = Math.Min(emptyLevel, argument / 2);
        }
        else if (definition.IsEmptyTotal && side == 0)
        {
            current.UpperEdge = Math.Max(current.UpperEdge, emptyLevel);
        }
    }

    private void Slide(SwitchState current, double threshold, double held, double damping, double time, double[] state)
    {
        Switch definition = current.Definition;
        current.Damping = damping;
        current.Lower = threshold;
        current.Upper = threshold;
        SetMode(current, SwitchMode.Sliding);
        Inputs[definition.LowerInput] = definition.Beside(threshold, -1);
        Inputs[definition.UpperInput] = definition.Beside(threshold, 1);

        // An argument beyond these edges was put there by an event or a jump in time.
        double size = SizeOf(definition, time, state);
        double slack = definition.IsEmptyTotal ? size : Drift * size;
        slack = damping > 0 ? double.PositiveInfinity : slack;
        slack = IsHeld(current) ? 0 : slack;
        current.LowerEdge = held - slack;
        current.UpperEdge = held + slack;
    }

    private void Release(SwitchState current) => SetMode(current, SwitchMode.Released);

    private static bool IsHeld(SwitchState current) => current.Definition.Pin is not null && current.Damping == 0;

    private static double SizeOf(Switch definition, double time, double[] state) =>
        definition.Size.Evaluate(time, state);

    private void SetMode(SwitchState current, SwitchMode mode)
    {
        SwitchMode old = current.Mode;
        current.Mode = mode;
        if (old == SwitchMode.Sliding)
        {
            sliding.Remove(current);
            Held.Remove(IsHeld(current) ? current.Definition.Pin!.Compartment : -1);
        }

        if (mode == SwitchMode.Released)
        {
            released.Add(current);
        }
        else if (mode == SwitchMode.Sliding)
        {
            sliding.Add(current);
            if (IsHeld(current))
            {
                Held.Add(current.Definition.Pin!.Compartment);
            }
        }
    }

    private void SetInputs(Switch definition, double value)
    {
        Inputs[definition.LowerInput] = value;
        Inputs[definition.UpperInput] = value;
        Inputs[definition.WeightInput] = 1;
    }

    /// <summary>A derivative of the argument on one side of a threshold. It overwrites the switch's inputs.</summary>
    private double Derivative(Switch definition, double threshold, int side, double time, double[] state, int order = 1)
    {
        Span<double> motion = stackalloc double[order + 1];
        SetInputs(definition, definition.Beside(threshold, side));
        Prepare(time, state);
        rates.Motion(definition, order).Evaluate(time, state, Inputs, motion);
        return motion[order];
    }

    /// <summary>Whether the argument's speed has no jump, and each side accelerates it towards the threshold.</summary>
    private bool IsDrawnBack(Switch definition, double threshold, double time, double[] state) =>
        Derivative(definition, threshold, 1, time, state) == Derivative(definition, threshold, -1, time, state)
        && Derivative(definition, threshold, 1, time, state, order: 2) < 0
        && Derivative(definition, threshold, -1, time, state, order: 2) > 0;

    /// <summary>How hard the rates below a sliding switch's threshold push up, and those above it push down.</summary>
    private (double Upward, double Downward) Pushes(SwitchState current, double time, ReadOnlySpan<double> state)
    {
        int weight = current.Definition.WeightInput;
        double saved = Inputs[weight];
        Inputs[weight] = 0;
        double upward = Push(current, time, state);
        Inputs[weight] = 1;
        double downward = -Push(current, time, state);
        Inputs[weight] = saved;
        return (upward, downward);
    }

    private double Push(SwitchState current, double time, ReadOnlySpan<double> state)
    {
        Span<double> motion = stackalloc double[3];
        double damping = current.Damping;
        rates.Motion(current.Definition, damping > 0 ? 2 : 1).Evaluate(time, state, Inputs, motion);
        return damping > 0
            ? motion[2] + 2 * damping * motion[1] + damping * damping * (motion[0] - current.Lower)
            : motion[1];
    }

    // Gauss-Seidel iteration. A weight may pass 0 or 1, so that the slope stays smooth until the exit is located.
    private void BalanceWeights(double time, ReadOnlySpan<double> state)
    {
        for (int sweep = 0; sweep < MaxSweeps; sweep++)
        {
            double change = 0;
            foreach (SwitchState current in sliding)
            {
                (double upward, double downward) = Pushes(current, time, state);
                double oneSided = downward < 0 ? 1 : 0;
                double weight = upward + downward > 0 ? Math.Clamp(upward / (upward + downward), -1, 2) : oneSided;
                change = Math.Max(change, Math.Abs(weight - Inputs[current.Definition.WeightInput]));
                Inputs[current.Definition.WeightInput] = weight;
            }

            if (change <= WeightTolerance || sliding.Count == 1)
            {
                return;
            }
        }

        FirstUnsettled ??= time;
    }
}
