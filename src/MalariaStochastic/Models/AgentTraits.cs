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

/// <summary>A law of durations or weights. Its arguments are expressions of parameters.</summary>
/// <param name="Kind">The family.</param>
/// <param name="Mean">The mean, which is the value itself for a fixed law.</param>
/// <param name="Spread">A gamma law's shape or a lognormal law's standard deviation; 0 for a fixed law.</param>
/// <param name="Place">Where it was written.</param>
internal sealed record Distribution(DistributionKind Kind, Expr Mean, Expr Spread, SourceSpan? Place = null);

internal sealed record Duration(int Transition, Distribution Law);

internal sealed record Exposure(int Population, Distribution Law);

/// <summary>What individuals have that counts cannot express. <paramref name="Weighted"/> lists transitions.</summary>
internal sealed record AgentTraits(
    ImmutableArray<Duration> Durations,
    ImmutableArray<Exposure> Exposures,
    ImmutableArray<int> Weighted
);
