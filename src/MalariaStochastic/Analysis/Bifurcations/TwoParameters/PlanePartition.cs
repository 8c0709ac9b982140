namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>The area between two chords, from one horizontal position to the next.</summary>
internal sealed record Trapezoid(Chord Floor, Chord Ceiling)
{
    public double Left => Floor.Start.X;

    public double Right => Floor.End.X;

    public Position Centre => Floor.Start.Towards(Floor.End, 0.5).Towards(Ceiling.Start.Towards(Ceiling.End, 0.5), 0.5);

    public double Area => (Right - Left) * (Ceiling.Start.Y + Ceiling.End.Y - Floor.Start.Y - Floor.End.Y) / 2;
}

/// <summary>
/// Divides the diagram into the connected regions between curves. Vertical cuts at every vertex and crossing leave
/// slabs of trapezoids, and those that share an open side are joined. However thin a region is, it stays whole.
/// </summary>
internal sealed class PlanePartition
{
    // A curve that ends this near another, or the frame, is joined to it.
    private const double Reach = 2 * CurveSearch.Beside;

    // Vertices nearer than this to the last one add nothing to a figure.
    private const double MinChord = 1e-3;

    // Horizontal positions are rounded, so that a curve that is vertical but for rounding makes no empty slabs.
    private const int Decimals = 8;

    // Sides that overlap by less than this only touch.
    private const double Touching = 1e-6;

    private readonly Chord[] chords;
    private readonly List<List<Trapezoid>> slabs;
    private readonly Dictionary<Trapezoid, int> regionOf = new(ReferenceEqualityComparer.Instance);

    private PlanePartition(Chord[] chords, List<List<Trapezoid>> slabs)
    {
        this.chords = chords;
        this.slabs = slabs;
    }

    /// <summary>The trapezoids of each region, from left to right.</summary>
    public List<List<Trapezoid>> Regions { get; } = [];

    public static PlanePartition Of(IEnumerable<Position[]> curves)
    {
        Position[][] thinned = [.. curves.Select(Thinned)];
        Chord[] chords = [.. thinned.SelectMany(Chord.Along).Concat(Joins(thinned)).Select(FromTheLeft)];
        var partition = new PlanePartition(chords, Slabs(chords));
        partition.Connect();
        return partition;
    }

    /// <summary>The distance to the nearest curve.</summary>
    public double Clearance(Position point) =>
        chords.Length == 0 ? PlaneAxis.Length : chords.Min(chord => chord.DistanceTo(point));

    public int RegionAt(Position point)
    {
        List<Trapezoid> slab = slabs.Find(slab => point.X < slab[0].Right) ?? slabs[^1];
        return regionOf[slab.Find(part => point.Y < part.Ceiling.At(0, point.X).Y) ?? slab[^1]];
    }

    /// <summary>The positions along a line at which it crosses a curve.</summary>
    public IEnumerable<double> Crossings(SliceLine line) =>
        chords
            .Where(chord => chord.Passes(1 - line.Axis, line.Across))
            .Select(chord => chord.At(1 - line.Axis, line.Across).On(line.Axis));

    /// <summary>A point of a region that is about as far as any from the curves and the frame.</summary>
    public Position Innermost(int region)
    {
        const int Candidates = 32;
        List<Trapezoid> parts = Regions[region];
        int stride = 1 + parts.Count / Candidates;
        return parts
            .Where((_, k) => k % stride == 0)
            .Append(parts.MaxBy(part => part.Area)!)
            .Select(part => part.Centre)
            .MaxBy(centre => Math.Min(Clearance(centre), centre.DistanceTo(centre.OnFrame())));
    }

    private static Position[] Thinned(Position[] curve)
    {
        List<Position> kept = [curve[0]];
        foreach (Position point in curve[1..^1])
        {
            if (point.DistanceTo(kept[^1]) >= MinChord)
            {
                kept.Add(point);
            }
        }

        return [.. kept, curve[^1]];
    }

    // A curve that ends on another stops a little short of its chords. The join overshoots, so that it surely crosses.
    private static IEnumerable<Chord> Joins(Position[][] curves)
    {
        const double Overshoot = 1e-4;
        foreach (Position[] curve in curves)
        {
            foreach (Position end in (Position[])[curve[0], curve[^1]])
            {
                IEnumerable<Position> targets = curves
                    .Where(other => other != curve)
                    .Select(other => Chord.Along(other).MinBy(chord => chord.DistanceTo(end)).NearestTo(end))
                    .Append(end.OnFrame())
                    .Append(end == curve[0] ? curve[^1] : curve[0]);
                foreach (Position target in targets.Where(target => target.DistanceTo(end) is > 0 and < Reach))
                {
                    yield return new(end, end.Towards(target, 1 + Overshoot / target.DistanceTo(end)));
                }
            }
        }
    }

