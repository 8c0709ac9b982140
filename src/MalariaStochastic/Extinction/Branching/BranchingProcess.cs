using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>How the rates per infected individual change with time.</summary>
internal enum RateCourse
{
    /// <summary>The model's rules are constant, and it starts at its disease-free equilibrium.</summary>
    Constant,

    /// <summary>The rules are constant, but the uninfected have yet to reach that equilibrium.</summary>
    Settling,

    /// <summary>Rates use time, events act, or the uninfected never settle.</summary>
    Changing,
}

/// <summary>The chances at the start of a period, and for individuals who arrive at each of some times in it.</summary>
internal sealed record LineChances(double[] AtStart, double[][] ByArrival);

/// <summary>
/// The branching-process approximation (Allen and van den Driessche 2013): each infected individual's line survives or
/// dies out on its own. Rates are read along <see cref="DiseaseFreeTrajectory"/>, and the equations are solved
/// backwards from the end, which gives Kendall's (1948) formula for a single type. It is wrong wherever infection
/// uses up a noticeable share of the susceptibles, as in a small village; <see cref="BranchingRisk"/> looks for that.
/// </summary>
/// <remarks>It keeps working arrays, so only one thread may use it.</remarks>
internal sealed class BranchingProcess
{
    // Where rates use time, a smooth pulse is seen if it lasts about a tenth of this share of the horizon.
    private const double LongestSeasonalStep = 2e-3;

    // The most times along the trajectory at which rates are checked.
    private const int MaxChecks = 64;

    private static readonly SmoothInterval[] Always = [new(0, [], 0, double.PositiveInfinity)];

    private readonly CancellationToken cancellation;
    private readonly Lazy<RateEquations> equations;
    private readonly double[] rates;
    private readonly double[] state;
    private DiseaseFreeTrajectory? trajectory;
    private string? rateFault;

    private BranchingProcess(Dynamics dynamics, double horizon, CancellationToken cancellation)
    {
        this.cancellation = cancellation;
        Dynamics = dynamics;
        Horizon = horizon;
        Counts = [.. dynamics.Model.Infected.Select(i => dynamics.Initial[i])];
        PerCapita = new(dynamics);
        Lineages = new(Counts.Length, PerCapita.Outcomes);
        equations = new(() => new(dynamics));
        rates = new double[PerCapita.Outcomes.Length];
        state = DiseaseFreeState.WithoutInfection(dynamics.Model, dynamics.Initial);
    }

    public Dynamics Dynamics { get; }

    public PerCapitaRates PerCapita { get; }

    public Lineages Lineages { get; }

    /// <summary>How many of each type there are at the start.</summary>
    public double[] Counts { get; }

    public double Horizon { get; }

    public RateCourse Course { get; private set; } = RateCourse.Changing;

    /// <summary>The reproduction numbers, if the model's rules are constant.</summary>
    public Reproduction? Reproduction { get; private init; }

    /// <summary>The outcomes' rates at the disease-free equilibrium. Null if the course is changing.</summary>
    public double[]? SettledRates { get; private set; }

    /// <summary>The solver's steps so far.</summary>
    public long Steps { get; private set; }

    /// <summary>The work so far, in terms of the equations evaluated in a step.</summary>
    public double Work => (double)Steps * (PerCapita.Outcomes.Length + state.Length);

    private OdeOptions Options =>
        new()
        {
            Cancellation = cancellation,
            LongestStep = Course == RateCourse.Changing ? LongestSeasonalStep * Horizon : double.PositiveInfinity,
        };

    /// <summary>Declines if infection can return, or if the lines of infection are not independent.</summary>
    /// <param name="scenario">The model and the horizon.</param>
    /// <param name="known">The model's reproduction numbers, if the caller has them already.</param>
    /// <param name="cancellation">Stops this and all later work.</param>
    public static Answer<BranchingProcess> Of(
        Scenario scenario,
        Reproduction? known = null,
        CancellationToken cancellation = default
    )
    {
        Model model = scenario.Model;
        model.RequireInfected();
        var dynamics = new Dynamics(model);
        if (model.Infected.Any(i => dynamics.Initial[i] < 0 || !double.IsInteger(dynamics.Initial[i])))
        {
            dynamics.RequireCounts();
        }

        if (WhyUnsuitable(dynamics) is { } reason)
        {
            return new NoAnswer(reason);
        }

        var process = new BranchingProcess(dynamics, scenario.Run.Horizon, cancellation)
        {
            Reproduction = dynamics.ChangeOverTime() is null
                ? known ?? Reproduction.Of(model, cancellation: cancellation)
                : null,
        };
        string? fault = process.FindRates();
        return fault is null ? process : new NoAnswer(fault);
    }

