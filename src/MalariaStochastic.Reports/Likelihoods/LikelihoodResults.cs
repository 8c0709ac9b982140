using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Inference.Filtering;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;

namespace MalariaStochastic.Reports.Likelihoods;

/// <summary>The data files and the answer of the likelihood command.</summary>
internal sealed class LikelihoodResults(LikelihoodResult result)
{
    public const string TableFile = "filtered.csv";

    private readonly LikelihoodModel compiled = result.Model;
    private readonly Model model = result.Model.Dynamics.Model;

    public ResultBundle ToBundle() =>
        new(Answer(), Summary(), () => new LikelihoodReport(result).Build(Answer())) { Tables = [Table()] };

    /// <summary>What a row adds to the log-likelihood of those before it.</summary>
    public static double ShareOf(LikelihoodResult result, int row) =>
        result.Rows[row].LogLikelihood - (row > 0 ? result.Rows[row - 1].LogLikelihood : 0);

    private string Answer()
    {
        if (result.Failure is { } failure)
        {
            return $"The likelihood {(compiled.IsDeterministic ? "is" : "was estimated as")} 0, because {failure}";
        }

        string subject = $"The log-likelihood of the {Phrases.Count(compiled.Rows.Length, "observation")}";
        if (compiled.IsDeterministic)
        {
            return $"{subject} by the ODE is {Phrases.Matching(result.LogLikelihood, 0.001)}.";
        }

        double error = result.StandardError;
        string estimate = error switch
        {
            double.NaN => $"about {Phrases.Matching(result.LogLikelihood, 1)}, from one filter",
            0 => Phrases.Matching(result.LogLikelihood, 0.001),
            _ => $"{Phrases.Matching(result.LogLikelihood, error)} (standard error {Phrases.Matching(error, error)})",
        };
        return $"{subject} is {estimate}.{Extinction()}";
    }

    private string Extinction()
    {
        if (result.Extinction is not { } chance)
        {
            return "";
        }

        string percent = double.IsNaN(chance.Low) ? Phrases.Percent(chance.Probability) : Phrases.Percent(chance);
        return $" Given the data and these parameter values, the chance of no infection at "
            + $"{ObservationSchedule.TimeText(model, compiled.LastTime)} is {percent}.";
    }

    private JsonFields Summary()
    {
        var logLikelihood = new JsonFields().WithOrReason("value", result.LogLikelihood, result.Failure);
        logLikelihood["se"] = result.StandardError;
        var extinction = new JsonFields().WithOrReason(
            "probability",
            result.Extinction?.Probability,
            WhyNoExtinction()
        );
        extinction["low"] = result.Extinction?.Low;
        extinction["high"] = result.Extinction?.High;
        extinction["time"] = compiled.LastTime;
        bool isFilter = !compiled.IsDeterministic;
        return new()
        {
            ["engine"] = TomlText.Word(compiled.Engine),
            ["observations"] = compiled.Rows.Length,
            ["particles"] = isFilter ? result.Particles : null,
            ["repeats"] = isFilter ? result.Repeats.Length : null,
            ["log_likelihood"] = logLikelihood,
            ["extinction"] = extinction,
            ["min_effective_sample_size"] = isFilter ? MinEffectiveSize() : null,
            ["repeat_log_likelihoods"] = result.Repeats,
        };
    }

    private double MinEffectiveSize() => result.Failure is null ? result.Rows.Min(row => row.EffectiveSize) : 0;

    private string WhyNoExtinction() =>
        compiled.IsDeterministic
            ? "the ODE has no chance of extinction."
            : result.Failure ?? "no compartment is listed in 'infected'.";

    private CsvTable Table()
    {
        string[] header =
        [
            "series",
            "start",
            "time",
            "observed",
            "log_likelihood",
            "effective_sample_size",
            "filtered_mean",
            "filtered_low",
            "filtered_median",
            "filtered_high",
            "filtered_infected_low",
            "filtered_infected_median",
            "filtered_infected_high",
            "filtered_no_infection",
        ];
        return new(TableFile, header, Enumerable.Range(0, result.Rows.Length).Select(Cells));
    }

    private object?[] Cells(int index)
    {
        ScheduledRow observed = compiled.Rows[index];
        FilteredRow row = result.Rows[index];
        object?[] infected = model.Infected.IsEmpty
            ? [null, null, null]
            : [row.Infected.Low, row.Infected.Median, row.Infected.High];
        return
        [
            observed.Series.Name,
            observed.Start,
            observed.Time,
            observed.Value,
            ShareOf(result, index),
            compiled.IsDeterministic ? null : row.EffectiveSize,
            row.Mean,
            row.Values.Low,
            row.Values.Median,
            row.Values.High,
            .. infected,
            row.NoInfection,
        ];
    }
}
