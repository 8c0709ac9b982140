using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Sampling;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Inference.Fitting.Maxima;

/// <summary>The highest log-likelihood with one parameter held, where it is found, and its standard error.</summary>
internal sealed record ProfilePoint(double[] Position, double Value, double StandardError);

/// <summary>
/// Follows a profile likelihood outwards from the maximum. It holds one parameter at values about half a standard error
/// apart and maximises over the others, until the profile is well below the 95% cut-off or the search range ends.
/// It follows one ridge, and does not see a separate one.
/// </summary>
internal sealed class ProfileTracer(ILikelihoodSurface surface, ParameterSpace space, Peak top, int held)
{
    private const double FirstStep = 0.5;
    private const double FinalDrop = 3;
    private const int MaxAttempts = 40;

    // A step that loses more than this is made again at half the length, until it is a small share of the first.
    private const double MaxDropInStep = 1.8;
    private const double ShortestStep = 1.0 / 64;

    private int[] Others => field ??= [.. Enumerable.Range(0, space.Size).Where(j => j != held)];

    /// <summary>The points on one side of the maximum, outwards. The direction is 1 or -1.</summary>
    public ProfilePoint[] Trace(int direction, RandomStream random, Workload work)
    {
        Matrix<double> covariance = top.Shape.Covariance();
        double[] slopes = (covariance.Column(held) / covariance[held, held]).ToArray();
        Gaussian frame = Others.Length == 0 ? new([], []) : Conditional(covariance);
        (double low, double high) = space.Transforms[held].SearchRange;
        double sd = Math.Sqrt(covariance[held, held]);
        double step = FirstStep * sd;
        var last = new ProfilePoint(top.Shape.Mean, top.Value, top.StandardError);
        List<ProfilePoint> points = [];
        for (int attempt = 0; attempt < MaxAttempts && top.Value - last.Value < FinalDrop; attempt++)
        {
            double coordinate = Math.Clamp(last.Position[held] + direction * step, low, high);
            double shift = coordinate - last.Position[held];
            if (shift == 0)
            {
                break;
            }

            double[] guess = [.. Others.Select(j => last.Position[j] + slopes[j] * shift)];
            double[] Embed(double[] free) => space.InSearchRange([.. free[..held], coordinate, .. free[held..]]);
            Peak found = surface.Climb(frame with { Mean = guess }, Embed, random.NextBits(), work);
            if (last.Value - found.Value > MaxDropInStep && step > ShortestStep * sd)
            {
                step /= 2;
                continue;
            }

            var next = new ProfilePoint(Embed(found.Shape.Mean), found.Value, found.StandardError);
            points.Add(next);
            if (points.Count > 1 && last.Value - next.Value < 0.15)
            {
                step *= 1.6;
            }

            // The ridge may bend, but a noisy point should not set its direction alone.
            slopes = [.. slopes.Select((slope, j) => (slope + (next.Position[j] - last.Position[j]) / shift) / 2)];
            frame = found.Shape;
            last = next;
        }

        return [.. points];
    }

    // The shape of the other parameters when the held one is known.
    private Gaussian Conditional(Matrix<double> covariance)
    {
        double Entry(int i, int j) =>
            covariance[i, j] - covariance[i, held] * covariance[j, held] / covariance[held, held];
        int size = Others.Length;
        return Gaussian.Of(
            new double[size],
            Matrix<double>.Build.Dense(size, size, (a, b) => Entry(Others[a], Others[b]))
        );
    }
}
