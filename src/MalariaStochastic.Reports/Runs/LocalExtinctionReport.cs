using System.Collections.Immutable;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The chance of no infection in each place: its fields, its file, its sentence and its figure.</summary>
internal static class LocalExtinctionReport
{
    public const string Field = "local_extinction";
    public const string FileName = "local-extinction.csv";

    /// <summary>Adds {dimension: {label: {probability, low, high}}} for the last output, if there are places.</summary>
    public static JsonFields With(this JsonFields summary, ImmutableArray<LocalExtinction> all)
    {
        if (!all.IsEmpty)
        {
            summary[Field] = JsonFields.Of(
                all.Select(local => local.Dimension.Name),
                all.Select(local => JsonFields.Of(local.Dimension.Labels, local.AtEnd()))
            );
        }

        return summary;
    }

    /// <summary>
    /// The file, if there are places. Its times are the ensemble's last outputs: all, or the end alone.
    /// </summary>
    public static IEnumerable<CsvTable> Tables(ImmutableArray<LocalExtinction> all, IReadOnlyList<double> times)
    {
        IEnumerable<object?[]> rows =
            from time in times.Index()
            from local in all
            from place in local.Dimension.Labels.Index()
            let free = local.At(^(times.Count - time.Index), place.Index)
            select new object?[] { time.Item, local.Dimension.Name, place.Item, free.Probability, free.Low, free.High };
        return all.IsEmpty ? [] : [new(FileName, ["time", "dimension", "label", "probability", "low", "high"], rows)];
    }

    /// <summary>A sentence about the last output, or null if no place was ever free of infection then.</summary>
    public static string? Sentence(LocalExtinction local)
    {
        const int MaxNamed = 4;
        (string Label, double Chance)[] places =
        [
            .. local.Dimension.Labels.Zip(local.AtEnd().Select(estimate => estimate.Probability)),
        ];
        if (places.All(place => place.Chance == 0))
        {
            return null;
        }

        string opening = $"By {local.Dimension.Name}, the share of runs with no infection then is";
        string lowest = In(places.MinBy(place => place.Chance));
        string highest = In(places.MaxBy(place => place.Chance));
        return places.Length <= MaxNamed
            ? $"{opening} {Phrases.List(places.Select(In))}."
            : $"{opening} between {lowest} and {highest}.";

        string In((string Label, double Chance) place) =>
            $"{Phrases.Percent(place.Chance)} in {GroupCharts.Title(local.Dimension, place.Label)}";
    }

    /// <summary>
    /// Adds a figure of each place's chance at the last output, or a line that says why there is none.
    /// </summary>
    public static Page LocalExtinction(this Page page, LocalExtinction local, string end)
    {
        ImmutableArray<Estimate> chances = local.AtEnd();
        string dimension = local.Dimension.Name;
        if (chances.All(chance => chance.Probability == 0))
        {
            return page.Paragraph($"In every run, every {dimension} still has infection at {end}.");
        }

        Chart chart = GroupCharts.Intervals(
            local.Dimension,
            Scale.Probability("Share of runs with no infection"),
            [.. chances.Select(chance => (chance.Probability, chance.Low, chance.High))]
        );
        return page.Figure(
            $"local-extinction-{dimension}",
            chart,
            $"The chance that each {dimension} has no infection at {end}, with Wilson's 95% confidence interval. "
                + "Infection may come back from elsewhere later."
        );
    }
}
