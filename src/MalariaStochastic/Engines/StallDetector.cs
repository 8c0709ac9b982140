namespace MalariaStochastic.Engines;

/// <summary>
/// Notices a path that takes steps but would never reach its next stop, as when a rate grows without bound. It counts
/// steps and not seconds, so every machine gives the same verdict.
/// </summary>
internal struct StallDetector
{
    public const double StepsBetweenChecks = 1 << 20;

    /// <summary>One path would need hours for this many steps.</summary>
    public const double MaxStepsToStop = 1e12;

    // A path whose steps have lengthened by this factor is in a burst that may end. Chance alone gives 0.1%.
    private const double Recovering = 1.005;

    private double extraSteps;
    private double stepsAtCheck;
    private double timeAtCheck;
    private double stepLength;

    /// <summary>Counts steps that may have fired nothing, as rejected candidates do.</summary>
    public void AddSteps(double steps) => extraSteps += steps;

    public readonly bool IsDue(double events) => events + extraSteps - stepsAtCheck >= StepsBetweenChecks;

    /// <summary>Checks the progress since the last check. Call it when <see cref="IsDue"/>.</summary>
    public bool HasStalled(double events, double time, double stopTime)
    {
        double steps = events + extraSteps;
        double earlierLength = stepLength;
        stepLength = (time - timeAtCheck) / (steps - stepsAtCheck);
        stepsAtCheck = steps;
        timeAtCheck = time;
        return stepLength <= Recovering * earlierLength && stopTime - time > MaxStepsToStop * stepLength;
    }
}
