using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>The answer, data files and page of the bifurcation command.</summary>
internal sealed class BifurcationResults(Bifurcation bifurcation)
{
    public const string BranchesFile = "branches.csv";
    private const int MaxPanels = 12;

    private readonly Model model = bifurcation.Model;
    private readonly Answer<Threshold> threshold = bifurcation.Threshold;
    private readonly string name = bifurcation.Name;

    private Answer<CentreManifold> Coefficients => threshold.Then(found => found.Coefficients);

    public static string NameOf(CrossingKind kind) =>
        kind switch
        {
            CrossingKind.Fold => "Fold",
            CrossingKind.Hopf => "Hopf point",
            _ => "Exchange of stability",
        };

    public ResultBundle ToBundle() =>
        new(Answer(), Summary(), () => AddDiagrams(new("Bifurcation diagram", Answer()) { Varied = [name] }))
        {
            Tables = [Branches()],
        };

    public string Answer()
    {
        List<string> sentences = [];
        if (threshold.Value is { } first)
        {
            string place =
                $"R0 is 1 at {name} = {Phrases.List(bifurcation.Thresholds.Select(t => Shown(t.Value)))}{(first.IsInRange ? "" : ", outside the range")}";
            sentences.Add(
                Coefficients.Exists
                    ? $"{place}, and the bifurcation {(bifurcation.Thresholds.Length > 1 ? "at the first" : "there")} is {Direction(Coefficients.Value)}."
                    : $"{place}. {Coefficients.Reason}"
            );
        }
        else
        {
            sentences.Add(threshold.Reason!);
        }

        if (Places(CrossingKind.Fold) is { } folds)
        {
            sentences.Add($"The endemic branch folds at {folds}.");
        }

        if (Places(CrossingKind.Hopf) is { } hopf)
        {
            sentences.Add($"Cycles are born at {hopf}.");
        }

        sentences.Add(
            !bifurcation.Pieces.Any(piece => piece.IsEndemic) ? "No endemic equilibrium was found in the range."
            : bifurcation.BistableRanges.IsEmpty ? "No bistable range was found."
            : $"For {name} {Phrases.List(bifurcation.BistableRanges.Select(range => $"from {Edge(range.From)} to {Edge(range.To)}"))} there is more than one stable equilibrium, so the outcome depends on the start."
        );
        return string.Join(' ', sentences);

        string Edge(double value) =>
            Shown(value) + (value == bifurcation.From || value == bifurcation.To ? " (the end of the range)" : "");
    }

    public JsonFields Summary()
    {
        JsonFields summary = new JsonFields
        {
            ["parameter"] = name,
            ["from"] = bifurcation.From,
            ["to"] = bifurcation.To,
        }
            .WithOrReason("direction", Coefficients.Exists ? Direction(Coefficients.Value) : null, Coefficients.Reason)
            .WithOrReason("threshold", threshold.Exists ? Describe(threshold.Value) : null, threshold.Reason);
        summary["thresholds"] = bifurcation.Thresholds.Select(Describe);
        foreach (
            (string key, CrossingKind kind) in new[]
            {
                ("folds", CrossingKind.Fold),
                ("hopf", CrossingKind.Hopf),
                ("exchanges", CrossingKind.Exchange),
            }
        )
        {
            summary[key] = bifurcation.Crossings.Where(crossing => crossing.Kind == kind).Select(Describe).ToList();
        }

        summary["bistable"] = bifurcation.BistableRanges.Select(range => new JsonFields
        {
            ["from"] = range.From,
            ["to"] = range.To,
        });
        summary["notes"] = bifurcation.Notes;
        return summary;
    }

    public CsvTable Branches() =>
        new(
            BranchesFile,
            ["piece", "endemic", "stable", "value", "r0", "r0_host", .. model.CompartmentNames()],
            [
                .. bifurcation.Pieces.SelectMany(
                    (piece, k) =>
                        piece.Points.Select(point =>
                            (object?[])
                                [
                                    k + 1,
                                    piece.IsEndemic,
                                    piece.IsStable,
                                    point.Value,
                                    bifurcation.R0At(point.Value),
                                    bifurcation.R0HostAt(point.Value),
                                    .. point.State.Cast<object>(),
                                ]
                        )
                ),
            ]
        );

