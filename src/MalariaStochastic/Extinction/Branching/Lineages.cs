using System.Collections.Immutable;
using MalariaStochastic.Models;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>A transition as one infected individual meets it: those it leaves in its place, itself included, by type.</summary>
internal sealed record Outcome(int Transition, int Type, int[] Offspring);

/// <summary>
/// The equations of a multitype branching process, with a type for each infected compartment.
/// "Chances" holds each type's chance that its line lives, then each one's chance that it has gone. The smaller of the two
/// is the one computed with, so both keep their relative accuracy.
/// </summary>
internal sealed class Lineages
{
    // Exactly at the threshold Newton's method halves its error each time, and needs about 50 steps.
    private const int MaxNewtonSteps = 200;
    private const double NewtonTolerance = 1e-12;

    // A line's chance of living for ever is 0 below this, which is the rounding of a threshold.
    private const double LeastSurvival = 1e-13;

    public Lineages(Model model, IEnumerable<(int Transition, int Type)> possible)
    {
        ImmutableArray<int> infected = model.Infected;
        Types = infected.Length;

        // A transition that needs another infected individual as well cannot happen to one that is alone.
        Outcomes =
        [
            .. possible
                .Where(pair =>
                    model
                        .Transitions[pair.Transition]
                        .Inputs.All(term =>
                            !infected.Contains(term.Compartment) || term == new Term(infected[pair.Type], 1)
                        )
                )
                .Select(pair => new Outcome(
                    pair.Transition,
                    pair.Type,
                    [
                        .. Enumerable
                            .Range(0, Types)
                            .SelectMany(k =>
                                Enumerable.Repeat(
                                    k,
                                    model.Transitions[pair.Transition].ChangeIn(infected[k]) + (k == pair.Type ? 1 : 0)
                                )
                            ),
                    ]
                ))
                .Where(outcome => outcome.Offspring is not [var only] || only != outcome.Type),
        ];
    }

    public int Types { get; }

    public Outcome[] Outcomes { get; }

    /// <summary>The chances when no time is left.</summary>
    public double[] AllAlive() => [.. Enumerable.Range(0, 2 * Types).Select(i => i < Types ? 1.0 : 0)];

    public double Lives(ReadOnlySpan<double> chances, int type) =>
        chances[type] < 0.5 ? Math.Max(0, chances[type]) : 1 - Gone(chances, type);

    public double Gone(ReadOnlySpan<double> chances, int type) =>
        chances[type] < 0.5 ? 1 - Lives(chances, type) : Math.Max(0, chances[Types + type]);

    public double LogGone(ReadOnlySpan<double> chances, int type) =>
        chances[type] < 0.5 ? SpecialFunctions.Log1p(-Lives(chances, type)) : Math.Log(Gone(chances, type));

    /// <summary>The logarithm of the chance that the lines of so many of each type have all gone.</summary>
    public double LogAllGone(ReadOnlySpan<double> chances, double[] counts)
    {
        double sum = 0;
        for (int type = 0; type < Types; type++)
        {
            sum += counts[type] > 0 ? counts[type] * LogGone(chances, type) : 0;
        }

        return sum;
    }

    /// <summary>Kolmogorov's backward equation: how the chances change with the time that is left.</summary>
    public void Slope(ReadOnlySpan<double> rates, ReadOnlySpan<double> chances, Span<double> slope)
    {
        slope.Clear();
        for (int e = 0; e < Outcomes.Length; e++)
        {
            double anyLives = 0,
                allGone = 1;
            foreach (int child in Outcomes[e].Offspring)
            {
                (double lives, double gone) =
                    chances[child] < 0.5
                        ? (chances[child], 1 - chances[child])
                        : (1 - chances[Types + child], chances[Types + child]);
                (anyLives, allGone) = (anyLives + allGone * lives, allGone * gone);
            }

            int type = Outcomes[e].Type;
            double gain = rates[e] * (chances[type] < 0.5 ? anyLives - chances[type] : chances[Types + type] - allGone);
            slope[type] += gain;
            slope[Types + type] -= gain;
        }
    }

    /// <summary>
    /// The chances after endless time at constant rates. Newton's method from "all alive" falls steadily to the right root
    /// (Esparza, Kiefer and Luttenberger 2010), and near the threshold takes tens of steps where iteration takes millions.
    /// </summary>
    public double[] Limit(double[] rates)
    {
        bool[] mortal = Mortal(rates);
        double[] chances = AllAlive(),
            slope = new double[2 * Types];
        for (int step = 0; step < MaxNewtonSteps; step++)
        {
            Slope(rates, chances, slope);
            Vector<double> change = Jacobian(rates, chances, mortal)
                .Solve(Vector<double>.Build.Dense(Types, type => mortal[type] ? -slope[type] : 0));
            if (!change.All(double.IsFinite))
            {
                break;
            }

            for (int type = 0; type < Types; type++)
            {
                (chances[type], chances[Types + type]) = (
                    chances[type] + change[type],
                    chances[Types + type] - change[type]
                );
            }

            if (
                Enumerable
                    .Range(0, Types)
                    .All(type => Math.Abs(change[type]) <= NewtonTolerance * chances[type] + LeastSurvival / 10)
            )
            {
                break;
            }
        }

        return [.. chances.Select((chance, i) => i < Types && chance < LeastSurvival ? 0 : chance)];
    }

    private Matrix<double> Jacobian(double[] rates, double[] chances, bool[] mortal)
    {
        var jacobian = Matrix<double>.Build.DenseDiagonal(Types, Types, type => mortal[type] ? 0 : 1);
        foreach ((int e, Outcome outcome) in Outcomes.Index().Where(pair => mortal[pair.Item.Type]))
        {
            jacobian[outcome.Type, outcome.Type] -= rates[e];
            foreach ((int place, int child) in outcome.Offspring.Index())
            {
                jacobian[outcome.Type, child] += outcome
                    .Offspring.Where((_, other) => other != place)
                    .Aggregate(rates[e], (product, sibling) => product * Gone(chances, sibling));
            }
        }

        return jacobian;
    }

    // The types whose line can end at all. The others would make the Jacobian singular.
    private bool[] Mortal(double[] rates)
    {
        var mortal = new bool[Types];
        while (
            Outcomes
                .Where(
                    (outcome, e) =>
                        rates[e] > 0 && !mortal[outcome.Type] && outcome.Offspring.All(child => mortal[child])
                )
                .FirstOrDefault()
                is { } ending
        )
        {
            mortal[ending.Type] = true;
        }

        return mortal;
    }
}
