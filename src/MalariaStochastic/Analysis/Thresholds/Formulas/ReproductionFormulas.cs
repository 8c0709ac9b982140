using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MathNet.Numerics.LinearAlgebra;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.Thresholds.Formulas;

/// <summary>A reproduction number as a formula.</summary>
/// <param name="Expression">In the parameters alone.</param>
/// <param name="Text">The same in a scenario's syntax.</param>
/// <param name="WithNames">The same for a reader, with named nodes for totals, derived names and large parts.</param>
internal sealed record ReproductionFormula(Expr Expression, string Text, Expr WithNames);

/// <summary>
/// The formulas of <see cref="Reproduction.R0"/> and <see cref="Reproduction.R0Host"/>, by the next-generation method
/// in symbols. Each has been checked against the numeric method. Like those numbers, they are for the rates at time 0
/// and without events.
/// </summary>
internal sealed record ReproductionFormulas(Answer<ReproductionFormula> R0, Answer<ReproductionFormula> Host)
{
    /// <summary>A <see cref="UInt128"/> has one bit for each.</summary>
    public const int MaxCompartments = 128;

    private const int MaxParameters = 500;
    private const int MaxRank = 8;
    private const int MaxRateNodes = 50_000;

    /// <summary>The counts that are not 0 and have a formula, each as a named node such as S*.</summary>
    public ImmutableArray<Expr> DiseaseFree { get; init; } = [];

    /// <summary>What the formulas describe and assume. Show these wherever they are shown.</summary>
    public ImmutableArray<string> Notes { get; init; } = [];

    public bool HasAny => R0.Exists || Host.Exists;

    public static ReproductionFormulas Of(Model model, Reproduction numeric, CancellationToken cancellation = default)
    {
        if ((numeric.R0Reason ?? WhyTooLarge(model) ?? WhyTooManyTypes(numeric.Generation.Value!)) is { } reason)
        {
            return new(new NoAnswer(reason), new NoAnswer(numeric.R0HostReason ?? reason));
        }

        ReproductionFormulas general = Derive(model, numeric, fixesZeros: false, cancellation);
        if (general.R0.Exists || !model.ParameterValues().Contains(0))
        {
            return general;
        }

        // A parameter of 0 may switch off what has no formula, such as travel or imported cases.
        ReproductionFormulas special = Derive(model, numeric, fixesZeros: true, cancellation);
        return special.R0.Exists || (special.Host.Exists && !general.Host.Exists) ? special : general;
    }

    // The check tries values that the user did not give. A fault there must not cost them the other results.
    private static ReproductionFormulas Derive(
        Model model,
        Reproduction numeric,
        bool fixesZeros,
        CancellationToken cancellation
    )
    {
        try
        {
            return new FormulaDerivation(model, numeric, fixesZeros).Run(cancellation);
        }
        catch (Exception fault) when (fault is ScenarioException or SimulationException)
        {
            var none = new NoAnswer($"No formula could be checked at nearby values: {fault.Message}");
            return new(none, none);
        }
    }

    // The numbers show at little cost that many linked places will not reduce to a few types.
    private static string? WhyTooManyTypes(NextGeneration generation)
    {
        foreach (TransmissionCycle cycle in generation.Cycles)
        {
            int[] starts = Array.FindAll(cycle.Types, type => generation.Flows.NewInfections.Row(type).Any());
            if (starts.Length > MaxRank && Block(starts).Rank() > MaxRank)
            {
                return Invariant($"No formula is sought for more than {MaxRank} linked types of infection ")
                    + "that cannot be merged.";
            }
        }

        return null;

        Matrix<double> Block(int[] types) =>
            Matrix<double>.Build.Dense(types.Length, types.Length, (i, j) => generation.Matrix[types[i], types[j]]);
    }

    private static string? WhyTooLarge(Model model)
    {
        if (model.Compartments.Length > MaxCompartments || model.Parameters.Length > MaxParameters)
        {
            return Invariant($"No formula is sought for a model with more than {MaxCompartments} compartments ")
                + Invariant($"or {MaxParameters} parameters.");
        }

        return model.Transitions.Sum(transition => (long)transition.Rate.Size) > MaxRateNodes
            ? "No formula is sought, because the rates are too long."
            : null;
    }
}
