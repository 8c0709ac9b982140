using MalariaStochastic.Extinction;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;
using MalariaStochastic.Extinction.Splitting;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Extinctions;

/// <summary>The summary of the extinction command.</summary>
internal sealed class ExtinctionResults(ExtinctionStudy study)
{
    private readonly Model model = study.Scenario.Model;

    public ExtinctionVerdict Verdict { get; } = new(study);

    public static string Key(ExtinctionMethod method) => method.ToString().ToLowerInvariant();

    public static string[] TypeNames(Model model) => [.. model.Infected.Select(i => model.Compartments[i].Name)];

    public ResultBundle ToBundle() =>
        new(Verdict.Answer(), Summary(), () => new ExtinctionReport(study, Verdict).Build())
        {
            Tables = [.. ExtinctionTables.Of(study)],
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
            (json["mean_time_low"], json["mean_time_high"]) = (time.Low, time.High);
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

        (json["states"], json["projection"], json["error_bound"]) = (
            master.States,
            master.IsProjection,
            master.ErrorBound
        );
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
            .With(study.Reproduction)
            .With(new JsonFields { ["notes"] = study.Reproduction.R0 is null ? [] : study.Reproduction.Notes });
    }

    private JsonFields Fields(MethodAnswer answer)
    {
        var json = new JsonFields { ["probability"] = answer.Probability };
        if (answer.Low is not null)
        {
            (json["low"], json["high"]) = (answer.Low, answer.High);
        }

        json.With(
            answer.Method switch
            {
                ExtinctionMethod.Ensemble => Ensemble(study.Ensemble!),
                ExtinctionMethod.Branching => Branching(study.Branching!),
                ExtinctionMethod.Master => Master(study.Master!),
                _ => Splitting(study.Splitting!),
            }
        )["note"] = Verdict.Note(answer.Method);
        return json;
    }

    private JsonFields Ensemble(ExtinctionEnsemble ensemble)
    {
        string censored =
            $"{Phrases.Count(ensemble.Censored)} of {Phrases.Count(ensemble.Statistics.Replicates, "run")} had no elimination by {Verdict.End}";
        JsonFields json = new JsonFields().WithOrReason("mean_time", ensemble.MeanTime, censored);
        if (ensemble.MeanTime is { } mean)
        {
            (json["mean_time_low"], json["mean_time_high"]) = (
                mean - Estimate.Z * ensemble.Times.StandardError,
                mean + Estimate.Z * ensemble.Times.StandardError
            );
        }

        json["restricted_mean_time"] = ensemble.RestrictedMeanTime(study.Times[^1]);
        json.WithOrReason("median_time", ensemble.TimeQuantile(0.5), censored);
        if (Verdict.WayBack is not null)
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

    private JsonFields Branching(BranchingSolution branching) =>
        new JsonFields()
            .WithOrReason("ultimate", branching.Ultimate, branching.UltimateReason)
            .WithOrReason("mean_time", branching.MeanTime, branching.MeanTimeReason)
            .With(new JsonFields { ["from_one"] = JsonFields.Of(TypeNames(model), branching.FromOne) })
            .WithOrReason(
                "ultimate_from_one",
                branching.UltimateFromOne is { } each ? JsonFields.Of(TypeNames(model), each) : null,
                branching.UltimateReason
            )
            .With(
                branching.Introductions is { } arrivals
                    ? new JsonFields { ["followed_to"] = arrivals.FollowedTo }
                    : new JsonFields()
            );
}
