using System.Collections.Immutable;
using MalariaStochastic.Analysis.Bifurcations;

namespace MalariaStochastic;

/// <summary>A part of a branch of equilibria along which stability does not change.</summary>
public sealed class EquilibriumBranch
{
    internal EquilibriumBranch(Bifurcation diagram, BranchPiece piece)
    {
        IsEndemic = piece.IsEndemic;
        IsStable = piece.IsStable;
        Values = piece.Points.Select(point => point.Value).ToImmutableArray();
        States = piece.Points.Select(point => new SteadyState(diagram.Model, point.Equilibrium)).ToImmutableArray();
    }

    /// <summary>Whether it has infection.</summary>
    public bool IsEndemic { get; }

    /// <summary>Whether it is stable between its ends, or null where the linear terms do not decide.</summary>
    public bool? IsStable { get; }

    /// <summary>Rising values of the parameter.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>The equilibrium at each of them.</summary>
    public IReadOnlyList<SteadyState> States { get; }
}

/// <summary>A model's equilibria over a range of one parameter. Each list rises, and keeps within the range.</summary>
public sealed class BifurcationResult
{
    internal BifurcationResult(Bifurcation diagram)
    {
        Thresholds = diagram
            .Thresholds.Where(threshold => threshold.IsInRange)
            .Select(threshold => threshold.Value)
            .ToImmutableArray();
        PeriodicThresholds = diagram.PeriodicThreshold?.Value is { IsInRange: true } periodic ? periodic.Values : [];
        Folds = ValuesOf(CrossingKind.Fold);
        HopfPoints = ValuesOf(CrossingKind.Hopf);
        BistableRanges = diagram.BistableRanges;
        Branches = diagram
            .Pieces.Select(piece => new EquilibriumBranch(diagram, piece))
            .OrderBy(branch => branch.Values[0])
            .ToImmutableArray();

        ImmutableArray<double> ValuesOf(CrossingKind kind) =>
            [.. diagram.Crossings.Where(crossing => crossing.Kind == kind).Select(crossing => crossing.Point.Value)];
    }

    /// <summary>Where R0 is 1 (transcritical bifurcations), with the rates as they are at time 0.</summary>
    public IReadOnlyList<double> Thresholds { get; }

    /// <summary>Where the periodic R0 is 1. If rates or events repeat, these are the true thresholds.</summary>
    public IReadOnlyList<double> PeriodicThresholds { get; }

    /// <summary>Where a branch turns back (saddle-node bifurcations).</summary>
    public IReadOnlyList<double> Folds { get; }

    /// <summary>Where cycles are born (Hopf bifurcations).</summary>
    public IReadOnlyList<double> HopfPoints { get; }

    /// <summary>Where two or more equilibria are stable, as below a backward bifurcation.</summary>
    public IReadOnlyList<(double From, double To)> BistableRanges { get; }

    /// <summary>The disease-free branch and every endemic one, in parts.</summary>
    public IReadOnlyList<EquilibriumBranch> Branches { get; }

    /// <summary>What to know before using the numbers.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}
