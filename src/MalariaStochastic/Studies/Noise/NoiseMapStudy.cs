using System.Collections.Concurrent;
using MalariaStochastic.Analysis.Bifurcations.TwoParameters;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies.Noise;

/// <summary>
/// Finds the boundary, in a two-parameter diagram, at which half of all runs from the endemic state lose the infection
/// by the horizon. It is the <see cref="EffectiveThreshold"/> on each of several lines that cross the ODE's boundaries.
/// Pilot runs place the points on each line, and add lines where the boundary moves most. A boundary that fits between
/// two lines is missed.
/// </summary>
internal static class NoiseMapStudy
{
    private const int FirstLines = 7;
    private const int MaxAddedLines = 3;

    // Lines are added between neighbours whose boundaries differ by more than this share of the range.
    private const double WideShift = 0.1;

    // More would narrow the intervals to less than the width of the figure's line.
    private const int MaxDefaultRuns = 256;

    /// <summary>Null in a shard.</summary>
    /// <param name="scenario">With the exact or the tau engine.</param>
    /// <param name="diagram">The scenario's own diagram.</param>
    /// <param name="options">The sizes and the number of runs.</param>
    /// <param name="work">Runs the stages.</param>
    public static NoiseMap? Run(Scenario scenario, TwoParameterDiagram diagram, NoiseOptions options, Workload work)
    {
        int axis = CrossingAxis(diagram);
        PopulationSize?[] sizes = SizesOf(diagram, options.Sizes);
        double[] held = FirstValues(diagram, 1 - axis);
        NoiseLine[] first = Prepare(
            scenario,
            diagram,
            axis,
            [.. sizes.SelectMany(s => held.Select(v => (s, v)))],
            work
        );
        string[] reintroductions = Reintroductions(first);
        double[] lengths = [.. first.SelectMany(RunLengths)];
        int runs = options.Replicates ?? NoisePlan.AffordableRuns(lengths, scenario, MaxDefaultRuns);
        scenario = scenario.With(scenario.Run with { Replicates = runs });
        work.ExpectDuration(RunStudy.ExpectedSeconds(scenario, lengths.Sum(), work));

        int pilotRuns = ThresholdSearch.PilotRuns(runs);
        List<PlacedLine> placed = Place(first, pilotRuns, work);
        NoiseLine[] added = Prepare(scenario, diagram, axis, [.. Between(diagram, axis, placed)], work);
        placed.AddRange(Place(added, pilotRuns, work));
        placed = [.. placed.OrderBy(line => line.Line.Equilibria.Size?.Value).ThenBy(line => line.Line.Held)];
        if (Simulate(placed, runs, pilotRuns, work) is not { } lines)
        {
            return null;
        }

        var warnings = new WarningList(work);
        warnings.AddRange(NoiseWarnings.OfMap(diagram, axis, [.. first, .. added], reintroductions));
        return new(diagram, scenario, axis, sizes[0]?.Name, [.. lines], [.. reintroductions], warnings.ToImmutable());
    }

    // Lines run along the first parameter, unless the ODE's boundaries mostly do so too.
    private static int CrossingAxis(TwoParameterDiagram diagram)
    {
        Chord[] chords =
        [
            .. diagram
                .Curves.Where(curve => curve.Kind is CurveKind.Threshold or CurveKind.Fold)
                .SelectMany(curve => Chord.Along(curve.Positions)),
        ];
        double Extent(int axis) => chords.Sum(chord => Math.Abs(chord.End.On(axis) - chord.Start.On(axis)));
        return Extent(0) > 2 * Extent(1) ? 1 : 0;
    }

    private static PopulationSize?[] SizesOf(TwoParameterDiagram diagram, SizeAxis? sizes)
    {
        string[] varied = [.. diagram.Axes.Select(axis => axis.Name)];
        sizes ??= NoisePlan.OwnSize(diagram.Model, varied);
        if (sizes is not null && varied.Contains(sizes.Name))
        {
            throw new ScenarioException($"'{sizes.Name}' cannot both be varied and set the population's size.");
        }

        return sizes is null
            ? [null]
            : [.. sizes.Values.Order().Select(value => new PopulationSize(sizes.Name, value))];
    }

