using System.Numerics;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>The analyze report's tables of equilibria and their eigenvalues. Arrays are given as totals.</summary>
internal sealed class AnalyzeEquilibria(ModelAnalysis analysis)
{
    private const int MaxColumns = 12;

    // A model with more compartments has its arrays added up, and only so many of its eigenvalues shown.
    private const int MaxRows = 24;

    private readonly Model model = analysis.Model;
    private readonly Equilibrium[] shown = [.. analysis.Equilibria.Value.Take(MaxColumns)];

    /// <summary>Each compartment's name and index, or in a large model each array's name and elements.</summary>
    public static IEnumerable<(string Name, int[] Members)> Groups(Model model)
    {
        string GroupOf(string name) =>
            model.Compartments.Length > MaxRows && model.Structure.ElementOf(name) is { } element
                ? $"all {element.Array.Name}"
                : name;

        return model
            .CompartmentNames()
            .Index()
            .GroupBy(pair => GroupOf(pair.Item), pair => pair.Index)
            .Select(group => (group.Key, group.ToArray()));
    }

    public void AddTo(Page page)
    {
        string[] titles = [.. shown.Select(Title)];
        (string Name, int[] Members)[] groups = [.. Groups(model)];
        bool isWhole = shown.Length == analysis.Equilibria.Value.Length && groups.Length == model.Compartments.Length;
        string[] Row((string Name, int[] Members) group) =>
            [group.Name, .. shown.Select(e => Phrases.Number(group.Members.Sum(i => e.State[i]), 6))];

        page.Section(model.ChangesWithTime() ? "Equilibria of the model frozen at t = 0" : "Equilibria")
            .Table(
                isWhole ? null : $"{AnalyzeResults.EquilibriaFile} has every equilibrium and every compartment.",
                ["Compartment", .. titles],
                groups.Select(Row)
            );
        if (!analysis.Totals.IsEmpty)
        {
            double[] initial = model.InitialCounts();
            page.Paragraph(
                $"The ODE keeps {Phrases.List(analysis.Totals.Select(total => Total(total, initial)), 8)}. "
                    + "Equilibria are sought at these totals, and each takes one zero eigenvalue "
                    + "out of the table below."
            );
        }

        AddEigenvalues(page, titles);
    }

    private static string Eigenvalue(Complex value)
    {
        string real = Phrases.Number(value.Real, 4);
        string sign = value.Imaginary > 0 ? "+" : "−";
        return value.Imaginary == 0 ? real : $"{real} {sign} {Phrases.Number(Math.Abs(value.Imaginary), 4)}i";
    }

    private string Title(Equilibrium found, int index)
    {
        string kind = model.Infected.IsEmpty ? "" : $"{found.Kind()}, ";
        return $"{Phrases.Count(index + 1)}: {kind}{AnalysisFields.Stability(found.Spectrum.IsStable)}";
    }

    private void AddEigenvalues(Page page, string[] titles)
    {
        const int Leading = 6;
        int count = shown.Max(found => found.Spectrum.Values.Length);
        if (count == 0)
        {
            return;
        }

        bool isLarge = model.Compartments.Length > MaxRows;
        string Cell(Equilibrium found, int k) =>
            k < found.Spectrum.Values.Length ? Eigenvalue(found.Spectrum.Values[k]) : Phrases.Missing;

        page.Table(
            $"{(isLarge ? "The leading eigenvalues" : "Eigenvalues")} of the Jacobian, per {model.TimeUnit}. "
                + "An equilibrium is stable when every real part is negative.",
            ["Eigenvalue", .. titles],
            Enumerable
                .Range(0, isLarge ? Math.Min(Leading, count) : count)
                .Select(k => (string[])[Phrases.Count(k + 1), .. shown.Select(found => Cell(found, k))])
        );
    }

    private string Total(ConservedTotal total, double[] initial)
    {
        const int MaxTerms = 10;
        string Term((string Name, double Weight) term)
        {
            double size = Math.Abs(term.Weight);
            return $"{(term.Weight < 0 ? "−" : "+")} {(size == 1 ? "" : Phrases.Number(size, 6) + " ")}{term.Name}";
        }

        string[] terms = [.. model.CompartmentNames().Zip(total.Weights).Where(term => term.Second != 0).Select(Term)];
        terms = terms.Length <= MaxTerms ? terms : [.. terms[..3], "+ …", terms[^1]];
        return $"{string.Join(' ', terms).TrimStart('+', ' ')} = {Phrases.Number(total.Of(initial), 7)}";
    }
}
