using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Extinction;
using MalariaStochastic.Models;
using MalariaStochastic.Studies.Quantities;
using static System.FormattableString;

namespace MalariaStochastic.Studies.GlobalSensitivity;

/// <summary>Finds which uncertain parameters a quantity depends on, by PRCC and by Sobol indices.</summary>
internal static class SensitivityStudy
{
    public const int MinSamples = 100;
    public const int MaxSamples = 100_000;

    /// <summary>The most points: the samples multiplied by two more than the number of parameters.</summary>
    public const int MaxPoints = 2_000_000;

    /// <summary>Null in a shard.</summary>
    /// <param name="scenario">The scenario.</param>
    /// <param name="name">The quantity.</param>
    /// <param name="options">What to vary, and how many samples to take.</param>
    /// <param name="replicates">The runs at each point, or null to choose them within a limit on work.</param>
    /// <param name="work">Runs the stages.</param>
    public static SensitivityResult? Run(
        Scenario scenario,
        string name,
        SensitivityOptions options,
        int? replicates,
        Workload work
    )
    {
        var quantity = Quantity.Of(scenario, name);
        double range = Range(options);
        var parameters = UncertainParameters.Of(scenario.Model, options.Parameters, range, quantity.IsStochastic);
        int count = parameters.All.Length;
        int samples = Samples(options.Samples, count, quantity);
        if (quantity.IsStochastic)
        {
            int runs = Replicates(replicates, scenario, samples * (count + 2), work.Cancellation);
            scenario = scenario.With(scenario.Run with { Replicates = runs });
        }

        var warnings = new WarningList(work);
        warnings.AddRange(quantity.Warnings);
        if (options.Range is not null && parameters.All.All(parameter => parameter.HasPrior))
        {
            warnings.Add("the range is not used, as every parameter that is varied has a prior.");
        }

        var design = SobolDesign.Draw(parameters.All, samples, scenario.Run.Seed);
        if (design.Evaluate(scenario, name, work, warnings) is not { } sample)
        {
            return null;
        }

        Answer<ImmutableArray<ParameterSensitivity>> indices = Indices(design, sample, quantity, work, warnings);
        return new(scenario, quantity, parameters, design.A, sample.A, indices)
        {
            Range = range,
            Warnings = warnings.ToImmutable(),
        };
    }

    private static double Range(SensitivityOptions options) =>
        options.Range switch
        {
            null => SensitivityOptions.DefaultRange,
            > 0 and <= 1 => options.Range.Value,
            _ => throw new ScenarioException(
                Invariant($"'range' is a share of each value, above 0 and at most 1, so it cannot be {options.Range}.")
            ),
        };

    private static int Samples(int? wanted, int parameters, Quantity quantity)
    {
        // R0 is so cheap that it can have more samples, the more so the fewer the parameters.
        const int Usual = 1000;
        const int CheapPoints = 20_000;
        bool isCheap = quantity is { Kind: QuantityKind.Reproduction, Name: not ReproductionTarget.R0Periodic };
        int samples = wanted ?? (isCheap ? Usual * Math.Max(1, CheapPoints / Usual / (parameters + 2)) : Usual);

        // The regression behind PRCC needs rows to spare.
        int fewest = Math.Max(MinSamples, 2 * parameters);
        int most = Math.Min(MaxSamples, MaxPoints / (parameters + 2));
        return samples >= fewest && samples <= most
            ? samples
            : throw new ScenarioException(
                Invariant($"'samples' must be from {fewest:N0} to {most:N0} for this many parameters ({parameters}), ")
                    + Invariant($"not {samples:N0}.")
            );
    }

    private static int Replicates(int? wanted, Scenario scenario, int points, CancellationToken cancellation)
    {
        // The work is counted as MeanField.CostOf counts it, and takes some seconds.
        const double Work = 3e9;
        const int Fewest = 8;
        const int Most = 200;
        if (wanted is not { } replicates)
        {
            double cost = MeanField.CostOf(QuantityRuns.TransitionsPerRun(scenario, cancellation), scenario);
            return 2 * (int)(Math.Clamp(Work / points / cost, Fewest, Most) / 2);
        }

        if (replicates < 2)
        {
            throw new ScenarioException("'replicates' must be at least 2, to tell chance from a parameter's effect.");
        }

        QuantityRuns.RequireFewRuns(points, replicates);
        return replicates;
    }

    private static Answer<ImmutableArray<ParameterSensitivity>> Indices(
        SobolDesign design,
        SobolSample sample,
        Quantity quantity,
        Workload work,
        WarningList warnings
    )
    {
        // Values that agree to this share differ only by the solvers' error.
        const double Flat = 1e-6;

        // A total index below this is too small for its direction to matter.
        const double Minor = 0.01;
        double least = sample.A.Min(point => point.Value);
        double greatest = sample.A.Max(point => point.Value);
        if (greatest - least <= Flat * Math.Abs(greatest))
        {
            return new NoAnswer(Invariant($"It is {greatest:G6} in every sample, so there is nothing to explain."));
        }

        var estimates = IndexEstimates.Of(design.A, sample, work);

        // Every Sobol index is divided by the variance, which must therefore be about four standard errors from 0.
        if (quantity.IsStochastic && !(estimates.Variance.Low > estimates.Variance.Value / 2))
        {
            return new NoAnswer(
                "Its differences between samples cannot be told from chance. Take more replicates or more samples."
            );
        }

        ImmutableArray<ParameterSensitivity> indices =
        [
            .. estimates.Parameters.Select(
                (found, k) =>
                    new ParameterSensitivity(design.Names[k], found.Prcc, found.First, found.Total)
                    {
                        MovesBothWays = found.Total.Value >= Minor && sample.MovesBothWays(k, design.A[k], design.B[k]),
                    }
            ),
        ];
        warnings.AddRange(Doubts(quantity, sample, estimates, indices));
        return indices;
    }

    private static IEnumerable<string> Doubts(
        Quantity quantity,
        SobolSample sample,
        IndexEstimates estimates,
        ImmutableArray<ParameterSensitivity> indices
    )
    {
        const double MaxCorrection = 0.02;
        const double MaxShareOfOnePoint = 0.1;
        if (indices.Where(index => index.MovesBothWays).Select(index => index.Name).ToArray() is [_, ..] names)
        {
            yield return $"'{quantity.Name}' is not monotone in {NameText.QuotedList(names)}: it rises in some places "
                + "and falls in others. PRCC can be near 0 for such a parameter however much it matters, so use the "
                + "total Sobol index.";
        }

        if (estimates.LargestCorrection > MaxCorrection)
        {
            yield return Invariant($"chance in the runs pulled a PRCC towards 0 by {estimates.LargestCorrection:F2}. ")
                + "That is corrected, but so large a pull is removed only in part, and the intervals may miss the "
                + "rest. More replicates would settle it. The Sobol indices have no such bias.";
        }

        if (sample.LargestShare() > MaxShareOfOnePoint)
        {
            yield return Invariant($"one sample gives {100 * sample.LargestShare():F0}% of the variance of ")
                + $"'{quantity.Name}', so the Sobol indices are less sure than their intervals say. Take more "
                + "samples, or use PRCC, which extreme values do not sway.";
        }
    }
}
