using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines;

/// <summary>
/// The inverse of the time in which a function of time changes by its own size, or oscillates. A leap must be short
/// beside that time.
/// </summary>
internal sealed class ForcingSpeed
{
    // An oscillation weaker than this share of the forcing is ignored.
    private const double WeakestWave = 1e-6;

    private readonly Expr forcing;
    private readonly Expr slope;
    private readonly Expr curvature;
    private readonly double minSize;

    /// <param name="forcing">The function.</param>
    /// <param name="minSize">Changes are measured against this where the function is smaller.</param>
    public ForcingSpeed(Expr forcing, double minSize)
    {
        this.forcing = forcing;
        this.minSize = minSize;
        slope = forcing.Derivative(Expr.Time);
        curvature = slope.Derivative(Expr.Time);
    }

    public double In(Interval window)
    {
        double middle = (window.Low + window.High) / 2;
        double size = Math.Max(Math.Abs(forcing.Evaluate(middle)), minSize);
        double bySlope = Math.Abs(slope.Evaluate(middle)) / size;
        double byCurvature = Math.Sqrt(Math.Abs(curvature.Evaluate(middle)) / size);
        return Math.Max(FiniteOrZero(Math.Max(bySlope, byCurvature)), FiniteOrZero(Frequency(window, size)));
    }

    private static double FiniteOrZero(double value) => double.IsFinite(value) ? value : 0;

    // A weak wave fits many times into a window, and leaps as long as its period would always meet the same phase.
    private double Frequency(Interval window, double size)
    {
        Interval bend = Interval.Of(curvature, window);
        if (bend is not { Low: < 0, High: > 0 })
        {
            return 0;
        }

        double swing = Math.Max(Interval.Of(forcing, window).Width, WeakestWave * size);
        return Math.Sqrt(bend.Magnitude / swing);
    }
}