    /// <summary>From now on reads every rate at the disease-free equilibrium, if there is one.</summary>
    public void AssumeSettled()
    {
        if (SettledRates is not null)
        {
            Course = RateCourse.Constant;
            trajectory = null;
            Reproduction!.DiseaseFree.Value!.CopyTo(state, 0);
        }
    }

    /// <summary>Lets lines be followed as far as a time. Returns why they cannot be, or null.</summary>
    public string? Reach(double end)
    {
        try
        {
            Answer<DiseaseFreeTrajectory> solved = DiseaseFreeTrajectory.Solve(
                Dynamics,
                equations.Value,
                IntervalEnds(end),
                Options
            );
            trajectory = solved.Value ?? trajectory;
            Steps += solved.Value?.StepEnds.Count ?? 0;
            return solved.Reason;
        }
        catch (Exception fault) when (end > Horizon && fault is ScenarioException or SimulationException)
        {
            // A scenario need only be valid up to its horizon. Past it a table may end, or the ODE blow up.
            return fault.Message.Split('\n')[0];
        }
    }

    /// <summary>The chance that the lines of all those infected at the start are extinct.</summary>
    public double AllExtinct(double[] chances) => PortableMath.Exp(Lineages.LogAllExtinct(chances, Counts));

    /// <summary>The chance of extinction by a time from the initial state.</summary>
    public Answer<double> ExtinctBy(double end) => Follow(end, []).Then<double>(chances => AllExtinct(chances.AtStart));

    /// <summary>Solves the backward equations. It declines if a rate on the way is not valid.</summary>
    /// <param name="end">The time at which lines are judged.</param>
    /// <param name="arrivals">Rising times at which the chances of a new arrival are wanted.</param>
    /// <param name="atEnd">The chances of an individual who is there at the end. By default it survives.</param>
    public Answer<LineChances> Follow(double end, IReadOnlyList<double> arrivals, double[]? atEnd = null)
    {
        double[] chances = [.. atEnd ?? Lineages.AllSurvive()];
        var byArrival = new double[arrivals.Count][];
        int next = arrivals.Count - 1;
        double timeLeft = 0;
        rateFault = null;
        IEnumerable<SmoothInterval> intervals = trajectory?.Intervals ?? Always;
        foreach (SmoothInterval interval in intervals.Where(interval => interval.Start <= end).Reverse())
        {
            var solver = new OdeSolver(Slope, timeLeft, chances, Options);
            timeLeft = end - interval.Start;
            for (; next >= 0 && arrivals[next] >= interval.Start; next--)
            {
                while (solver.Time < end - arrivals[next])
                {
                    solver.Step(timeLeft);
                }

                byArrival[next] = new double[chances.Length];
                solver.Interpolate(end - arrivals[next], byArrival[next]);
            }

            solver.AdvanceTo(timeLeft);
            solver.State.CopyTo(chances);
            Steps += solver.Steps;
            foreach (TypeMove move in interval.Moves.Reverse())
            {
                Lineages.Apply(move, chances);
            }

            void Slope(double left, ReadOnlySpan<double> at, Span<double> slope) =>
                Lineages.Slope(RatesAt(Math.Clamp(end - left, interval.Earliest, interval.Latest)), at, slope);
        }

        return rateFault is null ? new LineChances(chances, byArrival) : new NoAnswer(rateFault);
    }

    /// <summary>The state without infection at a time. The next call overwrites it.</summary>
    public ReadOnlySpan<double> StateAt(double time)
    {
        trajectory?.Read(time, state);
        return state;
    }

