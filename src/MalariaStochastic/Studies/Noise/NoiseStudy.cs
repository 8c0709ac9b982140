using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Noise;

/// <summary>The parameter or initial count that sets the population's size, and the values to give it.</summary>
internal sealed record SizeAxis(string Name, IReadOnlyList<double> Values);

/// <summary>What becomes of a bifurcation diagram's endemic states in finite populations.</summary>
internal sealed class NoiseStudy
{
    public const int MaxSizes = 8;

    // Scenarios give this name to the parameter that scales their counts.
    private const string UsualSizeName = "size";

    // By default there are as many runs as this much work allows, as MeanField.CostOf counts it, in whole blocks of vector lanes.
    private const double DefaultWork = 1e11;
    private const int Block = 64,
        MaxDefaultRuns = 1024;

    // The chances at one value lead the report and are the ones that get quoted, so by default their intervals are half as wide.
    private const int HeadlineFactor = 4;

    // The search for the threshold need only be good to a few times the error of the points that it places.
    private const int RunsPerPilotRun = 8,
        FewestPilotRuns = 32,
        MaxPilotRuns = 512;

    private const string NoEndemicState = "no endemic equilibrium was found in the range";

    private readonly Landscape[] landscapes;
    private readonly LongRuns[] longRuns;
    private readonly Answer<BasinLine>[] lines;

    /// <summary>Checks the sizes, and computes what needs no simulation.</summary>
    /// <param name="scenario">With the exact or the tau engine.</param>
    /// <param name="diagram">The scenario's own diagram.</param>
    /// <param name="sizes">Null for the scenario as it is.</param>
    /// <param name="runs">The runs at each point, or null for as many as take a minute or two.</param>
    /// <param name="cancellation">Stops the work.</param>
    public NoiseStudy(
        Scenario scenario,
        Bifurcation diagram,
        SizeAxis? sizes,
        int? runs,
        CancellationToken cancellation
    )
    {
        (Diagram, Horizon) = (diagram, scenario.Run.Horizon);
        sizes ??= OwnSize(diagram);
        if (sizes?.Name == diagram.Name)
        {
            throw new ScenarioException($"'{diagram.Name}' cannot be in both --vary and --sizes.");
        }

        SizeName = sizes?.Name;
        landscapes = sizes is null
            ? [new(scenario, null, diagram, cancellation)]
            :
            [
                .. sizes
                    .Values.Order()
                    .Select(size => new Landscape(
                        scenario,
                        size,
                        Resized(sizes.Name, size, cancellation),
                        cancellation
                    )),
            ];

        Focus = ChooseFocus(landscapes.LastOrDefault(size => !size.Branches.BistableRanges.IsEmpty) ?? landscapes[^1]);
        Grid = new(diagram, diagram.OwnValue, Headline);
        Dynamics[] everywhere =
        [
            .. landscapes.SelectMany(size => Grid.Values.Append(diagram.OwnValue).Select(size.DynamicsAt)),
        ];
        Array.ForEach(everywhere, dynamics => dynamics.RequireCounts());
        Reintroductions = [.. everywhere.SelectMany(dynamics => dynamics.Reintroductions()).Distinct()];
        longRuns = Focus is null ? [] : [.. landscapes.Select(size => new LongRuns(size, Focus.Value))];
        lines =
        [
            .. landscapes.Select(size =>
                Focus is null ? new NoAnswer(NoEndemicState) : BasinLine.At(size, Focus.Value)
            ),
        ];

        int headlineFactor = runs is null ? HeadlineFactor : 1;
        double[] lengths = [.. landscapes.SelectMany((_, k) => RunLengths(k, headlineFactor))];
        Transitions = lengths.Sum();
        double affordable = DefaultWork / lengths.Sum(transitions => MeanField.CostOf(transitions, scenario));
        Scenario = scenario.With(
            scenario.Run with
            {
                Replicates = runs ?? Block * (int)Math.Clamp(affordable / Block, 1, MaxDefaultRuns / Block),
            }
        );
        HeadlineRuns = headlineFactor * Scenario.Run.Replicates;
    }

    /// <summary>Its replicates are the runs at each point.</summary>
    public Scenario Scenario { get; }

