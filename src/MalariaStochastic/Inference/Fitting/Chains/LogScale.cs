namespace MalariaStochastic.Inference.Fitting.Chains;

/// <summary>
/// A second set of coordinates for proposals: the logarithms of the values, or the values themselves where they may be
/// negative. Rates and shares multiply, so the ridges that they make are often straight here and curved elsewhere.
/// </summary>
internal sealed class LogScale(ParameterSpace space)
{
    public double[] LogsAt(double[] position) =>
        [.. space.ValuesAt(position).Select((value, j) => IsPositive(j) ? PortableMath.Log(value) : value)];

    /// <summary>Null outside the priors' support.</summary>
    public double[]? PositionAt(double[] logs)
    {
        double[] position = new double[logs.Length];
        foreach ((int j, ParameterTransform transform) in space.Transforms.Index())
        {
            double value = IsPositive(j) ? PortableMath.Exp(logs[j]) : logs[j];
            if (!(value > transform.Prior.Low && value < transform.Prior.High))
            {
                return null;
            }

            position[j] = transform.CoordinateOf(value);
        }

        return position;
    }

    /// <summary>What to add to a log density on this scale, to make it one of positions.</summary>
    public double LogJacobian(double[] position) => LogSlopes(position).Sum();

    /// <summary>A distribution of positions on this scale, to first order about its mean.</summary>
    public Gaussian Linearised(Gaussian ofPositions)
    {
        double[] slopes = [.. LogSlopes(ofPositions.Mean).Select(PortableMath.Exp)];
        double[][] factor =
        [
            .. ofPositions.Factor.Select((row, j) => Array.ConvertAll(row, entry => slopes[j] * entry)),
        ];
        return new(LogsAt(ofPositions.Mean), factor);
    }

    private bool IsPositive(int parameter) => space.Transforms[parameter].Prior.Low >= 0;

    private IEnumerable<double> LogSlopes(double[] position) =>
        space.Transforms.Select(
            (transform, j) =>
                transform.LogJacobian(position[j])
                - (IsPositive(j) ? PortableMath.Log(transform.ValueAt(position[j])) : 0)
        );
}
