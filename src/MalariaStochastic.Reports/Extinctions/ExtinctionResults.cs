using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Reports.Runs;

namespace MalariaStochastic.Reports.Extinctions;

/// <summary>The summary of the extinction command.</summary>
internal sealed class ExtinctionResults(ExtinctionResult study)
{
    private readonly Model model = study.Scenario.Model;
    private readonly ExtinctionByPlace places = new(study);

    private readonly SpreadReport? spread = SpreadReport.Of(
        study.Scenario,
        study.Ensemble?.Statistics,
        countsCases: false
    );

    public ExtinctionVerdict Verdict { get; } = new(study);

    private string Answer =>
        Verdict.Answer().Over(study.Scenario.Run.Draws, model) + places.Sentences() + spread?.Sentence();

    public static string Key(ExtinctionMethod method) => method.ToString().ToLowerInvariant();

    public static string[] TypeNames(Model model) => [.. model.Infected.Select(i => model.Compartments[i].Name)];

    public ResultBundle ToBundle() =>
        new(Answer, Summary(), () => new ExtinctionReport(study, Verdict, places, spread).Build(Answer))
        {
            Tables =
            [
                .. ExtinctionTables.Of(study),
                .. LocalExtinctionReport.Tables(places.Counted, [study.Times[^1]]),
            ],
        };

    private static JsonFields Splitting(SplittingResult splitting)
    {
        JsonFields json = new JsonFields().WithOrReason(
            "mean_time",
            splitting.MeanTime?.Value,
            splitting.MeanTimeReason
        );
        if (splitting.MeanTime is { } time)
        {
            json["mean_time_low"] = time.Low;
            json["mean_time_high"] = time.High;
        }

        return json.With(
            new JsonFields
            {
                ["levels"] = splitting.Design.Levels,
                ["repeats"] = MultilevelSplitting.Repeats,
                ["paths"] = splitting.Design.Paths,
                ["events"] = splitting.Events,
            }
        );
    }

    private static JsonFields Master(MasterSolution master)
    {
        JsonFields json = new JsonFields()
            .WithOrReason("ultimate", master.Ultimate, master.LongRunReason)
            .WithOrReason("mean_time", master.MeanTime, master.LongRunReason);
        if (master.FirstElimination is { } first)
        {
            json["first_elimination"] = new JsonFields { ["probability"] = first[^1] };
        }

        json["states"] = master.States;
        json["projection"] = master.IsProjection;
        json["error_bound"] = master.ErrorBound;
        return json.WithOrReason(
            "quasi_stationary",
            master.QuasiStationary is not { } shape
                ? null
                : new JsonFields
                {
                    ["mean"] = JsonFields.Of(
                        shape.Marginals.Select(marginal => marginal.Name),
                        shape.Marginals.Select(marginal => marginal.Mean())
                    ),
                    ["mean_time"] = shape.MeanTime,
                },
            master.LongRunReason
        );
    }

    private JsonFields Summary()
    {
        var methods = new JsonFields();
        foreach (
            ExtinctionMethod method in study.Answers.Select(answer => answer.Method).Concat(study.Skipped.Keys).Order()
        )
        {
            methods[Key(method)] = study.Skipped.TryGetValue(method, out string? reason)
                ? new JsonFields().WithOrReason("probability", null, reason)
                : Fields(study.Answers.Single(answer => answer.Method == method));
        }

        return new JsonFields
        {
            ["until"] = study.Times[^1],
            ["time_unit"] = model.TimeUnit,
            ["seed"] = study.Scenario.Run.Seed,
            ["quantity"] = $"the chance that {Verdict.Quantity}",
            ["reintroductions"] = study.Dynamics.Reintroductions(),
        }
            .WithOrReason(
                "trust",
                study.Trusted is { } trusted ? Key(trusted.Method) : null,
                "No method gave a sound answer for the model as it is. See each one's note."
            )
            .With(new JsonFields { ["methods"] = methods })
            .With(OfDraws())
            .With(places.Counted)
            .With(study.Reproduction)
            .With(new JsonFields { ["notes"] = study.Reproduction.R0 is null ? [] : study.Reproduction.Notes });
    }

