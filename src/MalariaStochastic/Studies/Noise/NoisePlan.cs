using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Extinction;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies.Noise;

/// <summary>What is to be simulated at one population size.</summary>
/// <param name="Equilibria">Where its runs start.</param>
/// <param name="LongRuns">Null if the range has no endemic state.</param>
/// <param name="Line">The starts that cross the boundary between the basins of attraction.</param>
internal sealed record SizePlan(EquilibriaAtSize Equilibria, LongRuns? LongRuns, Answer<BasinLine> Line);

/// <summary>
/// All that the noise study settles before it simulates: the sizes, the points and the number of runs.
/// </summary>
internal sealed record NoisePlan
{
    public const string NoEndemicState = "no endemic equilibrium was found in the range";

    // Scenarios give this name to the parameter that scales their counts.
    private const string UsualSizeName = "size";

    // By default there are as many runs as this much work allows, as MeanField.CostOf counts it, in whole blocks of
    // vector lanes.
    private const double DefaultWork = 1e11;
    private const int Block = 64;
    private const int MaxDefaultRuns = 1024;

    // The chances at one value lead the report and are the ones that get quoted, so by default their intervals are half
    // as wide.
    private const int HeadlineFactor = 4;

    /// <summary>Its replicates are the runs at each point.</summary>
    public required Scenario Scenario { get; init; }

    public required Bifurcation Diagram { get; init; }

    /// <summary>By rising size.</summary>
    public required ImmutableArray<SizePlan> Sizes { get; init; }

    public required ParameterGrid Grid { get; init; }

    /// <summary>
    /// The value at which persistence and the basin are studied. Null if the range has no endemic state.
    /// </summary>
    public required double? Focus { get; init; }

    public required int HeadlineRuns { get; init; }

    /// <summary>The transitions that can bring infection back at any of the points.</summary>
    public required ImmutableArray<string> Reintroductions { get; init; }

    /// <summary>About how many transitions one run at every point has in all, if none dies out.</summary>
    public required double Transitions { get; init; }

    public double Horizon => Scenario.Run.Horizon;

    /// <summary>Null if nothing is known to set the size.</summary>
    public string? SizeName => Sizes[0].Equilibria.Size?.Name;

    /// <summary>The value whose chances lead the report.</summary>
    public double Headline => Focus ?? Diagram.OwnValue;

    public static NoisePlan Of(
        Scenario scenario,
        Bifurcation diagram,
        NoiseOptions options,
        CancellationToken cancellation
    )
    {
        EquilibriaAtSize[] all = AtEachSize(
            scenario,
            diagram,
            options.Sizes ?? OwnSize(diagram.Model, diagram.Name),
            cancellation
        );
        double? focus = ChooseFocus(all.LastOrDefault(size => !size.Diagram.BistableRanges.IsEmpty) ?? all[^1]);
        double headline = focus ?? diagram.OwnValue;
        var grid = new ParameterGrid(diagram, diagram.OwnValue, headline);
        List<string> reintroductions = [];
        foreach (
            Dynamics dynamics in all.SelectMany(size => grid.Values.Append(diagram.OwnValue).Select(size.DynamicsAt))
        )
        {
            dynamics.RequireCounts();
            reintroductions.AddRange(dynamics.Reintroductions());
        }

        ImmutableArray<SizePlan> sizes = [.. all.Select(size => PlanAt(size, focus))];
        int headlineFactor = options.Replicates is null ? HeadlineFactor : 1;
        double[] lengths = [.. sizes.SelectMany(size => RunLengths(size, grid, headline, headlineFactor))];
        int runs = options.Replicates ?? AffordableRuns(lengths, scenario, MaxDefaultRuns);
        return new()
        {
            Scenario = scenario.With(scenario.Run with { Replicates = runs }),
            Diagram = diagram,
            Sizes = sizes,
            Grid = grid,
            Focus = focus,
            HeadlineRuns = headlineFactor * runs,
            Reintroductions = [.. reintroductions.Distinct()],
            Transitions = lengths.Sum(),
        };
    }

