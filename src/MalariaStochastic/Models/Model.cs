using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>A state variable. Its initial value is an expression of parameters.</summary>
internal sealed record Compartment(string Name, Expr Initial, SourceSpan? Place = null);

/// <summary>A number, or an expression of other parameters that follows them when they change.</summary>
internal sealed record Parameter(string Name, Expr Definition, SourceSpan? Place = null);

/// <summary>A named total of compartments. The first member is its susceptible class.</summary>
internal sealed record Population(string Name, ImmutableArray<int> Members);

/// <summary>
/// A model as its author wrote it, with names resolved and checked. <see cref="Dynamics"/> is its numeric form.
/// </summary>
internal sealed record Model
{
    /// <summary>A computed count may be this far from whole, relative to its size: 0.07 * 100 means 7.</summary>
    public const double WholeTolerance = 1e-12;

    public string Title { get; init; } = "";

    public string? Description { get; init; }

    public string? Source { get; init; }

    public string TimeUnit { get; init; } = "day";

    /// <summary>The date at time 0, if the scenario gives one.</summary>
    public DateTime? Start { get; init; }

    public ModelCalendar? Calendar => Start is { } start ? ModelCalendar.From(start, TimeUnit, null) : null;

    /// <summary>The time of the initial state. It is 0, except in a forecast from a fit.</summary>
    public double InitialTime { get; init; }

    /// <summary>The period with which the model repeats, if the user gave one. Otherwise analyses find it.</summary>
    public double? Period { get; init; }

    public ImmutableArray<Compartment> Compartments { get; init; } = [];

    public ImmutableArray<Parameter> Parameters { get; init; } = [];

    /// <summary>The distributions of the uncertain parameters, which only a study that draws or fits reads.</summary>
    public ImmutableArray<Prior> Priors { get; init; } = [];

    /// <summary>The derived names, each an <see cref="Op.Named"/> node.</summary>
    public ImmutableArray<Expr> Derived { get; init; } = [];

    public ImmutableArray<Population> Populations { get; init; } = [];

    /// <summary>
    /// The populations that the author listed as hosts, or null for the default. See <see cref="Hosts"/>.
    /// </summary>
    public ImmutableArray<int>? ListedHosts { get; init; }

    public ImmutableArray<Transition> Transitions { get; init; } = [];

    /// <summary>The compartments that carry infection. Empty when the author named none.</summary>
    public ImmutableArray<int> Infected { get; init; } = [];

    /// <summary>The transitions that the author listed as new infections, or null for the default.</summary>
    public ImmutableArray<int>? ListedNewInfections { get; init; }

    public ImmutableArray<Incidence> Incidence { get; init; } = [];

    /// <summary>The incidence named 'cases', if there is one.</summary>
    public Incidence? Cases => Models.Incidence.CasesOf(this);

    public ImmutableArray<ModelEvent> Events { get; init; } = [];

    public ImmutableArray<TimeTable> Tables { get; init; } = [];

    public ImmutableArray<ObservationSeries> Observations { get; init; } = [];

    public AgentTraits? Agents { get; init; }

    /// <summary>Null unless the model came from SBML whose initial assignments read what can change in a run.</summary>
    public IInitialAssignments? InitialAssignments { get; init; }

    /// <summary>Which names are elements of which arrays.</summary>
    public ModelStructure Structure { get; init; } = ModelStructure.None;

    /// <summary>What a compartment, parameter or derived name means, by name.</summary>
    public ImmutableDictionary<string, string> Meanings { get; init; } = ImmutableDictionary<string, string>.Empty;

    /// <summary>The unit of a parameter or derived name, by name.</summary>
    public ImmutableDictionary<string, string> Units { get; init; } = ImmutableDictionary<string, string>.Empty;

    /// <summary>Those listed, or by default the transitions that raise the number infected.</summary>
    public ImmutableArray<int> NewInfections()
    {
        if (ListedNewInfections is { } listed)
        {
            return listed;
        }

        HashSet<int> infected = [.. Infected];
        return
        [
            .. Enumerable
                .Range(0, Transitions.Length)
                .Where(j => InfectedIn(Transitions[j].Outputs) > InfectedIn(Transitions[j].Inputs)),
        ];

        int InfectedIn(ImmutableArray<Term> side) =>
            side.Where(term => infected.Contains(term.Compartment)).Sum(term => term.Count);
    }

    /// <summary>Those listed, or by default the first population and all that exchange individuals with it.</summary>
    public Hosts Hosts() => Models.Hosts.Of(this);

    /// <summary>The compartments that count individuals, as the variable of a rate rule does not.</summary>
    public IEnumerable<int> Counts() =>
        Enumerable
            .Range(0, Compartments.Length)
            .Except(Transitions.Where(transition => transition.IsRateRule).Select(rule => rule.Outputs[0].Compartment));

    /// <summary>The infected compartments of the hosts, or failing that all of them.</summary>
    public int[] InfectedHosts() => Hosts().Infected is [_, ..] hosts ? [.. hosts] : [.. Infected];

    /// <summary>Every name that an expression can use.</summary>
    public IEnumerable<string> Names() =>
        [
            .. Compartments.Select(c => c.Name),
            .. Populations.Select(p => p.Name),
            .. Parameters.Select(p => p.Name),
            .. Derived.Select(d => d.Name),
            .. Tables.Select(t => t.Name),
        ];

    /// <summary>The compartment's index, or -1.</summary>
    public int CompartmentIndex(string name) => NameIndex.Find(Compartments, name, compartment => compartment.Name);

    /// <summary>The parameter's index, or -1.</summary>
    public int ParameterIndex(string name) => NameIndex.Find(Parameters, name, parameter => parameter.Name);