    /// <summary>The outcomes' rates at a time. The next call overwrites them.</summary>
    public ReadOnlySpan<double> RatesAt(double time)
    {
        if (trajectory is null)
        {
            return SettledRates;
        }

        string? fault = PerCapita.Evaluate(time, StateAt(time), rates);
        rateFault ??= fault;
        return rates;
    }

    /// <summary>Whether the rates at a time are those of the disease-free equilibrium, to within a share.</summary>
    public bool HasSettledAt(double time, double tolerance)
    {
        // A rate that tends to 0 never comes within a share of it.
        double[] settled = SettledRates!;
        double floor = 1e-6 * settled.DefaultIfEmpty(0).Max();
        ReadOnlySpan<double> present = RatesAt(time);
        for (int e = 0; e < settled.Length; e++)
        {
            if (Math.Abs(present[e] - settled[e]) > tolerance * (settled[e] + floor))
            {
                return false;
            }
        }

        return true;
    }

    private static string? WhyUnsuitable(Dynamics dynamics)
    {
        Model model = dynamics.Model;
        HashSet<int> infected = [.. model.Infected];
        foreach (Transition rule in model.Transitions.Where(transition => transition.IsRateRule))
        {
            if (infected.Contains(rule.Outputs[0].Compartment))
            {
                return $"'{dynamics.Names[rule.Outputs[0].Compartment]}' follows a rate rule, which gives a slope but "
                    + "not the events behind it. Rewrite the rule as transitions.";
            }
        }

        if (dynamics.ReintroductionCause() is { } cause)
        {
            return $"it follows the lines of those infected at the start, but {cause}.";
        }

        foreach (ModelEvent e in dynamics.Events)
        {
            if (e.When is not null)
            {
                return $"{ModelEvent.Phrase(e.Name)} waits for a condition, and it can follow only timed events.";
            }

            if (e.Draws)
            {
                return $"{ModelEvent.Phrase(e.Name)} draws a value that all the lines of infection share, "
                    + "so they are not independent.";
            }

            IEnumerable<Expr> parts = e
                .Assignments.SelectMany(assignment => new[] { assignment.Target, assignment.Value })
                .Append(e.Move?.Fraction ?? 0);
            if (parts.SelectMany(part => part.StateIndices()).Any(infected.Contains))
            {
                return $"{ModelEvent.Phrase(e.Name)} sets or reads an infected count, so the lines of infection "
                    + "are not independent. It can follow a 'move'.";
            }
        }

        return null;
    }

    // Sets the course of the rates, and returns why they do not make a branching process, or null.
    private string? FindRates()
    {
        const double SameToRounding = 1e-9;
        if (Reproduction?.DiseaseFree.Value is { } equilibrium)
        {
            SettledRates = new double[rates.Length];
            Course = RateCourse.Settling;
            if (
                (PerCapita.Nonlinearity(0, equilibrium) ?? PerCapita.Evaluate(0, equilibrium, SettledRates)) is
                { } fault
            )
            {
                return fault;
            }

            // A counter that no rate reads is NaN at the equilibrium, and passes this test.
            bool startsElsewhere = equilibrium
                .Zip(state)
                .Any(pair => Math.Abs(pair.First - pair.Second) > SameToRounding * Math.Abs(pair.First));
            if (!startsElsewhere)
            {
                AssumeSettled();
                return null;
            }
        }

        return Reach(Horizon) ?? CheckRatesAlongTrajectory();
    }

    private string? CheckRatesAlongTrajectory()
    {
        foreach (double time in trajectory!.StepEnds.Thinned(MaxChecks).SkipLast(1).Prepend(0))
        {
            if (PerCapita.Nonlinearity(time, StateAt(time)) is { } fault)
            {
                return fault;
            }
        }

        return null;
    }

    // A solver that starts in the settled future takes long steps, and could step over an early transient.
    // Intervals that shorten towards time 0 prevent that.
    private ImmutableArray<double> IntervalEnds(double end)
    {
        const double Growth = 4;
        List<double> ends = [];
        for (double time = Horizon / 64; Course == RateCourse.Settling && time < end; time *= Growth)
        {
            ends.Add(time);
        }

        return [.. ends, end];
    }
}
