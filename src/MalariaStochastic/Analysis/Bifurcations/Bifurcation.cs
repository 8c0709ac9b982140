using System.Collections.Immutable;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <param name="Progress">Hears how far each stage has come.</param>
/// <param name="IsBrief">Whether to search at fewer values, as one of many diagrams that check each other may.</param>
internal sealed record DiagramOptions(IProgress<StageProgress>? Progress = null, bool IsBrief = false);

/// <summary>A model's equilibria over a range of one parameter, with time frozen at 0 and without events.</summary>
internal sealed record Bifurcation
{
    public const string NeedsInfected =
        "a bifurcation diagram needs to know which compartments carry infection. List them under 'infected'.";

    public required Model Model { get; init; }

    public required string Name { get; init; }

    public required double From { get; init; }

    public required double To { get; init; }

    /// <summary>The value that the model itself gives the parameter.</summary>
    public required double OwnValue { get; init; }

    /// <summary>
    /// Whether the model changes with time, so that its true threshold is not among <see cref="Thresholds"/>.
    /// </summary>
    public required bool IsFrozen { get; init; }

    /// <summary>Where the periodic R0 is 1, or why it nowhere is. Null if nothing changes with time.</summary>
    public required Answer<PeriodicThreshold>? PeriodicThreshold { get; init; }

    /// <summary>Those in the range, in order, or else the nearest one outside it.</summary>
    public required ImmutableArray<Threshold> Thresholds { get; init; }

    /// <summary>The first threshold, or why there is none.</summary>
    public required Answer<Threshold> Threshold { get; init; }

    /// <summary>The disease-free branch and every endemic one.</summary>
    public required ImmutableArray<BranchPiece> Pieces { get; init; }

    /// <summary>The folds, Hopf points, exchanges of stability and jumps, in order.</summary>
    public required ImmutableArray<Crossing> Crossings { get; init; }

    /// <summary>Where two or more equilibria are stable, cut to the range.</summary>
    public required ImmutableArray<(double From, double To)> BistableRanges { get; init; }

    public required ImmutableArray<UnstableRange> RangesWithoutStableState { get; init; }

    /// <summary>What was frozen, left out or not followed. Show these wherever the results are shown.</summary>
    public required ImmutableArray<string> Notes { get; init; }

    public required SteadySystem Equations { get; init; }

    public required DiseaseFreeBranch DiseaseFree { get; init; }

    /// <summary>Whether the range is positive and spans so many decades that it is best spaced by logarithms.</summary>
    public bool IsWide => IsWideRange(From, To);

    public IEnumerable<BranchPoint> Folds =>
        Crossings.Where(crossing => crossing.Kind == CrossingKind.Fold).Select(crossing => crossing.Point);

    /// <param name="model">The model.</param>
    /// <param name="name">A parameter, a compartment whose initial count is to vary, or an array of either.</param>
    /// <param name="from">The lower end of the range.</param>
    /// <param name="to">The upper end.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="ScenarioException">The name, the range or the model does not allow a diagram.</exception>
    public static Bifurcation Of(
        Model model,
        string name,
        double from,
        double to,
        CancellationToken cancellation = default
    ) => Of(model, name, from, to, new DiagramOptions(), cancellation);

