using MalariaStochastic.Analysis.Bifurcations.TwoParameters;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.TwoParameters;

/// <summary>The names of a two-parameter diagram's parts, and its answer.</summary>
internal sealed class PlaneWords(TwoParameterDiagram diagram)
{
    private const int Digits = 5;

    public string NameOf(StableStates? states)
    {
        if (states is null)
        {
            return "Unresolved";
        }

        string endemic = states.Endemic == 1 ? "endemic" : $"{Phrases.Count(states.Endemic)} endemic states";
        string name = (states.Count, states.DiseaseFree) switch
        {
            (0, _) => states.HasNeutral ? "Neutral equilibria" : "No stable equilibrium",
            (1, true) => "Disease-free",
            (1, false) => "Endemic",
            (2, true) => $"Bistable: disease-free or {endemic}",
            (2, false) => $"Bistable: {endemic}",
            (_, true) => $"Multistable: disease-free or {endemic}",
            (_, false) => $"Multistable: {endemic}",
        };
        if (states.Carriers != "")
        {
            return $"{name} with only {states.Carriers}";
        }

        bool hasPartial = diagram.Regions.Any(region => region.States is { Carriers: not "" });
        return hasPartial && states.Endemic > 0 ? $"{name} with every infection" : name;
    }

    public static string NameOf(SpecialKind kind) =>
        kind switch
        {
            SpecialKind.ThresholdCusp => "Fold meets threshold",
            SpecialKind.ExchangeCusp => "Fold meets exchange",
            SpecialKind.FoldCusp => "Cusp of two folds",
            _ => "Bogdanov-Takens point",
        };

    public string NameOf(CurveKind kind) =>
        kind switch
        {
            CurveKind.Threshold when !diagram.HasR0 => diagram.IsFrozen ? "Frozen threshold" : "Threshold",
            CurveKind.Threshold => diagram.IsFrozen ? "Frozen R0 = 1" : "R0 = 1",
            CurveKind.Fold => "Fold",
            CurveKind.Hopf => "Hopf",
            _ => "Exchange of stability",
        };

    /// <summary>"beta = 0.25, c = 0.2".</summary>
    public string Where(Position position) =>
        string.Join(", ", diagram.Axes.Zip(Values(position), (axis, value) => $"{axis.Name} = {value}"));

    public string[] Values(Position position) =>
        Array.ConvertAll(diagram.ValuesAt(position), value => Phrases.Number(value, Digits));

    public string Answer()
    {
        string?[] sentences = [Bistability(), Direction(), Cusps(), Cycles(), Own()];
        string text = string.Join(' ', sentences.OfType<string>());
        return diagram.IsFrozen ? $"These results hold conditions as at t = 0. {text}" : text;
    }

    private static string InSentence(string name) => char.ToLowerInvariant(name[0]) + name[1..];

    private double ShareWhere(Func<StableStates, bool> isWanted) =>
        diagram.Regions.Where(region => region.States is { } states && isWanted(states)).Sum(region => region.Share);

    private string[] Places(SpecialKind kind) =>
        [.. diagram.SpecialPoints.Where(p => p.Kind == kind).Select(p => $"({Where(p.Vertex.Position)})")];

    private string Bistability()
    {
        string plane = $"the diagram of {diagram.Axes[0].Name} and {diagram.Axes[1].Name}";
        double hidden = ShareWhere(states => states is { DiseaseFree: true, Endemic: > 0 });
        double bistable = ShareWhere(states => states.Count > 1);
        bool hasUnresolved = diagram.Regions.Any(region => region.States is null);
        string Part(double share) => $"{(hasUnresolved ? "at least " : "")}{Phrases.Percent(share)} of {plane}";
        if (hidden > 0)
        {
            string although = diagram.HasR0 ? "R0 is below 1" : "it cannot invade";
            return $"In {Part(hidden)}, an established infection persists although {although}.";
        }

        if (bistable > 0)
        {
            return $"In {Part(bistable)}, more than one endemic state is stable.";
        }

        if (hasUnresolved)
        {
            return $"Part of {plane} is unresolved, and no bistable region was found in the rest.";
        }

        string[] names = [.. diagram.Regions.Select(region => InSentence(NameOf(region.States))).Distinct()];
        string regions = names.Length == 1 ? "It has one kind of region" : "Its regions are";
        return $"No bistable region was found in {plane}. {regions}: {string.Join("; ", names)}.";
    }

    private string? Direction()
    {
        if (Places(SpecialKind.ThresholdCusp) is [_, ..] places)
        {
            return $"The bifurcation at the threshold turns from forward to backward at {NameText.List(places)}, "
                + "where a fold curve begins.";
        }

        bool?[] directions =
        [
            .. diagram
                .Curves.Where(curve => curve.Kind == CurveKind.Threshold)
                .SelectMany(curve => curve.Vertices.Select(vertex => vertex.IsBackward))
                .Distinct(),
        ];
        return directions switch
        {
            [] => "No threshold curve was found in these ranges.",
            [bool isBackward] => $"The bifurcation is {(isBackward ? "backward" : "forward")} all along the threshold.",
            _ => null,
        };
    }

    private string? Cusps() =>
        Places(SpecialKind.FoldCusp) is [_, ..] places ? $"Two folds meet in a cusp at {NameText.List(places)}." : null;

    private string? Cycles()
    {
        if (!diagram.Curves.Any(curve => curve.Kind == CurveKind.Hopf))
        {
            return null;
        }

        string[] ends = Places(SpecialKind.BogdanovTakens);
        string ending = ends.Length == 0 ? "" : $", which ends on a fold at {NameText.List(ends)}";
        return $"Cycles are born on a Hopf curve{ending}.";
    }

    private string? Own() =>
        diagram.OwnStates is { } states
            ? $"The scenario's own values are in the region \"{InSentence(NameOf(states))}\"."
            : null;
}
