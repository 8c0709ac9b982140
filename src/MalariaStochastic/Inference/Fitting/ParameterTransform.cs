using MalariaStochastic.Models;
using MathNet.Numerics.Distributions;

namespace MalariaStochastic.Inference.Fitting;

/// <summary>
/// Maps the whole real line onto a prior's support, so that no proposal leaves it: by the normal distribution function
/// between two bounds, and by the exponential above one. The coordinate is scaled so that the prior has a median of 0
/// and a spread of about 1.
/// </summary>
internal sealed record ParameterTransform(Prior Prior, double Centre, double Spread)
{
    // The normal distribution function at 1.
    private const double OneSdAbove = 0.8413447460685429;

    // A search for a maximum stops within 2e-8 of a bound, and so many of the prior's spreads from its median.
    private const double MaxProbit = 5.5;
    private const double MaxSpreads = 20;

    public (double Low, double High) SearchRange =>
        IsBounded ? ((-MaxProbit - Centre) / Spread, (MaxProbit - Centre) / Spread) : (-MaxSpreads, MaxSpreads);

    public bool IsBounded => double.IsFinite(Prior.High);

    /// <summary>Whether the prior is even in the logarithm, which then serves in place of the value.</summary>
    public bool IsLogarithmic => Prior.Distribution.Family == DistributionFamily.LogUniform;

    private double Width => IsLogarithmic ? PortableMath.Log(Prior.High / Prior.Low) : Prior.High - Prior.Low;

    public static ParameterTransform Of(Prior prior)
    {
        var unscaled = new ParameterTransform(prior, Centre: 0, Spread: 1);
        double below = unscaled.CoordinateOf(prior.Quantile(1 - OneSdAbove));
        double above = unscaled.CoordinateOf(prior.Quantile(OneSdAbove));
        double spread = (above - below) / 2;
        return new(prior, unscaled.CoordinateOf(prior.Quantile(0.5)), spread > 0 ? spread : 1);
    }

    public double ValueAt(double coordinate)
    {
        double unscaled = Centre + Spread * coordinate;
        if (!IsBounded)
        {
            return double.IsFinite(Prior.Low) ? Prior.Low + PortableMath.Exp(unscaled) : unscaled;
        }

        double offset = Width * Normal.CDF(0, 1, unscaled);
        return IsLogarithmic ? Prior.Low * PortableMath.Exp(offset) : Prior.Low + offset;
    }

    public double CoordinateOf(double value)
    {
        if (!IsBounded)
        {
            return ((double.IsFinite(Prior.Low) ? PortableMath.Log(value - Prior.Low) : value) - Centre) / Spread;
        }

        double offset = IsLogarithmic ? PortableMath.Log(value / Prior.Low) : value - Prior.Low;
        double share = Math.Clamp(offset / Width, double.Epsilon, Math.BitDecrement(1));
        return (Normal.InvCDF(0, 1, share) - Centre) / Spread;
    }

    /// <summary>The prior's log density of the coordinate, which includes the Jacobian.</summary>
    public double LogDensity(double coordinate)
    {
        double value = ValueAt(coordinate);
        bool isInside = value > Prior.Low && value < Prior.High;
        return isInside ? Prior.LogDensity(value) + LogJacobian(coordinate) : double.NegativeInfinity;
    }

    /// <summary>The logarithm of the derivative of the value.</summary>
    public double LogJacobian(double coordinate)
    {
        double unscaled = Centre + Spread * coordinate;
        if (!IsBounded)
        {
            return PortableMath.Log(Spread) + (double.IsFinite(Prior.Low) ? unscaled : 0);
        }

        double ofOffset = PortableMath.Log(Spread * Width) + Normal.PDFLn(0, 1, unscaled);
        return IsLogarithmic ? ofOffset + PortableMath.Log(ValueAt(coordinate)) : ofOffset;
    }
}
