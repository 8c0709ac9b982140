using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>Gives a new value to <paramref name="Target"/>, which is a state or parameter node.</summary>
internal sealed record Assignment(Expr Target, Expr Value)
{
    /// <summary>
    /// What each stochastic path draws the value from, if it is random. <see cref="Value"/> is its mean.
    /// </summary>
    public DistributionFormula? Draw { get; private init; }

    /// <summary>All that it reads.</summary>
    public ImmutableArray<Expr> Formulas => Draw?.Arguments ?? [Value];

    public static Assignment Random(Expr target, DistributionFormula draw) => new(target, draw.Mean) { Draw = draw };

    public Assignment Rewritten(Func<Expr, Expr> rewrite) =>
        new(rewrite(Target), rewrite(Value)) { Draw = Draw?.WithEachArgument(rewrite) };

    /// <summary>The value or its distribution, as a scenario writes it.</summary>
    public string Spell(Func<Expr, string> print) => Draw?.Spell(print) ?? print(Value);
}

/// <summary>Moves each member of a compartment with the given chance. With no destination they are removed.</summary>
internal sealed record Move(int From, int? To, Expr Fraction);

/// <summary>
/// An intervention. It has either a time (<see cref="At"/>, with <see cref="Every"/> if it repeats) or a condition
/// (<see cref="When"/>). Its assignments and the fraction are evaluated first, then assigned, and then the move is
/// made.
/// </summary>
internal sealed record ModelEvent(string Name, SourceSpan? Place = null)
{
    /// <summary>An expression of parameters.</summary>
    public Expr? At { get; init; }

    /// <summary>An expression of parameters.</summary>
    public Expr? Every { get; init; }

    public Expr? When { get; init; }

    /// <summary>Whether a condition that is already true at time 0 fires then.</summary>
    public bool FiresAtStart { get; init; } = true;

    public ImmutableArray<Assignment> Assignments { get; init; } = [];

    public Move? Move { get; init; }

    /// <summary>Null for an event that follows a scenario's own rules.</summary>
    public SbmlRules? Sbml { get; init; }

    /// <summary>Whether it draws a value at random.</summary>
    public bool Draws => Assignments.Any(assignment => assignment.Draw is not null);

    /// <summary>Whether the initial state already holds the effect of a timed firing at the very start.</summary>
    public bool HasActedAtStart { get; init; }

    /// <summary>An event in a sentence: "event 'nets'", or "event 1" if it has only the default name.</summary>
    public static string Phrase(string name) =>
        name.Split(' ') is ["event", [>= '0' and <= '9', ..]] ? name : $"event '{name}'";
}
