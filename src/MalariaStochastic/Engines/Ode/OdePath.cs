using MalariaStochastic.Engines.Ode.Switching;
using MalariaStochastic.Engines.Ode.Troughs;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Ode;

/// <summary>
/// One solution of a model's ODE as it is being followed. It joins the solver to the switches and to the units of deep
/// troughs, and shows only the model's own state.
/// </summary>
internal sealed class OdePath
{
    // The step must suit the worst of all the compartments, so most of a large model is solved far better than asked.
    private const int LargeModel = 1000;
    private const double LargeTolerance = 1e-8;

    private readonly CompiledOde ode;
    private readonly RateEquations equations;
    private readonly TroughUnits troughs;
    private readonly OdeOptions options;
    private readonly OdeDiagnosis diagnosis;

    // The compartments as the solver sees them.
    private readonly double[] solved;

    // The whole state at the solver's trial points.
    private readonly double[] trial;
    private readonly double[] wideFlows;

    // Null unless the solution is lean.
    private readonly ExpressionSet? slopes;
    private OdeSolver? solver;
    private bool wantsNewUnits;

    public OdePath(CompiledOde ode, ReadOnlySpan<double> initial, double horizon, OdeOptions options)
    {
        this.ode = ode;
        State = [.. initial];
        trial = [.. initial];
        solved = new double[Compartments];
        wideFlows = new double[ode.Rates.Count];
        Switches = new(ode.Switched, State.Take(Compartments).Append(0).Max(Math.Abs), horizon);
        troughs = new(ode, Switches, State, horizon);
        equations = new(ode.Dynamics, EvaluateRates);
        diagnosis = new(ode.Dynamics, horizon);
        slopes = options.IsLean ? ode.Slopes.Value : null;
        HashSet<int> followed = [.. ode.Followed];
        this.options = options with
        {
            Tolerance = Compartments >= LargeModel ? Math.Max(options.Tolerance, LargeTolerance) : options.Tolerance,
            IsFollowed = followed.Contains,
            Integrands = options.IsLean ? ode.Dynamics.Counters.Count : 0,
            Jacobian = ode.Jacobian is null ? null : JacobianAt,
            Failure = (_, time, at) => Failure(OdeFault.UndefinedSlope, time, at),
        };
    }

    /// <summary>The whole state at the last <see cref="MoveTo"/>, with the changes that events have made.</summary>
    public double[] State { get; }

    public SwitchTracker Switches { get; }

    /// <summary>The span within which rates are read, so that they never see the other side of a break.</summary>
    public Interval Window { get; set; }

    public OdeSolver Solver => solver ?? throw new InvalidOperationException("The path has not been started.");

    /// <summary>What each incidence counter gained over the last step. Empty if the step did not work it out.</summary>
    public ReadOnlySpan<double> CountedInStep => troughs.IsActive ? [] : Solver.Integrals;

    private int Compartments => ode.Dynamics.CompartmentCount;

    public double InWindow(double time) => Math.Max(Window.Low, Math.Min(time, Window.High));

    /// <summary>Sets <see cref="State"/> to that at a time within the last step.</summary>
    public void MoveTo(double time)
    {
        Solver.Interpolate(time, solved);
        Read(time, solved, State);
    }

    /// <summary>The transitions' flows at a time within the last step, valid until the next call.</summary>
    public ReadOnlySpan<double> FlowsAt(double time)
    {
        MoveTo(time);
        Switches.Prepare(InWindow(time), State);
        if (!troughs.IsActive)
        {
            return equations.Rates(InWindow(time), State);
        }

        troughs.Flows(InWindow(time), wideFlows);
        return wideFlows;
    }

    /// <summary>An expression's value with all its digits, or null if no compartment is in a trough.</summary>
    public WideNumber? WideValueOf(Expr expression, double time) =>
        troughs.IsActive ? troughs.Evaluate(expression, time) : null;

    public void Set(int entry, WideNumber value)
    {
        State[entry] = value.ToNonzeroDouble();
        troughs.Set(entry, value);
    }

    /// <summary>Moves the mean number that an event's move would.</summary>
    public void Move(int from, int? to, double fraction)
    {
        WideNumber moved = fraction * ValueOf(from);
        Set(from, ValueOf(from) - moved);
        if (to is { } destination)
        {
            Set(destination, ValueOf(destination) + moved);
        }
    }

