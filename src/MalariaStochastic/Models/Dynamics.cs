using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using static System.FormattableString;

namespace MalariaStochastic.Models;

/// <summary>
/// A model with its parameters folded in, as the engines read it: every expression is of the state and time alone.
/// The state is the compartments followed by the parameters that events set, and then any incidence counters.
/// </summary>
internal sealed class Dynamics
{
    public const double LargestCount = 9007199254740992;

    private readonly Rewriter fold;

    /// <param name="model">The model.</param>
    /// <param name="observe">Derived names and populations to output.</param>
    /// <param name="countsIncidence">Whether the state and the outputs include the model's [incidence].</param>
    public Dynamics(Model model, IEnumerable<string>? observe = null, bool countsIncidence = false)
    {
        Model = model;
        double[] values = model.ParameterValues();
        int[] settable =
        [
            .. model
                .Events.SelectMany(e => e.Assignments)
                .Where(a => a.Target.Op == Op.Parameter)
                .Select(a => a.Target.Index)
                .Distinct(),
        ];
        fold = model.Folding(p =>
            Array.IndexOf(settable, p) is >= 0 and int slot
                ? Expr.State(CompartmentCount + slot, model.Parameters[p].Name)
                : null
        );
        Names = [.. model.Compartments.Select(c => c.Name), .. settable.Select(p => model.Parameters[p].Name)];
        Initial = [.. model.InitialCounts(), .. settable.Select(p => values[p])];
        Counters = new(countsIncidence ? model.Incidence : [], Names.Length, model.Transitions.Length);
        Names = Names.AddRange(Counters.Entries.Select(counter => counter.Name));
        Initial = Initial.AddRange(new double[Counters.Count]);
        Rates = [.. model.Transitions.Select(transition => Fold(transition.Rate))];
        Changes = [.. model.Transitions.Select(transition => transition.NetChange())];
        Events = [.. model.Events.Select(e => Fold(e, values))];
        Observed = [.. (observe ?? []).Select(name => Expr.Named(name, Fold(Observable(name))))];
        Observed = Observed.AddRange(Counters.Entries.Select(counter => Expr.Named(counter.Name, counter)));
        for (int i = 0; i < Initial.Length; i++)
        {
            if (!double.IsFinite(Initial[i]))
            {
                throw new ScenarioException(
                    Invariant($"the initial value of '{Names[i]}' is {Initial[i]}."),
                    model.Compartments.ElementAtOrDefault(i)?.Place
                );
            }
        }
    }

    public Model Model { get; }

    public int CompartmentCount => Model.Compartments.Length;

    public int StateSize => Names.Length;

    /// <summary>The name of each state entry.</summary>
    public ImmutableArray<string> Names { get; }

    public ImmutableArray<double> Initial { get; }

    /// <summary>Each transition's rate as written, which is what the ODE uses.</summary>
    public ImmutableArray<Expr> Rates { get; }

    public ImmutableArray<ImmutableArray<Term>> Changes { get; }

    public IncidenceCounters Counters { get; }

    /// <summary>The events, with numbers for their times and state nodes for all their targets.</summary>
    public ImmutableArray<ModelEvent> Events { get; }

    /// <summary>The extra outputs, each a named node: those asked for, then the incidence.</summary>
    public ImmutableArray<Expr> Observed { get; }

    /// <summary>What a path reports: the compartments, then the observed names.</summary>
    public ImmutableArray<string> OutputNames =>
        [.. Names.Take(CompartmentCount), .. Observed.Select(named => named.Name)];

    public bool RatesUseTime => Rates.Any(rate => rate.UsesTime);

    public Expr Fold(Expr expression)
    {
        lock (fold)
        {
            return fold.Rewrite(expression);
        }
    }

    /// <summary>The state as "S = 9, I = 1", for messages.</summary>
    public string Describe(ReadOnlySpan<double> state)
    {
        const int MaxShown = 30;
        return string.Join(
                ", ",
                state[..Math.Min(Counters.First, MaxShown)]
                    .ToArray()
                    .Select((value, i) => Invariant($"{Names[i]} = {value}"))
            ) + (Counters.First > MaxShown ? ", ..." : "");
    }

    /// <summary>Refuses a model that is not about whole individuals.</summary>
    public void RequireCounts()
    {
        if (Model.Transitions.FirstOrDefault(transition => transition.IsRateRule) is { } rule)
        {
            string variable = Names[rule.Outputs[0].Compartment];
            throw new ScenarioException(
                $"'{variable}' follows a rate rule, which gives a slope but not the events behind it, so it cannot be simulated stochastically. Use --engine ode, or rewrite the rule as transitions.",
                rule.Place
            );
        }

        for (int i = 0; i < CompartmentCount; i++)
        {
            string start = Invariant($"'{Names[i]}' starts at {Initial[i]}");
            if (Initial[i] is < 0 or > LargestCount)
            {
                throw new ScenarioException(
                    $"{start}, but a count must be between 0 and 2^53.",
                    Model.Compartments[i].Place
                );
            }

            if (!double.IsInteger(Initial[i]))
            {
                throw new ScenarioException(
                    $"{start}, but a stochastic run needs whole individuals. Wrap the value in round(...), or use --engine ode.",
                    Model.Compartments[i].Place
                );
            }
        }
    }

    private Expr Observable(string name) =>
        Model.Derived.FirstOrDefault(named => named.Name == name)
        ?? (
            Model.Populations.FirstOrDefault(population => population.Name == name) is { } total
                ? Expr.Sum(total.Members.Select(i => Expr.State(i, Names[i])))
                : throw new ScenarioException($"'{name}' cannot be observed: it is not a derived name or a population.")
        );

    private ModelEvent Fold(ModelEvent written, double[] parameters) =>
        written with
        {
            At = written.At is null ? null : Expr.Number(written.At.Evaluate(parameters: parameters)),
            Every = written.Every is null ? null : Expr.Number(written.Every.Evaluate(parameters: parameters)),
            When = written.When is null ? null : Fold(written.When),
            Assignments = [.. written.Assignments.Select(a => new Assignment(Fold(a.Target), Fold(a.Value)))],
            Move = written.Move is null ? null : written.Move with { Fraction = Fold(written.Move.Fraction) },
        };
}
