using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Sensitivities;

/// <summary>
/// The sensitivity index of a whole array of parameters, for when all its elements rise by the same share.
/// </summary>
internal static class ArrayIndices
{
    public const string SetsStructure = "It sets the model's size or structure, so nothing has a derivative by it.";

    // A sum below this share of its terms is their error.
    private const double Cancelled = 1e-10;

    /// <summary>Each array of parameters, with the sum of its elements' indices.</summary>
    public static ImmutableArray<(string Name, Answer<double> Index)> Of(
        Model model,
        ImmutableArray<Answer<double>> indices
    ) =>
        [
            .. Elements(model)
                .Select(array => (array.Key, Obstacle(model, array) ?? Sum([.. array.Select(p => indices[p])]))),
        ];

    /// <summary>The parameters that are elements of arrays, by the array's name.</summary>
    public static List<IGrouping<string, int>> Elements(Model model) =>
        [
            .. Enumerable
                .Range(0, model.Parameters.Length)
                .Where(p => ArrayOf(model, p) is not null)
                .GroupBy(p => ArrayOf(model, p)!),
        ];

    /// <summary>No index, if moving an element moves others, which would then count twice. Otherwise null.</summary>
    public static Answer<double>? Obstacle(Model model, IGrouping<string, int> array)
    {
        bool isChained = Expr.Sum(array.Select(p => model.Parameters[p].Definition))
            .Parts()
            .Any(part => part.Op == Op.Parameter && ArrayOf(model, part.Index) == array.Key);
        return isChained
            ? new Answer<double>(0, "Some of its elements are defined from others.")
            : default(Answer<double>?);
    }

    private static string? ArrayOf(Model model, int parameter) =>
        model.Structure.ElementOf(model.Parameters[parameter].Name)?.Array.Name;

    private static Answer<double> Sum(Answer<double>[] indices)
    {
        if (indices.Select(index => index.Reason).FirstOrDefault(text => text is not null) is { } reason)
        {
            return new NoAnswer(reason);
        }

        double sum = indices.Sum(index => index.Value);
        return Math.Abs(sum) < Cancelled * indices.Sum(index => Math.Abs(index.Value)) ? 0 : sum;
    }
}
