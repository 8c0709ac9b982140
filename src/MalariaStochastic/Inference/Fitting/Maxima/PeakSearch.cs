using MalariaStochastic.Sampling;

namespace MalariaStochastic.Inference.Fitting.Maxima;

/// <summary>
/// Finds the peaks of the ODE's posterior or likelihood, by climbing from several draws from the prior. It can miss a
/// peak whose basin holds little of the prior.
/// </summary>
internal static class PeakSearch
{
    private const int Climbs = 8;
    private const int MaxDrawsPerClimb = 200;
    private const double FirstSpread = 0.3;

    // Peaks are one if they are within so many standard deviations.
    private const double SameWithin = 2;

    /// <summary>The distinct peaks of the posterior, the highest first. They are only starts, and so rough.</summary>
    public static Peak[] OfPosterior(FitProblem ode) =>
        Find(ode, tolerance: 0.02, (position, cancellation) =>
            ode.Evaluate(position, 1, 0, cancellation).LogPosterior()
        );

    public static Peak[] OfLikelihood(FitProblem ode, ExactLikelihood likelihood) =>
        Find(ode, ExactLikelihood.Tolerance, likelihood.At);

    private static Peak[] Find(FitProblem ode, double tolerance, Func<double[], CancellationToken, double> function)
    {
        IReadOnlyList<Peak> found = ode.Work.Map(ode.Stage("finding peaks"), Climbs, (climb, cancellation) =>
        {
            double At(double[] position) => function(position, cancellation);
            double[] start = Start(ode.Space, At, climb, ode.Stream(RandomUse.Peaks, item: climb));
            return new NewtonAscent(At, tolerance).From(Gaussian.Spherical(start, FirstSpread));
        });
        List<Peak> distinct = [];
        foreach (Peak peak in found.Where(peak => double.IsFinite(peak.Value)).OrderByDescending(peak => peak.Value))
        {
            if (distinct.TrueForAll(higher => higher.Shape.SquaredDistance(peak.Shape.Mean) > SameWithin * SameWithin))
            {
                distinct.Add(peak);
            }
        }

        return [.. distinct];
    }

    // The best of several draws saves steps. Some climbs choose among fewer, so that they spread more widely.
    private static double[] Start(ParameterSpace space, Func<double[], double> function, int climb, RandomStream random)
    {
        int wanted = 1 + climb * space.Size / 2;
        double[] best = new double[space.Size];
        double highest = double.NegativeInfinity;
        for (int draws = 0; draws < wanted || (!double.IsFinite(highest) && draws < MaxDrawsPerClimb); draws++)
        {
            double[] position = space.DrawFromPrior(ref random);
            double value = function(position);
            if (value > highest)
            {
                best = position;
                highest = value;
            }
        }

        return best;
    }
}