    private static Chord FromTheLeft(Chord chord)
    {
        static Position Rounded(Position point) =>
            new(
                Math.Round(Math.Clamp(point.X, 0, PlaneAxis.Length), Decimals),
                Math.Clamp(point.Y, 0, PlaneAxis.Length)
            );
        Position start = Rounded(chord.Start);
        Position end = Rounded(chord.End);
        return start.X <= end.X ? new(start, end) : new(end, start);
    }

    private static List<List<Trapezoid>> Slabs(Chord[] chords)
    {
        double[] cuts = [.. chords.SelectMany(c => new[] { c.Start.X, c.End.X }).Union([0, PlaneAxis.Length]).Order()];
        ILookup<double, Chord> startingAt = chords.ToLookup(chord => chord.Start.X);
        List<Chord> spanning = [];
        List<List<Trapezoid>> slabs = [];
        foreach ((double left, double right) in cuts.Zip(cuts.Skip(1)))
        {
            spanning.AddRange(startingAt[left]);
            spanning.RemoveAll(chord => chord.End.X <= left);
            double[] inner = [.. CrossingsWithin(spanning, left, right).Union([left, right]).Order()];
            slabs.AddRange(inner.Zip(inner.Skip(1), (from, to) => Slab(spanning, from, to)));
        }

        return slabs;
    }

    private static IEnumerable<double> CrossingsWithin(List<Chord> spanning, double left, double right)
    {
        for (int i = 0; i < spanning.Count; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double gapAtLeft = spanning[i].At(0, left).Y - spanning[j].At(0, left).Y;
                double gapAtRight = spanning[i].At(0, right).Y - spanning[j].At(0, right).Y;
                if (gapAtLeft * gapAtRight < 0 && Math.Min(Math.Abs(gapAtLeft), Math.Abs(gapAtRight)) > Touching / 10)
                {
                    yield return double.Lerp(left, right, gapAtLeft / (gapAtLeft - gapAtRight));
                }
            }
        }
    }

    private static List<Trapezoid> Slab(List<Chord> spanning, double left, double right)
    {
        Chord Between(double atLeft, double atRight) => new(new(left, atLeft), new(right, atRight));
        Chord[] levels =
        [
            Between(0, 0),
            .. spanning
                .Select(chord => Between(chord.At(0, left).Y, chord.At(0, right).Y))
                .OrderBy(level => level.Start.Y + level.End.Y),
            Between(PlaneAxis.Length, PlaneAxis.Length),
        ];
        return [.. levels.Zip(levels.Skip(1), (floor, ceiling) => new Trapezoid(floor, ceiling))];
    }

    // Floods outwards from each trapezoid that has no region yet.
    private void Connect()
    {
        ILookup<double, Chord> walls = chords.Where(c => c.Start.X == c.End.X).ToLookup(chord => chord.Start.X);
        bool AreOpen(Trapezoid left, Trapezoid right)
        {
            double low = Math.Max(left.Floor.End.Y, right.Floor.Start.Y);
            double high = Math.Min(left.Ceiling.End.Y, right.Ceiling.Start.Y);
            return high - low > Touching && !walls[left.Right].Any(wall => wall.Passes(1, (low + high) / 2));
        }

        foreach ((int slab, Trapezoid first) in slabs.SelectMany((parts, k) => parts.Select(part => (k, part))))
        {
            List<Trapezoid> region = [];
            Stack<(int Slab, Trapezoid Part)> reached = new([(slab, first)]);
            while (reached.Count > 0)
            {
                (int k, Trapezoid part) = reached.Pop();
                if (!regionOf.TryAdd(part, Regions.Count))
                {
                    continue;
                }

                region.Add(part);
                foreach (Trapezoid before in k > 0 ? slabs[k - 1].Where(other => AreOpen(other, part)) : [])
                {
                    reached.Push((k - 1, before));
                }

                foreach (
                    Trapezoid after in k + 1 < slabs.Count ? slabs[k + 1].Where(other => AreOpen(part, other)) : []
                )
                {
                    reached.Push((k + 1, after));
                }
            }

            if (region.Count > 0)
            {
                Regions.Add([.. region.OrderBy(part => part.Left)]);
            }
        }
    }
}
