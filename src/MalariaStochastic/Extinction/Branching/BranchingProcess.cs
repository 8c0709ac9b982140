using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Compilation;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>
/// Each infected individual's line, taken to live or die on its own among endless susceptibles (Allen and van den Driessche
/// 2013). Constant rates are read at the disease-free state. Rates that change are read along <see cref="DiseaseFreeTrajectory"/>,
/// and the equations are solved backwards from the end, which gives Kendall's (1948) formula for a single type.
/// It is wrong wherever infection uses up a noticeable share of the susceptibles, as in a small village.
/// </summary>
internal sealed class BranchingProcess
{
    // Where rates change, a smooth pulse is seen if it lasts about a tenth of this share of the horizon.
    private const double LongestSeasonalStep = 2e-3;

    private static readonly Stretch[] Always = [new(0, [], 0, double.PositiveInfinity)];

    private readonly Dynamics dynamics;
    private readonly OdeOptions options;
    private readonly ScalarKernel? perCapita;
    private readonly double[] rates,
        state;
    private DiseaseFreeTrajectory? surroundings;

    /// <exception cref="UnsuitableMethodException">Infection can return, rates are not proportional to the infected, or an event couples the lines.</exception>
    public BranchingProcess(Scenario scenario, Reproduction? known = null, CancellationToken cancellation = default)
    {
        Model model = scenario.Model;
        model.RequireInfected();
        (dynamics, Horizon) = (new(model), scenario.Run.Horizon);
        (Counts, state) = ([.. model.Infected.Select(i => dynamics.Initial[i])], new double[dynamics.StateSize]);
        if (Counts.Any(count => count < 0 || !double.IsInteger(count)))
        {
            dynamics.RequireCounts();
        }

        if (dynamics.WayBack() is { } cause)
        {
            throw new UnsuitableMethodException($"it follows the lines of those infected at the start, but {cause}.");
        }

        // Where the uninfected grow or cycle for ever, the rates per head change although the rules do not.
        Reproduction? settled = dynamics.ChangeOverTime() is null ? known ?? Reproduction.Of(model) : null;
        Reproduction =
            settled is { DiseaseFree.Exists: false } && ModelAnalysis.TooLarge(model) is null ? null : settled;
        HostsDieOut = settled?.DiseaseFree.Reason == Invasion.HostsDieOut;
        options = new()
        {
            Cancellation = cancellation,
            LongestStep = IsConstant ? double.PositiveInfinity : LongestSeasonalStep * Horizon,
        };
        if (Reproduction is not null)
        {
            double[,] table = Required(Reproduction.PerCapita);
            Lineages = new(
                model,
                Enumerable
                    .Range(0, table.Length)
                    .Select(cell => Math.DivRem(cell, Counts.Length))
                    .Where(cell => table[cell.Quotient, cell.Remainder] != 0)
            );
            rates = [.. Lineages.Outcomes.Select(outcome => table[outcome.Transition, outcome.Type])];
            RequireValidRates(0);
            UnlikeStart = Unlike(model, Reproduction);
            return;
        }

        RequireIndependentLines();
        Required(new Invasion(new(model)).PerCapita(Invasion.WithoutInfection(model, model.InitialCounts())));
        var slopes = new Gradients(dynamics.Rates, [.. model.Infected.Select(i => Expr.State(i))]).Entries.ToDictionary(
            entry => (entry.Row, entry.Column),
            entry => entry.Derivative
        );
        Lineages = new(model, slopes.Keys.Order());
        perCapita = new([.. Lineages.Outcomes.Select(outcome => slopes[(outcome.Transition, outcome.Type)])]);
        rates = new double[perCapita.Count];
        Reach(Horizon);
    }

    public Lineages Lineages { get; }

    /// <summary>How many of each type there are at the start.</summary>
    public double[] Counts { get; }

    public double Horizon { get; }

    public bool IsConstant => Reproduction is not null;

    /// <summary>If so, susceptibles are not endless for long, and the chance of lasting for ever has no meaning.</summary>
    public bool HostsDieOut { get; }

    /// <summary>Null where rates change.</summary>
    public Reproduction? Reproduction { get; }

    /// <summary>Where constant rates are read at a disease-free state that is far from the initial one, a clause that says so.</summary>
    public string? UnlikeStart { get; }

    /// <summary>The solver's steps so far, a measure of work.</summary>
    public long Steps { get; private set; }

    /// <summary>The last time at which an event fires that does not repeat.</summary>
    public double LastSingleEvent =>
        dynamics.Events.Where(e => e.Every is null).Select(e => e.At!.Value).DefaultIfEmpty(0).Max();

    /// <summary>The chance of extinction by a time from the initial state.</summary>
    public double ExtinctBy(double end) => Math.Exp(Lineages.LogAllGone(Follow(end, []).Start, Counts));

