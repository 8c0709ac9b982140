using System.Collections.Immutable;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Ensembles.Scheduling;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>
/// Finds the endemic branches over a range, and checks the diagram that they make. Branches are seeded by searches at a
/// few values, by searches in which the parameter moves too, and at every point where one branch crosses another. A
/// range that is left with no stable state is searched again, and then explained by a long run of the ODE.
/// </summary>
internal sealed class DiagramSearch(
    SteadySystem system,
    ParameterAxis axis,
    DiseaseFreeBranch diseaseFree,
    DiseaseFreeFindings findings,
    DiagramOptions options,
    CancellationToken cancellation
)
{
    // Starts at each fixed value, and with the parameter free. Models past this many compartments get fewer.
    private const int FixedStarts = 20;
    private const int FreeStarts = 48;
    private const int FullSize = 12;

    // Nearer to a threshold than this share, an endemic state is known too roughly to tell whether its branch is new.
    private const double BesideThreshold = 1e-7;

    // Each second search may leave a smaller range to search.
    private const int MaxRounds = 3;

    private readonly EndemicBranches endemic = new(system, axis, findings.BranchPoints, options.Progress, cancellation);
    private readonly BranchSeeds seeds = new(system, axis, cancellation);
    private readonly Dictionary<double, string> explanations = [];
    private int crossingsSwitched;
    private bool isPartial;
    private bool hasRunOut;

    public ImmutableArray<BranchPiece> Pieces => [.. findings.Pieces, .. endemic.Pieces];

    public ImmutableArray<Crossing> Crossings =>
        [.. findings.Crossings.Concat(endemic.Crossings).OrderBy(crossing => crossing.Point.Value)];

    /// <param name="ownValue">
    /// The model's own value of the parameter, which is always searched if it is in the range.
    /// </param>
    public void FindBranches(double ownValue)
    {
        // The searches in which the parameter moves count as one more step.
        (double Value, bool IsThorough)[] searches =
        [
            .. options.IsBrief ? BriefSearchValues() : SearchValues(ownValue),
        ];
        var meter = new ProgressMeter(options.Progress, "Seeking equilibria", 0, searches.Length + 1);
        foreach ((double value, bool isThorough) in searches)
        {
            if (findings.Thresholds.TrueForAll(at => Math.Abs(value - at) > BesideThreshold * Math.Abs(at)))
            {
                SearchAt(value, Scaled(FixedStarts), isThorough);
            }

            meter.Add(1);
        }

        double[]? typical = diseaseFree.StateAt(axis.Between(axis.From, axis.To)).Value;
        IEnumerable<Seed> leaving = findings.BranchPoints.SelectMany(seeds.Leaving);
        foreach (Seed seed in leaving.Concat(seeds.Anywhere(Scaled(FreeStarts), typical)))
        {
            endemic.Add(seed);
        }

        SwitchBranches();
        meter.Add(1);
    }

    /// <summary>Searches again wherever nothing is stable, and explains what is left. It may add branches.</summary>
    public ImmutableArray<UnstableRange> ExplainUnstableRanges()
    {
        for (int round = 0; round < MaxRounds; round++)
        {
            int known = endemic.Pieces.Count;
            List<(double From, double To)> uncovered = Uncovered();
            var meter = new ProgressMeter(options.Progress, "Seeking stable states again", 0, uncovered.Count);
            foreach ((double from, double to) in uncovered)
            {
                double[] shares = system.Field.IsLarge || options.IsBrief ? [0.5] : [0.5, 0.1, 0.9];
                Array.ForEach(shares, share => SearchAgain(axis.Between(from, to, share)));
                meter.Add(1);
            }

            SwitchBranches();
            if (endemic.Pieces.Count == known)
            {
                break;
            }
        }

        return
        [
            .. from range in Uncovered()
            let middle = axis.Between(range.From, range.To)
            select new UnstableRange(range.From, range.To, middle, SearchAgain(middle)),
        ];
    }

    /// <summary>
    /// Where two or more equilibria are stable. Each range is confirmed by solving afresh in its middle.
    /// </summary>
    public ImmutableArray<(double From, double To)> BistableRanges()
    {
        // Branches that hand over stability overlap by no more than the error of their ends.
        const double Overlap = 1e-7;
        return
        [
            .. RangesWhere(Pieces.Where(piece => piece.IsStable == true), count => count > 1)
                .Where(range => range.To - range.From > Overlap * Math.Abs(range.From))
                .Where(range => StableCount(axis.Between(range.From, range.To)) > 1),
        ];
    }

    /// <summary>What was not followed, and where the diagram failed its own checks.</summary>
    public IEnumerable<string> Notes(string name)
    {
        foreach (string value in endemic.Breaks.Select(value => Invariant($"{value:G6}")).Distinct())
        {
            yield return $"An endemic branch could not be followed past {name} = {value}, "
                + "where a rate may jump or be undefined.";
        }

        if (endemic.IsPartial)
        {
            yield return "There are more branches and folds than can be followed, as where patches tip one by one. "
                + "Some are left out or cut short, so the bistable ranges may be wider than shown.";
        }

        foreach (string note in EquilibriumNotes.OnSearch(system.Field, isPartial, hasRunOut))
        {
            yield return note;
        }

        foreach (BranchPiece piece in Pieces)
        {
            if (Contrary(piece) is { } point)
            {
                yield return Invariant($"Near {name} = {point.Value:G6} a branch changes stability at a point that ")
                    + "could not be located, so it is drawn wrongly there. Try a narrower range.";
            }
        }

        if (Pieces.SelectMany(piece => piece.Points).Any(point => !point.Equilibrium.Spectrum.HasConverged))
        {
            yield return "At some points the leading eigenvalue did not converge, so changes of stability near them "
                + "are not to be trusted.";
        }
    }

    // A point well inside a piece whose own stability is the opposite of the piece's.
    private BranchPoint? Contrary(BranchPiece piece) =>
        piece.Points.FirstOrDefault(point =>
            point.IsStable is { } isStable
            && piece.IsStable == !isStable
            && Math.Min(axis.Distance(point.Value, piece.From), axis.Distance(point.Value, piece.To))
                > EndemicBranches.Beside
        );

    private int Scaled(int starts) => Math.Clamp(starts * FullSize / system.Field.Size, 1, starts);

    // A branch that is not closed and meets no other reaches an end of the range, so the ends are searched thoroughly.
    private IEnumerable<(double Value, bool IsThorough)> SearchValues(double ownValue)
    {
        if (axis.From < ownValue && ownValue < axis.To)
        {
            yield return (ownValue, true);
        }

        // Spread evenly on the axis and on a plain scale.
        int intervals = system.Field.IsLarge ? 2 : 12;
        for (int k = intervals - 1; k > 0; k--)
        {
            double share = (double)k / intervals;
            bool isPlain = k % 3 == 1;
            yield return (
                isPlain ? double.Lerp(axis.From, axis.To, share) : axis.Between(axis.From, axis.To, share),
                false
            );
        }

        yield return (JustInside(axis.To, axis.From), true);
        yield return (JustInside(axis.From, axis.To), true);
    }

    private (double Value, bool IsThorough)[] BriefSearchValues() =>
        [
            (double.Lerp(axis.From, axis.To, 0.6), true),
            (axis.Between(axis.From, axis.To, 0.4), false),
            (JustInside(axis.To, axis.From), false),
            (JustInside(axis.From, axis.To), false),
        ];

    // At the very end a parameter can empty a compartment, and one that goes to 0 nearly does so well before.
    private double JustInside(double end, double otherEnd) => axis.Between(end, otherEnd, end == 0 ? 1e-3 : 1e-6);

    private (EquilibriumSearch Search, List<Equilibrium> Found) SearchAt(double value, int starts, bool isThorough)
    {
        var search = new EquilibriumSearch(system, value, cancellation) { IsBrief = options.IsBrief };
        List<Equilibrium> found = search.Run(diseaseFree.StateAt(value).Value, starts, isThorough);
        isPartial |= search.IsPartial;
        hasRunOut |= search.HasRunOut;

        // If there are too many branches to follow, the stable ones matter most.
        foreach (Equilibrium equilibrium in found.OrderBy(equilibrium => equilibrium.IsStable != true))
        {
            endemic.Add(new(equilibrium.State, value));
        }

        return (search, found);
    }

    // New branches bring new crossings, so the list grows while it is read.
    private void SwitchBranches()
    {
        for (; crossingsSwitched < endemic.Crossings.Count && !endemic.IsPartial; crossingsSwitched++)
        {
            Crossing crossing = endemic.Crossings[crossingsSwitched];
            foreach (Seed seed in crossing.Kind == CrossingKind.Exchange ? seeds.Leaving(crossing.Point) : [])
            {
                endemic.Add(seed);
            }
        }
    }

    // Gives a clause that says where the ODE goes, for use if no stable branch turns up.
    private string SearchAgain(double value)
    {
        if (!explanations.TryGetValue(value, out string? reason))
        {
            var (search, found) = SearchAt(value, EquilibriumAnalysis.StartsFor(system.Field), isThorough: true);
            reason = Explain(search, found);
            explanations[value] = reason;
        }

        return reason;
    }

    private static string Explain(EquilibriumSearch search, List<Equilibrium> found)
    {
        if (found.Find(equilibrium => equilibrium.IsStable == true) is { } stable)
        {
            return stable.IsEndemic
                ? "there is a stable endemic state whose branch could not be followed, so the diagram is incomplete"
                : "the ODE can settle without infection, at a state other than the one that is drawn";
        }

        // A run that starts without some strain can rest at a state that the strain would invade.
        foreach (LongRun run in search.LongRuns.OrderBy(run => run.Kind == LongRunKind.Unknown))
        {
            Equilibrium? end = run.Limit.Exists ? search.ListedAt(run.Limit.Value) : null;
            if (end is null)
            {
                return EquilibriumNotes.Ending(run);
            }

            if (end.IsStable is null)
            {
                return "the ODE ends on a continuum of equilibria, at a place that depends on its start";
            }
        }

        return "the ODE rests only where it starts without what would invade, so a branch may be missing";
    }

    private List<(double From, double To)> Uncovered() =>
        RangesWhere(Pieces.Where(piece => piece.IsStable != false), count => count == 0)
            .Where(range => axis.Distance(range.From, range.To) > EndemicBranches.Beside)
            .ToList();

    // The longest stretches over which the number of pieces passes a test.
    private List<(double From, double To)> RangesWhere(IEnumerable<BranchPiece> chosen, Func<int, bool> isWanted)
    {
        BranchPiece[] pieces = [.. chosen];
        double[] edges =
        [
            .. pieces.SelectMany(piece => new[] { piece.From, piece.To }).Union([axis.From, axis.To]).Order(),
        ];
        List<(double From, double To)> ranges = [];
        foreach ((double low, double high) in edges.Zip(edges.Skip(1)))
        {
            if (!isWanted(pieces.Count(piece => piece.From <= low && high <= piece.To)))
            {
                continue;
            }

            if (ranges.Count > 0 && ranges[^1].To == low)
            {
                ranges[^1] = (ranges[^1].From, high);
            }
            else
            {
                ranges.Add((low, high));
            }
        }

        return ranges;
    }

    private int StableCount(double value) =>
        PieceStates
            .EndemicAt(system, endemic.Pieces, value)
            .Append(diseaseFree.PointAt(value))
            .Count(point => point is { IsStable: not false });
}