    // Even steps over the part of the range that can have infection. The model's own value replaces the nearest.
    private static double[] FirstValues(TwoParameterDiagram diagram, int across)
    {
        double[] reach =
        [
            .. from region in diagram.Regions
            where region.States is not { DiseaseFree: true, Endemic: 0 }
            from part in region.Parts
            from corner in (Position[])[part.Floor.Start, part.Floor.End, part.Ceiling.Start, part.Ceiling.End]
            select corner.On(across),
        ];
        double low = reach.DefaultIfEmpty(0).Min();
        double step = (reach.DefaultIfEmpty(PlaneAxis.Length).Max() - low) / (FirstLines - 1);
        double own = diagram.OwnPosition.On(across);
        bool IsOwn(double position) => own is >= 0 and <= PlaneAxis.Length && Math.Abs(own - position) < step / 2;
        double ValueAt(int k) =>
            IsOwn(low + k * step) && k is > 0 and < FirstLines - 1
                ? diagram.OwnValues[across]
                : TidyValue(diagram, across, low + k * step, step);
        IEnumerable<double> values = Enumerable.Range(0, FirstLines).Select(ValueAt);
        return [.. values.Union(own is >= 0 and <= PlaneAxis.Length ? [diagram.OwnValues[across]] : []).Order()];
    }

    private static double TidyValue(TwoParameterDiagram diagram, int across, double position, double spacing)
    {
        PlaneAxis axis = diagram.Axes[across];
        double value = axis.ValueAt(position);
        bool isCount = diagram.Model.ParameterIndex(axis.Name) < 0;
        double tidy = ParameterGrid.Rounded(value, axis.ValueAt(position + spacing) - value, isCount);
        return Math.Clamp(tidy, axis.From, axis.To);
    }

    private static NoiseLine[] Prepare(
        Scenario scenario,
        TwoParameterDiagram diagram,
        int axis,
        (PopulationSize? Size, double Held)[] wanted,
        Workload work
    )
    {
        var lines = new NoiseLine[wanted.Length];
        var waiting = new ConcurrentQueue<int>(Enumerable.Range(0, wanted.Length));
        var meter = new ProgressMeter(work.Progress, "Equilibria to start from", 0, wanted.Length);
        WorkerThreads.Run(Math.Clamp(wanted.Length, 1, work.Threads), PrepareWaiting, work.Cancellation);
        return lines;

        void PrepareWaiting(CancellationToken cancellation)
        {
            while (waiting.TryDequeue(out int k))
            {
                // A line keeps its token, so it gets the one that outlasts this stage.
                cancellation.ThrowIfCancellationRequested();
                lines[k] = NoiseLine.Of(scenario, diagram, axis, wanted[k].Held, wanted[k].Size, work.Cancellation);
                meter.Add(1);
            }
        }
    }

    private static string[] Reintroductions(NoiseLine[] lines)
    {
        List<string> found = [];
        foreach (NoiseLine line in lines)
        {
            foreach (Dynamics dynamics in line.Sections.SelectMany(s => s.Values).Select(line.Equilibria.DynamicsAt))
            {
                dynamics.RequireCounts();
                found.AddRange(dynamics.Reintroductions());
            }
        }

        return [.. found.Distinct()];
    }

    // About how many transitions a run has at each point of a line, with a share for the pilots and the added lines.
    private static IEnumerable<double> RunLengths(NoiseLine line) =>
        line.Sections.SelectMany(section =>
            Enumerable.Repeat(
                section.Values.Average(line.Equilibria.TotalRate) * line.Equilibria.Horizon,
                ThresholdSearch.MaxPoints * (FirstLines + MaxAddedLines) / FirstLines
            )
        );

    private static List<PlacedLine> Place(NoiseLine[] lines, int pilotRuns, Workload work)
    {
        (EquilibriaAtSize, ParameterGrid Grid)[] searches =
        [
            .. lines.SelectMany(line => line.Sections.Select(section => (line.Equilibria, section))),
        ];
        Dictionary<ParameterGrid, double[]> pointsOf = searches
            .Select(search => search.Grid)
            .Zip(ThresholdSearch.Run(searches, pilotRuns, work))
            .ToDictionary();
        return [.. lines.Select(line => new PlacedLine(line, [.. line.Sections.Select(section => pointsOf[section])]))];
    }

