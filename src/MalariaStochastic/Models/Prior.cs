using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Models;

/// <summary>What is known of a parameter before any data.</summary>
/// <param name="Name">The parameter, which may be an element of an array.</param>
/// <param name="Written">The distribution, with arguments that are expressions of parameters.</param>
/// <param name="Distribution">The same in numbers.</param>
/// <param name="Place">Where it was written.</param>
internal sealed record Prior(
    string Name,
    DistributionFormula Written,
    ContinuousDistribution Distribution,
    SourceSpan? Place = null
)
{
    public double Low => Distribution.Low;

    public double High => Distribution.High;

    public double Mean => Distribution.Mean;

    /// <summary>The parameter as an input that takes any value of the support.</summary>
    public ParameterInput Input => new(Name, Low, High);

    /// <summary>Works out the arguments from the parameters' values, and refuses any that are impossible.</summary>
    public static Prior Of(string name, DistributionFormula written, double[] parameters, SourceSpan? place)
    {
        ImmutableArray<double> arguments = [.. written.Arguments.Select(arg => arg.Evaluate(parameters: parameters))];
        if (ContinuousDistribution.Fault(written.Family, arguments.AsSpan()) is { } fault)
        {
            throw new ScenarioException($"in the prior of '{name}', {fault}.", place);
        }

        return new(name, written, new(written.Family, arguments), place);
    }

    public double LogDensity(double x) => Distribution.LogDensity(x);

    public double Cdf(double x) => Distribution.Cdf(x);

    public double Quantile(double p) => Distribution.Quantile(p);

    public override string ToString() => Distribution.ToString();
}
