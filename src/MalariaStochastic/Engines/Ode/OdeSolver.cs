using static System.FormattableString;

namespace MalariaStochastic.Engines.Ode;

/// <summary>Why the solver cannot go on.</summary>
internal enum OdeFault
{
    UndefinedSlope,
    BlowUp,

    /// <summary>No step is short enough, although the solution is of an ordinary size.</summary>
    Stalled,
    TooManySteps,
}

/// <summary>
/// Solves dy/dt = f(t, y) forwards in time with adaptive steps and dense output. It starts with
/// <see cref="DormandPrince"/>, turns to <see cref="Radau"/> while the system is stiff, and turns back.
/// It expects a smooth slope. It crosses a jump by force, and averages over one that it keeps meeting, with about four
/// digits right. To solve a model with its thresholds and events, use <see cref="OdeEngine"/>.
/// </summary>
internal sealed class OdeSolver
{
    // At tight tolerances accuracy alone keeps an explicit step below 0.1 of the fastest time scale, so a longer one
    // means stiffness.
    private const double StiffAbove = 0.7;
    private const double ExplicitBelow = 1.5;
    private const int StepsBeforeSwitch = 15;

    // Relative to the time: a few units in its last place.
    private const double ShortestStep = 1e-15;

    // A slope that jumps back and forth allows no step at full accuracy. Fixed steps of this share of the time span
    // then average the two sides, unless one changes the state so much that the slope must be unbounded.
    private const double AveragingStep = 2e-6;
    private const double LargestForcedChange = 0.05;
    private const int AttemptsPerReview = 2000;
    private const double HopelessSteps = 2e6;

    // A failure counts as a blow-up once the solution has grown by this factor.
    private const double BlowUpGrowth = 1e4;

    private readonly SlopeFunction slopeAt;
    private readonly OdeOptions options;
    private readonly DormandPrince explicitMethod;
    private readonly double startTime;
    private Radau? stiffMethod;
    private IStepMethod method;
    private OdePoint current;

    // The end of the step being tried, or once that is accepted, its start.
    private OdePoint other;
    private double step;
    private double averagingStep;
    private double reviewTime;
    private double startSize;
    private long attempts;
    private int votesToSwitch;
    private int rejections;

    public OdeSolver(SlopeFunction slopeAt, double time, ReadOnlySpan<double> initial, OdeOptions? options = null)
    {
        int size = initial.Length;
        this.slopeAt = slopeAt;
        this.options = options ?? new();
        current = new(new double[size], new double[size + this.options.Integrands]);
        other = new(new double[size], new double[size + this.options.Integrands]);
        Scale = new(size, this.options);
        explicitMethod = new(size, slopeAt, Scale, this.options.Integrands);
        method = explicitMethod;
        startTime = time;
        reviewTime = time;
        Restart(time, initial);
    }

    public double Time { get; private set; }

    /// <summary>Where the last step began.</summary>
    public double PreviousTime { get; private set; }

    public ReadOnlySpan<double> State => current.State;

    public ReadOnlySpan<double> Slope => current.Slope;

    /// <summary>The last step's integrals of <see cref="OdeOptions.Integrands"/>. None if it was stiff.</summary>
    public ReadOnlySpan<double> Integrals => IsStiff ? [] : explicitMethod.Integrals;

    public ErrorScale Scale { get; }

    public long Steps { get; private set; }

    public bool IsStiff => method != explicitMethod;

    /// <summary>Whether the last step was taken although its error was too large.</summary>
    public bool WasForced { get; private set; }

    /// <summary>When fixed steps were first needed to get on, which leaves about four digits right.</summary>
    public double? FirstAveraged { get; private set; }

