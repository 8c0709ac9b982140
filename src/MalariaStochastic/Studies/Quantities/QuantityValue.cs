using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;

namespace MalariaStochastic.Studies.Quantities;

/// <summary>The sets of values at which a quantity is wanted.</summary>
/// <param name="Count">How many there are.</param>
/// <param name="At">Each one's values. They are made as they are needed, as there may be millions.</param>
internal sealed record PointSet(int Count, Func<int, double[]> At)
{
    /// <summary>The seed of all the runs, which are numbered on from one point to the next.</summary>
    public ulong Seed { get; init; }

    /// <summary>A seed for each point instead, so that its runs do not depend on the other points.</summary>
    public Func<int, ulong>? SeedAt { get; init; }

    /// <summary>The relative error allowed in a step of the ODE.</summary>
    public double OdeTolerance { get; init; } = new OdeOptions().Tolerance;

    /// <summary>Declares inputs that can take all the values. Those that are never negative compile better.</summary>
    public ParameterInput[] Inputs(string[] names)
    {
        bool[] isNegative = new bool[names.Length];
        for (int point = 0; point < Count && names.Length > 0; point++)
        {
            double[] values = At(point);
            for (int k = 0; k < names.Length; k++)
            {
                isNegative[k] |= values[k] < 0;
            }
        }

        return [.. names.Select((name, k) => new ParameterInput(name, isNegative[k] ? double.NegativeInfinity : 0))];
    }
}

/// <summary>A quantity at one point.</summary>
/// <param name="Value">It, or its mean over the runs. NaN if it has none.</param>
/// <param name="NoiseVariance">The squared standard error of that mean, or 0 without runs.</param>
/// <param name="FirstHalf">The mean over one half of the runs, or without runs the value.</param>
/// <param name="SecondHalf">The same for the other half, whose error is independent.</param>
/// <param name="Reason">Why it has no value.</param>
internal readonly record struct QuantityValue(
    double Value,
    double NoiseVariance,
    double FirstHalf,
    double SecondHalf,
    string? Reason = null
)
{
    public static QuantityValue Exact(double value, string? reason = null) => new(value, 0, value, value, reason);

    public static QuantityValue Exact(Answer<double> answer) =>
        answer.Exists ? Exact(answer.Value) : Exact(double.NaN, answer.Reason);
}

/// <summary>A quantity at each of a <see cref="PointSet"/>, and the limits that its solver met.</summary>
internal sealed record QuantityValues(QuantityValue[] Points, ImmutableArray<string> Warnings);