    public Bifurcation Diagram { get; }

    public double Horizon { get; }

    /// <summary>Null if nothing is known to set the size.</summary>
    public string? SizeName { get; }

    public ParameterGrid Grid { get; }

    /// <summary>The value at which persistence and the basin are studied. Null if the range has no endemic state.</summary>
    public double? Focus { get; }

    /// <summary>The value whose chances lead the report.</summary>
    public double Headline => Focus ?? Diagram.OwnValue;

    public int HeadlineRuns { get; }

    /// <summary>The transitions that can bring infection back at any of the points.</summary>
    public string[] Reintroductions { get; }

    /// <summary>About how many transitions one run at every point has in all, if none dies out.</summary>
    public double Transitions { get; }

    /// <summary>By rising size. Null in a shard.</summary>
    public IReadOnlyList<SizeOutcome>? Simulate(Workload work)
    {
        int runs = Scenario.Run.Replicates;
        double[][] added = ThresholdSearch.Run(
            landscapes,
            Grid,
            Math.Min(runs, Math.Clamp(runs / RunsPerPilotRun, FewestPilotRuns, MaxPilotRuns)),
            work
        );
        (int Size, double Value)[] points =
        [
            .. added.SelectMany(
                (values, size) =>
                    values.Union(Grid.Values).Union([Diagram.OwnValue]).Order().Select(value => (size, value))
            ),
        ];

        // The line begins at the endemic state, which is among the points.
        (int Size, int Index, double[] Counts)[] crossings =
        [
            .. lines.SelectMany(
                (line, size) =>
                    line.Exists
                        ? BasinLine
                            .Positions.Select((position, index) => (size, index, line.Value.CountsAt(position)))
                            .Skip(1)
                        : []
            ),
        ];

        IReadOnlyList<EnsembleStatistics>? atPoints = work.SimulateDivided(
            "Runs across the range",
            [
                .. points.Select(point =>
                    landscapes[point.Size]
                        .Runs(
                            landscapes[point.Size].StartAt(point.Value).Counts,
                            point.Value,
                            point.Value == Headline ? HeadlineRuns : runs,
                            Purpose.Point
                        )
                ),
            ]
        );
        IReadOnlyList<EnsembleStatistics>? onLines = work.SimulateDivided(
            "Runs across the basin boundary",
            [
                .. crossings.Select(start =>
                    landscapes[start.Size].Runs(start.Counts, Focus!.Value, runs, Purpose.Basin, start.Index)
                ),
            ]
        );
        IReadOnlyList<List<BasinStep>>? steps = work.MapDivided(
            "The ODE's basins",
            lines.Length,
            (size, cancellation) => lines[size].Value?.Steps(cancellation) ?? []
        );
        Lifetime[]? lifetimes = LongRuns.Run(longRuns, runs, work);
        if (atPoints is null || onLines is null || steps is null || lifetimes is null)
        {
            return null;
        }

        return
        [
            .. landscapes.Select(
                (landscape, size) =>
                {
                    NoisePoint[] found =
                    [
                        .. points
                            .Zip(atPoints)
                            .Where(pair => pair.First.Size == size)
                            .Select(pair => PointOf(landscape, pair.First.Value, pair.Second)),
                    ];
                    IEnumerable<Fate> fates = found
                        .Where(point => point.Value == Focus)
                        .Select(point => point.Fate)
                        .Concat(
                            crossings
                                .Zip(onLines)
                                .Where(pair => pair.First.Size == size)
                                .Select(pair => FateOf(landscape, pair.First.Counts, pair.Second))
                        );
                    return new SizeOutcome(
                        landscape,
                        found,
                        ThresholdOf(landscape, found),
                        Focus is null ? new NoAnswer(NoEndemicState) : lifetimes[size],
                        lines[size].Then<Basin>(line => BasinOf(line, fates, steps[size]))
                    );
                }
            ),
        ];
    }

    private static SizeAxis? OwnSize(Bifurcation diagram) =>
        diagram.Name != UsualSizeName && diagram.Model.ParameterIndex(UsualSizeName) is >= 0 and int index
            ? new(UsualSizeName, [diagram.Model.ParameterValues()[index]])
            : null;

