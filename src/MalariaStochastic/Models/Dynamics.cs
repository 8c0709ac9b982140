using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using static System.FormattableString;

namespace MalariaStochastic.Models;

/// <summary>
/// A model with its parameters folded in, as the engines read it: every expression is of the state and time alone.
/// The state is the compartments, then the parameters that events set, any inputs, and any incidence counters.
/// </summary>
internal sealed class Dynamics
{
    public const double LargestCount = 9007199254740992;

    private readonly Rewriter fold;
    private readonly string[] observe;

    // The state entries whose initial values follow from inputs.
    private readonly (int Index, Expr Value)[] initialFromInputs;

    /// <param name="model">The model.</param>
    /// <param name="observe">Derived names and populations to output.</param>
    /// <param name="countsIncidence">Whether the state and the outputs include the model's [incidence].</param>
    /// <param name="inputs">What is left unfolded, so that each path can have its own value.</param>
    public Dynamics(
        Model model,
        IEnumerable<string>? observe = null,
        bool countsIncidence = false,
        IEnumerable<ParameterInput>? inputs = null
    )
    {
        Model = model;
        this.observe = [.. observe ?? []];
        double[] values = model.ParameterValues();
        int[] settable =
        [
            .. model
                .Events.SelectMany(e => e.Assignments)
                .Where(a => a.Target.Op == Op.Parameter)
                .Select(a => a.Target.Index)
                .Distinct(),
        ];
        Inputs = new(model, inputs ?? [], CompartmentCount + settable.Length);
        fold = model.Folding(p =>
            Array.IndexOf(settable, p) is >= 0 and int slot
                ? Expr.State(CompartmentCount + slot, model.Parameters[p].Name)
                : Inputs.EntryFor(model.Parameters[p].Name)
        );
        Names = [.. model.Compartments.Select(c => c.Name), .. settable.Select(p => model.Parameters[p].Name)];
        Initial = [.. model.InitialCounts(), .. settable.Select(p => values[p])];
        Names = Names.AddRange(Inputs.Declared.Select(input => input.Name));
        Initial = Initial.AddRange(Inputs.Declared.Select(input => OwnValue(input.Name, values)).ToArray());
        initialFromInputs = Inputs.Count > 0 ? InitialFromInputs(settable) : [];
        Counters = new(countsIncidence ? model.Incidence : [], Names.Length, model.Transitions.Length);
        Names = Names.AddRange(Counters.Entries.Select(counter => counter.Name));
        Initial = Initial.AddRange(new double[Counters.Count]);
        Rates = [.. model.Transitions.Select(transition => Fold(transition.Rate))];
        Changes = [.. model.Transitions.Select(transition => transition.NetChange())];
        Events = [.. model.Events.Select(e => Fold(e, values))];
        Observed = [.. this.observe.Select(name => Expr.Named(name, TimeRounding.Forgiving(Fold(Observable(name)))))];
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

    /// <summary>The initial state, with each input at the value that the model gives it.</summary>
    public ImmutableArray<double> Initial { get; }

    public ParameterInputs Inputs { get; }

    /// <summary>Each transition's rate as written, which is what the ODE uses.</summary>
    public ImmutableArray<Expr> Rates { get; }

    public ImmutableArray<ImmutableArray<Term>> Changes { get; }

    public IncidenceCounters Counters { get; }

    /// <summary>
    /// The events, with state nodes for their targets. Their times are those for the model's own values.
    /// </summary>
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

    /// <summary>The values that the model itself gives its inputs.</summary>
    public ImmutableArray<double> OwnInputValues => Initial.Slice(Inputs.First, Inputs.Count);

    /// <summary>The same model and observed names, with these values of the inputs folded in.</summary>
    public Dynamics WithValues(ReadOnlySpan<double> inputValues) =>
        new(Inputs.ModelWith(inputValues), observe, countsIncidence: Counters.Count > 0);

    /// <summary>Writes the initial state of a stochastic path that has these values of the inputs.</summary>
    public void InitialState(ReadOnlySpan<double> inputValues, Span<double> state, bool requiresCounts = true)
    {
        Inputs.RequireInRange(inputValues);
        Initial.CopyTo(state);
        inputValues.CopyTo(state[Inputs.First..]);
        foreach ((int i, Expr value) in initialFromInputs)
        {
            state[i] = value.Evaluate(0, state);
            if (i < CompartmentCount)
            {
                state[i] = Model.WholeIfNear(state[i]);
                if (requiresCounts)
                {
                    RequireCount(i, state[i]);
                }
            }
        }
    }

    /// <summary>Whether a state entry's initial value can differ from path to path.</summary>
    public bool StartsFromInputs(int stateIndex) => Array.Exists(initialFromInputs, entry => entry.Index == stateIndex);

    /// <summary>
    /// A rewriter that turns an expression of parameters into its value at time 0, as a function of inputs.
    /// </summary>
    public Rewriter FoldingAtStart() => Model.Folding(p => Inputs.EntryFor(Model.Parameters[p].Name));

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
                $"'{variable}' follows a rate rule, which gives a slope but not the events behind it, "
                    + "so it cannot be simulated stochastically. "
                    + "Use the ode engine, or rewrite the rule as transitions.",
                rule.Place
            );
        }

        for (int i = 0; i < CompartmentCount; i++)
        {
            RequireCount(i, Initial[i]);
        }
    }

    private void RequireCount(int compartment, double count)
    {
        bool isInRange = count is >= 0 and <= LargestCount;
        if (isInRange && double.IsInteger(count))
        {
            return;
        }

        string rule = isInRange
            ? "a stochastic run needs whole individuals. Wrap the value in round(...), or use the ode engine."
            : "a count must be between 0 and 2^53.";
        throw new ScenarioException(
            Invariant($"'{Names[compartment]}' starts at {count}, but {rule}"),
            Model.Compartments[compartment].Place
        );
    }

    private double OwnValue(string name, double[] parameters) =>
        Model.ParameterIndex(name) is >= 0 and int p ? parameters[p] : Initial[Model.CompartmentIndex(name)];

    private (int Index, Expr Value)[] InitialFromInputs(int[] settable)
    {
        Rewriter atStart = FoldingAtStart();
        Expr[] values =
        [
            .. Model.Compartments.Select(c => Inputs.EntryFor(c.Name) ?? atStart.Rewrite(c.Initial)),
            .. settable.Select(p => atStart.Rewrite(Expr.Parameter(p, Model.Parameters[p].Name))),
        ];
        return [.. values.Index().Where(entry => entry.Item.UsesState)];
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
            Assignments = [.. written.Assignments.Select(a => a.Rewritten(Fold))],
            Move = written.Move is null ? null : written.Move with { Fraction = Fold(written.Move.Fraction) },
        };
}
