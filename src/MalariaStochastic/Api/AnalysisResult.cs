using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Models;

namespace MalariaStochastic;

/// <summary>An equilibrium of the ODE.</summary>
public sealed class SteadyState
{
    private readonly Model model;
    private readonly Equilibrium equilibrium;

    internal SteadyState(Model model, Equilibrium equilibrium)
    {
        this.model = model;
        this.equilibrium = equilibrium;
    }

    /// <summary>Whether any infected compartment is above 0.</summary>
    public bool IsEndemic => equilibrium.IsEndemic;

    /// <summary>Whether it is locally stable, or null where the linear terms do not decide.</summary>
    public bool? IsStable => equilibrium.IsStable;

    /// <summary>Each compartment's value, by name. One that only keeps a running count is NaN.</summary>
    public IReadOnlyDictionary<string, double> Counts =>
        field ??= model
            .Compartments.Index()
            .ToImmutableSortedDictionary(
                pair => pair.Item.Name,
                pair => equilibrium.State[pair.Index],
                StringComparer.Ordinal
            );
}

/// <summary>A model's reproduction numbers and equilibria. Where either is missing, a warning says why.</summary>
public sealed class AnalysisResult
{
    internal AnalysisResult(ModelAnalysis analysis)
    {
        R0 = analysis.Reproduction.R0;
        R0Host = analysis.Reproduction.R0Host;
        R0Periodic = analysis.Reproduction.R0Periodic;
        IEnumerable<Equilibrium> found = analysis.Equilibria.Exists ? analysis.Equilibria.Value : [];
        Equilibria = found.Select(equilibrium => new SteadyState(analysis.Model, equilibrium)).ToImmutableArray();
    }

    /// <summary>
    /// The basic reproduction number, from the next-generation matrix. If the model changes with time, it is for the
    /// rates at time 0 and is not a threshold.
    /// </summary>
    public double? R0 { get; }

    /// <summary>The host-to-host reproduction number, if the scenario declares its populations.</summary>
    public double? R0Host { get; }

    /// <summary>The periodic R0, which is the threshold if rates or events repeat. Otherwise null.</summary>
    public double? R0Periodic { get; }

    /// <summary>The equilibria, by rising infection, with the rates as they are at time 0.</summary>
    public IReadOnlyList<SteadyState> Equilibria { get; }

    /// <summary>What to know before using the numbers.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}
