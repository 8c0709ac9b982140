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

/// <summary>A model as its author wrote it, with names resolved and checked. <see cref="Dynamics"/> is its numeric form.</summary>
internal sealed record Model
{
    /// <summary>A computed count may be this far from whole, relative to its size: 0.07 * 100 means 7.</summary>
    public const double WholeTolerance = 1e-12;

    public string Title { get; init; } = "";

    public string? Description { get; init; }

    public string? Source { get; init; }

    public string TimeUnit { get; init; } = "day";

    public ImmutableArray<Compartment> Compartments { get; init; } = [];

    public ImmutableArray<Parameter> Parameters { get; init; } = [];

    /// <summary>The derived names, each an <see cref="Op.Named"/> node.</summary>
    public ImmutableArray<Expr> Derived { get; init; } = [];

    public ImmutableArray<Population> Populations { get; init; } = [];

    /// <summary>The populations that the author listed as hosts, or null for the default. See <see cref="Hosts"/>.</summary>
    public ImmutableArray<int>? ListedHosts { get; init; }

    public ImmutableArray<Transition> Transitions { get; init; } = [];

    /// <summary>The compartments that carry infection. Empty when the author named none.</summary>
    public ImmutableArray<int> Infected { get; init; } = [];

    /// <summary>The transitions that the author listed as new infections, or null for the default.</summary>
    public ImmutableArray<int>? ListedNewInfections { get; init; }

    public ImmutableArray<Incidence> Incidence { get; init; } = [];

    /// <summary>The incidence named 'cases', if there is one.</summary>
    public Incidence? Cases => Incidence.FirstOrDefault(incidence => incidence.Name == Models.Incidence.Cases);

    public ImmutableArray<ModelEvent> Events { get; init; } = [];

    public ImmutableArray<TimeTable> Tables { get; init; } = [];

    public AgentTraits? Agents { get; init; }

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
    public int CompartmentIndex(string name) => Compartments.Select(c => c.Name).ToList().IndexOf(name);

    /// <summary>The parameter's index, or -1.</summary>
    public int ParameterIndex(string name) => Parameters.Select(p => p.Name).ToList().IndexOf(name);

    public double[] ParameterValues()
    {
        Rewriter fold = Folding();
        return [.. Parameters.Select((parameter, i) => fold.Rewrite(Expr.Parameter(i, parameter.Name)).Evaluate())];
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

        static double WholeIfNear(double count) =>
            Math.Abs(count - Math.Round(count)) <= WholeTolerance * count ? Math.Round(count) : count;
    }

    /// <summary>
    /// Replaces each parameter by its definition, so by a number in the end, except where <paramref name="keep"/> gives
    /// an expression for its index. Parameters defined from a kept one stay functions of it.
    /// </summary>
    public Rewriter Folding(Func<int, Expr?>? keep = null) =>
        new(
            (node, self) =>
                node.Op == Op.Parameter
                    ? keep?.Invoke(node.Index) ?? self.Rewrite(Parameters[node.Index].Definition)
                    : null
        );

    /// <summary>The same model with a parameter or an initial count set to a number.</summary>
    public Model With(string name, double value)
    {
        if (!double.IsFinite(value))
        {
            throw new ScenarioException(FormattableString.Invariant($"'{name}' must be a finite number, not {value}."));
        }

        if (ParameterIndex(name) is >= 0 and int parameter)
        {
            return this with { Parameters = Parameters.SetItem(parameter, new(name, value)) };
        }

        if (CompartmentIndex(name) is >= 0 and int compartment)
        {
            return this with { Compartments = Compartments.SetItem(compartment, new(name, value)) };
        }

        string hint = Names().Contains(name)
            ? " It is computed during a run, so set a name that it is defined from."
            : Spelling.Hint(name, Parameters.Select(p => p.Name).Concat(Compartments.Select(c => c.Name)));
        throw new ScenarioException($"'{name}' is not a parameter or a compartment.{hint}");
    }

    public Model StartingFrom(IReadOnlyList<double> counts) =>
        this with
        {
            Compartments = [.. Compartments.Select((compartment, i) => new Compartment(compartment.Name, counts[i]))],
        };
}
