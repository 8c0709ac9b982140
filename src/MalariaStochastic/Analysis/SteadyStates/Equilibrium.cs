namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>A state at which the ODE rests.</summary>
/// <param name="State">Each compartment's count. A counter, whose value depends on the past, is NaN.</param>
/// <param name="IsEndemic">Whether any infected compartment is above 0.</param>
/// <param name="Spectrum">The eigenvalues, with conserved totals and counters taken out.</param>
internal sealed record Equilibrium(double[] State, bool IsEndemic, Spectrum Spectrum)
{
    /// <summary>Null where the linear terms do not decide.</summary>
    public bool? IsStable => Spectrum.IsStable;

    /// <summary>The state with its counters at 0, to start a solver from.</summary>
    public double[] Counts => Array.ConvertAll(State, count => double.IsNaN(count) ? 0 : count);
}
