using System.Collections.Immutable;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>
/// The curves of bifurcations in the plane of two parameters, and the regions between them, with time frozen at 0 and
/// without events. One-parameter diagrams along slices seed the curves and name the regions. A closed curve that no
/// slice cuts is missed, unless it ends on a curve that was found.
/// </summary>
internal sealed record TwoParameterDiagram
{
    // A parameter's very end can empty a compartment, so the outer slices are this far inside the frame.
    private const double Inset = 0.002;

    // Each further round slices the regions that have no name yet, and beside the points that lack their curve.
    private const int MaxRounds = 4;
    private const int MaxSlicesPerRound = 6;
    private const double BesideSpecialPoint = 0.05;

    // These avoid round values, at which a curve may run along a slice.
    private static readonly double[] InnerSlices = [2.53, 5.07, 7.51];

    /// <summary>The model as written, with each varied array tied to one parameter.</summary>
    public required Model Model { get; init; }

    /// <summary>The horizontal parameter, and then the vertical one.</summary>
    public required ImmutableArray<PlaneAxis> Axes { get; init; }

    /// <summary>The values that the model itself gives them.</summary>
    public required ImmutableArray<double> OwnValues { get; init; }

    /// <summary>What is stable there. Null outside the diagram, on a curve, or in a region without a name.</summary>
    public required StableStates? OwnStates { get; init; }

    /// <summary>Whether the model changes with time, so that its true threshold is not the one drawn.</summary>
    public required bool IsFrozen { get; init; }

    /// <summary>Whether the model has an R0, which is then 1 on the threshold curves.</summary>
    public required bool HasR0 { get; init; }

    public required ImmutableArray<BifurcationCurve> Curves { get; init; }

    public required ImmutableArray<SpecialPoint> SpecialPoints { get; init; }

    /// <summary>By falling area.</summary>
    public required ImmutableArray<Region> Regions { get; init; }

    /// <summary>The bifurcations that a slice found and that could not be followed.</summary>
    public required ImmutableArray<CurveSeed> Unfollowed { get; init; }

    public required ImmutableArray<SliceLine> Slices { get; init; }

    /// <summary>What was frozen, left out or not followed. Show these wherever the results are shown.</summary>
    public required ImmutableArray<string> Notes { get; init; }

    public Position OwnPosition => new(Axes[0].PositionOf(OwnValues[0]), Axes[1].PositionOf(OwnValues[1]));