    /// <summary>Goes on from <see cref="State"/>.</summary>
    public void Restart(double time, bool looksAhead = false)
    {
        State.CopyTo(trial, 0);
        diagnosis.Remember(InWindow(time), State);
        if (solver is not null && (troughs.IsActive || wantsNewUnits))
        {
            double probeAt = InWindow(troughs.ProbeTimeAfter(time));
            Switches.Prepare(InWindow(time), State);
            troughs.Choose(time, probeAt, State, solved, solver.Scale, looksAhead);
        }
        else
        {
            State.AsSpan(0, Compartments).CopyTo(solved);
        }

        solver?.Restart(time, solved);
        solver ??= new(Slope, time, solved, options);
        wantsNewUnits = false;
        troughs.Observe(time, solved);
    }

    /// <summary>Takes one step, which ends at or before the limit.</summary>
    /// <exception cref="SimulationException">The model or the solver cannot go on.</exception>
    public void Step(double limit)
    {
        if (wantsNewUnits)
        {
            MoveTo(Solver.Time);
            Restart(Solver.Time);
        }

        OdeFault? fault = Solver.TryStep(limit);
        if (fault is not null && troughs.IsActive)
        {
            // A flow that starts at a kink can be too large to hold in the unit of the compartment that it enters.
            MoveTo(Solver.Time);
            Restart(Solver.Time, looksAhead: true);
            fault = Solver.TryStep(limit);
        }

        if (fault is not null)
        {
            throw Failure(fault.Value, Solver.Time, Solver.State);
        }

        wantsNewUnits = troughs.Observe(Solver.Time, Solver.State);
        MoveTo(Solver.Time);
        diagnosis.AfterStep(Solver, InWindow(Solver.Time), State);
    }

    private WideNumber ValueOf(int entry) => troughs.IsActive ? troughs.ValueOf(entry) : State[entry];

    private void Read(double time, ReadOnlySpan<double> compartments, Span<double> state)
    {
        if (troughs.IsActive)
        {
            troughs.Read(time, compartments, state);
        }
        else
        {
            compartments.CopyTo(state);
        }
    }

    private void Slope(double time, ReadOnlySpan<double> compartments, Span<double> slope)
    {
        double readAt = InWindow(time);
        Read(time, compartments, trial);
        Switches.Prepare(readAt, trial);
        if (troughs.IsActive)
        {
            troughs.Slope(readAt, compartments, slope[..Compartments]);
        }
        else if (!TryLeanSlope(readAt, slope))
        {
            equations.Slope(readAt, trial, slope);
        }

        foreach (int held in Switches.Held)
        {
            slope[held] = 0;
        }
    }

    // An undefined rate may have a meaning, which only the rates taken one by one can give it.
    private bool TryLeanSlope(double time, Span<double> slope)
    {
        if (slope.Length != slopes?.Count)
        {
            return false;
        }

        slopes.Evaluate(time, trial, Switches.Inputs, slope);
        double sum = 0;
        foreach (double value in slope)
        {
            sum += value;
        }

        return double.IsFinite(sum);
    }

    private void EvaluateRates(double time, ReadOnlySpan<double> state, Span<double> rates)
    {
        ode.Rates.Evaluate(time, state, Switches.Inputs, rates);
        for (int j = 0; j < rates.Length; j++)
        {
            // A branch that is held past its threshold may be undefined there, as in if(X > 0, sqrt(X), 0).
            if (!double.IsFinite(rates[j]))
            {
                rates[j] = ode.Dynamics.Rates[j].Evaluate(time, state);
            }
        }
    }

    private ScaledJacobian JacobianAt(double time, ReadOnlySpan<double> compartments, ReadOnlySpan<double> units)
    {
        Read(time, compartments, trial);
        Switches.Prepare(InWindow(time), trial);
        var wideUnits = new WideNumber[Compartments];
        double[] growth = new double[Compartments];
        for (int i = 0; i < Compartments; i++)
        {
            wideUnits[i] = units[i] * troughs.UnitOf(i);
            growth[i] = troughs.GrowthOf(i);
            trial[i] = double.IsSubnormal(trial[i]) ? 0 : trial[i];
        }

        foreach (int held in Switches.Held)
        {
            growth[held] = double.NaN;
        }

        return ode.Jacobian!.Value.At(InWindow(time), trial, Switches.Inputs, wideUnits, growth);
    }

    private SimulationException Failure(OdeFault fault, double time, ReadOnlySpan<double> compartments)
    {
        Read(time, compartments, trial);
        return diagnosis.Explain(fault, solver?.Describe(fault), InWindow(time), trial);
    }
}
