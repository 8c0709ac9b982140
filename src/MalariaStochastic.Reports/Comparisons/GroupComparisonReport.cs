using MalariaStochastic.Ensembles;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Reports.Runs;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Comparisons;

/// <summary>A comparison by place or by age: its fields, its file and its sections of the page.</summary>
internal sealed class GroupComparisonReport(ComparisonResult result)
{
    public const string FileName = "comparison-by-group.csv";

    private readonly PreparedRun run = result.Intervention.Run;

    /// <summary>The cases averted by group, since one large group can hide the others in the total.</summary>
    public static string Sentence(GroupComparison comparison)
    {
        const int MaxNamed = 4;
        Dimension dimension = comparison.Groups.Dimension;
        GroupEffect[] ranked = [.. comparison.Effects.OrderBy(effect => effect.CasesAverted.Value)];
        string opening = $"By {dimension.Name}, the cases averted are";
        return ranked.Length <= MaxNamed
            ? $"{opening} {Phrases.List(comparison.Effects.Select(In))}."
            : $"{opening} between {In(ranked[0])} and {In(ranked[^1])}.";

        string In(GroupEffect effect) =>
            effect.CasesAverted.Describe(unit: $" in {GroupCharts.Title(dimension, effect.Label)}");
    }

    /// <summary>{dimension: {label: {measure: ...}}}.</summary>
    public JsonFields Json() =>
        JsonFields.Of(
            result.ByGroup.Select(comparison => comparison.Groups.Dimension.Name),
            result.ByGroup.Select(comparison =>
                JsonFields.Of(comparison.Groups.Dimension.Labels, comparison.Effects.Select(Json))
            )
        );

    public CsvTable Table() =>
        new(
            FileName,
            ["dimension", "label", "measure", "arm", "value", "low", "high"],
            result.ByGroup.SelectMany(comparison =>
                comparison.Effects.SelectMany(effect => Rows(comparison.Groups.Dimension, effect))
            )
        );

    public void AddTo(Page page, ComparisonCharts charts, string end)
    {
        foreach ((Stratification groups, var effects) in result.ByGroup)
        {
            string dimension = groups.Dimension.Name;
            page.Section($"By {dimension}");
            if (groups.Strata.Length <= OutputTotals.MaxStrata)
            {
                SmallMultiples(page, charts, groups);
            }
            else
            {
                HeatMap(page, groups);
                Contrast[] averted = [.. effects.Select(effect => effect.CasesAverted)];
                Chart chart = GroupCharts.Intervals(
                    groups.Dimension,
                    new("Cases averted"),
                    [.. averted.Select(cases => (cases.Value, cases.Low, cases.High))]
                );
                page.Figure(
                    $"averted-by-{dimension}",
                    chart.Horizontal(null, 0, Colour.Neutral),
                    $"The cases averted by {end} in each {dimension}, with 95% confidence intervals. By chance alone, "
                        + "about one interval in twenty misses its true value."
                );
            }

            string[] header = [dimension, "Cases with it", "Cases without", "Cases averted"];
            bool hasExtinction = effects[0].ExtinctionDifference is not null;
            page.Table(
                $"At {end}, with 95% intervals in brackets."
                    + GroupCharts.NotListed(groups.Dimension, "cases averted", FileName),
                hasExtinction ? [.. header, "No infection with it", "No infection without"] : header,
                GroupCharts.Listed(effects, effect => effect.CasesAverted.Value).Select(Cells)
            );
        }
    }

    private static JsonFields Json(GroupEffect effect)
    {
        var json = new JsonFields
        {
            ["intervention"] = Json(effect.Intervention),
            ["baseline"] = Json(effect.Baseline),
            ["cases_averted"] = effect.CasesAverted.Json(),
        };
        if (effect.ExtinctionDifference is { } difference)
        {
            json["extinction_difference"] = difference.Json();
        }

        return json;
    }

    private static JsonFields Json(GroupOutcome outcome)
    {
        var json = new JsonFields { ["cases"] = outcome.MeanCases.Json() };
        if (outcome.Extinction is { } extinction)
        {
            json["extinction"] = extinction;
        }

        return json;
    }

    private static IEnumerable<object?[]> Rows(Dimension dimension, GroupEffect effect)
    {
        (string Arm, GroupOutcome Outcome)[] arms =
        [
            ("intervention", effect.Intervention),
            ("baseline", effect.Baseline),
        ];
        foreach ((string arm, GroupOutcome outcome) in arms)
        {
            yield return Row("cases", arm, outcome.MeanCases);
            if (outcome.Extinction is { } free)
            {
                yield return Row("extinction", arm, new(free.Probability, free.Low, free.High));
            }
        }

        yield return Row("cases", "averted", effect.CasesAverted);
        if (effect.ExtinctionDifference is { } difference)
        {
            yield return Row("extinction", "difference", difference);
        }

        object?[] Row(string measure, string arm, Contrast value) =>
            [dimension.Name, effect.Label, measure, arm, value.Value, value.Low, value.High];
    }

    private static string[] Cells(GroupEffect effect)
    {
        string[] cases =
        [
            effect.Label,
            Phrases.Number(effect.Intervention.Cases.Mean),
            Phrases.Number(effect.Baseline.Cases.Mean),
            effect.CasesAverted.Describe(),
        ];
        return (effect.Intervention.Extinction, effect.Baseline.Extinction) is ({ } withIt, { } without)
            ? [.. cases, withIt.Describe(), without.Describe()]
            : cases;
    }

    private static void SmallMultiples(Page page, ComparisonCharts charts, Stratification groups)
    {
        string dimension = groups.Dimension.Name;
        page.Panels(
            $"by-{dimension}",
            groups.Strata.Select(group =>
                charts.Path(GroupCharts.Title(groups.Dimension, group.Label), OutputTotals.NameIn(groups, group))
            ),
            $"The infected hosts by {dimension}: the mean, and the middle 95% of runs. Each panel has its own scale."
        );
    }

    private void HeatMap(Page page, Stratification ours)
    {
        Stratification theirs = Stratification
            .Of(result.Baseline.Run.Model)
            .First(groups => groups.Dimension.Name == ours.Dimension.Name);
        Chart chart = GroupCharts.HeatMap(run.Model, ours, run.Times, new("Fall in prevalence"), (output, rows) =>
            GroupCharts.Prevalence(theirs.Strata[rows], i => result.Baseline.Ensemble.Mean(output, i))
            - GroupCharts.Prevalence(ours.Strata[rows], i => result.Intervention.Ensemble.Mean(output, i))
        );
        page.Figure(
            $"by-{ours.Dimension.Name}",
            chart,
            "The share of hosts that are infected in the baseline, less that with the intervention."
                + GroupCharts.SharedRows(ours.Dimension)
        );
    }
}