    /// <summary>Every shard computes the whole diagram.</summary>
    /// <exception cref="ScenarioException">A name, a range or the model does not allow a diagram.</exception>
    public static TwoParameterDiagram Of(Model model, PlaneAxis x, PlaneAxis y, Workload work)
    {
        if (model.Settable(x.Name).Intersect(model.Settable(y.Name)).FirstOrDefault() is { } shared)
        {
            throw new ScenarioException($"'{shared}' cannot be on both axes of a diagram.");
        }

        var first = VariedInput.Of(model, x.Name);
        var second = VariedInput.Of(first.Model, y.Name);
        model = second.Model;
        ImmutableArray<PlaneAxis> axes = [x with { Name = first.Name }, y with { Name = second.Name }];
        foreach (PlaneAxis axis in axes)
        {
            Bifurcation.Check(model, axis.Name, axis.From, axis.To);
        }

        // Roundings are taken out once, so that every slice has the equations of the curves.
        Model constant = model.Frozen().Unrounded() with { Period = null, InitialAssignments = null };
        var search = new CurveSearch(new(constant, axes, work.Cancellation), work.Cancellation);
        List<Slice> slices = [];
        SliceLine[] lines = FirstLines(model);
        PlanePartition partition;
        Region?[] regions;
        int round = 0;
        do
        {
            SliceLine[] batch = lines;
            IReadOnlyList<Slice> added = work.Map("Slices of the diagram", batch.Length, (k, cancellation) =>
                Slice.Of(constant, axes, batch[k], cancellation)
            );
            slices.AddRange(added);
            FollowCurves(search, added, work);
            partition = PlanePartition.Of(search.Curves().Select(curve => curve.Positions));
            regions = Region.AllOf(partition, slices);
            lines = FurtherLines(search, regions, slices);
            round++;
        } while (lines.Length > 0 && round < MaxRounds);

        ImmutableArray<double> own = [.. axes.Select(axis => Bifurcation.OwnValueOf(model, axis.Name))];
        var ownPosition = new Position(axes[0].PositionOf(own[0]), axes[1].PositionOf(own[1]));
        bool isOwnClear = ownPosition.IsInside() && partition.Clearance(ownPosition) > Region.Clear;

        // A season that is switched off at the model's own values may be on within the ranges.
        Model changing = model.RatesUseTime()
            ? model
            : axes.Aggregate(model, (moved, axis) => moved.With(axis.Name, (axis.From + axis.To) / 2));
        var diagram = new TwoParameterDiagram
        {
            Model = model,
            Axes = axes,
            OwnValues = own,
            OwnStates = isOwnClear ? regions[partition.RegionAt(ownPosition)]?.States : null,
            IsFrozen = changing.ChangesWithTime(),
            HasR0 = slices.Exists(slice => slice.HasR0),
            Curves = search.Curves(),
            SpecialPoints = [.. search.SpecialPoints],
            Regions = [.. regions.OfType<Region>().OrderByDescending(region => region.Share)],
            Unfollowed = [.. search.Unfollowed()],
            Slices = [.. slices.Select(slice => slice.Line)],
            Notes = [],
        };
        string?[] tied = [first.Warning, second.Warning];
        return diagram with
        {
            Notes =
            [
                .. ConstantRates.Notes(changing),
                .. PlaneNotes.Of(diagram, search, slices),
                .. tied.OfType<string>().Select(warning => $"In this diagram, {warning}"),
            ],
        };
    }

    public double[] ValuesAt(Position position) => [Axes[0].ValueAt(position.X), Axes[1].ValueAt(position.Y)];

    // A slice of a large model takes many seconds, so it gets fewer.
    private static SliceLine[] FirstLines(Model model)
    {
        bool isLarge = model.Compartments.Length > Numerics.Eigenvalues.MaxDenseSize;
        double[] positions = [.. isLarge ? [InnerSlices[1]] : InnerSlices, Inset, PlaneAxis.Length - Inset];
        return [.. positions.SelectMany(across => new SliceLine[] { new(0, across), new(1, across) })];
    }

    // If there are too many curves to follow, those that bound a stable state matter most.
    private static void FollowCurves(CurveSearch search, IReadOnlyList<Slice> slices, Workload work)
    {
        (CurveSeed Seed, SliceLine Line)[] seeds =
        [
            .. slices
                .SelectMany(slice => slice.Seeds.Select(seed => (Seed: seed, slice.Line)))
                .OrderBy(found => !found.Seed.ChangesStability),
        ];
        var meter = new ProgressMeter(work.Progress, "Following the curves", 0, seeds.Length);
        foreach ((CurveSeed seed, SliceLine line) in seeds)
        {
            search.Add(seed, heldAxis: 1 - line.Axis);
            meter.Add(1);
        }
    }

    private static SliceLine[] FurtherLines(CurveSearch search, Region?[] regions, List<Slice> slices)
    {
        IEnumerable<SliceLine> throughRegions = regions
            .OfType<Region>()
            .Where(region => region.Found.IsEmpty)
            .OrderByDescending(region => region.Share)
            .Select(region => new SliceLine(1, region.Inside.X));
        IEnumerable<SliceLine> besidePoints =
            from point in search.WithoutTheirCurve()
            from axis in (int[])[0, 1]
            from offset in (double[])[-BesideSpecialPoint, BesideSpecialPoint]
            select new SliceLine(axis, point.Vertex.Position.On(1 - axis) + offset);
        return
        [
            .. throughRegions
                .Concat(besidePoints)
                .Where(line => line.Across is > 0 and < PlaneAxis.Length)
                .Except(slices.Select(slice => slice.Line))
                .Take(MaxSlicesPerRound),
        ];
    }
}