    public double[] ParameterValues()
    {
        Rewriter fold = Folding();
        return [.. Parameters.Select(ValueOf)];

        // Most are plain numbers, and a large model has thousands.
        double ValueOf(Parameter parameter, int index) =>
            parameter.Definition.Op == Op.Number
                ? parameter.Definition.Evaluate()
                : fold.Rewrite(Expr.Parameter(index, parameter.Name)).Evaluate();
    }

    /// <summary>The parameters' values, refusing the first that is not finite although all that it uses are.</summary>
    public double[] FiniteParameterValues()
    {
        double[] values = ParameterValues();
        foreach ((int i, Parameter parameter) in Parameters.Index())
        {
            if (
                !double.IsFinite(values[i])
                && parameter
                    .Definition.Parts()
                    .All(part => part.Op != Op.Parameter || double.IsFinite(values[part.Index]))
            )
            {
                throw new ScenarioException(
                    FormattableString.Invariant(
                        $"'{parameter.Name}' must be a finite number, but comes to {values[i]}."
                    ),
                    parameter.Place
                );
            }
        }

        return values;
    }

    public double[] InitialCounts()
    {
        double[] parameters = ParameterValues();
        return
        [
            .. Compartments.Select(compartment => WholeIfNear(compartment.Initial.Evaluate(parameters: parameters))),
        ];
    }

    /// <summary>Rounds a count that is within <see cref="WholeTolerance"/> of a whole number.</summary>
    public static double WholeIfNear(double count) =>
        Math.Abs(count - Math.Round(count)) <= WholeTolerance * count ? Math.Round(count) : count;

    /// <summary>
    /// Replaces each parameter by its definition, so by a number in the end, except where <paramref name="keep"/> gives
    /// an expression for its index. Parameters defined from a kept one stay functions of it.
    /// </summary>
    public Rewriter Folding(Func<int, Expr?>? keep = null) =>
        new(
            (node, self) =>
                node.Op switch
                {
                    Op.Parameter => keep?.Invoke(node.Index) ?? self.Rewrite(Parameters[node.Index].Definition),
                    Op.Multiply or Op.Divide => RemovableSingularities.Remove(
                        Expr.Apply(node.Op, self.Rewrite(node.Args[0]), self.Rewrite(node.Args[1]))
                    ),
                    _ => null,
                }
        );

    /// <summary>
    /// The same model with a parameter or an initial count set to a number, or many elements of an array.
    /// </summary>
    public Model With(string name, double value)
    {
        ImmutableArray<string> names = Settable(name, value);
        RequireNotFixed(names);
        if (InitialAssignments is { } assignments)
        {
            return assignments.Follow((this with { InitialAssignments = null }).With(name, value), name, value);
        }

        var parameters = Parameters.ToBuilder();
        var compartments = Compartments.ToBuilder();
        foreach (string one in names)
        {
            if (ParameterIndex(one) is >= 0 and int parameter)
            {
                parameters[parameter] = new(one, value);
            }
            else
            {
                compartments[CompartmentIndex(one)] = new(one, value);
            }
        }

        if (ParameterIndex(names[0]) < 0)
        {
            return this with { Compartments = compartments.DrainToImmutable() };
        }

        return (this with { Parameters = parameters.DrainToImmutable() }).WithPriorsFollowing(names);
    }

    /// <summary>
    /// The parameters or the compartments that a name stands for. Refuses any other name, or a bad value.
    /// </summary>
    public ImmutableArray<string> Settable(string name, double value = 0)
    {
        if (!double.IsFinite(value))
        {
            throw new ScenarioException(FormattableString.Invariant($"'{name}' must be a finite number, not {value}."));
        }

        ImmutableArray<string> names = HasInput(name) ? [name] : Structure.Select(name);
        string? other = names.IsEmpty ? name : names.FirstOrDefault(one => !HasInput(one));
        if (other is null)
        {
            return names;
        }

        IEnumerable<string> known = Parameters.Select(p => p.Name).Concat(Compartments.Select(c => c.Name));
        string hint = Names().Contains(other)
            ? " It is computed during a run, so set a name that it is defined from."
            : Spelling.Hint(other, Structure.Abbreviate(known));
        throw new ScenarioException($"'{other}' is not a parameter or a compartment.{hint}");
    }

    /// <summary>True if the name stands for parameters or for initial counts.</summary>
    public bool CanSet(string name) =>
        HasInput(name)
        || (Structure.FindArray(name.Split('[')[0].Trim())?.Elements.Any(e => HasInput(e.Name)) ?? false);

    /// <summary>Refuses to vary a parameter whose value is built into the arrays.</summary>
    public void RequireNotFixed(IEnumerable<string> names)
    {
        if (names.FirstOrDefault(Structure.IsFixed) is { } name)
        {
            throw new ScenarioException(
                $"'{name}' cannot vary here, because a dimension, an index or a filter depends on it. "
                    + "Set it to one value, or sweep it."
            );
        }
    }

    public Model StartingFrom(IReadOnlyList<double> counts) =>
        this with
        {
            Compartments = [.. Compartments.Select((compartment, i) => new Compartment(compartment.Name, counts[i]))],
        };

    // A value that is tried for an uncertain parameter leaves its prior where it was.
    private Model WithPriorsFollowing(ImmutableArray<string> changed)
    {
        bool areNumbers = Priors.All(prior => prior.Written.Arguments.All(argument => argument.Op == Op.Number));
        if (areNumbers || !changed.Except(Priors.Select(prior => prior.Name)).Any())
        {
            return this;
        }

        double[] values = ParameterValues();
        return this with { Priors = [.. Priors.Select(p => Prior.Of(p.Name, p.Written, values, p.Place))] };
    }

    private bool HasInput(string name) => ParameterIndex(name) >= 0 || CompartmentIndex(name) >= 0;
}
