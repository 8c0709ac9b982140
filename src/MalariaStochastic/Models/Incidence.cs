using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Models;

/// <summary>A named count of how often some transitions fire. It is an output only: no rate or event reads it.</summary>
internal sealed record Incidence(string Name, ImmutableArray<int> Transitions, SourceSpan? Place = null)
{
    /// <summary>The name of the incidence that a comparison counts.</summary>
    public const string Cases = "cases";
}