    // The scenario's own value where that shows all that the range has to show, and otherwise the middle of the part that does.
    private static double? ChooseFocus(Landscape landscape)
    {
        Bifurcation branches = landscape.Branches;
        var grid = new ParameterGrid(branches, branches.OwnValue);
        double own = branches.OwnValue;
        if (!branches.BistableRanges.IsEmpty)
        {
            (double from, double to) = branches
                .BistableRanges.Select(range => (From: grid.ShareOf(range.From), To: grid.ShareOf(range.To)))
                .MaxBy(range => range.To - range.From);
            return landscape.IsBistable(own) ? own : grid.ValueAt((from + to) / 2, (to - from) / 2);
        }

        double[] endemic =
        [
            .. grid.Values.Where(value => landscape.StartAt(value).Kind is StartKind.Endemic or StartKind.Unstable),
        ];
        return endemic.Contains(own) ? own
            : endemic.Length > 0 ? endemic[endemic.Length / 2]
            : null;
    }

    private static Basin BasinOf(BasinLine line, IEnumerable<Fate> fates, List<BasinStep> steps) =>
        new(
            line,
            [
                .. BasinLine.Positions.Zip(fates, (position, fate) =>
                    new BasinPoint(
                        position,
                        fate,
                        position == BasinLine.Unstable ? null : steps.Last(step => step.Position <= position).Falls
                    )
                ),
            ],
            steps
        );

    private NoisePoint PointOf(Landscape landscape, double value, EnsembleStatistics runs) =>
        new(value, landscape.StartAt(value).Kind, FateOf(landscape, landscape.StartAt(value).Counts, runs));

    // A start without infection leaves nothing to chance.
    private Fate FateOf(Landscape landscape, double[] counts, EnsembleStatistics runs)
    {
        double infected = landscape.Infected(counts);
        Estimate? certain = infected == 0 ? new(1, 1, 1) : null;
        return new(
            counts,
            infected,
            runs.Replicates,
            (Reintroductions.Length == 0 ? certain : null) ?? runs.Extinction(^1),
            certain ?? runs.FirstElimination(^1),
            runs.Surviving(0, landscape.HostsQuantity)
        );
    }

    // Towards a forward threshold the endemic state shrinks to nothing, so its loss is certain beyond, however long the scenario's own start lasts there.
    private Answer<EffectiveThreshold> ThresholdOf(Landscape landscape, NoisePoint[] points)
    {
        NoisePoint[] within = [.. points.Where(point => Grid.Contains(point.Value))];
        return within.All(point => point.Start == StartKind.Initial)
            ? new NoAnswer(NoEndemicState)
            : EffectiveThreshold.Of([
                .. within.Select(point =>
                    (point.Value, landscape.IsBelowThreshold(point.Value) ? new(1, 1, 1) : point.Fate.Extinction)
                ),
            ]);
    }

    private Bifurcation Resized(string name, double size, CancellationToken cancellation)
    {
        Model model = Diagram.Model.With(name, size);
        try
        {
            bool isOwn =
                model.FiniteParameterValues().SequenceEqual(Diagram.Model.ParameterValues())
                && model.InitialCounts().SequenceEqual(Diagram.Model.InitialCounts());
            return isOwn ? Diagram : new(model, Diagram.Name, Diagram.From, Diagram.To, cancellation);
        }
        catch (ScenarioException fault)
        {
            throw new ScenarioException(Invariant($"at {name} = {size}: {fault.Message}"), cause: fault);
        }
    }

    // The transitions in one run at each of a size's points.
    private IEnumerable<double> RunLengths(int size, int headlineFactor)
    {
        double[] rates = [.. Grid.Values.Select(landscapes[size].TotalRate)];
        double atHeadline = landscapes[size].TotalRate(Headline);
        return
        [
            .. rates
                .Concat(Enumerable.Repeat(rates.Average(), ThresholdSearch.MaxPoints))
                .Select(rate => rate * Horizon),
            .. Enumerable.Repeat(
                atHeadline * Horizon,
                headlineFactor - 1 + (lines[size].Exists ? BasinLine.Positions.Count - 2 : 0)
            ),
            atHeadline * (longRuns.ElementAtOrDefault(size)?.Horizon ?? 0),
        ];
    }
}
