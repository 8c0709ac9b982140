using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using static MalariaStochastic.Reports.Analyses.BifurcationAnswer;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>The figures and tables of a bifurcation diagram: totals first, and then their parts.</summary>
internal sealed class BifurcationReport(Bifurcation bifurcation)
{
    private const int MaxPanels = 12;

    private readonly Model model = bifurcation.Model;
    private readonly string name = bifurcation.Name;
    private readonly BifurcationCharts charts = new(bifurcation);

    public Page AddTo(Page page)
    {
        bool hasBranches = !bifurcation.Pieces.IsEmpty;
        if (hasBranches)
        {
            page.Figure("bifurcation", charts.AgainstParameter(), MainCaption());
        }

        if (charts.AgainstR0() is { } againstR0)
        {
            page.Figure(
                "bifurcation-r0",
                againstR0,
                $"The same equilibria against {charts.R0Title} (r0), as {name} changes it."
            );
        }

        AddSpecialPoints(page);
        if (charts.Reproduction() is { } reproduction)
        {
            page.Section($"{charts.R0Title} against {name}").Figure("r0", reproduction, AnalysisFields.WhichR0);
        }

        if (hasBranches)
        {
            AddPrevalence(page.Section("Prevalence and each compartment"));
            AddCompartments(page);
        }

        return page;
    }

    private string MainCaption()
    {
        string frozen = bifurcation.IsFrozen ? ", with conditions held as at t = 0" : "";
        string shaded = bifurcation.BistableRanges.IsEmpty
            ? ""
            : " In the range marked bistable it has more than one place to settle.";
        return $"The ODE's equilibria against {name}{frozen}. "
            + $"It moves towards solid branches and away from dashed ones.{shaded}";
    }

    private void AddPrevalence(Page page)
    {
        if (charts.Prevalence() is { } prevalence)
        {
            page.Figure("prevalence", prevalence, $"{charts.ShownTitle} as a share of the hosts at equilibrium.");
        }

        var maps = new BifurcationMaps(bifurcation, charts.ParameterScale);
        foreach ((int k, Dimension dimension) in maps.Dimensions.Index())
        {
            page.Figure(
                $"prevalence-by-dimension-{Phrases.Count(k + 1)}",
                maps.By(dimension),
                $"Infection by {dimension.Name}, at the stable equilibrium that has most infection. "
                    + "Columns without a stable equilibrium are blank."
            );
        }
    }

    private void AddCompartments(Page page)
    {
        bool IsKnown(int compartment) => !double.IsNaN(bifurcation.Pieces[0].Points[0].State[compartment]);
        string ArrayOrName(int compartment) =>
            model.Structure.ElementOf(model.Compartments[compartment].Name)?.Array.Name
            ?? model.Compartments[compartment].Name;
        IEnumerable<Chart> panels = model
            .Infected.Union(Enumerable.Range(0, model.Compartments.Length))
            .Where(IsKnown)
            .GroupBy(ArrayOrName)
            .Take(MaxPanels)
            .Select(group => charts.Total(group.Key, [.. group]));
        string summed = model.Structure.HasArrays ? ", summed over its indices" : "";
        page.Panels(
            "compartments",
            panels,
            $"The same branches in each compartment{summed}. {BifurcationResults.BranchesFile} has every point."
        );
        Chart[] derived =
        [
            .. model
                .Derived.Where(named => named.UsesState && named.StateIndices().All(IsKnown))
                .OrderBy(named => model.Structure.ElementOf(named.Name) is not null)
                .Take(MaxPanels / 2)
                .Select(charts.Derived),
        ];
        if (derived.Length > 0)
        {
            page.Panels("derived", derived, "The scenario's derived quantities along the same branches.");
        }
    }

    private void AddSpecialPoints(Page page)
    {
        if (bifurcation.Thresholds.IsEmpty && bifurcation.Crossings.IsEmpty)
        {
            return;
        }

        IEnumerable<string[]> rows = bifurcation
            .Thresholds.Select(Describe)
            .Concat(bifurcation.Crossings.Select(Describe))
            .Concat(PeriodicThresholds())
            .OrderBy(point => point.Value)
            .Select(point => new[] { point.Kind, Shown(point.Value), R0At(point.Value), point.Detail });
        page.Section("Where stability changes").Table(null, ["Point", name, charts.R0Title, "Detail"], rows);
        if (bifurcation.Threshold.Value is { Coefficients.Exists: true })
        {
            page.Paragraph(
                "a and b are the coefficients of Castillo-Chavez and Song. Near the threshold the total I of all "
                    + $"infected compartments follows dI/dt = (a/2) I² + b ({name} − threshold) I. With a < 0 the "
                    + "bifurcation is forward: the endemic branch leaves towards R0 > 1. With a > 0 it is backward: "
                    + "an unstable branch leaves towards R0 < 1, and bringing R0 below 1 may not end an established "
                    + "infection."
            );
        }
    }

    private string R0At(double value) => Phrases.Number(bifurcation.R0At(value) ?? double.NaN, 6);

    private IEnumerable<(double Value, string Kind, string Detail)> PeriodicThresholds() =>
        bifurcation.PeriodicThreshold?.Value is { } found
            ? found.Values.Select(value => (value, "Periodic R0 = 1", found.IsInRange ? "" : "outside the range"))
            : [];

    private (double Value, string Kind, string Detail) Describe(Threshold threshold)
    {
        string kind = bifurcation.IsFrozen ? "Frozen threshold" : "Threshold";
        string detail = threshold.Coefficients.Value is { } found
            ? $"{Direction(found)}: a = {Phrases.Number(found.A, 4)}, b = {Phrases.Number(found.B, 4)}"
            : "no direction";
        return (threshold.Value, threshold.IsInRange ? kind : $"{kind}, outside the range", detail);
    }

    private (double Value, string Kind, string Detail) Describe(Crossing crossing)
    {
        string? period = crossing.Period is { } time ? $"period {Phrases.Number(time, 4)} {model.TimeUnits()}" : null;
        string?[] details =
        [
            period,
            new BifurcationAnswer(bifurcation).Invasion(crossing),
            crossing.ChangesStability ? null : "unstable on both sides",
        ];
        return (crossing.Point.Value, NameOf(crossing.Kind), string.Join("; ", details.OfType<string>()));
    }
}
