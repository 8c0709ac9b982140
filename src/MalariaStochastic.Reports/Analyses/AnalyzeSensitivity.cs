using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>
/// A section of the analyze report on the sensitivity of one number. An array is drawn as a whole first.
/// </summary>
/// <param name="model">The model.</param>
/// <param name="figure">The figure's name.</param>
/// <param name="number">The number in a sentence, such as "the periodic R0".</param>
/// <param name="field">The number's field in the summary.</param>
internal sealed class AnalyzeSensitivity(Model model, string figure, string number, string field)
{
    private const int MaxBars = 30;
    private const int MaxElements = 12;
    private const int MaxListed = 20;

    // A bar shorter than this share of the longest could not be seen.
    private const double Visible = 2e-3;

    public void AddTo(
        Page page,
        Answer<ImmutableArray<Answer<double>>> indices,
        ImmutableArray<(string Name, Answer<double> Index)> wholeArrays
    )
    {
        if (!indices.Exists || model.Parameters.IsEmpty)
        {
            return;
        }

        ILookup<bool, (string Name, Answer<double> Index)> byIsElement = model
            .Parameters.Select(p => p.Name)
            .Zip(indices.Value)
            .ToLookup(pair => model.Structure.ElementOf(pair.First) is not null);
        (string Name, Answer<double> Index)[] whole =
        [
            .. byIsElement[false],
            .. wholeArrays.Select(array => ($"all {array.Name}", array.Index)),
        ];
        page.Section($"What moves {number}");
        if (Largest(whole) is [var first, ..] bars)
        {
            string arrays = byIsElement.Contains(true) ? " For an array, all its elements rise together." : "";
            page.Figure(
                figure,
                Bars([.. bars.Take(MaxBars)]),
                $"The percentage by which {number} ({field}) changes when a parameter rises by 1%: "
                    + $"{Phrases.Number(first.Index)}% for {first.Name}. "
                    + $"The disease-free state and the values defined from the parameter move with it.{arrays}"
                    + (
                        bars.Length > MaxBars
                            ? $" These are the largest; {AnalyzeResults.SensitivityFile} has them all."
                            : ""
                    )
            );
        }

        if (Largest(byIsElement[true]) is [_, ..] elements)
        {
            page.Figure(
                figure + "-elements",
                Bars([.. elements.Take(MaxElements).Where(e => Math.Abs(e.Index / elements[0].Index) > Visible)]),
                $"The single elements of arrays that move {number} most. {AnalyzeResults.SensitivityFile} has them all."
            );
        }

        if (whole.Where(p => p.Index is { Exists: true, Value: 0 }).Select(p => p.Name).ToList() is [_, ..] idle)
        {
            string caution = ModelAnalysis.ZeroValuesNote(model) is { } note ? $" {note}" : "";
            page.Paragraph($"The index is 0 for {Phrases.List(idle, MaxListed)}.{caution}");
        }

        foreach (var missing in whole.Where(p => !p.Index.Exists).GroupBy(p => p.Index.Reason, p => p.Name))
        {
            page.Note($"There is no index for {Phrases.List(missing, MaxListed)}. {missing.Key}");
        }
    }

    // Rounding keeps equal indices in the model's order.
    private static (string Name, double Index)[] Largest(IEnumerable<(string Name, Answer<double> Index)> indices) =>
        [
            .. indices
                .Where(p => p.Index is { Exists: true, Value: not 0 })
                .Select(p => (p.Name, p.Index.Value))
                .OrderByDescending(p => Math.Round(Math.Abs(p.Value), 9)),
        ];

    private Chart Bars((string Name, double Index)[] bars) =>
        new Chart(
            new($"Sensitivity index of {number} (% per %)"),
            Scale.Named(bars.Select(bar => $"{bar.Name} ({Phrases.Number(bar.Index, 2)})"))
        )
            .Bars("Raises R0", bars.Select(bar => bar.Index > 0 ? bar.Index : double.NaN), Colour.Ode)
            .Bars("Lowers R0", bars.Select(bar => bar.Index < 0 ? bar.Index : double.NaN), Colour.Series(3));
}
