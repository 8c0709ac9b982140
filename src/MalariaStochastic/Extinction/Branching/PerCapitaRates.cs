using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Compilation;
using MalariaStochastic.Engines;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;
using static System.FormattableString;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>
/// The rate of each transition per infected individual, among very few of them: its derivative at a trace of infection.
/// Transitions are taken as the stochastic engines take them, and are never regrouped as they may be for R0, because
/// flows that cancel in the ODE still add noise. Lines of infection are independent only if every rate is a sum of
/// such terms, and no transition removes one infected individual at a rate that another sets.
/// </summary>
internal sealed class PerCapitaRates
{
    // A compartment that has emptied may be left slightly below 0 by the solver.
    private const double Rounding = 1e-9;

    // A rate like I^2 has a slope of the order of the trace. Slopes below this count as 0.
    private const double NegligibleSlope = 1e-20;

    // Compiling costs about as much as interpreting this many times. Constant rates are evaluated only once.
    private const int EvaluationsBeforeCompiling = 3000;

    private readonly Model model;
    private readonly (int Transition, int Type)[] terms;
    private readonly int[] transitions;
    private readonly Expr[] slopeExpressions;
    private readonly ExpressionTape slopeTape;
    private readonly ExpressionTape rateTape;
    private readonly double[] slopes;
    private readonly double[] traceState;
    private ScalarKernel? slopeKernel;
    private int evaluations;

    public PerCapitaRates(Dynamics dynamics)
    {
        model = dynamics.Model;
        Dictionary<int, int> typeOf = model.Infected.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        transitions =
        [
            .. Enumerable
                .Range(0, dynamics.Rates.Length)
                .Where(j => dynamics.Changes[j].Any(term => typeOf.ContainsKey(term.Compartment))),
        ];
        var gradients = new Gradients(
            [.. transitions.Select(j => dynamics.Rates[j])],
            [.. model.Infected.Select(i => Expr.State(i))]
        );

        // The terms that one individual can have on its own come first, in the order of the outcomes.
        var entries = gradients
            .Entries.Select(entry => (Transition: transitions[entry.Row], Type: entry.Column, entry.Derivative))
            .OrderBy(entry => !CanHappenAlone(entry.Transition, entry.Type))
            .ThenBy(entry => (entry.Transition, entry.Type))
            .ToArray();
        terms = [.. entries.Select(entry => (entry.Transition, entry.Type))];
        Outcomes =
        [
            .. terms
                .Where(term => CanHappenAlone(term.Transition, term.Type))
                .Select(term => new Outcome(term.Transition, term.Type, Offspring(term.Transition, term.Type))),
        ];
        slopeExpressions = [.. entries.Select(entry => Guarded(entry.Transition, entry.Derivative))];
        slopeTape = new(slopeExpressions);
        rateTape = new(transitions.Select(j => Guarded(j, dynamics.Rates[j])));
        slopes = new double[terms.Length];
        traceState = new double[dynamics.StateSize];
        InfectedChanges =
        [
            .. transitions.Select(j =>
                dynamics
                    .Changes[j]
                    .Where(term => typeOf.ContainsKey(term.Compartment))
                    .Select(term => new Term(typeOf[term.Compartment], term.Count))
                    .ToArray()
            ),
        ];

        bool CanHappenAlone(int transition, int type) =>
            model
                .Transitions[transition]
                .Inputs.All(term => !typeOf.ContainsKey(term.Compartment) || term == new Term(model.Infected[type], 1));

        int[] Offspring(int transition, int type)
        {
            List<int> offspring = [type];
            foreach (Term term in dynamics.Changes[transition].Where(term => typeOf.ContainsKey(term.Compartment)))
            {
                if (term.Count < 0)
                {
                    offspring.Remove(type);
                }
                else
                {
                    offspring.AddRange(Enumerable.Repeat(typeOf[term.Compartment], term.Count));
                }
            }

            return [.. offspring.Order()];
        }

        // A transition cannot happen while an uninfected compartment on its left side is empty, whatever its rate.
        Expr Guarded(int transition, Expr value) =>
            model
                .Transitions[transition]
                .Inputs.Where(term => !typeOf.ContainsKey(term.Compartment))
                .Aggregate(value, (guarded, term) =>
                    Expr.If(Expr.Apply(Op.LessOrEqual, Expr.State(term.Compartment), 0), 0, guarded)
                );
    }

