using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>
/// Writes vector code for the quantile of the standard normal distribution, by the rational approximations of Wichura's
/// AS 241 (1988, doi:10.2307/2347330). The one for the far tails is left out, so 3e-11 of all draws are out of range.
/// </summary>
internal static class NormalQuantile
{
    // The coefficients are given from the constant term up.
    private static readonly double[] CentralNumerator =
    [
        3.387132872796366608,
        133.14166789178437745,
        1971.5909503065514427,
        13731.693765509461125,
        45921.953931549871457,
        67265.770927008700853,
        33430.575583588128105,
        2509.0809287301226727,
    ];
    private static readonly double[] TailNumerator =
    [
        1.42343711074968357734,
        4.6303378461565452959,
        5.7694972214606914055,
        3.64784832476320460504,
        1.27045825245236838258,
        0.24178072517745061177,
        0.0227238449892691845833,
        7.7454501427834140764e-4,
    ];
    private static readonly double[] CentralDenominator =
    [
        1,
        42.313330701600911252,
        687.1870074920579083,
        5394.1960214247511077,
        21213.794301586595867,
        39307.89580009271061,
        28729.085735721942674,
        5226.495278852545925,
    ];
    private static readonly double[] TailDenominator =
    [
        1,
        2.05319162663775882187,
        1.6763848301838038494,
        0.68976733498510000455,
        0.14810397642748007459,
        0.0151986665636164571966,
        5.475938084995344946e-4,
        1.05075007164441684324e-9,
    ];

    /// <summary>Gives the quantile at a uniform number, and the condition under which it is accurate.</summary>
    public static (Expr Quantile, Expr IsInRange) Write(LaneProgram program, Expr uniform)
    {
        Func<Expr> finishLog = program.StartLog(program.Let(Least(uniform, 1 - uniform)));
        program.NewPass();
        Expr depthInTail = program.Let(Sqrt(-finishLog()));
        program.NewPass();
        Expr fromMiddle = uniform - 0.5;
        Expr isCentral = AtMost(Abs(fromMiddle), 0.425);
        Expr x = program.Let(Expr.If(isCentral, 0.180625 - fromMiddle * fromMiddle, depthInTail - 1.6));
        Expr sign = Expr.If(Below(fromMiddle, 0), -1, 1);
        Expr numerator = Expr.If(
            isCentral,
            fromMiddle * program.Polynomial(x, CentralNumerator),
            sign * program.Polynomial(x, TailNumerator)
        );
        Expr denominator = Expr.If(
            isCentral,
            program.Polynomial(x, CentralDenominator),
            program.Polynomial(x, TailDenominator)
        );
        return (program.Let(numerator / denominator), AtMost(depthInTail, 5));
    }
}
