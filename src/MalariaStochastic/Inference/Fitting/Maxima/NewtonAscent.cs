using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Inference.Fitting.Maxima;

/// <summary>A local maximum of a log density.</summary>
/// <param name="Shape">The normal distribution that matches it there. Its mean is the maximum's position.</param>
/// <param name="Value">The maximum.</param>
/// <param name="HasConverged">False if the search was still rising when it met its limit.</param>
internal sealed record Peak(Gaussian Shape, double Value, bool HasConverged)
{
    /// <summary>The Monte Carlo standard error of the value.</summary>
    public double StandardError { get; init; }
}

/// <summary>
/// Finds a local maximum by Newton's method with finite differences and a line search (Nocedal and Wright 2006,
/// section 3.4). The differences are taken in a frame that follows the curvature, so they suit a narrow ridge and are
/// well above the ODE solver's error. Where the function drops to minus infinity, it may stop short along that edge.
/// </summary>
internal sealed class NewtonAscent(Func<double[], double> function, double tolerance)
{
    private const double Difference = 0.05;
    private const int MaxIterations = 80;
    private const int MaxHalvings = 8;

    // In units of the prior's spread.
    private const double LongestStep = 1.5;

    public Peak From(Gaussian frame)
    {
        double value = function(frame.Mean);
        for (int iteration = 0; iteration < MaxIterations && double.IsFinite(value); iteration++)
        {
            LocalQuadratic local = Differentiate(frame, value);
            (double[] next, double reached) = SearchLine(local, value);

            // Differences cannot see past a step in the function, such as round() makes, or away from a saddle.
            if (reached - value < tolerance)
            {
                (next, reached) = Probe(frame with { Mean = next }, reached);
            }

            Gaussian reshaped = local.Reshaped(next, curvature => Math.Clamp(Math.Abs(curvature), 0.05, 1e3));
            bool isSettled = reached - value < tolerance && Math.Abs(reshaped.LogVolume() - frame.LogVolume()) < 1;
            if (isSettled || (reached - value < tolerance && iteration > MaxIterations / 4))
            {
                return new(reshaped, reached, HasConverged: true);
            }

            frame = reshaped;
            value = reached;
        }

        return new(frame, value, HasConverged: false);
    }

    private static double[] Along(Gaussian frame, params ReadOnlySpan<(int Axis, double Length)> moves)
    {
        double[] standard = new double[frame.Mean.Length];
        foreach ((int axis, double length) in moves)
        {
            standard[axis] = length;
        }

        return frame.At(standard);
    }

    private LocalQuadratic Differentiate(Gaussian frame, double value)
    {
        int size = frame.Mean.Length;
        var gradient = Vector<double>.Build.Dense(size);
        var curvature = Matrix<double>.Build.Dense(size, size);
        double[] gainsAhead = new double[size];
        for (int i = 0; i < size; i++)
        {
            double ahead = function(Along(frame, (i, Difference))) - value;
            double behind = function(Along(frame, (i, -Difference))) - value;
            gainsAhead[i] = ahead;

            // Beside an edge the frame is made smaller, and the step only leads away from it.
            bool isBesideEdge = !double.IsFinite(ahead + behind);
            gradient[i] = (isBesideEdge ? Math.Max(ahead, 0) - Math.Max(behind, 0) : (ahead - behind) / 2) / Difference;
            curvature[i, i] = isBesideEdge ? 2 : -(ahead + behind) / (Difference * Difference);
            for (int j = 0; j < i; j++)
            {
                double both = function(Along(frame, (i, Difference), (j, Difference))) - value;
                double mixed = (ahead + gainsAhead[j] - both) / (Difference * Difference);
                curvature[i, j] = double.IsFinite(mixed) ? mixed : 0;
                curvature[j, i] = curvature[i, j];
            }
        }

        return new(frame, gradient, curvature);
    }

    private (double[] Position, double Value) SearchLine(LocalQuadratic local, double value)
    {
        Gaussian frame = local.Frame;
        Vector<double> step = local.Step(curvature => Math.Max(Math.Abs(curvature), 0.01));
        double longest = LongestStep / (frame.FactorMatrix() * step).InfinityNorm();
        double length = Math.Min(1, longest);
        double[] At(double share) => frame.At((share * step).ToArray());

        double reached = function(At(length));
        for (int halvings = 0; !(reached > value); halvings++)
        {
            if (halvings == MaxHalvings)
            {
                return (frame.Mean, value);
            }

            length /= 2;
            reached = function(At(length));
        }

        // Far from the maximum a likelihood is more like an exponential than a quadratic, and the step is too short.
        while (length >= 1 && 2 * length <= longest && reached - value > 1)
        {
            double further = function(At(2 * length));
            if (!(further > reached))
            {
                break;
            }

            length *= 2;
            reached = further;
        }

        return (At(length), reached);
    }

    private (double[] Position, double Value) Probe(Gaussian frame, double value)
    {
        (double[] Position, double Value) best = (frame.Mean, value);
        for (int axis = 0; axis < frame.Mean.Length; axis++)
        {
            foreach (double length in (ReadOnlySpan<double>)[-0.5, 0.5])
            {
                double[] position = Along(frame, (axis, length));
                double found = function(position);
                best = found > best.Value + tolerance ? (position, found) : best;
            }
        }

        return best;
    }
}