    /// <summary>What can happen to one infected individual.</summary>
    public Outcome[] Outcomes { get; }

    /// <summary>The transitions that change an infected compartment, in ascending order.</summary>
    public IReadOnlyList<int> Transitions => transitions;

    /// <summary>What each of <see cref="Transitions"/> does to the infected, by type and not by compartment.</summary>
    public Term[][] InfectedChanges { get; }

    /// <summary>Writes the rate of each outcome. Returns why the lines are not independent here, or null.</summary>
    public string? Evaluate(double time, ReadOnlySpan<double> uninfected, Span<double> rates)
    {
        uninfected.CopyTo(traceState);
        foreach (int i in model.Infected)
        {
            traceState[i] = DiseaseFreeState.Trace;
        }

        EvaluateSlopes(time);
        string? fault = null;
        for (int k = 0; k < slopes.Length; k++)
        {
            double slope = slopes[k];
            bool isAlone = k < Outcomes.Length;
            bool isValid = slope > -Rounding && slope < (isAlone ? double.PositiveInfinity : Rounding);
            if (!isValid)
            {
                fault ??= Fault(k, time);
            }

            if (isAlone)
            {
                rates[k] = isValid && slope > NegligibleSlope ? slope : 0;
            }
        }

        return fault;
    }

    /// <summary>The rate of each of <see cref="Transitions"/> in a state that has any amount of infection.</summary>
    public double[] FullRates(double time, ReadOnlySpan<double> state) => rateTape.Evaluate(time, state, []);

    /// <summary>Names a rate that is not proportional to small numbers of the infected, or returns null.</summary>
    public string? Nonlinearity(double time, ReadOnlySpan<double> uninfected)
    {
        // The two traces differ in size, which shows I^p, and in their mix of types, which shows I J / (I + J).
        const double Agreement = 1e-9;
        int types = model.Infected.Length;
        double[] larger = SlopesAt(time, uninfected, type => DiseaseFreeState.Trace * (1 + type));
        double[] rates = FullRates(time, traceState);
        double[] smaller = SlopesAt(time, uninfected, type => 1e-40 * DiseaseFreeState.Trace * (types - type));
        for (int k = 0; k < terms.Length; k++)
        {
            double gap = Math.Abs(larger[k] - smaller[k]);
            if (!(gap <= Agreement * Math.Abs(smaller[k]) + NegligibleSlope))
            {
                return NotProportional(terms[k].Transition, $"'{TypeName(terms[k].Type)}' when that is small");
            }
        }

        int lasting = Array.FindIndex(rates, rate => !(Math.Abs(rate) < Math.Sqrt(DiseaseFreeState.Trace)));
        return lasting < 0 ? null : NotProportional(transitions[lasting], "the infected when they are few");
    }

    private double[] SlopesAt(double time, ReadOnlySpan<double> uninfected, Func<int, double> trace)
    {
        uninfected.CopyTo(traceState);
        foreach ((int type, int compartment) in model.Infected.Index())
        {
            traceState[compartment] = trace(type);
        }

        return slopeTape.Evaluate(time, traceState, []);
    }

    private void EvaluateSlopes(double time)
    {
        if (evaluations < EvaluationsBeforeCompiling)
        {
            evaluations++;
            slopeTape.Evaluate(time, traceState, [], slopes);
            return;
        }

        slopeKernel ??= new(slopeExpressions);
        slopeKernel.Evaluate(time, traceState, slopes);
    }

    private string TypeName(int type) => model.Compartments[model.Infected[type]].Name;

    private string NotProportional(int transition, string toWhat) =>
        $"it needs rates per infected individual, but the rate of '{model.Transitions[transition].Name}' "
        + $"is not proportional to {toWhat}.";

    private string Fault(int term, double time)
    {
        string transition = model.Transitions[terms[term].Transition].Name;
        string type = TypeName(terms[term].Type);
        if (slopes[term] is > 0 and < double.PositiveInfinity)
        {
            return $"'{transition}' has a rate in proportion to '{type}' but needs another infected individual too, "
                + "so the lines of infection are not independent.";
        }

        return Invariant($"'{transition}' has {PathFailure.Describe(slopes[term])} per '{type}' at time {time:G6}.");
    }
}