    private JsonFields OfDraws() =>
        study.Scenario.Run.Draws is { } draws ? new() { ["draws"] = draws.Json(), ["spread"] = spread?.Json() } : new();

    private JsonFields Fields(ExtinctionAnswer answer)
    {
        var json = new JsonFields { ["probability"] = answer.Probability };
        if (answer.Low is not null)
        {
            json["low"] = answer.Low;
            json["high"] = answer.High;
        }

        JsonFields details = answer.Method switch
        {
            ExtinctionMethod.Ensemble => Ensemble(study.Ensemble!),
            ExtinctionMethod.Branching => Branching(study.Branching!),
            ExtinctionMethod.Master => Master(study.Master!),
            _ => Splitting(study.Splitting!),
        };
        return json.With(details).With(new JsonFields { ["note"] = Verdict.Note(answer.Method) });
    }

    private JsonFields Ensemble(ExtinctionEnsemble ensemble)
    {
        string runs = Phrases.Count(ensemble.Statistics.Replicates, "run");
        string censored = $"{Phrases.Count(ensemble.Censored)} of {runs} had no elimination by {Verdict.End}";
        string? unknown = Verdict.HasEarlierEliminations
            ? "In some draws infection had gone before the forecast, at a time that is not known."
            : null;
        double? meanTime = unknown is null ? ensemble.MeanTime : null;
        JsonFields json = new JsonFields().WithOrReason("mean_time", meanTime, unknown ?? censored);
        if (meanTime is { } mean)
        {
            json["mean_time_low"] = mean - Estimate.Z * ensemble.TimeError;
            json["mean_time_high"] = mean + Estimate.Z * ensemble.TimeError;
        }

        json.WithOrReason(
            "restricted_mean_time",
            unknown is null ? ensemble.RestrictedMeanTime(study.Times[^1]) : null,
            unknown
        );
        bool isMedianEarlier = unknown is not null && ensemble.Statistics.FirstElimination(0).Probability >= 0.5;
        json.WithOrReason(
            "median_time",
            isMedianEarlier ? null : ensemble.TimeQuantile(0.5),
            isMedianEarlier ? unknown : censored
        );
        if (model.InitialTime > 0)
        {
            json["at_start"] = ensemble.Statistics.Extinction(0);
        }

        if (Verdict.Reintroduction is not null)
        {
            json["first_elimination"] = ensemble.Statistics.FirstElimination(^1);
        }

        return json.With(
            new JsonFields
            {
                ["early"] = ensemble.EarlyFadeOut,
                ["late"] = ensemble.LateFadeOut,
                ["take_off_level"] = ensemble.TakeOffLevel,
                ["engine"] = study.Engine.ToString().ToLowerInvariant(),
                ["replicates"] = ensemble.Statistics.Replicates,
                ["censored"] = ensemble.Censored,
                ["events"] = ensemble.Statistics.Events,
            }
        );
    }

    private JsonFields Branching(BranchingSolution branching)
    {
        // Where there is a disease-free equilibrium, 'ultimate_from_one' is the usual number for a case arriving there.
        JsonFields json = new JsonFields()
            .WithOrReason("ultimate", branching.Ultimate, branching.UltimateReason)
            .WithOrReason("mean_time", branching.MeanTime, branching.MeanTimeReason)
            .With(new JsonFields { ["from_one"] = ByType(branching.FromOne) })
            .WithOrReason(
                "ultimate_from_one",
                ByType(branching.UltimateAtEquilibrium ?? branching.UltimateFromOne),
                branching.UltimateReason
            );
        if (branching.UltimateAtEquilibrium is not null)
        {
            json.WithOrReason(
                "ultimate_from_one_at_start",
                ByType(branching.UltimateFromOne),
                branching.UltimateReason
            );
        }

        if (branching.Introductions is { } arrivals)
        {
            json["followed_to"] = arrivals.FollowedTo;
        }

        places.AddBranching(json, branching);
        return json;
    }

    private JsonFields? ByType(double[]? chances) => chances is null ? null : JsonFields.Of(TypeNames(model), chances);
}