    // For each size, the middles of the gaps across which the boundary moves most, or ends.
    private static IEnumerable<(PopulationSize? Size, double Held)> Between(
        TwoParameterDiagram diagram,
        int axis,
        List<PlacedLine> placed
    )
    {
        double Shift(PlacedLine a, PlacedLine b)
        {
            double[] first = a.Boundaries(diagram.Axes[axis]);
            double[] second = b.Boundaries(diagram.Axes[axis]);
            return first.Length == second.Length
                ? first.Zip(second, (p, q) => Math.Abs(p - q) / PlaneAxis.Length).Sum()
                : 1;
        }

        double Middle(PlacedLine a, PlacedLine b)
        {
            double low = diagram.Axes[1 - axis].PositionOf(a.Line.Held);
            double high = diagram.Axes[1 - axis].PositionOf(b.Line.Held);
            return TidyValue(diagram, 1 - axis, (low + high) / 2, (high - low) / 2);
        }

        return placed
            .GroupBy(line => line.Line.Equilibria.Size)
            .SelectMany(lines =>
                lines
                    .Zip(lines.Skip(1), (a, b) => (Held: Middle(a, b), Shift: Shift(a, b)))
                    .Where(gap => gap.Shift > WideShift && lines.All(line => line.Line.Held != gap.Held))
                    .OrderByDescending(gap => gap.Shift)
                    .Take(MaxAddedLines)
                    .Select(gap => (lines.Key, gap.Held))
            );
    }

    // The ends of a section only show on which side of the boundary they are, so they get few runs.
    private static List<MapLine>? Simulate(List<PlacedLine> placed, int runs, int endRuns, Workload work)
    {
        (NoiseLine Line, double Value, int Runs)[] points =
        [
            .. from line in placed
            let inner = line.Points.SelectMany(values => values).ToArray()
            from value in inner.Union(line.Line.Sections.SelectMany(section => section.Values))
            where !line.Line.Equilibria.IsBelowThreshold(value)
            select (line.Line, value, inner.Contains(value) ? runs : endRuns),
        ];
        EnsembleJob[] jobs = [.. points.Select(point => point.Line.Runs(point.Value, point.Runs))];
        if (work.SimulateDivided("Runs near the boundary", jobs) is not { } results)
        {
            return null;
        }

        Dictionary<(NoiseLine, double), EnsembleStatistics> resultAt = points
            .Select(point => (point.Line, point.Value))
            .Zip(results)
            .ToDictionary();
        MapSection SectionOf(NoiseLine line, IEnumerable<double> values)
        {
            MapPoint[] found =
            [
                .. from value in values.Order()
                let result = resultAt.GetValueOrDefault((line, value))
                let start = line.Equilibria.StartAt(value).Kind
                select new MapPoint(value, start, result?.Replicates ?? 0, result?.Extinction(^1) ?? new(1, 1, 1)),
            ];
            return new([.. found], EffectiveThreshold.Of([.. found.Select(point => (point.Value, point.Extinction))]));
        }

        return
        [
            .. from line in placed
            let sections = line.Line.Sections.Zip(line.Points, (grid, inner) =>
                SectionOf(line.Line, grid.Values.Union(inner))
            )
            let folds = line.Line.Equilibria.Diagram.Folds.Select(fold => fold.Value)
            select new MapLine(line.Line.Equilibria.Size?.Value, line.Line.Held, [.. folds], [.. sections]),
        ];
    }

    /// <summary>A line, and for each of its sections the values near the boundary that the pilot runs chose.</summary>
    private sealed record PlacedLine(NoiseLine Line, double[][] Points)
    {
        public double[] Boundaries(PlaneAxis axis) =>
            [.. Points.Where(values => values.Length > 0).Select(values => values.Average(axis.PositionOf))];
    }
}