    /// <summary>The solution at each of the rising times, from the initial state at the first.</summary>
    public static double[][] Solve(
        SlopeFunction slopeAt,
        ReadOnlySpan<double> initial,
        IReadOnlyList<double> times,
        OdeOptions? options = null
    )
    {
        var solver = new OdeSolver(slopeAt, times[0], initial, options);
        double[][] states = new double[times.Count][];
        for (int k = 0; k < times.Count; k++)
        {
            while (solver.Time < times[k])
            {
                solver.Step(times[^1]);
            }

            states[k] = new double[initial.Length];
            solver.Interpolate(times[k], states[k]);
        }

        return states;
    }

    public string Describe(OdeFault fault) =>
        fault switch
        {
            OdeFault.UndefinedSlope => "the slope is undefined",
            OdeFault.BlowUp => "the solution blows up",
            OdeFault.Stalled => "the solver finds no step short enough to follow the solution",
            _ => Invariant($"the solver has used all its {options.MaxSteps:N0} steps"),
        };

    /// <summary>Goes on from another state, or after a jump in the slope.</summary>
    /// <exception cref="SimulationException">The slope there is undefined.</exception>
    public void Restart(double time, ReadOnlySpan<double> from)
    {
        from.CopyTo(current.State);
        Time = time;
        PreviousTime = time;
        startSize = Math.Max(startSize, LargestOf(from));
        Scale.Start(from);
        stiffMethod?.Forget();
        slopeAt(time, current.State, current.Slope);
        if (!AreFinite(current.Slope))
        {
            throw options.Failure(Describe(OdeFault.UndefinedSlope), time, current.State);
        }
    }

    public void AdvanceTo(double time)
    {
        while (Time < time)
        {
            Step(time);
        }
    }

    /// <summary>Takes one step, which ends at or before the limit. The slope is never read past that.</summary>
    /// <exception cref="SimulationException">There is an <see cref="OdeFault"/>.</exception>
    public void Step(double limit)
    {
        if (TryStep(limit) is { } fault)
        {
            throw options.Failure(Describe(fault), Time, current.State);
        }
    }

    /// <summary>Takes one step and gives null, or stays where it is and gives the reason.</summary>
    public OdeFault? TryStep(double limit)
    {
        if (votesToSwitch >= StepsBeforeSwitch)
        {
            SwitchMethod();
        }

        if (step == 0)
        {
            step = FirstStep(limit);
        }

        for (bool wasRejected = false; ; wasRejected = true)
        {
            attempts++;
            if (attempts % AttemptsPerReview == 0)
            {
                Review(limit);
            }

            if (attempts > options.MaxSteps)
            {
                return OdeFault.TooManySteps;
            }

            double shortest = Math.Max(Math.Max(ShortestStep * Math.Abs(Time), 1e-300), averagingStep);
            step = Math.Max(Math.Min(step, options.LongestStep), shortest);
            bool reachesLimit = Time + 1.01 * step >= limit;
            double taken = reachesLimit ? limit - Time : step;
            double error = method.Attempt(Time, taken, current, other);
            bool isFinite = double.IsFinite(error) && AreFinite(other.State);
            bool isAccurate = isFinite && error <= 1;
            double factor = isFinite ? StepFactor(error, wasRejected) : 0.3;
            if (!isAccurate)
            {
                rejections++;
            }

            if (!isAccurate && step > shortest)
            {
                step = taken * factor;
                continue;
            }

            if (!isFinite && IsStiff)
            {
                SwitchMethod();
                continue;
            }

            // A jump in the slope is crossed by force, in the shortest step. A singularity is not.
            if (!isFinite || (!isAccurate && HasLeapt()))
            {
                return FaultOfFailedStep(isFinite);
            }

            WasForced = !isAccurate;
            ChooseNextStep(taken, factor, mayOnlyGrow: reachesLimit && !wasRejected);
            Accept(reachesLimit ? limit : Time + taken, limit);
            return null;
        }
    }

    /// <summary>The solution at a time within the last step.</summary>
    public void Interpolate(double time, Span<double> result)
    {
        if (time >= Time)
        {
            current.State.CopyTo(result);
        }
        else
        {
            method.Interpolate((time - PreviousTime) / (Time - PreviousTime), other.State, result);
        }
    }

