using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Reports.Runs;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Comparisons;

/// <summary>The data files and the answer of the compare command.</summary>
internal sealed class ComparisonResults(ComparisonResult result)
{
    public const string TableFile = "comparison.csv";

    public ComparisonResult Result => result;

    public GroupComparisonReport Groups { get; } = new(result);

    public Arm[] Arms { get; } = [result.Intervention, result.Baseline];

    /// <summary>The last time in words, as "day 365".</summary>
    public string End => result.Intervention.Run.Model.Moment(result.Intervention.Run.Times[^1]);

    /// <summary>Whether infection can come back in either arm once it has gone.</summary>
    public bool CanReturn { get; } =
        !result.Intervention.Run.Dynamics.Reintroductions().IsEmpty
        || !result.Baseline.Run.Dynamics.Reintroductions().IsEmpty;

    /// <summary>The intervention's draws. The baseline shares them.</summary>
    public DrawSet? Draws => result.Intervention.Run.Scenario.Run.Draws;

    public static SpreadReport? Spread(Arm arm) => SpreadReport.Of(arm.Run.Scenario, arm.Ensemble, countsCases: true);

    public ResultBundle ToBundle() =>
        new(Answer(), Summary(), () => new ComparisonReport(this).Build())
        {
            Tables = result.ByGroup.IsEmpty ? [Table()] : [Table(), Groups.Table()],
        };

    public string Answer()
    {
        const string NotCredible =
            " These intervals show the Monte Carlo error of the mean effect. They are not credible intervals.";
        return Effect().Over(Draws, result.Intervention.Run.Model) + (Draws is null ? "" : NotCredible);
    }

    private string Effect()
    {
        string baseline = Phrases.Number(result.Baseline.Cases(^1).Mean);
        string withIt = Phrases.Percent(result.Intervention.Ensemble.Extinction(^1).Probability);
        string without = Phrases.Percent(result.Baseline.Ensemble.Extinction(^1).Probability);
        string gain = result.ExtinctionDifference(^1).Describe(100, " percentage points");
        return $"By {End} the intervention {EffectOnCases()}, against the baseline's {baseline}. The chance of "
            + $"{(CanReturn ? "no infection" : "elimination by")} then is {withIt} with it and {without} without, "
            + $"a difference of {gain}. "
            + string.Concat(result.ByGroup.Select(groups => GroupComparisonReport.Sentence(groups) + " "))
            + $"{InEachArm(arm => CaseWords.Cases(arm.Run.Model, arm.Counter.Counted))} "
            + InEachArm(arm => CaseWords.Hosts(arm.Run.Model.Hosts()));
    }

    private string EffectOnCases()
    {
        const string Label = "95% interval ";
        Contrast averted = result.CasesAverted(^1);
        if (!averted.ExcludesZero)
        {
            return $"makes no clear difference to cases, averting {averted.Describe(label: Label)}";
        }

        return averted.Value > 0
            ? $"averts {averted.Describe(1, " cases", Label)}"
            : $"adds {averted.Reversed().Describe(1, " cases", Label)}";
    }

    /// <summary>A sentence about the intervention, followed by the baseline's if that differs.</summary>
    private string InEachArm(Func<Arm, string> sentence)
    {
        string ours = sentence(result.Intervention);
        string theirs = sentence(result.Baseline);
        return ours == theirs ? ours : $"{ours} In the baseline, {char.ToLowerInvariant(theirs[0])}{theirs[1..]}";
    }

    private JsonFields Json(Arm arm)
    {
        var json = new JsonFields
        {
            ["name"] = arm.Run.Scenario.Name,
            ["engine"] = arm.Run.Engine.ToString().ToLowerInvariant(),
            ["extinction"] = arm.Ensemble.Extinction(^1),
        };
        if (CanReturn)
        {
            json["first_elimination"] = arm.Ensemble.FirstElimination(^1);
        }

        json["cases"] = arm.MeanCases(^1).Json();
        json["case_transitions"] = arm.Counter.Transitions;
        json["hosts"] = arm.Run.Model.Hosts().Populations.Select(population => population.Name);
        if (Spread(arm) is { } spread)
        {
            json["spread"] = spread.Json();
        }

        return json.WithOrReason("ode_cases", arm.OdeCases(^1), arm.Run.OdeFailure);
    }

    private JsonFields Summary()
    {
        Scenario scenario = result.Intervention.Run.Scenario;
        var summary = new JsonFields
        {
            ["until"] = scenario.Run.Horizon,
            ["time_unit"] = scenario.Model.TimeUnit,
            ["seed"] = scenario.Run.Seed,
            ["replicates"] = result.Intervention.Ensemble.Replicates,
            ["intervention"] = Json(result.Intervention),
            ["baseline"] = Json(result.Baseline),
            ["extinction_difference"] = result.ExtinctionDifference(^1).Json(),
        };
        if (CanReturn)
        {
            summary["first_elimination_difference"] = result.FirstEliminationDifference(^1).Json();
        }

        if (Draws is not null)
        {
            summary["draws"] = Draws.Json();
        }

        summary["cases_averted"] = result.CasesAverted(^1).Json();
        if (!result.ByGroup.IsEmpty)
        {
            summary["by_group"] = Groups.Json();
        }

        return summary.WithOrReason(
            "share_averted",
            result.ShareAverted?.Json(),
            "The baseline's mean number of cases cannot be told from zero."
        );
    }

    private CsvTable Table() =>
        new(
            TableFile,
            ["time", "measure", "arm", "value", "low", "high"],
            result.Intervention.Run.Times.SelectMany(Rows)
        );

    private IEnumerable<object?[]> Rows(double time, int output)
    {
        foreach ((Arm arm, string name) in Arms.Zip(["intervention", "baseline"]))
        {
            Estimate now = arm.Ensemble.Extinction(output);
            Estimate ever = arm.Ensemble.FirstElimination(output);
            yield return [time, "extinction", name, now.Probability, now.Low, now.High];
            yield return [time, "first_elimination", name, ever.Probability, ever.Low, ever.High];
            yield return Row("cases", name, arm.MeanCases(output));
        }

        yield return Row("extinction", "difference", result.ExtinctionDifference(output));
        yield return Row("first_elimination", "difference", result.FirstEliminationDifference(output));
        yield return Row("cases", "averted", result.CasesAverted(output));

        object?[] Row(string measure, string arm, Contrast contrast) =>
            [time, measure, arm, contrast.Value, contrast.Low, contrast.High];
    }
}
