namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// Solves dy/dt = f(t, y) forwards in time with adaptive steps and dense output. It starts with
/// <see cref="DormandPrince"/>, turns to <see cref="Radau"/> while the system is stiff, and turns back.
/// It throws <see cref="SimulationException"/> where the solution blows up or the slope is undefined.
/// </summary>
internal sealed class OdeSolver
{
    public const string Undefined = "the slope is undefined";

    // At tight tolerances accuracy alone keeps an explicit step below 0.1 of the fastest time scale, so a longer one means stiffness.
    private const double StiffAbove = 0.7;
    private const double ExplicitBelow = 1.5;
    private const int StepsBeforeSwitch = 15;

    // Relative to the time: a few units in its last place.
    private const double ShortestStep = 1e-15;

    // A slope that jumps back and forth across a threshold allows no step at full accuracy. Fixed steps of this share
    // of the time span then average the two sides, unless one changes the state so much that the slope must be unbounded.
    private const double SlidingStep = 2e-6;
    private const double LargestForcedChange = 0.05;
    private const int AttemptsPerReview = 2000;
    private const double HopelessSteps = 2e6;

    private readonly SlopeFunction slopeAt;
    private readonly OdeOptions options;
    private readonly ErrorScale scale;
    private readonly DormandPrince explicitMethod;
    private Radau? stiffMethod;
    private IStepMethod method;
    private double[] state,
        slope,
        otherState,
        otherSlope;
    private readonly double startTime;
    private double step,
        slidingStep,
        reviewTime;
    private long attempts;
    private int votesToSwitch,
        rejections;

    public OdeSolver(SlopeFunction slopeAt, double time, ReadOnlySpan<double> initial, OdeOptions? options = null)
    {
        int size = initial.Length;
        (this.slopeAt, this.options) = (slopeAt, options ?? new());
        (state, slope, otherState, otherSlope) = (
            new double[size],
            new double[size],
            new double[size],
            new double[size]
        );
        scale = new(size, this.options);
        method = explicitMethod = new(size, slopeAt, scale);
        startTime = reviewTime = time;
        Restart(time, initial);
    }

    public double Time { get; private set; }

    /// <summary>Where the last step began.</summary>
    public double PreviousTime { get; private set; }

    public ReadOnlySpan<double> State => state;

    public ReadOnlySpan<double> Slope => slope;

    public long Steps { get; private set; }

    public bool IsStiff => method != explicitMethod;

    /// <summary>Whether fixed steps were needed to get along a threshold, which leaves about four digits right.</summary>
    public bool HasSlid { get; private set; }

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

