using System.Collections.Immutable;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>A value of the parameter at which R0 is 1, and how the endemic branch leaves it.</summary>
internal sealed record Threshold(double Value, bool IsInRange, Answer<CentreManifold> Coefficients);

/// <summary>
/// A model's equilibria over a range of one parameter. Branches are seeded at the thresholds and by searches at a few
/// values, so a closed branch that lies wholly between two of those is missed.
/// </summary>
internal sealed class Bifurcation
{
    private const int Searches = 12;
    private const int SearchStarts = 20;

    // Nearer to a threshold than this share, an endemic state is known too roughly to tell whether its branch is new.
    private const double BesideThreshold = 1e-7;

    // The first point of a branch has this share of the smallest compartment that it draws on.
    private const double FirstInfection = 1e-4;

    private readonly SteadySystem system;
    private readonly ParameterAxis axis;
    private readonly DiseaseFreeBranch free;
    private readonly EndemicBranches endemic;

    /// <param name="model">The model.</param>
    /// <param name="name">A parameter, or a compartment whose initial count is to vary.</param>
    /// <param name="from">The lower end of the range.</param>
    /// <param name="to">The upper end.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="ScenarioException">The name, the range or the model does not allow a diagram.</exception>
    public Bifurcation(Model model, string name, double from, double to, CancellationToken cancellation = default)
    {
        (Model, Name, OwnValue) = (model, name, Check(model, name, from, to));
        (system, axis) = (new(new(model, name), from, to), new(from, to));
        (free, endemic) = (new(system, name, cancellation), new(system, axis, cancellation));

        List<double> within = free.ThresholdsWithin(axis);
        Thresholds =
        [
            .. (within.Count == 0 && free.ThresholdBeyond(axis) is { } beyond ? [beyond] : within).Select(
                value => new Threshold(
                    value,
                    within.Count > 0,
                    CentreManifold.At(system, value, free.StateAt(value).Value!, free.GenerationAt(value).Value!)
                )
            ),
        ];
        BranchPoint[] meetings = [.. within.Select(DiseaseFreeAt).OfType<BranchPoint>()];
        bool isPartial = false;
        foreach (
            double value in SearchValues()
                .Where(value =>
                    within.All(threshold => Math.Abs(value - threshold) > BesideThreshold * Math.Abs(threshold))
                )
        )
        {
            var search = new EquilibriumSearch(system, value, cancellation);
            foreach (
                Equilibrium found in search
                    .Run(free.StateAt(value).Value, Math.Min(SearchStarts, 12 * SearchStarts / system.Field.Size))
                    .Where(found => found.IsEndemic)
            )
            {
                endemic.Add(found.State, value, meetings);
            }

            isPartial |= search.IsPartial;
        }

        foreach (Threshold threshold in Thresholds.Where(threshold => threshold.IsInRange))
        {
            Leave(threshold, meetings);
        }

        Pieces = [.. DiseaseFreePieces(within), .. endemic.Pieces];
        Crossings = [.. endemic.Crossings.OrderBy(crossing => crossing.Point.Value)];
        BistableRanges = [.. Overlaps([.. Pieces.Where(piece => piece.IsStable == true)])];
        Notes =
        [
            .. ConstantRates.Notes(model),
            .. EquilibriumAnalysis.Caveats(system, (from + to) / 2),
            .. endemic
                .Breaks.Select(value =>
                    Invariant(
                        $"An endemic branch could not be followed past {name} = {value:G6}, where a rate may jump or be undefined."
                    )
                )
                .Distinct(),
            .. isPartial
                ? ["Parts of this model can be empty in too many combinations to search them all for branches."]
                : Array.Empty<string>(),
        ];
    }

    public Model Model { get; }

    public string Name { get; }

    public double From => axis.From;

    public double To => axis.To;

    /// <summary>Whether the range is positive and spans so many decades that it is best spaced by logarithms.</summary>
    public bool IsWide => From > 0 && To > 100 * From;

    public SteadySystem Equations => system;

    /// <summary>The value that the model itself gives the parameter.</summary>
    public double OwnValue { get; }

    /// <summary>Those in the range, in order, or else the nearest one outside it.</summary>
    public ImmutableArray<Threshold> Thresholds { get; }

    /// <summary>The disease-free branch and every endemic one.</summary>
    public ImmutableArray<BranchPiece> Pieces { get; }

    /// <summary>The folds, Hopf points and exchanges of stability on the endemic branches, in order.</summary>
    public ImmutableArray<Crossing> Crossings { get; }

    /// <summary>Where two or more equilibria are stable, cut to the range.</summary>
    public ImmutableArray<(double From, double To)> BistableRanges { get; }

    /// <summary>What was frozen, left out or not followed. Show these wherever the results are shown.</summary>
    public ImmutableArray<string> Notes { get; }

    public IEnumerable<BranchPoint> Folds =>
        Crossings.Where(crossing => crossing.Kind == CrossingKind.Fold).Select(crossing => crossing.Point);

    /// <summary>The first threshold, or why there is none.</summary>
    public Answer<Threshold> Threshold
    {
        get
        {
            if (Thresholds is [var first, ..])
            {
                return first;
            }

            double[] grid = DiseaseFreeBranch.Grid(axis),
                known = [.. grid.Select(R0At).OfType<double>()];
            string partly = known.Length < grid.Length ? " wherever it exists" : "";
            return new NoAnswer(
                known.Length == 0 ? free.GenerationAt((From + To) / 2).Reason ?? "R0 is not defined in this range."
                : known.Max() - known.Min() <= 1e-9 * known.Max()
                    ? Invariant($"R0 does not depend on '{Name}' in this range: it is {known[0]:G6}{partly}.")
                : known.Min() < 1 && known.Max() > 1
                    ? $"R0 jumps across 1 as '{Name}' changes, without taking that value."
                : Invariant(
                    $"R0 stays between {known.Min():G6} and {known.Max():G6} in this range{partly}, and no value of '{Name}' was found outside it at which R0 is 1."
                )
            );
        }
    }

