using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>The answer, data files and page of the bifurcation command.</summary>
internal sealed class BifurcationResults(Bifurcation bifurcation)
{
    public const string BranchesFile = "branches.csv";

    private readonly Model model = bifurcation.Model;

    public ResultBundle ToBundle() =>
        new(Answer(), Summary(), () =>
            AddDiagrams(new("Bifurcation diagram", Answer()) { Varied = [bifurcation.Name] })
        )
        {
            Tables = [Branches()],
        };

    public string Answer() => new BifurcationAnswer(bifurcation).Text();

    /// <summary>Adds the figures and tables of the deterministic analysis.</summary>
    public Page AddDiagrams(Page page) => new BifurcationReport(bifurcation).AddTo(page);

    public JsonFields Summary()
    {
        Answer<Threshold> threshold = bifurcation.Threshold;
        var summary = new JsonFields
        {
            ["parameter"] = bifurcation.Name,
            ["from"] = bifurcation.From,
            ["to"] = bifurcation.To,
        };
        AddDirection(summary, threshold.Then(found => found.Coefficients));
        summary.WithOrReason("threshold", threshold.Exists ? Describe(threshold.Value) : null, threshold.Reason);
        summary["frozen"] = bifurcation.IsFrozen;
        if (bifurcation.PeriodicThreshold is { } periodic)
        {
            JsonFields[] all = periodic.Value is { } found
                ?
                [
                    .. found.Values.Select(value => new JsonFields
                    {
                        ["value"] = value,
                        ["in_range"] = found.IsInRange,
                    }),
                ]
                : [];
            summary.WithOrReason("threshold_periodic", all.FirstOrDefault(), periodic.Reason);
            summary["thresholds_periodic"] = all;
        }

        summary["thresholds"] = bifurcation.Thresholds.Select(Describe);
        summary["folds"] = Describe(CrossingKind.Fold);
        summary["hopf"] = Describe(CrossingKind.Hopf);
        summary["exchanges"] = Describe(CrossingKind.Exchange);
        summary["jumps"] = Describe(CrossingKind.Jump);
        summary["bistable"] = bifurcation.BistableRanges.Select(range => Range(range.From, range.To));
        summary["no_stable_state"] = bifurcation.RangesWithoutStableState.Select(range =>
            Range(range.From, range.To).With(new JsonFields { ["value"] = range.Value, ["reason"] = range.Reason })
        );
        summary["notes"] = bifurcation.Notes;
        return summary;
    }

    public CsvTable Branches()
    {
        object?[] Row(int index, BranchPiece piece, BranchPoint point) =>
            [
                index + 1,
                piece.IsEndemic,
                piece.IsStable,
                point.Value,
                bifurcation.R0At(point.Value),
                bifurcation.R0HostAt(point.Value),
                .. point.State.Cast<object>(),
            ];
        return new(
            BranchesFile,
            ["piece", "endemic", "stable", "value", "r0", "r0_host", .. model.CompartmentNames()],
            [.. bifurcation.Pieces.SelectMany((piece, k) => piece.Points.Select(point => Row(k, piece, point)))]
        );
    }

    private static JsonFields Range(double from, double to) => new() { ["from"] = from, ["to"] = to };

    private static JsonFields AddDirection(JsonFields json, Answer<CentreManifold> coefficients) =>
        json.WithOrReason(
            "direction",
            coefficients.Exists ? BifurcationAnswer.Direction(coefficients.Value) : null,
            coefficients.Reason
        );

    private static JsonFields Describe(Threshold found)
    {
        var json = new JsonFields
        {
            ["value"] = found.Value,
            ["in_range"] = found.IsInRange,
            ["a"] = found.Coefficients.Value?.A,
            ["b"] = found.Coefficients.Value?.B,
        };
        return AddDirection(json, found.Coefficients);
    }

    private List<JsonFields> Describe(CrossingKind kind) =>
        [.. bifurcation.Crossings.Where(crossing => crossing.Kind == kind).Select(Describe)];

    private JsonFields Describe(Crossing crossing)
    {
        double value = crossing.Point.Value;
        var json = new JsonFields { ["value"] = value };
        json.WithOrReason("r0", bifurcation.R0At(value), bifurcation.R0ReasonAt(value));
        if (crossing.Period is { } period)
        {
            json["period"] = period;
        }

        if (crossing.Kind == CrossingKind.Exchange)
        {
            json["invaders"] = crossing.Invaders.Select(i => model.Compartments[i].Name);
        }

        json["state"] = model.State(crossing.Point.State);
        return json;
    }
}
