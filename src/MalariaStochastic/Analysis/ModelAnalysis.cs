using System.Collections.Immutable;
using MalariaStochastic.Analysis.Sensitivities;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Formulas;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis;

/// <summary>A model's thresholds, their sensitivity and its equilibria, at its own parameters.</summary>
internal sealed record ModelAnalysis
{
    public required Model Model { get; init; }

    public required Reproduction Reproduction { get; init; }

    public required ReproductionFormulas Formulas { get; init; }

    /// <summary>
    /// The reproduction number at the initial state, where R0 is below 1 and that state has yet to settle.
    /// </summary>
    public required double? ReproductionAtStart { get; init; }

    /// <summary>
    /// For a model that is constant after its last event or switch: R0 from then on, and that time. Otherwise null.
    /// </summary>
    public required (double R0, double From)? FinalR0 { get; init; }

    /// <summary>The sensitivity index of R0 to each parameter.</summary>
    public required Answer<ImmutableArray<Answer<double>>> Indices { get; init; }

    /// <summary>The same for the periodic R0. Null if there is no such number.</summary>
    public required Answer<ImmutableArray<Answer<double>>>? PeriodicIndices { get; init; }

    /// <summary>The index of R0 to all the elements of each array of parameters together.</summary>
    public required ImmutableArray<(string Name, Answer<double> Index)> ArrayIndices { get; init; }

    /// <summary>The same for the periodic R0.</summary>
    public required ImmutableArray<(string Name, Answer<double> Index)> PeriodicArrayIndices { get; init; }

    /// <summary>The separate cycles of transmission, if there is more than one.</summary>
    public required ImmutableArray<Strain> Strains { get; init; }

    /// <summary>Says that the model has strains for which no numbers are given. Otherwise null.</summary>
    public required string? OmittedStrains { get; init; }

    /// <summary>Null if the model has no patches.</summary>
    public required Answer<SourcesAndSinks>? Patches { get; init; }

    /// <summary>R0 with the rates frozen at each of many times, or nothing if they are constant.</summary>
    public required ImmutableArray<(double Time, double R0)> FrozenR0 { get; init; }

    /// <summary>By rising infection. There is at least one.</summary>
    public required Answer<ImmutableArray<Equilibrium>> Equilibria { get; init; }

    public required ImmutableArray<ConservedTotal> Totals { get; init; }

    /// <summary>What was frozen, left out or assumed, as sentences.</summary>
    public required ImmutableArray<string> Warnings { get; init; }

    public static ModelAnalysis Of(Scenario scenario, CancellationToken cancellation = default) =>
        Of(scenario.Model, scenario.Run.Until, cancellation);

    /// <param name="model">The model.</param>
    /// <param name="until">
    /// How far to draw the frozen R0. By default for two periods, if the model has a period.
    /// </param>
    /// <param name="cancellation">Stops the work.</param>
    public static ModelAnalysis Of(Model model, double? until = null, CancellationToken cancellation = default)
    {
        var reproduction = Reproduction.Of(model, cancellation: cancellation);
        var periodic = reproduction.Periodic?.Value;
        var steady = EquilibriumAnalysis.Of(model, cancellation);
        double? horizon = until ?? periodic?.Start + 2 * periodic?.Period;
        var indices = SensitivityIndices.Of(model, reproduction, cancellation);
        Answer<PeriodicIndices>? periodicIndices = null;
        if (periodic is not null)
        {
            periodicIndices = Sensitivities.PeriodicIndices.Of(model, periodic, cancellation);
        }

        var final = reproduction.Periodic?.Reason == PeriodicSolver.NothingRepeats ? Final(model, cancellation) : null;
        ImmutableArray<Strain> strains = Strain.AllOf(model, reproduction, cancellation);
        int cycles = periodic?.Cycles.Length ?? final?.Cycles ?? reproduction.Generation.Value?.Cycles.Length ?? 0;
        string? omittedStrains = strains.IsEmpty && cycles > 1 ? StrainsNote(periodic is not null) : null;
        string?[] notes = [omittedStrains, indices.Exists || periodic is not null ? ZeroValuesNote(model) : null];
        return new()
        {
            Model = model,
            Reproduction = reproduction,
            Formulas = ReproductionFormulas.Of(model, reproduction, cancellation),
            ReproductionAtStart = reproduction.R0 < 1 ? reproduction.AtStart(model) : null,
            FinalR0 = final is { } last ? (last.R0, last.From) : null,
            Indices = indices,
            PeriodicIndices = periodicIndices?.Then<ImmutableArray<Answer<double>>>(found => found.Parameters),
            ArrayIndices = indices.Exists ? Sensitivities.ArrayIndices.Of(model, indices.Value) : [],
            PeriodicArrayIndices = periodicIndices?.Value?.Arrays ?? [],
            Strains = strains,
            OmittedStrains = omittedStrains,
            Patches = SourcesAndSinks.Of(model, reproduction, cancellation),
            FrozenR0 = horizon is null ? [] : FrozenSeries.Of(model, horizon.Value, cancellation),
            Equilibria = steady.Equilibria,
            Totals = steady.Totals,
            Warnings = [.. reproduction.Notes, .. steady.Notes, .. notes.OfType<string>()],
        };
    }

    /// <summary>Says which parameters and whole arrays have an index of 0 because they are 0. Null if none.</summary>
    public static string? ZeroValuesNote(Model model)
    {
        double[] values = model.ParameterValues();
        IEnumerable<string> zeros = model.Parameters.Where((_, p) => values[p] == 0).Select(p => p.Name);
        string[] names = [.. model.Structure.Abbreviate(zeros).Where(name => model.Structure.ElementOf(name) is null)];
        return names.Length == 0
            ? null
            : "A sensitivity index is for a change of 1%, so it is 0 for a parameter whose value is 0, whatever its "
                + $"effect. That applies to {NameText.QuotedList(names)}.";
    }

    private static string StrainsNote(bool isPeriodic) =>
        "The model has several strains or separate cycles of infection, but their own R0 and invasion numbers are not "
        + (
            isPeriodic
                ? "given, because there are too many."
                : "given, because it changes with time. For those, analyze it with the constant rates of interest."
        );

    // A constant model repeats with any period, and its periodic R0 is its usual one. The period chosen is that of the
    // model's own changes, so that it suits the unit of time.
    private static (double R0, double From, int Cycles)? Final(Model model, CancellationToken cancellation)
    {
        double lastChange = new TimePattern(new(RelevantPart.Of(model).Model)).OfModel().Value.Start;
        var solver = new ReproductionSolver(model with { Period = lastChange > 0 ? lastChange : 1 });
        return solver.PeriodicAt([], cancellation).Value is { } found
            ? (found.R0, lastChange, found.Cycles.Length)
            : null;
    }
}