    /// <summary>The same, with options.</summary>
    public static Bifurcation Of(
        Model model,
        string name,
        double from,
        double to,
        DiagramOptions options,
        CancellationToken cancellation
    )
    {
        (model, name, string? tiedElements) = VariedInput.Of(model, name);
        Check(model, name, from, to);
        double own = OwnValueOf(model, name);
        var axis = new ParameterAxis(from, to);
        var system = new SteadySystem(new(model, name), from, to, cancellation);
        var diseaseFree = new DiseaseFreeBranch(system, name, cancellation);
        DiseaseFreeFindings findings = DiseaseFreeScan.Run(diseaseFree, system.Field, axis, options.Progress);
        ImmutableArray<Threshold> thresholds = ThresholdsOf(system, diseaseFree, findings, axis);
        var search = new DiagramSearch(system, axis, diseaseFree, findings, options, cancellation);
        search.FindBranches(own);
        ImmutableArray<UnstableRange> unstable = search.ExplainUnstableRanges();

        // A season that is switched off at the model's own value may be on within the range.
        double middle = (from + to) / 2;
        Model changing = model.RatesUseTime() ? model : model.With(name, middle);
        var periodic = Analysis.Thresholds.Periodic.PeriodicThreshold.Find(model, name, from, to, cancellation);
        return new()
        {
            Model = model,
            Name = name,
            From = from,
            To = to,
            OwnValue = own,
            IsFrozen = changing.RatesUseTime() || !model.Events.IsEmpty,
            PeriodicThreshold = periodic,
            Thresholds = thresholds,
            Threshold = thresholds.IsEmpty ? WhyNoThreshold(diseaseFree, findings.Grid, name) : thresholds[0],
            Pieces = search.Pieces,
            Crossings = search.Crossings,
            BistableRanges = search.BistableRanges(),
            RangesWithoutStableState = unstable,
            Notes =
            [
                .. ConstantRates.Notes(changing),
                .. periodic?.Value?.Notes ?? [],
                .. EquilibriumNotes.OnSystem(system, middle),
                .. search.Notes(name),
                .. findings.Grid.Any(value => diseaseFree.R0(value).Exists) ? diseaseFree.R0Notes : [],
                .. Introduced("For the figures and the host-to-host number,", model.Hosts().Warning),
                .. Introduced("In this diagram,", tiedElements),
            ],
            Equations = system,
            DiseaseFree = diseaseFree,
        };
    }

    /// <summary>The value of a single parameter or initial count.</summary>
    public static double OwnValueOf(Model model, string name) =>
        model.ParameterIndex(name) is >= 0 and int parameter
            ? model.ParameterValues()[parameter]
            : model.InitialCounts()[model.CompartmentIndex(name)];

    public static bool IsWideRange(double from, double to) => from > 0 && to > 100 * from;

    public double? R0At(double value) => DiseaseFree.R0At(value);

    /// <summary>Why there is no R0 at a value, or null if there is one.</summary>
    public string? R0ReasonAt(double value) => DiseaseFree.R0(value).Reason;

    public double? R0HostAt(double value) => DiseaseFree.R0Host(value) is { Exists: true } host ? host.Value : null;

    public BranchPoint? DiseaseFreeAt(double value) => DiseaseFree.PointAt(value);

    /// <summary>The endemic equilibria, stable and unstable, at a value in the range, by rising infection.</summary>
    public List<BranchPoint> EndemicAt(double value) => PieceStates.EndemicAt(Equations, Pieces, value);

    private static string[] Introduced(string lead, string? warning) => warning is null ? [] : [$"{lead} {warning}"];

    /// <exception cref="ScenarioException">The range or the model does not allow a diagram.</exception>
    public static void Check(Model model, string name, double from, double to)
    {
        if (!(to - from > 1e-9 * Math.Max(Math.Abs(from), Math.Abs(to)) && double.IsFinite(to - from)))
        {
            throw new ScenarioException(
                $"the range of '{name}' must run from a lower value to a clearly higher one, "
                    + Invariant($"not from {from} to {to}.")
            );
        }

        if (model.Infected.IsEmpty)
        {
            throw new ScenarioException(NeedsInfected);
        }

        if (model.Compartments.Length > SteadySystem.MaxCompartments)
        {
            throw new ScenarioException(
                Invariant($"a bifurcation diagram needs a model of at most {SteadySystem.MaxCompartments} ")
                    + Invariant($"compartments, and this has {model.Compartments.Length}.")
            );
        }
    }

    private static ImmutableArray<Threshold> ThresholdsOf(
        SteadySystem system,
        DiseaseFreeBranch diseaseFree,
        DiseaseFreeFindings findings,
        ParameterAxis axis
    )
    {
        Threshold At(double value, bool isInRange) =>
            new(value, isInRange, diseaseFree.StateAt(value).Then(state => CentreManifold.At(system, value, state)));
        if (findings.Thresholds.Count > 0)
        {
            return [.. findings.Thresholds.Select(value => At(value, isInRange: true))];
        }

        return new R0Roots(diseaseFree.R0At).Beyond(axis) is { } beyond ? [At(beyond, isInRange: false)] : [];
    }

    private static NoAnswer WhyNoThreshold(DiseaseFreeBranch diseaseFree, double[] grid, string name) =>
        new(
            new R0Roots(diseaseFree.R0At).WhyNone(grid, name)
                ?? diseaseFree.R0((grid[0] + grid[^1]) / 2).Reason
                ?? "R0 is not defined in this range."
        );
}
