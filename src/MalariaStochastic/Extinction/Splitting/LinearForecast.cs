using MalariaStochastic.Analysis;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Extinction.Splitting;

/// <summary>
/// A progress measure for infection that persists with R0 below 1. There a run escapes along the endemic state's
/// slowest direction, and the infected hardly change until late. The linearised ODE's forecast of infection finds that
/// direction. It looks as far ahead as noise still matters, which passes over conserved totals and empty compartments.
/// </summary>
internal static class LinearForecast
{
    /// <summary>Past this the dense matrices are too slow.</summary>
    public const int MaxCompartments = 200;

    // The first lead time, as a share of the fastest time scale.
    private const double FirstLead = 0.01;

    // Noise matters at a lead time if it gives the forecast this share of its largest variance.
    private const double MatteringShare = 0.05;

    /// <summary>How much each compartment adds to the forecast of the weighted infected total.</summary>
    public static double[] Gradient(Model model, double[] endemic, double[] weights, double horizon)
    {
        var field = new VectorField(model);
        Expr[] variables = [.. Enumerable.Range(0, field.Size).Select(i => Expr.State(i))];
        Matrix<double> jacobian = Matrix<double>.Build.DenseOfArray(
            new Gradients(field.Slopes, variables).At(endemic, 0)
        );
        double[] rates = [.. field.Rates.Select(rate => Math.Abs(rate.Evaluate(0, endemic)))];
        Vector<double> target = Vector<double>.Build.Dense(field.Size);
        foreach ((int type, int compartment) in model.Infected.Index())
        {
            target[compartment] = weights[type];
        }

        // Squaring the propagator doubles the lead time.
        double lead = FirstLead / jacobian.InfinityNorm();
        Matrix<double> propagator = Matrix<double>.Build.DenseIdentity(field.Size) + lead * jacobian;
        List<(double[] Gradient, double Variance)> forecasts = [([.. target], 0)];
        while (lead > 0 && lead < horizon)
        {
            double[] gradient = [.. target * propagator];
            double variancePerTime = rates.Select((rate, j) => rate * PortableMath.Pow(Jump(j, gradient), 2)).Sum();
            forecasts.Add((gradient, lead * variancePerTime));
            lead *= 2;
            propagator *= propagator;
        }

        forecasts.RemoveAll(forecast => !double.IsFinite(forecast.Variance));
        double maxVariance = forecasts.Max(forecast => forecast.Variance);
        return forecasts.Last(forecast => forecast.Variance >= MatteringShare * maxVariance).Gradient;

        double Jump(int transition, double[] gradient) =>
            model.Transitions[transition].NetChange().Sum(term => term.Count * gradient[term.Compartment]);
    }
}
