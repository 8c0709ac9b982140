using System.Collections.Immutable;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Inference.Fitting;

/// <summary>
/// The fitted parameters. Their <i>values</i> are in the model's units, and a <i>position</i> is the same point in the
/// unbounded coordinates of <see cref="ParameterTransform"/>, in which all searching and sampling is done.
/// </summary>
internal sealed record ParameterSpace(ImmutableArray<ParameterTransform> Transforms)
{
    public int Size => Transforms.Length;

    public ImmutableArray<string> Names => [.. Transforms.Select(transform => transform.Prior.Name)];

    public static ParameterSpace Of(IEnumerable<Prior> priors) => new([.. priors.Select(ParameterTransform.Of)]);

    public double[] ValuesAt(double[] position) => [.. Transforms.Select((t, j) => t.ValueAt(position[j]))];

    public double LogPrior(double[] position) => Transforms.Select((t, j) => t.LogDensity(position[j])).Sum();

    public double[] DrawFromPrior(ref RandomStream random)
    {
        double[] position = new double[Size];
        foreach ((int j, ParameterTransform transform) in Transforms.Index())
        {
            position[j] = transform.CoordinateOf(transform.Prior.Quantile(random.NextUniform()));
        }

        return position;
    }

    /// <summary>The nearest position within the ranges that are searched for a maximum.</summary>
    public double[] InSearchRange(double[] position) =>
        [.. Transforms.Select((t, j) => Math.Clamp(position[j], t.SearchRange.Low, t.SearchRange.High))];
}