            solver.Interpolate(times[k], states[k] = new double[initial.Length]);
        }

        return states;
    }

    /// <summary>Goes on from another state, or after a jump in the slope.</summary>
    public void Restart(double time, ReadOnlySpan<double> from)
    {
        from.CopyTo(state);
        Time = PreviousTime = time;
        scale.Start(state);
        stiffMethod?.Forget();
        slopeAt(time, state, slope);
        if (!Array.TrueForAll(slope, double.IsFinite))
        {
            throw options.Failure(Undefined, time, state);
        }
    }

    public void AdvanceTo(double time)
    {
        while (Time < time)
        {
            Step(time);
        }
    }

    /// <summary>Takes one step, which ends at or before <paramref name="limit"/>. The slope is never read past that.</summary>
    public void Step(double limit)
    {
        if (votesToSwitch >= StepsBeforeSwitch)
        {
            Switch();
        }

        if (step == 0)
        {
            step = FirstStep(limit);
        }

        for (bool rejected = false; ; rejected = true, rejections++)
        {
            if (++attempts % AttemptsPerReview == 0)
            {
                Review(limit);
            }

            double shortest = Math.Max(Math.Max(ShortestStep * Math.Abs(Time), 1e-300), slidingStep);
            step = Math.Max(Math.Min(step, options.LongestStep), shortest);
            bool reaches = Time + 1.01 * step >= limit;
            double taken = reaches ? limit - Time : step;
            double error = method.Attempt(Time, taken, state, slope, otherState, otherSlope);
            bool finite = double.IsFinite(error) && Array.TrueForAll(otherState, double.IsFinite);
            double factor = finite
                ? Math.Clamp(0.85 * Math.Pow(error, -1.0 / method.ErrorOrder), 0.1, rejected ? 1 : 5)
                : 0.3;
            if (!(finite && error <= 1) && step > shortest)
            {
                step = taken * factor;
                continue;
            }

            if (!finite && IsStiff)
            {
                Switch();
                continue;
            }

            // A jump in the slope is crossed by force, in the shortest step. A singularity is not.
            if (!finite || (error > 1 && HasLeapt()))
            {
                throw options.Failure(
                    finite || state.Any(value => Math.Abs(value) > 1e290) ? "the solution blows up" : Undefined,
                    Time,
                    state
                );
            }

            if (error > 1)
            {
                (rejections, votesToSwitch) = (rejections + 1, 0);
            }

            // A new length costs the stiff method new factors, which a small gain does not repay.
            if (!(IsStiff && factor is > 0.95 and < 1.3))
            {
                step = reaches && !rejected ? Math.Max(step, taken * factor) : taken * factor;
            }

            Accept(reaches ? limit : Time + taken, limit);
            return;
        }
    }

    /// <summary>The solution at a time within the last step.</summary>
    public void Interpolate(double time, Span<double> result)
    {
        if (time >= Time)
        {
            state.CopyTo(result);
        }
        else
        {
            method.Interpolate((time - PreviousTime) / (Time - PreviousTime), otherState, result);
        }
    }

    private bool HasLeapt()
    {
        (double change, double largest) = (0, 1);
        for (int i = 0; i < state.Length; i++)
        {
            (change, largest) = (
                Math.Max(change, Math.Abs(otherState[i] - state[i])),
                Math.Max(largest, Math.Abs(state[i]))
            );
        }

        return change > LargestForcedChange * largest;
    }

    private void Accept(double time, double limit)
    {
        (PreviousTime, Time) = (Time, time);
        (state, otherState, slope, otherSlope) = (otherState, state, otherSlope, slope);
        scale.Observe(state);
        Steps++;

        // The stiff method's matrices must pay for themselves.
        bool isLongWay = limit - Time > step * (300 + state.Length * (double)state.Length / 4);
        bool wantsOther = IsStiff ? method.Stiffness < ExplicitBelow : isLongWay && method.Stiffness > StiffAbove;
        votesToSwitch = wantsOther ? votesToSwitch + 1 : Math.Max(0, votesToSwitch - 1);
    }

    private void Switch()
    {
        stiffMethod ??= new(state.Length, slopeAt, scale);
        stiffMethod.Forget();
        (method, votesToSwitch) = (IsStiff ? explicitMethod : stiffMethod, 0);
    }

    // The controller mends a poor guess in a few steps.
    private double FirstStep(double limit)
    {
        double fastest = 1 / (limit - Time);
        for (int i = 0; i < state.Length; i++)
        {
            fastest = Math.Max(fastest, state[i] != 0 ? Math.Abs(slope[i] / state[i]) : 0);
        }

        return 1e-3 / fastest;
    }

    // Many rejections and no headway mean that the steps are chasing rounding noise or a threshold.
    private void Review(double limit)
    {
        options.Cancellation.ThrowIfCancellationRequested();
        if (attempts > options.MaxSteps)
        {
            throw options.Failure(
                FormattableString.Invariant($"the solution changes too often to follow in {options.MaxSteps:N0} steps"),
                Time,
                state
            );
        }

        bool isRough = rejections > AttemptsPerReview / 10;
        bool isStuck = isRough && (limit - Time) * AttemptsPerReview > HopelessSteps * (Time - reviewTime);
        if (isStuck && !scale.FollowsSmallValues)
        {
            (slidingStep, HasSlid) = (SlidingStep * (limit - startTime), true);
        }
        else if (isStuck)
        {
            scale.FollowsSmallValues = false;
        }
        else if (!isRough)
        {
            slidingStep = 0;
        }

        scale.Observe(state);
        (rejections, reviewTime) = (0, Time);
    }
}
