using System.Collections.Immutable;
using MalariaStochastic.Analysis.SteadyStates;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>An equilibrium and the parameter's value there.</summary>
internal sealed record BranchPoint(double Value, Equilibrium Equilibrium)
{
    public double[] State => Equilibrium.State;

    public bool? IsStable => Equilibrium.IsStable;
}

/// <summary>A stretch of a branch, by rising value of the parameter, along which stability does not change.</summary>
internal sealed record BranchPiece(ImmutableArray<BranchPoint> Points, bool IsEndemic, bool? IsStable)
{
    public double From => Points[0].Value;

    public double To => Points[^1].Value;

    public bool Covers(double value) => From <= value && value <= To;

    /// <summary>The state on the straight line between the two points beside a value that the piece covers.</summary>
    public double[] Interpolated(double value)
    {
        int after = Math.Max(1, Points.TakeWhile(point => point.Value < value).Count());
        BranchPoint low = Points[after - 1];
        BranchPoint high = Points[after];
        double share = high.Value > low.Value ? (value - low.Value) / (high.Value - low.Value) : 0;
        return [.. low.State.Zip(high.State, (a, b) => (1 - share) * a + share * b)];
    }
}

/// <summary>A value at which infection starts or ceases to invade the disease-free state.</summary>
/// <param name="Value">The value of the parameter. R0 is 1 there, if the model has an R0.</param>
/// <param name="IsInRange">Whether it lies in the range that was asked for.</param>
/// <param name="Coefficients">How the endemic branch leaves it.</param>
internal sealed record Threshold(double Value, bool IsInRange, Answer<CentreManifold> Coefficients);

internal enum CrossingKind
{
    /// <summary>A saddle-node bifurcation: the branch turns back.</summary>
    Fold,
    Hopf,

    /// <summary>A real eigenvalue passes 0 and the branch goes on, as where another strain starts to invade.</summary>
    Exchange,

    /// <summary>The disease-free state changes stability at once, because a rate or the state itself jumps.</summary>
    Jump,
}

/// <summary>
/// Where eigenvalues of an equilibrium cross the imaginary axis, other than at a <see cref="Threshold"/>.
/// </summary>
/// <param name="Kind">What happens.</param>
/// <param name="Point">Where.</param>
/// <param name="Period">At a Hopf point, the period of the cycles that are born.</param>
internal sealed record Crossing(CrossingKind Kind, BranchPoint Point, double? Period = null)
{
    /// <summary>At an exchange, the empty compartments that can invade on one side of it.</summary>
    public int[] Invaders => Kind == CrossingKind.Exchange ? Point.Equilibrium.Spectrum.Invaders : [];

    /// <summary>Whether more directions grow at higher values of the parameter than at lower ones.</summary>
    public bool GrowsAbove { get; init; }

    /// <summary>Whether the branch is stable on one side.</summary>
    public bool ChangesStability { get; init; }

    /// <summary>A Hopf point if the critical eigenvalues are a complex pair, and otherwise the given kind.</summary>
    public static Crossing Of(BranchPoint point, CrossingKind ifReal)
    {
        double frequency = Math.Abs(point.Equilibrium.Spectrum.Critical.Imaginary);
        return frequency > 0 ? new(CrossingKind.Hopf, point, Math.Tau / frequency) : new(ifReal, point);
    }
}

/// <summary>Values of the parameter at which no drawn equilibrium is stable, even after a second search.</summary>
/// <param name="From">The lower end.</param>
/// <param name="To">The upper end.</param>
/// <param name="Value">The value at which the ODE was followed to explain it.</param>
/// <param name="Reason">
/// A clause that says what the ODE does there, such as "the ODE keeps moving, as on a cycle".
/// </param>
internal sealed record UnstableRange(double From, double To, double Value, string Reason);
