using System.Collections.Immutable;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Analysis;

/// <summary>All that 'analyze' finds out about a model at its own parameters.</summary>
internal sealed class ModelAnalysis
{
    private readonly List<string> notes;

    public ModelAnalysis(Model model, CancellationToken cancellation = default)
    {
        (Model, Reproduction) = (model, Reproduction.Of(model));
        notes = [.. Reproduction.Notes];
        if (TooLarge(model) is { } reason)
        {
            (Indices, Equilibria) = (new NoAnswer(reason), new NoAnswer(reason));
            return;
        }

        Indices = Reproduction.Generation.Then<ImmutableArray<Answer<double>>>(generation =>
        {
            var sensitivity = new Sensitivity(model, Reproduction.DiseaseFree.Value!, generation);
            return model
                .Parameters.Select(
                    (_, p) =>
                    {
                        cancellation.ThrowIfCancellationRequested();
                        return sensitivity.Index(p);
                    }
                )
                .ToImmutableArray();
        });
        var steady = EquilibriumAnalysis.Of(model, cancellation);
        Equilibria = steady.Equilibria;
        Totals = steady.Totals;
        notes.AddRange(steady.Notes);
    }

    public Model Model { get; }

    public Reproduction Reproduction { get; }

    /// <summary>The sensitivity index of R0 to each parameter.</summary>
    public Answer<ImmutableArray<Answer<double>>> Indices { get; }

    /// <summary>By rising infection. There is at least one.</summary>
    public Answer<ImmutableArray<Equilibrium>> Equilibria { get; }

    public ImmutableArray<ConservedTotal> Totals { get; } = [];

    public IReadOnlyList<string> Notes => notes;

    /// <summary>Why a model's equilibria are out of reach of dense matrices, or null.</summary>
    public static string? TooLarge(Model model) =>
        model.Compartments.Length <= Reproduction.QuickSize
            ? null
            : Invariant(
                $"Equilibria and sensitivity need a model of at most {Reproduction.QuickSize} compartments, and this has {model.Compartments.Length}."
            );
}
