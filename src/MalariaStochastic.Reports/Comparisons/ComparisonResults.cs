using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Comparisons;

/// <summary>The data files and the answer of the compare command.</summary>
internal sealed class ComparisonResults(ComparisonResult result)
{
    public const string TableFile = "comparison.csv";

    public ComparisonResult Result => result;

    public Arm[] Arms { get; } = [result.Intervention, result.Baseline];

    public string End => result.Intervention.Study.Scenario.Model.Moment(result.Intervention.Study.Times[^1]);

    public bool CanReturn => Arms.Any(arm => !arm.Study.Dynamics.Reintroductions().IsEmpty);

    /// <summary>With digits enough to tell the interval's ends apart.</summary>
    public static string Describe(Contrast contrast, double factor = 1, string unit = "", string interval = "")
    {
        int digits =
            contrast.High > contrast.Low
                ? (int)
                    Math.Clamp(
                        Math.Ceiling(Math.Log10(Math.Abs(contrast.Value) / (contrast.High - contrast.Low))) + 1,
                        3,
                        7
                    )
                : 3;
        return $"{Phrases.Number(factor * contrast.Value, digits)}{unit} ({interval}{Phrases.Number(factor * contrast.Low, digits)} to {Phrases.Number(factor * contrast.High, digits)})";
    }

    public ResultBundle ToBundle() =>
        new(Answer(), Summary(), () => new ComparisonReport(this).Build()) { Tables = [Table()] };

    public string Answer()
    {
        (Contrast averted, Contrast gain) = (result.CasesAverted(^1), result.ExtinctionDifference(^1));
        string cases =
            !averted.ExcludesZero
                ? $"makes no clear difference to cases, averting {Describe(averted, interval: "95% interval ")}"
            : averted.Value > 0 ? $"averts {Describe(averted, 1, " cases", "95% interval ")}"
            : $"adds {Describe(new(-averted.Value, -averted.High, -averted.Low), 1, " cases", "95% interval ")}";
        string baseline = Phrases.Number(result.Baseline.Cases(^1).Mean);
        return $"By {End} the intervention {cases}, against the baseline's {baseline}. The chance of {(CanReturn ? "no infection" : "elimination by")} then is "
            + $"{Phrases.Percent(result.Intervention.Ensemble.Extinction(^1).Probability)} with it and {Phrases.Percent(result.Baseline.Ensemble.Extinction(^1).Probability)} without, "
            + $"a difference of {Describe(gain, 100, " percentage points")}.";
    }

    private static JsonFields Json(Contrast contrast) =>
        new()
        {
            ["value"] = contrast.Value,
            ["low"] = contrast.Low,
            ["high"] = contrast.High,
        };

    private JsonFields Json(Arm arm)
    {
        var json = new JsonFields
        {
            ["name"] = arm.Study.Scenario.Name,
            ["engine"] = arm.Study.Engine.ToString().ToLowerInvariant(),
            ["extinction"] = arm.Ensemble.Extinction(^1),
        };
        if (CanReturn)
        {
            json["first_elimination"] = arm.Ensemble.FirstElimination(^1);
        }

        (json["cases"], json["case_transitions"]) = (Json(Contrast.Mean(arm.Cases(^1))), arm.Counter.Transitions);
        return json.WithOrReason("ode_cases", arm.OdeCases(^1), arm.Study.OdeFailure);
    }

    private JsonFields Summary()
    {
        Scenario scenario = result.Intervention.Study.Scenario;
        var summary = new JsonFields
        {
            ["until"] = scenario.Run.Horizon,
            ["time_unit"] = scenario.Model.TimeUnit,
            ["seed"] = scenario.Run.Seed,
            ["replicates"] = result.Intervention.Ensemble.Replicates,
            ["intervention"] = Json(result.Intervention),
            ["baseline"] = Json(result.Baseline),
            ["extinction_difference"] = Json(result.ExtinctionDifference(^1)),
        };
        if (CanReturn)
        {
            summary["first_elimination_difference"] = Json(result.FirstEliminationDifference(^1));
        }

        summary["cases_averted"] = Json(result.CasesAverted(^1));
        return summary.WithOrReason(
            "share_averted",
            result.ShareAverted is { } share ? Json(share) : null,
            "The baseline's mean number of cases cannot be told from zero."
        );
    }

    private CsvTable Table() =>
        new(
            TableFile,
            ["time", "measure", "arm", "value", "low", "high"],
            result.Intervention.Study.Times.SelectMany(Rows)
        );

    private IEnumerable<object?[]> Rows(double time, int output)
    {
        foreach ((Arm arm, string name) in Arms.Zip(["intervention", "baseline"]))
        {
            (Estimate now, Estimate ever) = (arm.Ensemble.Extinction(output), arm.Ensemble.FirstElimination(output));
            yield return [time, "extinction", name, now.Probability, now.Low, now.High];
            yield return [time, "first_elimination", name, ever.Probability, ever.Low, ever.High];
            yield return Row("cases", name, Contrast.Mean(arm.Cases(output)));
        }

        yield return Row("extinction", "difference", result.ExtinctionDifference(output));
        yield return Row("first_elimination", "difference", result.FirstEliminationDifference(output));
        yield return Row("cases", "averted", result.CasesAverted(output));

        object?[] Row(string measure, string arm, Contrast contrast) =>
            [time, measure, arm, contrast.Value, contrast.Low, contrast.High];
    }
}
