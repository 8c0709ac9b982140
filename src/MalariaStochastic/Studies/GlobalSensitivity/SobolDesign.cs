using System.Collections.Immutable;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Sampling;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Studies.GlobalSensitivity;

/// <summary>
/// The points of a sensitivity analysis: two Latin hypercubes, A and B, and A with each parameter in turn from B.
/// </summary>
/// <param name="Names">The parameters.</param>
/// <param name="A">The first hypercube, at [parameter][sample]. PRCC uses it alone.</param>
/// <param name="B">The second.</param>
internal sealed record SobolDesign(string[] Names, double[][] A, double[][] B)
{
    // Indices have three digits at best, and the ODE takes fewer steps at this tolerance than at its usual one.
    private const double OdeTolerance = 1e-8;

    private enum SeedPart : ulong
    {
        A,
        B,
        RunsOfA,
        OtherRuns,
    }

    private int Samples => A[0].Length;

    public static SobolDesign Draw(ImmutableArray<UncertainParameter> parameters, int samples, ulong seed)
    {
        Func<double, double>[] quantiles = [.. parameters.Select(parameter => parameter.Quantile)];
        return new(
            [.. parameters.Select(parameter => parameter.Name)],
            LatinHypercube.Draw(quantiles, samples, Seed(seed, SeedPart.A)),
            LatinHypercube.Draw(quantiles, samples, Seed(seed, SeedPart.B))
        );
    }

    /// <summary>Finds a quantity at every point. Null in a shard.</summary>
    /// <exception cref="ScenarioException">It has no value at some point.</exception>
    public SobolSample? Evaluate(Scenario scenario, string name, Workload work, WarningList warnings)
    {
        var varied = new VariedScenario(scenario, Names);
        ulong seed = scenario.Run.Seed;

        // A comes first and alone, so that priors which lead to no value are found early.
        QuantityValue[]? atA = Stage("Latin hypercube", new(Samples, RowOfA) { Seed = Seed(seed, SeedPart.RunsOfA) });
        var others = new PointSet(Samples * (Names.Length + 1), OtherPoint) { Seed = Seed(seed, SeedPart.OtherRuns) };
        QuantityValue[][]? blocks = Stage("Sobol design", others)?.Chunk(Samples).ToArray();
        return atA is null || blocks is null ? null : new(atA, blocks[^1], blocks[..^1]);

        QuantityValue[]? Stage(string stage, PointSet points)
        {
            if (
                QuantityStage.Run(stage, varied, name, points with { OdeTolerance = OdeTolerance }, work)
                is not { } values
            )
            {
                return null;
            }

            // Leaving such points out would change the priors in silence.
            if (Array.FindIndex(values.Points, point => point.Reason is not null) is >= 0 and int first)
            {
                int missing = values.Points.Count(point => point.Reason is not null);
                throw new ScenarioException(
                    FormattableString.Invariant($"'{name}' has no value at {missing:N0} of {points.Count:N0} points, ")
                        + $"such as {varied.Describe(points.At(first))}. {values.Points[first].Reason}"
                        + (missing < points.Count ? " Narrow the priors or the range." : "")
                );
            }

            warnings.AddRange(values.Warnings);
            return values.Points;
        }
    }

    private static ulong Seed(ulong seed, SeedPart part) => RandomStream.DeriveSeed(seed, (ulong)part);

    private double[] RowOfA(int row) => Array.ConvertAll(A, column => column[row]);

    // A block of rows for each parameter, and then B.
    private double[] OtherPoint(int point)
    {
        (int block, int row) = Math.DivRem(point, Samples);
        if (block == Names.Length)
        {
            return Array.ConvertAll(B, column => column[row]);
        }

        double[] values = RowOfA(row);
        values[block] = B[block][row];
        return values;
    }
}
