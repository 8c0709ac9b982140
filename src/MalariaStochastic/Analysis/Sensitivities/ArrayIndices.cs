using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Sensitivities;

/// <summary>
/// The sensitivity index of a whole array of parameters, for when all its elements rise by the same share.
/// </summary>
internal static class ArrayIndices
{
    public const string SetsStructure = "It sets the model's size or structure, so nothing has a derivative by it.";

    // A sum below this share of its terms is their error.
    private const double Cancelled = 1e-6;

    /// <summary>Each array of parameters, with the sum of its elements' indices.</summary>
    public static IEnumerable<(string Name, Answer<double> Index)> Of(
        Model model,
        ImmutableArray<Answer<double>> indices
    )
    {
        NamedArray? ArrayOf(int p) => model.Structure.ElementOf(model.Parameters[p].Name)?.Array;

        foreach (var elements in Enumerable.Range(0, indices.Length).GroupBy(ArrayOf).Where(group => group.Key != null))
        {
            // An element's index includes those defined from it, which a sum would count twice.
            bool isChained = Expr.Sum(elements.Select(p => model.Parameters[p].Definition))
                .Parts()
                .Any(part => part.Op == Op.Parameter && ArrayOf(part.Index) == elements.Key);
            string? reason = isChained
                ? "Some of its elements are defined from others."
                : elements.Select(p => indices[p].Reason).FirstOrDefault(text => text is not null);
            double sum = elements.Sum(p => indices[p].Value);
            bool hasCancelled = Math.Abs(sum) < Cancelled * elements.Sum(p => Math.Abs(indices[p].Value));
            yield return (elements.Key!.Name, new(hasCancelled ? 0 : sum, reason));
        }
    }
}