    /// <summary>The default number of runs at each point, given the transitions in one run at each.</summary>
    public static int AffordableRuns(double[] lengths, Scenario scenario, int maxRuns)
    {
        double affordable = DefaultWork / lengths.Sum(transitions => MeanField.CostOf(transitions, scenario));
        return Block * (int)Math.Clamp(affordable / Block, 1, maxRuns / Block);
    }

    /// <summary>The parameter that scales the model's counts, if it has the usual one and that is not varied.</summary>
    public static SizeAxis? OwnSize(Model model, params string[] varied)
    {
        int index = model.ParameterIndex(UsualSizeName);
        return index < 0 || varied.Contains(UsualSizeName)
            ? null
            : new(UsualSizeName, [model.ParameterValues()[index]]);
    }

    private static EquilibriaAtSize[] AtEachSize(
        Scenario scenario,
        Bifurcation diagram,
        SizeAxis? sizes,
        CancellationToken cancellation
    )
    {
        if (sizes is null)
        {
            return [new(scenario, null, diagram, cancellation)];
        }

        if (sizes.Name == diagram.Name)
        {
            throw new ScenarioException($"'{diagram.Name}' cannot both be varied and set the population's size.");
        }

        return
        [
            .. sizes
                .Values.Order()
                .Select(value => new PopulationSize(sizes.Name, value))
                .Select(size => new EquilibriaAtSize(
                    scenario,
                    size,
                    Resized(diagram, size, cancellation),
                    cancellation
                )),
        ];
    }

    private static Bifurcation Resized(Bifurcation diagram, PopulationSize size, CancellationToken cancellation)
    {
        if (size.IsThatOf(diagram.Model))
        {
            return diagram;
        }

        Model model = diagram.Model.With(size.Name, size.Value);
        try
        {
            model.FiniteParameterValues();
            return Bifurcation.Of(model, diagram.Name, diagram.From, diagram.To, cancellation);
        }
        catch (ScenarioException fault)
        {
            throw new ScenarioException($"at {size}: {fault.Message}", cause: fault);
        }
    }

    // The scenario's own value where that shows all that the range has to show, and otherwise the middle of the part
    // that does.
    private static double? ChooseFocus(EquilibriaAtSize size)
    {
        double own = size.Diagram.OwnValue;
        var grid = new ParameterGrid(size.Diagram, own);
        if (!size.Diagram.BistableRanges.IsEmpty)
        {
            (double from, double to) = size
                .Diagram.BistableRanges.Select(range => (From: grid.ShareOf(range.From), To: grid.ShareOf(range.To)))
                .MaxBy(range => range.To - range.From);
            return size.IsBistable(own) ? own : grid.ValueAt((from + to) / 2, (to - from) / 2);
        }

        double[] endemic = Array.FindAll(grid.Values, value =>
            size.StartAt(value).Kind is StartKind.Endemic or StartKind.Unstable
        );
        if (endemic.Length == 0)
        {
            return null;
        }

        return endemic.Contains(own) ? own : endemic[endemic.Length / 2];
    }

    private static SizePlan PlanAt(EquilibriaAtSize size, double? focus) =>
        focus is { } value
            ? new(size, LongRuns.At(size, value), BasinLine.At(size, value))
            : new(size, null, new NoAnswer(NoEndemicState));

    // The transitions in one run at each of a size's points.
    private static IEnumerable<double> RunLengths(
        SizePlan size,
        ParameterGrid grid,
        double headline,
        int headlineFactor
    )
    {
        double horizon = size.Equilibria.Horizon;
        double[] rates = Array.ConvertAll(grid.Values, size.Equilibria.TotalRate);
        IEnumerable<double> added = Enumerable.Repeat(rates.Average(), ThresholdSearch.MaxPoints);
        double atHeadline = size.Equilibria.TotalRate(headline);
        int moreAtHeadline = headlineFactor - 1 + (size.Line.Exists ? BasinLine.Positions.Count - 2 : 0);
        return
        [
            .. rates.Concat(added).Select(rate => rate * horizon),
            .. Enumerable.Repeat(atHeadline * horizon, moreAtHeadline),
            atHeadline * (size.LongRuns?.Horizon ?? 0),
        ];
    }
}
