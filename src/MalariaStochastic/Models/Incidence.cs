using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Models;

/// <summary>A named count of how often some transitions fire. It is an output, which no rate can read.</summary>
internal sealed record Incidence(string Name, ImmutableArray<int> Transitions, SourceSpan? Place = null)
{
    /// <summary>The name of the incidence that a comparison counts.</summary>
    public const string Cases = "cases";

    /// <summary>A model's 'cases'. If that is an array, it counts the transitions of all its elements.</summary>
    public static Incidence? CasesOf(Model model)
    {
        Incidence[] parts =
        [
            .. model.Incidence.Where(part => (model.Structure.ElementOf(part.Name)?.Array.Name ?? part.Name) == Cases),
        ];
        return parts switch
        {
            [] => null,
            [{ Name: Cases } whole] => whole,
            _ => new(Cases, [.. parts.SelectMany(part => part.Transitions).Distinct()], parts[0].Place),
        };
    }

    /// <summary>
    /// What to write in a format that has no arrays. Under plain names the elements of 'cases' would no longer be
    /// known as cases, so their total follows them.
    /// </summary>
    public static ImmutableArray<Incidence> WithoutArrays(Model model) =>
        model.Cases is { } cases && !model.Incidence.Contains(cases) ? model.Incidence.Add(cases) : model.Incidence;
}
