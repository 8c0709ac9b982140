using static System.FormattableString;

namespace MalariaStochastic.Analysis.Bifurcations.TwoParameters;

/// <summary>Says what a two-parameter diagram lacks, and where it failed its own checks.</summary>
internal static class PlaneNotes
{
    // Notes that name a value differ from slice to slice, and would repeat one fault many times.
    private const int MaxSliceNotes = 3;

    public static IEnumerable<string> Of(TwoParameterDiagram diagram, CurveSearch search, List<Slice> slices)
    {
        string Where(Position position)
        {
            double[] values = diagram.ValuesAt(position);
            return Invariant($"{diagram.Axes[0].Name} = {values[0]:G4}, {diagram.Axes[1].Name} = {values[1]:G4}");
        }

        if (diagram.IsFrozen)
        {
            yield return "The threshold of the changing model is not drawn. If the model repeats, a diagram in one "
                + "parameter gives the value at which its periodic R0 is 1.";
        }

        foreach (IGrouping<CurveKind, CurveSeed> seeds in diagram.Unfollowed.GroupBy(seed => seed.Kind))
        {
            yield return $"No curve could be followed from the {NameOf(seeds.Key)} at {Where(seeds.First().Position)}. "
                + "That happens where a rate jumps, where equilibria are not isolated, and where identical patches "
                + "become different. The figure marks such points.";
        }

        foreach ((CurveKind kind, Position end) in search.Breaks().DistinctBy(loose => loose.Kind))
        {
            yield return $"The curve of the {NameOf(kind)} could not be followed past {Where(end)}, "
                + "where a rate may jump or be undefined.";
        }

        foreach (SpecialPoint point in search.WithoutTheirCurve().DistinctBy(point => point.EndOf))
        {
            yield return $"A curve of the {NameOf(point.EndOf!.Value)} should end at {Where(point.Vertex.Position)}, "
                + "but none was found. Try narrower ranges around that point.";
        }

        if (search.IsPartial)
        {
            yield return "There are more curves than can be followed, as where patches tip one by one. "
                + "Some are left out.";
        }

        if (diagram.Regions.FirstOrDefault(region => region.Found.Length > 1) is { } mixed)
        {
            yield return $"The stable equilibria are not the same throughout the region around {Where(mixed.Inside)}, "
                + "so a boundary is missing. Such a region is marked as unresolved. Vary one parameter to study it.";
        }

        if (diagram.Regions.FirstOrDefault(region => region.Found.IsEmpty) is { } unnamed)
        {
            yield return $"No slice passes through the region around {Where(unnamed.Inside)}, "
                + "so it is marked as unresolved. Try narrower ranges.";
        }

        foreach (string note in OfSlices(diagram, slices))
        {
            yield return note;
        }
    }

    private static string NameOf(CurveKind kind) =>
        kind switch
        {
            CurveKind.Threshold => "threshold",
            CurveKind.Fold => "fold",
            CurveKind.Hopf => "Hopf bifurcation",
            _ => "change of stability",
        };

    // A note that several slices share is about the model. Any other needs its place.
    private static IEnumerable<string> OfSlices(TwoParameterDiagram diagram, List<Slice> slices)
    {
        ILookup<string, SliceLine> linesOf = slices
            .SelectMany(slice => slice.Notes.Select(note => (Note: note, slice.Line)))
            .ToLookup(found => found.Note, found => found.Line);
        string Placed(IGrouping<string, SliceLine> note)
        {
            PlaneAxis held = diagram.Axes[1 - note.First().Axis];
            return Invariant($"On the slice at {held.Name} = {held.ValueAt(note.First().Across):G4}: {note.Key}");
        }

        return
        [
            .. linesOf.Where(note => note.Count() > 1).Select(note => note.Key),
            .. linesOf.Where(note => note.Count() == 1).Take(MaxSliceNotes).Select(Placed),
        ];
    }
}