    public double? R0At(double value) => free.R0At(value);

    public double? R0HostAt(double value) =>
        GenerationAt(value).Then(generation => generation.HostToHost(Model)) is { Exists: true } host
            ? host.Value
            : null;

    public Answer<NextGeneration> GenerationAt(double value) => free.GenerationAt(value);

    public BranchPoint? DiseaseFreeAt(double value) =>
        free.StateAt(value).Value is { } state && system.Describe(state, value) is { } found ? new(value, found) : null;

    /// <summary>The endemic equilibria, stable and unstable, at a value in the range, by rising infection.</summary>
    public List<BranchPoint> EndemicAt(double value) => endemic.At(value);

    private static double Check(Model model, string name, double from, double to)
    {
        (int parameter, int compartment) = (model.ParameterIndex(name), model.CompartmentIndex(name));
        if (parameter < 0 && compartment < 0)
        {
            throw new ScenarioException(
                $"'{name}' cannot be varied: it is not a parameter or a compartment.{Spelling.Hint(name, model.Parameters.Select(p => p.Name).Concat(model.Compartments.Select(c => c.Name)))}"
            );
        }

        if (!(to - from > 1e-9 * Math.Max(Math.Abs(from), Math.Abs(to)) && double.IsFinite(to - from)))
        {
            throw new ScenarioException(
                Invariant(
                    $"the range of '{name}' must run from a lower value to a clearly higher one, not from {from} to {to}."
                )
            );
        }

        if (model.Infected.IsEmpty)
        {
            throw new ScenarioException(
                "a bifurcation diagram needs to know which compartments carry infection. List them under 'infected', or give --infected."
            );
        }

        if (ModelAnalysis.TooLarge(model) is not null)
        {
            throw new ScenarioException(
                Invariant(
                    $"a bifurcation diagram needs a model of at most {Reproduction.QuickSize} compartments, and this has {model.Compartments.Length}."
                )
            );
        }

        return parameter >= 0 ? model.ParameterValues()[parameter] : model.InitialCounts()[compartment];
    }

    private static IEnumerable<(double From, double To)> Overlaps(BranchPiece[] stable)
    {
        double[] edges = [.. stable.SelectMany(piece => new[] { piece.From, piece.To }).Distinct().Order()];
        double? start = null;
        for (int k = 0; k < edges.Length; k++)
        {
            bool overlaps =
                k + 1 < edges.Length && stable.Count(piece => piece.From <= edges[k] && edges[k + 1] <= piece.To) > 1;

            // Branches that hand over stability overlap by no more than the error of their ends.
            if (!overlaps && start is { } from && edges[k] - from > 1e-7 * Math.Abs(from))
            {
                yield return (from, edges[k]);
            }

            start = overlaps ? start ?? edges[k] : null;
        }
    }

    // Spread evenly on the axis and on a plain scale, and kept off the ends, where a parameter of 0 can empty a compartment.
    private IEnumerable<double> SearchValues() =>
        Enumerable
            .Range(0, Searches + 1)
            .Select(k => Math.Clamp((double)k / Searches, 1e-3, 1 - 1e-3))
            .Select((share, k) => k % 3 == 1 ? From + share * (To - From) : axis.ValueAt(share * ParameterAxis.Length))
            .Concat(From < OwnValue && OwnValue < To ? [OwnValue] : [])
            .Reverse();

    // A short branch beside a threshold can lie between two searches.
    private void Leave(Threshold threshold, BranchPoint[] meetings)
    {
        if (
            threshold.Coefficients.Value is not { } manifold
            || endemic.Pieces.Any(piece => piece.From == threshold.Value || piece.To == threshold.Value)
        )
        {
            return;
        }

        double[] state = free.StateAt(threshold.Value).Value!,
            w = manifold.Direction;
        double amount =
            FirstInfection
            * system
                .Unknowns.Where(i => state[i] > 0 && w[i] != 0)
                .Select(i => state[i] / Math.Abs(w[i]))
                .DefaultIfEmpty(1)
                .Min();
        double value = threshold.Value - manifold.A * amount / (2 * manifold.B);
        double[] guess = [.. state.Select((count, i) => count + amount * w[i])];
        if (
            From < value
            && value < To
            && LogEquilibriumSolver.Of(system, guess).Solve(guess, value) is { } first
            && system.Field.InfectedTotal(first) > 0
        )
        {
            endemic.Add(first, value, meetings);
        }
    }

    private IEnumerable<BranchPiece> DiseaseFreePieces(List<double> thresholds)
    {
        double[] values = [.. DiseaseFreeBranch.Grid(axis).Union(thresholds).Order()];
        List<BranchPoint> points = [];
        bool? wasStable = null;
        for (int k = 1; k <= values.Length; k++)
        {
            // Stability is read between the points, as it is undecided at a threshold.
            (BranchPoint? low, BranchPoint? high) =
                k < values.Length ? (DiseaseFreeAt(values[k - 1]), DiseaseFreeAt(values[k])) : default;
            bool? isStable =
                low is null || high is null
                    ? null
                    : (thresholds.Contains(low.Value) ? high : low).Equilibrium.Spectrum.IsStable;
            if (points.Count > 0 && (low is null || high is null || isStable != wasStable))
            {
                yield return new([.. points], IsEndemic: false, wasStable);
                points.Clear();
            }

            if (low is not null && high is not null)
            {
                points.AddRange(points.Count == 0 ? [low, high] : [high]);
            }

            wasStable = isStable;
        }
    }
}
