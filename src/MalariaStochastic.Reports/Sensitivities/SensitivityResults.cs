using MalariaStochastic.Reports.Data;
using MalariaStochastic.Studies.GlobalSensitivity;
using MalariaStochastic.Studies.Quantities;
using MathNet.Numerics.Statistics;

namespace MalariaStochastic.Reports.Sensitivities;

/// <summary>The data files and the answer of the sensitivity command.</summary>
internal sealed class SensitivityResults(SensitivityResult result)
{
    public const string IndicesFile = "sensitivity.csv";
    public const string SamplesFile = "samples.csv";

    private readonly Quantity quantity = result.Quantity;
    private readonly double[] sorted = [.. result.Values.Select(point => point.Value).Order()];

    public SensitivityResult Result => result;

    /// <summary>The parameters, the one with the largest total index first.</summary>
    public ParameterSensitivity[] Ranked { get; } = [.. result.Indices.OrderByDescending(index => index.Total.Value)];

    /// <summary>The share of the variance between samples that comes from chance in the runs.</summary>
    public double NoiseShare => Math.Min(1, result.Values.Average(point => point.NoiseVariance) / sorted.Variance());

    /// <summary>What was sampled, as "the priors of 4 parameters".</summary>
    public string Sampled
    {
        get
        {
            int withPriors = result.Parameters.All.Count(parameter => parameter.HasPrior);
            int without = result.Parameters.All.Length - withPriors;
            string priors = $"the prior{(withPriors == 1 ? "" : "s")} of {Phrases.Count(withPriors, "parameter")}";
            string ranges = $"a range of ±{Phrases.Percent(result.Range)} in {Phrases.Count(without, "parameter")}";
            return (withPriors, without) switch
            {
                (_, 0) => priors,
                (0, _) => ranges,
                _ => $"{priors} and {ranges}",
            };
        }
    }

    public ResultBundle ToBundle() =>
        new(Answer(), Summary(), () => new SensitivityReport(this).Build()) { Tables = [Indices(), Samples()] };

    public string Answer()
    {
        if (Ranked is not [var top, ..])
        {
            return $"Over {Sampled}, {quantity.Phrase()} has no sensitivity indices. {result.Reason}";
        }

        // Those whose intervals reach the leader's cannot be ranked below it.
        string[] close = [.. Ranked.Skip(1).Where(other => other.Total.High >= top.Total.Low).Select(o => o.Name)];
        string rivals = close.Length > 0 ? $" Within sampling error, {Phrases.List(close, 4)} may matter as much." : "";
        string spread = quantity.IsStochastic
            ? $"Its average is {Phrases.Number(sorted.Average())}."
            : $"Its median is {Phrases.Number(Quantile(0.5))}, and 95% of samples lie from "
                + $"{Phrases.Number(Quantile(0.025))} to {Phrases.Number(Quantile(0.975))}.";
        return $"Over {Sampled}, {quantity.Phrase()} depends most on {top.Name}, whose total Sobol index is "
            + $"{WithInterval(top.Total)} and whose PRCC is {WithInterval(top.Prcc)}.{rivals} {spread}";
    }

    /// <summary>"0.480 (0.451 to 0.509)".</summary>
    public static string WithInterval(IntervalEstimate index) =>
        $"{Decimals(index.Value)} ({Decimals(index.Low)} to {Decimals(index.High)})";

    private static string Decimals(double index) => Phrases.Matching(Math.Round(index, 3) + 0.0, 0.05);

    private static JsonFields Fields(IntervalEstimate index) =>
        new()
        {
            ["value"] = index.Value,
            ["low"] = index.Low,
            ["high"] = index.High,
        };

    private static object?[] Cells(IntervalEstimate index) => [index.Value, index.Low, index.High];

    private double Quantile(double probability) =>
        SortedArrayStatistics.QuantileCustom(sorted, probability, QuantileDefinition.R7);

    private JsonFields Summary()
    {
        IEnumerable<UncertainParameter> parameters = result.Parameters.All;
        JsonFields summary = quantity.Fields(result.Scenario.Run);
        summary["samples"] = sorted.Length;
        summary["distributions"] = JsonFields.Of(
            parameters.Select(p => p.Name),
            parameters.Select(p => p.Distribution)
        );
        summary["spread"] = new JsonFields
        {
            ["mean"] = sorted.Average(),
            ["median"] = Quantile(0.5),
            ["q025"] = Quantile(0.025),
            ["q975"] = Quantile(0.975),
        };
        if (quantity.IsStochastic)
        {
            summary["noise_share"] = NoiseShare;
        }

        IEnumerable<JsonFields> indices = result.Indices.Select(index => new JsonFields
        {
            ["prcc"] = Fields(index.Prcc),
            ["first"] = Fields(index.First),
            ["total"] = Fields(index.Total),
        });
        JsonFields? byName = result.Reason is null ? JsonFields.Of(parameters.Select(p => p.Name), indices) : null;
        summary.WithOrReason("indices", byName, result.Reason);
        summary["not_monotone"] = result.Indices.Where(index => index.MovesBothWays).Select(index => index.Name);
        summary["notes"] = result.Parameters.Notes;
        return summary;
    }

    private CsvTable Indices()
    {
        string[] indices = ["prcc", "first", "total"];
        IEnumerable<string> columns = indices.SelectMany(index => new[] { index, index + "_low", index + "_high" });
        return new(IndicesFile, ["parameter", .. columns, "not_monotone"], result.Indices.Select(Row));

        static object?[] Row(ParameterSensitivity index) =>
            [index.Name, .. Cells(index.Prcc), .. Cells(index.First), .. Cells(index.Total), index.MovesBothWays];
    }

    private CsvTable Samples()
    {
        string[] results = ["value", "se"];
        IEnumerable<string> names = result.Parameters.All.Select(p => CsvTable.SettingColumn(p.Name, results));
        return new(SamplesFile, [.. names, .. results], result.Values.Select(Row));

        object?[] Row(QuantityValue point, int sample) =>
            [.. result.Hypercube.Select(column => (object)column[sample]), point.Value, Math.Sqrt(point.NoiseVariance)];
    }
}
