using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Inference.Fitting.Maxima;

/// <summary>The log-likelihood as a function to be maximised, which is exact or known only with noise.</summary>
internal interface ILikelihoodSurface
{
    /// <summary>Finds the maximum near the centre of a frame.</summary>
    /// <param name="frame">A guess at its position and shape. It may have fewer coordinates than a position.</param>
    /// <param name="embed">Makes a position from a point of the frame and any parameter that is held.</param>
    /// <param name="seed">For any random numbers.</param>
    /// <param name="work">The threads.</param>
    Peak Climb(Gaussian frame, Func<double[], double[]> embed, ulong seed, Workload work);
}

/// <summary>The ODE's log-likelihood. Beyond the ranges that are searched it is taken to be flat.</summary>
internal sealed class ExactLikelihood(FitProblem ode) : ILikelihoodSurface
{
    public const double Tolerance = 5e-4;

    public double At(double[] position, CancellationToken cancellation) =>
        ode.Evaluate(ode.Space.InSearchRange(position), 1, 0, cancellation).Estimate.LogLikelihood;

    public Peak Climb(Gaussian frame, Func<double[], double[]> embed, ulong seed, Workload work) =>
        frame.Mean.Length == 0
            ? new(frame, At(embed([]), work.Cancellation), HasConverged: true)
            : new NewtonAscent(point => At(embed(point), work.Cancellation), Tolerance).From(frame);
}