    private static bool AreFinite(ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            if (!double.IsFinite(value))
            {
                return false;
            }
        }

        return true;
    }

    private static double LargestOf(ReadOnlySpan<double> values)
    {
        double largest = 0;
        foreach (double value in values)
        {
            largest = Math.Max(largest, Math.Abs(value));
        }

        return largest;
    }

    private double StepFactor(double error, bool wasRejected) =>
        Math.Clamp(0.85 * PortableMath.Pow(error, -1.0 / method.ErrorOrder), 0.1, wasRejected ? 1 : 5);

    private void ChooseNextStep(double taken, double factor, bool mayOnlyGrow)
    {
        // A new length costs the stiff method new factors, which a small gain does not repay.
        double worthwhileGain = options.Jacobian is null ? 1.3 : 2;
        if (IsStiff && factor > 0.95 && factor < worthwhileGain)
        {
            return;
        }

        step = mayOnlyGrow ? Math.Max(step, taken * factor) : taken * factor;
    }

    private OdeFault FaultOfFailedStep(bool isFinite)
    {
        const double NearOverflow = 1e290;
        double size = LargestOf(current.State);
        if (!isFinite)
        {
            return size > NearOverflow ? OdeFault.BlowUp : OdeFault.UndefinedSlope;
        }

        return size > BlowUpGrowth * Math.Max(1, startSize) ? OdeFault.BlowUp : OdeFault.Stalled;
    }

    private bool HasLeapt()
    {
        double change = 0;
        for (int i = 0; i < current.State.Length; i++)
        {
            change = Math.Max(change, Math.Abs(other.State[i] - current.State[i]));
        }

        return change > LargestForcedChange * Math.Max(1, LargestOf(current.State));
    }

    private void Accept(double time, double limit)
    {
        PreviousTime = Time;
        Time = time;
        (current, other) = (other, current);
        Scale.Observe(current.State);
        Steps++;

        // The stiff method's matrices must pay for themselves, in explicit steps saved.
        double size = current.State.Length;
        double matrixCost = 300 + (options.Jacobian is null ? size * size / 4 : 0);
        bool isLongWay = limit - Time > step * matrixCost;
        bool wantsOther = IsStiff ? method.Stiffness < ExplicitBelow : isLongWay && method.Stiffness > StiffAbove;
        int votes = WasForced ? 0 : votesToSwitch;
        votesToSwitch = wantsOther ? votes + 1 : Math.Max(0, votes - 1);
    }

    private void SwitchMethod()
    {
        stiffMethod ??= new(current.State.Length, slopeAt, Scale, options.Jacobian);
        stiffMethod.Forget();
        method = IsStiff ? explicitMethod : stiffMethod;
        votesToSwitch = 0;
    }

    // The controller mends a poor guess in a few steps.
    private double FirstStep(double limit)
    {
        double fastest = 1 / (limit - Time);
        for (int i = 0; i < current.State.Length; i++)
        {
            if (current.State[i] != 0)
            {
                fastest = Math.Max(fastest, Math.Abs(current.Slope[i] / current.State[i]));
            }
        }

        return 1e-3 / fastest;
    }

    // Many rejections and no headway mean that the steps are chasing rounding noise or a jump in the slope.
    private void Review(double limit)
    {
        options.Cancellation.ThrowIfCancellationRequested();
        bool isRough = rejections > AttemptsPerReview / 10;
        bool isStuck = isRough && (limit - Time) * AttemptsPerReview > HopelessSteps * (Time - reviewTime);
        if (isStuck && !Scale.FollowsSmallValues)
        {
            averagingStep = AveragingStep * (limit - startTime);
            FirstAveraged ??= Time;
        }
        else if (isStuck)
        {
            Scale.FollowsSmallValues = false;
        }
        else if (!isRough)
        {
            averagingStep = 0;
        }

        Scale.Observe(current.State);
        rejections = 0;
        reviewTime = Time;
    }
}
