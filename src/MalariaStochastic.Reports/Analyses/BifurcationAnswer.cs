using MalariaStochastic.Analysis.Bifurcations;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>A bifurcation diagram in words.</summary>
internal sealed class BifurcationAnswer(Bifurcation bifurcation)
{
    private const int MaxListed = 4;

    private readonly string name = bifurcation.Name;

    public static string NameOf(CrossingKind kind) =>
        kind switch
        {
            CrossingKind.Fold => "Fold",
            CrossingKind.Hopf => "Hopf point",
            CrossingKind.Jump => "Jump",
            _ => "Exchange of stability",
        };

    public static string Direction(CentreManifold manifold) => manifold.IsBackward ? "backward" : "forward";

    public static string Shown(double value) => Phrases.Number(value, 7);

    public string Text()
    {
        string?[] sentences =
        [
            Periodic(),
            Frozen(),
            Thresholds(),
            Sentence("The endemic branch folds at", CrossingKind.Fold),
            Sentence("Cycles are born at", CrossingKind.Hopf),
            Sentence("The stability of the disease-free state jumps at", CrossingKind.Jump),
            Exchanges(),
            Bistability(),
            .. bifurcation.RangesWithoutStableState.Take(MaxListed).Select(Unstable),
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    /// <summary>The compartments that invade at an exchange and on which side, or null if none do.</summary>
    public string? Invasion(Crossing crossing)
    {
        if (crossing.Invaders.Length == 0)
        {
            return null;
        }

        string side = crossing.GrowsAbove ? "above" : "below";
        return $"{Phrases.List(InvaderNames(crossing))} can invade {side} it";
    }

    public IEnumerable<string> InvaderNames(Crossing crossing) =>
        bifurcation.Model.Structure.Abbreviate(crossing.Invaders.Select(i => bifurcation.Model.Compartments[i].Name));

    /// <summary>The start of a sentence that places a threshold, such as "R0 is 1".</summary>
    public string ThresholdSubject(Threshold threshold)
    {
        if (bifurcation.R0At(threshold.Value) is null)
        {
            return "The disease-free state changes stability";
        }

        return bifurcation.IsFrozen ? "The frozen R0 is 1" : "R0 is 1";
    }

    /// <summary>Where the periodic R0 is 1, or why there is no such place. Null if nothing changes with time.</summary>
    public string? Periodic()
    {
        if (bifurcation.PeriodicThreshold?.Value is not { } found)
        {
            return bifurcation.PeriodicThreshold?.Reason;
        }

        string values = Phrases.List(found.Values.Select(Shown));
        string side = (found.IsRising ? "above " : "below ") + (found.Values.Length > 1 ? "the first" : "that");
        return $"The periodic R0 is 1 at {name} = {values}{(found.IsInRange ? "" : ", outside the range")}, "
            + $"and a rare infection grows in the long run just {side}.";
    }

    private string? Frozen() =>
        bifurcation.IsFrozen
            ? "This model changes with time. What follows is for its conditions at t = 0 held for ever, without "
                + "events, and does not give the threshold of the changing model."
            : null;

    private string Thresholds()
    {
        if (bifurcation.Threshold.Value is not { } first)
        {
            return bifurcation.Threshold.Reason! + DiseaseFreeStability();
        }

        string? noR0 = bifurcation.R0ReasonAt(first.Value);
        string subject = ThresholdSubject(first);
        string values = Phrases.List(bifurcation.Thresholds.Select(threshold => Shown(threshold.Value)));
        string place = $"{subject} at {name} = {values}{(first.IsInRange ? "" : ", outside the range")}";
        string which = bifurcation.Thresholds.Length > 1 ? "at the first" : "there";
        string sentence = first.Coefficients.Exists
            ? $"{place}, and the bifurcation {which} is {Direction(first.Coefficients.Value)}."
            : $"{place}. {first.Coefficients.Reason}";
        return noR0 is null ? sentence : $"{sentence} {noR0}";
    }

    // Without R0, nothing else tells whether a few infections die out.
    private string DiseaseFreeStability()
    {
        BranchPiece[] pieces = [.. bifurcation.Pieces.Where(piece => !piece.IsEndemic)];
        bool isWhole = pieces is [var only] && only.From == bifurcation.From && only.To == bifurcation.To;
        bool hasR0 = bifurcation.R0At((bifurcation.From + bifurcation.To) / 2) is not null;
        return isWhole && !hasR0
            ? $" The disease-free state is {AnalysisFields.Stability(pieces[0].IsStable)} within the range."
            : "";
    }

    private string? Sentence(string lead, CrossingKind kind)
    {
        string[] places = [.. bifurcation.Crossings.Where(crossing => crossing.Kind == kind).Select(Place).Distinct()];
        return places.Length > 0 ? $"{lead} {Phrases.List(places)}." : null;
    }

    private string Place(Crossing crossing)
    {
        double value = crossing.Point.Value;
        string r0 = bifurcation.R0At(value) is { } known ? $" (R0 = {Phrases.Number(known, 6)})" : "";
        return $"{name} = {Shown(value)}{r0}";
    }

    // An exchange between two unstable branches changes nothing that a run would show.
    private string? Exchanges()
    {
        string[] places =
        [
            .. bifurcation
                .Crossings.Where(crossing => crossing is { Kind: CrossingKind.Exchange, ChangesStability: true })
                .Select(crossing =>
                    $"at {name} = {Shown(crossing.Point.Value)}" + (Invasion(crossing) is { } who ? $" ({who})" : "")
                )
                .Distinct(),
        ];
        return places.Length > 0 ? $"There is an exchange of stability {Phrases.List(places, MaxListed)}." : null;
    }

    private string Bistability()
    {
        if (!bifurcation.Pieces.Any(piece => piece.IsEndemic))
        {
            return "No endemic equilibrium was found in the range.";
        }

        if (bifurcation.BistableRanges.IsEmpty)
        {
            return "No bistable range was found.";
        }

        string ranges = Phrases.List(bifurcation.BistableRanges.Select(range => Range(range.From, range.To)));
        return $"For {name} {ranges} there is more than one stable equilibrium, so the outcome depends on the start.";
    }

    private string Unstable(UnstableRange range) =>
        $"For {name} {Range(range.From, range.To)} the diagram has no stable equilibrium: "
        + $"at {Phrases.Number(range.Value, 4)}, {range.Reason}.";

    private string Range(double from, double to) => $"from {Edge(from)} to {Edge(to)}";

    private string Edge(double value) =>
        Shown(value) + (value == bifurcation.From || value == bifurcation.To ? " (the end of the range)" : "");
}