    /// <summary>The chances after endless time. Constant rates only.</summary>
    public double[] Limit() => Lineages.Limit(rates);

    /// <summary>The backward equation at constant rates.</summary>
    public void Slope(ReadOnlySpan<double> chances, Span<double> slope) => Lineages.Slope(rates, chances, slope);

    /// <summary>Lets lines be followed past the horizon.</summary>
    public void Reach(double end) => Steps += (surroundings = new(dynamics, end, options)).Steps;

    /// <summary>The chances at <paramref name="end"/> for individuals there at the start, and for those who arrive at each of some rising times.</summary>
    public (double[] Start, double[][] Arrivals) Follow(double end, IReadOnlyList<double> arrivals)
    {
        double[] chances = Lineages.AllAlive();
        double[][] found = new double[arrivals.Count][];
        int next = arrivals.Count - 1;
        double left = 0;
        foreach (
            Stretch stretch in (surroundings?.Stretches ?? Always.AsEnumerable())
                .Where(stretch => stretch.Start <= end)
                .Reverse()
        )
        {
            var solver = new OdeSolver(
                (timeLeft, at, slope) =>
                    Lineages.Slope(RatesAt(Math.Clamp(end - timeLeft, stretch.Earliest, stretch.Latest)), at, slope),
                left,
                chances,
                options
            );
            left = end - stretch.Start;
            for (; next >= 0 && arrivals[next] >= stretch.Start; next--)
            {
                while (solver.Time < end - arrivals[next])
                {
                    solver.Step(left);
                }

                found[next] = [.. chances];
                if (solver.Steps > 0)
                {
                    solver.Interpolate(end - arrivals[next], found[next]);
                }
            }

            solver.AdvanceTo(left);
            solver.State.CopyTo(chances);
            Steps += solver.Steps;
            foreach (TypeMove move in stretch.Moves.Reverse())
            {
                (double lives, double gone) =
                    move.To < 0 ? (0, 1) : (Lineages.Lives(chances, move.To), Lineages.Gone(chances, move.To));
                (chances[move.From], chances[Counts.Length + move.From]) = (
                    double.Lerp(Lineages.Lives(chances, move.From), lives, move.Fraction),
                    double.Lerp(Lineages.Gone(chances, move.From), gone, move.Fraction)
                );
            }
        }

        return (chances, found);
    }

    private static double[,] Required(Answer<double[,]> table) =>
        table.Exists
            ? table.Value
            : throw new UnsuitableMethodException($"it needs rates per infected individual. {table.Reason}");

    private static string? Unlike(Model model, Reproduction settled)
    {
        const double Noticeable = 1.1;
        return
            settled.R0 is { } r0
            && settled.AtStart(model) is { } now
            && (now > Noticeable * r0 || r0 > Noticeable * now)
            ? FormattableString.Invariant(
                $"reads its rates at the disease-free state, where R0 is {r0:G3}, but the runs start far from that, where the reproduction number is {now:G3}"
            )
            : null;
    }

    private double[] RatesAt(double time)
    {
        if (surroundings is null)
        {
            return rates;
        }

        surroundings.Read(time, state);
        foreach (int i in dynamics.Model.Infected)
        {
            state[i] = Invasion.Trace;
        }

        perCapita!.Evaluate(time, state, rates);
        RequireValidRates(time);
        return rates;
    }

    private void RequireValidRates(double time)
    {
        // A compartment that has emptied may be left this far below 0 by the solver, and a trace of infection has its own slight effects.
        const double Rounding = 1e-9;
        for (int e = 0; e < rates.Length; e++)
        {
            if (rates[e] is not (> -Rounding and < double.PositiveInfinity))
            {
                throw new UnsuitableMethodException(
                    FormattableString.Invariant(
                        $"'{dynamics.Model.Transitions[Lineages.Outcomes[e].Transition].Name}' has {Engines.PathFailure.Describe(rates[e])} per infected individual at time {time:G6}."
                    )
                );
            }

            rates[e] = rates[e] < Math.Sqrt(Invasion.Trace) ? 0 : rates[e];
        }
    }

    private void RequireIndependentLines()
    {
        foreach (ModelEvent e in dynamics.Events)
        {
            var touched = e
                .Assignments.SelectMany(assignment => new[] { assignment.Target, assignment.Value })
                .Append(e.Move?.Fraction ?? 0)
                .SelectMany(part => part.StateIndices());
            if (e.When is not null)
            {
                throw new UnsuitableMethodException(
                    $"event '{e.Name}' waits for a condition, and it can follow only timed events."
                );
            }

            if (touched.Any(dynamics.Model.Infected.Contains))
            {
                throw new UnsuitableMethodException(
                    $"event '{e.Name}' sets or reads an infected count, so the lines of infection are not independent. It can follow a 'move'."
                );
            }
        }
    }
}