    /// <summary>Adds the figures and tables of the deterministic analysis.</summary>
    public Page AddDiagrams(Page page)
    {
        var charts = new BifurcationCharts(bifurcation);
        bool hasBranches = !bifurcation.Pieces.IsEmpty;
        if (hasBranches)
        {
            page.Figure(
                "bifurcation",
                charts.AgainstParameter(),
                $"The ODE's equilibria against {name}. It moves towards solid branches and away from dashed ones."
                    + (
                        bifurcation.BistableRanges.IsEmpty
                            ? ""
                            : " In the shaded range it has more than one place to settle."
                    )
            );
        }

        if (charts.AgainstR0() is { } againstR0)
        {
            page.Figure("bifurcation-r0", againstR0, $"The same equilibria against R0 (r0), as {name} changes it.");
        }

        SpecialPoints(page);
        if (charts.Reproduction() is { } reproduction)
        {
            page.Section($"R0 against {name}").Figure("r0", reproduction, AnalysisFields.WhichR0);
        }

        if (!hasBranches)
        {
            return page;
        }

        page.Section("Prevalence and each compartment");
        if (charts.Prevalence() is { } prevalence)
        {
            page.Figure(
                "prevalence",
                prevalence,
                $"{charts.ShownTitle} as a share of the host population at equilibrium."
            );
        }

        bool IsKnown(int compartment) => !double.IsNaN(bifurcation.Pieces[0].Points[0].State[compartment]);
        int[] drawn =
        [
            .. model.Infected.Union(Enumerable.Range(0, model.Compartments.Length)).Where(IsKnown).Take(MaxPanels),
        ];
        page.Panels(
            "compartments",
            drawn.Select(charts.Compartment),
            $"The same branches in each compartment. {BranchesFile} has every point."
        );
        Chart[] derived =
        [
            .. model
                .Derived.Where(named => named.UsesState && named.StateIndices().All(IsKnown))
                .Take(MaxPanels / 2)
                .Select(charts.Derived),
        ];
        return derived.Length > 0
            ? page.Panels("derived", derived, "The scenario's derived quantities along the same branches.")
            : page;
    }

    private static string Shown(double value) => Phrases.Number(value, 7);

    private static string Direction(CentreManifold manifold) => manifold.IsBackward ? "backward" : "forward";

    private static JsonFields Describe(Threshold found) =>
        new JsonFields
        {
            ["value"] = found.Value,
            ["in_range"] = found.IsInRange,
            ["a"] = found.Coefficients.Value?.A,
            ["b"] = found.Coefficients.Value?.B,
        }.WithOrReason(
            "direction",
            found.Coefficients.Exists ? Direction(found.Coefficients.Value) : null,
            found.Coefficients.Reason
        );

    private JsonFields Describe(Crossing crossing)
    {
        double value = crossing.Point.Value;
        JsonFields json = new JsonFields { ["value"] = value }.WithOrReason(
            "r0",
            bifurcation.R0At(value),
            bifurcation.GenerationAt(value).Reason
        );
        if (crossing.Period is { } period)
        {
            json["period"] = period;
        }

        json["state"] = model.State(crossing.Point.State);
        return json;
    }

    private string? Places(CrossingKind kind) =>
        bifurcation
            .Crossings.Where(crossing => crossing.Kind == kind)
            .Select(crossing => crossing.Point.Value)
            .Select(value =>
                $"{name} = {Shown(value)}{(bifurcation.R0At(value) is { } r0 ? $" (R0 = {Phrases.Number(r0, 6)})" : "")}"
            )
            .ToList()
            is [_, ..] places
            ? Phrases.List(places)
            : null;

    private void SpecialPoints(Page page)
    {
        if (bifurcation.Thresholds.IsEmpty && bifurcation.Crossings.IsEmpty)
        {
            return;
        }

        page.Section("Where stability changes")
            .Table(
                null,
                ["Point", name, "R0", "Detail"],
                bifurcation
                    .Thresholds.Select(t =>
                        (
                            t.Value,
                            Row: new[]
                            {
                                t.IsInRange ? "Threshold" : "Threshold, outside the range",
                                Shown(t.Value),
                                "1",
                                t.Coefficients.Value is { } c
                                    ? $"{Direction(c)}: a = {Phrases.Number(c.A, 4)}, b = {Phrases.Number(c.B, 4)}"
                                    : "no direction",
                            }
                        )
                    )
                    .Concat(
                        bifurcation.Crossings.Select(c =>
                            (
                                c.Point.Value,
                                Row: new[]
                                {
                                    NameOf(c.Kind),
                                    Shown(c.Point.Value),
                                    Phrases.Number(bifurcation.R0At(c.Point.Value) ?? double.NaN, 6),
                                    c.Period is { } period
                                        ? $"period {Phrases.Number(period, 4)} {model.TimeUnits()}"
                                        : "",
                                }
                            )
                        )
                    )
                    .OrderBy(entry => entry.Value)
                    .Select(entry => entry.Row)
            );
        if (Coefficients.Exists)
        {
            page.Paragraph(
                $"a and b are the coefficients of Castillo-Chavez and Song. Near the threshold the total I of all infected compartments follows dI/dt = (a/2) I² + b ({name} − threshold) I. "
                    + "With a < 0 the bifurcation is forward: the endemic branch leaves towards R0 > 1. With a > 0 it is backward: an unstable branch leaves towards R0 < 1, and bringing R0 below 1 may not end an established infection."
            );
        }
    }
}
