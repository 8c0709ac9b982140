namespace MalariaStochastic.Engines.Ode;

/// <summary>The right-hand side of dy/dt = f(t, y).</summary>
internal delegate void SlopeFunction(double time, ReadOnlySpan<double> state, Span<double> slope);

/// <summary>A state and the slope there.</summary>
internal sealed record OdePoint(double[] State, double[] Slope);

/// <summary>A one-step method with an error estimate and dense output. The solver chooses the steps.</summary>
internal interface IStepMethod
{
    /// <summary>The power of the step to which the error estimate is proportional.</summary>
    int ErrorOrder { get; }

    /// <summary>The last step times the fastest rate of the system, roughly.</summary>
    double Stiffness { get; }

    /// <summary>Tries a step and gives its error in units of the tolerance: above 1 or NaN if it is no good.</summary>
    double Attempt(double time, double step, OdePoint start, OdePoint end);

    /// <summary>The solution at a share of the way through the last attempt, given the state it began at.</summary>
    void Interpolate(double share, ReadOnlySpan<double> start, Span<double> result);
}
