using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>
/// A model's reproduction numbers at any values of some of its parameters or initial counts. The model is
/// differentiated and compiled once, so each further set of values is cheap. Any number of threads may use one.
/// </summary>
internal sealed class ReproductionSolver
{
    private readonly Model model;
    private readonly ImmutableArray<string> free;
    private readonly Hosts hosts;
    private readonly Rewriter fold;
    private readonly Linearisation linearisation;
    private readonly Lazy<DiseaseFreeState> diseaseFreeState;
    private readonly Lazy<Answer<double[]>?> fixedDiseaseFree;
    private readonly Lazy<PeriodicSolver> periodic;

    /// <param name="model">The model as written. Its own values decide how untidy terms are sorted.</param>
    /// <param name="free">The parameters and compartments whose values the methods take, in that order.</param>
    public ReproductionSolver(Model model, params IEnumerable<string> free)
    {
        this.model = model;
        this.free = [.. free];
        hosts = model.Hosts();
        Flows = InfectionFlows.Of(model);
        Dictionary<int, Expr> inputs = [];
        foreach ((int k, string name) in this.free.Index())
        {
            foreach (string element in model.Structure.Select(name))
            {
                inputs[model.ParameterIndex(element)] = Expr.Parameter(k, name);
            }
        }

        fold = model.Folding(inputs.GetValueOrDefault);
        linearisation = new(model, Flows.All, fold);
        diseaseFreeState = new(() => new(new(WithValuesAsState()), model.Compartments.Length));
        fixedDiseaseFree = new(DiseaseFreeIfFixed);
        periodic = new(() => new(model, Flows.All));
        Notes = Flows.Note(model) is { } note ? [note] : [];
    }

    public InfectionFlows Flows { get; }

    /// <summary>How the model's terms were sorted, if they had to be. Show it wherever R0 is shown.</summary>
    public ImmutableArray<string> Notes { get; }

    /// <summary>All the numbers, with the periodic one if rates or events depend on time.</summary>
    public Reproduction At(double[] values, CancellationToken cancellation = default)
    {
        Model variant = Variant(values);
        bool changes = !model.Infected.IsEmpty && (variant.ChangesWithTime() || model.Period is not null);
        Reproduction frozen = FrozenAt(values);
        return changes ? WithPeriodic(frozen, values, cancellation) : frozen;
    }

    /// <summary>Adds the periodic number and its notes.</summary>
    public Reproduction WithPeriodic(Reproduction others, double[] values, CancellationToken cancellation = default)
    {
        Answer<PeriodicReproduction> found = PeriodicAt(values, cancellation);
        IEnumerable<string> notes = found.Exists ? found.Value.Notes.Concat(Notes) : [];
        return others with { Periodic = found, Flows = Flows, Notes = [.. others.Notes.Union(notes)] };
    }

    /// <summary>The numbers with the rates as they are at time 0, and without events.</summary>
    public Reproduction FrozenAt(double[] values)
    {
        Answer<double[]> diseaseFree = DiseaseFreeAt(values);
        Answer<NextGeneration> generation = diseaseFree.Then(state => GenerationAt(state, values));
        Answer<double> host = generation.Then(HostToHost);
        List<string> notes = [.. ConstantRates.Notes(Variant(values)), .. generation.Exists ? Notes : []];
        if (host.Exists && hosts.Warning is { } warning)
        {
            notes.Add($"For the host-to-host number, {warning}");
        }

        return new(diseaseFree, generation, host, [.. notes]) { Flows = Flows };
    }

    /// <summary>The ODE's limit from the initial state without its infection. A growing counter is NaN.</summary>
    public Answer<double[]> DiseaseFreeAt(double[] values) =>
        free.IsEmpty ? Settle(values) : fixedDiseaseFree.Value ?? Settle(values);

    /// <summary>The next-generation matrix at any state without infection.</summary>
    public Answer<NextGeneration> GenerationAt(double[] diseaseFree, double[] values) =>
        linearisation.At(diseaseFree, values).Then(flows => NextGeneration.From(model, flows));

    public Answer<double> HostToHost(NextGeneration generation) => generation.HostToHost(model, hosts);

    /// <summary>The threshold of a model whose rates or timed events repeat.</summary>
    public Answer<PeriodicReproduction> PeriodicAt(double[] values, CancellationToken cancellation = default)
    {
        if (model.Infected.IsEmpty)
        {
            return new NoAnswer(DiseaseFreeState.NoInfected);
        }

        return periodic
            .Value.Regime(Variant(values), cancellation)
            .Then(regime =>
                linearisation
                    .At(regime.DiseaseFree, values, regime.Repetition.Start)
                    .Then(_ => PeriodicReproduction.Of(regime))
            );
    }

    private Answer<double[]> Settle(double[] values)
    {
        double[] start = DiseaseFreeState.WithoutInfection(model, Variant(values).InitialCounts());
        return diseaseFreeState.Value.Find(0, [.. start, .. values]).Then<double[]>(limit => limit[..start.Length]);
    }

    // Many parameters, such as the biting rate, have no effect without infection. One state then serves all their
    // values.
    private Answer<double[]>? DiseaseFreeIfFixed()
    {
        Rewriter clear = DiseaseFreeState.Clearing(model);
        IEnumerable<Expr> rates = model.Transitions.Select(t => clear.Rewrite(fold.Rewrite(t.Rate)));
        bool moves =
            free.Any(name => model.CompartmentIndex(model.Structure.Select(name)[0]) >= 0)
            || model.Compartments.Any(compartment => fold.Rewrite(compartment.Initial).UsesParameters)
            || rates.Any(rate => rate.UsesParameters);
        if (moves)
        {
            return null;
        }

        double[] own = model.ParameterValues();
        return Settle([.. free.Select(name => own[model.ParameterIndex(model.Structure.Select(name)[0])])]);
    }

    private Model Variant(double[] values) =>
        free.Zip(values).Aggregate(model, (variant, setting) => variant.With(setting.First, setting.Second));

    // The free values follow the compartments, as ones that never change, so that one compiled ODE serves them all.
    private Model WithValuesAsState()
    {
        if (free.IsEmpty)
        {
            return model;
        }

        int first = model.Compartments.Length;
        var toState = new Rewriter((node, _) => node.Op == Op.Parameter ? Expr.State(first + node.Index) : null);
        return model with
        {
            Compartments = [.. model.Compartments, .. free.Select(name => new Compartment(name, 0))],
            Transitions = [.. model.Transitions.Select(t => t with { Rate = toState.Rewrite(fold.Rewrite(t.Rate)) })],
        };
    }
}
