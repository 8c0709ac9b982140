using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

internal enum DistributionKind
{
    Fixed,
    Gamma,
    Lognormal,
}

/// <summary>A distribution of durations or weights. Its arguments are expressions of parameters.</summary>
/// <param name="Kind">The family.</param>
/// <param name="Mean">The mean, which is the value itself for a fixed distribution.</param>
/// <param name="Spread">The shape of a gamma or the standard deviation of a lognormal; 0 if fixed.</param>
/// <param name="Place">Where it was written.</param>
internal sealed record Distribution(DistributionKind Kind, Expr Mean, Expr Spread, SourceSpan? Place = null);

internal sealed record Duration(int Transition, Distribution Distribution);

internal sealed record Exposure(int Population, Distribution Distribution);

/// <summary>What individuals have that counts cannot express. <paramref name="Weighted"/> lists transitions.</summary>
internal sealed record AgentTraits(
    ImmutableArray<Duration> Durations,
    ImmutableArray<Exposure> Exposures,
    ImmutableArray<int> Weighted
);
