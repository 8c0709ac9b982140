using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Inference.Filtering;

/// <summary>
/// The distribution of an observed value, with its arguments in the order that a scenario names them.
/// <para>
/// The negative binomial has variance mean + mean^2 / size. The beta-binomial draws its probability from
/// beta(p * size, (1 - p) * size). Each is computed as the Poisson or binomial probability in Loader's saddle-point
/// form, with a correction that vanishes as the size grows, so no digits are lost at large counts or sizes.
/// </para>
/// <para>An n that is not whole, as in the ODE, is rounded up or down at random, which keeps the mean.</para>
/// </summary>
internal readonly record struct ObservationLaw(ObservationKind Kind, double First, double Second, double Third)
{
    public const int MaxArguments = 3;

    // Rounding, or the error of the ODE solver, may take a mean or a probability this far out of its range.
    private const double Slack = 1e-7;

    public double Mean => HasTrials ? Trials * Probability : Location;

    public bool HasTrials => Kind is ObservationKind.Binomial or ObservationKind.BetaBinomial;

    private double Trials => Model.WholeIfNear(Math.Max(First, 0));

    private double Probability => Math.Clamp(Second, 0, 1);

    private double Location => Kind == ObservationKind.Normal ? First : Math.Max(First, 0);

    /// <summary>The argument that is out of its range, with what it must be, or null if all are in range.</summary>
    public (int Argument, string Rule)? Fault(bool needsWholeTrials)
    {
        if (Kind == ObservationKind.Normal)
        {
            return (double.IsFinite(First), Second is >= 0 and < double.PositiveInfinity) switch
            {
                (false, _) => (0, "finite"),
                (_, false) => (1, "positive and finite"),
                _ => null,
            };
        }

        if (First is not (>= -Slack and <= Dynamics.LargestCount))
        {
            return (0, "between 0 and 2^53");
        }

        if (HasTrials && needsWholeTrials && !double.IsInteger(Trials))
        {
            return (0, "a whole number, which round(...) gives");
        }

        // A size of 0 is harmless where the mean is 0, as it is with size = k * cases.
        return Kind switch
        {
            _ when HasTrials && Second is not (>= -Slack and <= 1 + Slack) => (1, "between 0 and 1"),
            ObservationKind.NegativeBinomial when !(Second > 0 || Location == 0) => (1, "positive"),
            ObservationKind.BetaBinomial when !(Third > 0 || Mean == 0) => (2, "positive"),
            _ => null,
        };
    }

    /// <summary>A value's log probability or density. It is infinite at the mean of a normal with sd 0.</summary>
    public double LogDensity(double value)
    {
        if (HasTrials)
        {
            return LogOutOfTrials(value);
        }

        if (Kind == ObservationKind.Normal)
        {
            double ifNoSpread = value == First ? double.PositiveInfinity : double.NegativeInfinity;
            double z = (value - First) / Second;
            return Second > 0 ? -0.5 * z * z - PortableMath.Log(Second) - SaddlePoint.LogRootTau : ifNoSpread;
        }

        double mean = Location;
        if (mean == 0)
        {
            return value == 0 ? 0 : double.NegativeInfinity;
        }

        double poisson = SaddlePoint.LogPoisson(value, mean);
        if (Kind == ObservationKind.Poisson || double.IsInfinity(Second))
        {
            return poisson;
        }

        double size = Second;
        return poisson + mean + LogRisingRatio(size, value) - (size + value) * PortableMath.Log1p(mean / size);
    }

    public double Sample(RandomSource random)
    {
        if (Kind == ObservationKind.Normal)
        {
            return First + Second * random.NextNormal();
        }

        if (!HasTrials)
        {
            bool isMixed = Kind == ObservationKind.NegativeBinomial && Location > 0 && double.IsFinite(Second);
            return Poisson.Sample(isMixed ? random.NextGamma(Second, Location) : Location, ref random.Stream);
        }

        double p = Probability;
        double n = double.IsInteger(Trials) ? Trials : Math.Floor(Trials + random.NextDouble());
        if (n > 0 && HasBetaProbability)
        {
            p = random.NextBeta(p * Third, (1 - p) * Third);
        }

        return Binomial.Sample(n, p, ref random.Stream);
    }

    private bool HasBetaProbability =>
        Kind == ObservationKind.BetaBinomial && Probability is > 0 and < 1 && double.IsFinite(Third);

    /// <summary>The log of x (x + 1) ... (x + k - 1) / x^k.</summary>
    private static double LogRisingRatio(double x, double k)
    {
        if (k == 0)
        {
            return 0;
        }

        if (x < SaddlePoint.MinForSeries)
        {
            return SaddlePoint.LogGamma(x + k) - SaddlePoint.LogGamma(x) - k * PortableMath.Log(x);
        }

        double stirling = (x + k - 0.5) * PortableMath.Log1p(k / x) - k;
        return stirling + SaddlePoint.StirlingError(x + k) - SaddlePoint.StirlingError(x);
    }

    private double LogOutOfTrials(double k)
    {
        double n = Math.Floor(Trials);
        double shareAbove = Trials - n;
        double below = LogOutOf(k, n);
        if (shareAbove == 0)
        {
            return below;
        }

        double above = LogOutOf(k, n + 1);
        double larger = Math.Max(below, above);
        return double.IsNegativeInfinity(larger)
            ? larger
            : larger
                + PortableMath.Log(
                    (1 - shareAbove) * PortableMath.Exp(below - larger) + shareAbove * PortableMath.Exp(above - larger)
                );
    }

    private double LogOutOf(double k, double n)
    {
        double p = Probability;
        if (k > n)
        {
            return double.NegativeInfinity;
        }

        if (n == 0 || p is 0 or 1)
        {
            return k == n * p ? 0 : double.NegativeInfinity;
        }

        double binomial = SaddlePoint.LogBinomialShape(k, n, p) - SaddlePoint.LogPoisson(n, n);
        if (!HasBetaProbability)
        {
            return binomial;
        }

        double size = Third;
        return binomial + LogRisingRatio(p * size, k) + LogRisingRatio((1 - p) * size, n - k) - LogRisingRatio(size, n);
    }
}
