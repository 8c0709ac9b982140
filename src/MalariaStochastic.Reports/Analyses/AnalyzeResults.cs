using System.Collections.Immutable;
using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>The data files and the answer of the analyze command.</summary>
/// <param name="analysis">What was found.</param>
/// <param name="overTime">R0 with the rates frozen at each of many times, or nothing if they are constant.</param>
internal sealed class AnalyzeResults(ModelAnalysis analysis, IReadOnlyList<(double Time, double R0)> overTime)
{
    public const string EquilibriaFile = "equilibria.csv";
    public const string SensitivityFile = "sensitivity.csv";

    private readonly Model model = analysis.Model;
    private readonly Reproduction reproduction = analysis.Reproduction;

    private ImmutableArray<Equilibrium> Equilibria => analysis.Equilibria.Exists ? analysis.Equilibria.Value : [];

    public ResultBundle ToBundle() =>
        new(Answer(), Summary(), () => new AnalyzeReport(analysis, overTime).Build(Answer()))
        {
            Tables =
            [
                new(
                    EquilibriaFile,
                    ["equilibrium", "endemic", "stable", "name", "value"],
                    Equilibria.SelectMany(
                        (found, k) =>
                            model
                                .CompartmentNames()
                                .Select(
                                    (name, i) =>
                                        new object?[]
                                        {
                                            k + 1,
                                            found.IsEndemic,
                                            found.Spectrum.IsStable,
                                            name,
                                            found.State[i],
                                        }
                                )
                    )
                ),
                new(
                    SensitivityFile,
                    ["parameter", "value", "index"],
                    model
                        .ParameterValues()
                        .Take(analysis.Indices.Exists ? int.MaxValue : 0)
                        .Select(
                            (value, p) =>
                                new object?[]
                                {
                                    model.Parameters[p].Name,
                                    value,
                                    analysis.Indices.Value[p] is { Exists: true } index ? index.Value : null,
                                }
                        )
                ),
            ],
        };

    private string Answer()
    {
        double[] range = [.. overTime.Select(point => point.R0).Where(double.IsFinite)];
        string threshold =
            reproduction.R0 is not { } r0 ? reproduction.R0Reason!
            : model.RatesUseTime()
                ? $"With the rates frozen at t = 0, {reproduction.Phrase()}"
                    + (
                        range.Length > 0
                            ? $"; frozen at other times of the run it ranges from {Phrases.Number(range.Min())} to {Phrases.Number(range.Max())}."
                            : "."
                    )
            : $"{(model.Events.IsEmpty ? "" : "Before any event, ")}{reproduction.Phrase()}, {(Math.Abs(r0 - 1) < 1e-11 ? "exactly at the threshold" : r0 > 1 ? "so a few cases can start an outbreak" : "so a few cases cannot start an outbreak")}.";
        if (Equilibria.IsEmpty)
        {
            return $"{threshold} {analysis.Equilibria.Reason}";
        }

        var kinds = Equilibria
            .CountBy(found =>
                $"{AnalysisFields.Stability(found.Spectrum.IsStable)}{(model.Infected.IsEmpty ? "" : $" {found.Kind()}")}"
            )
            .Select(kind => $"{Phrases.Count(kind.Value)} {kind.Key}");
        bool persists =
            reproduction.R0 < 1 && Equilibria.Any(found => found.IsEndemic && found.Spectrum.IsStable == true);
        return $"{threshold} The {(model.RatesUseTime() ? "frozen " : "")}ODE has {Phrases.Count(Equilibria.Length)} {(Equilibria.Length == 1 ? "equilibrium" : "equilibria")}: {Phrases.List(kinds)}."
            + (
                persists ? " Infection that is already established can persist although R0 is below 1."
                : reproduction.R0 < 1 && reproduction.AtStart(model) is > 1 + 1e-9 and var now
                    ? $" At the initial state, which has yet to settle, the reproduction number is {Phrases.Number(now, 4)}, so an outbreak can come first."
                : ""
            );
    }

    private JsonFields Summary()
    {
        JsonFields summary = new JsonFields()
            .With(reproduction)
            .WithOrReason(
                "disease_free",
                reproduction.DiseaseFree.Value is { } free ? model.State(free) : null,
                reproduction.DiseaseFree.Reason
            )
            .WithOrReason(
                "next_generation",
                reproduction.Generation.Value is not { } generation
                    ? null
                    : new JsonFields
                    {
                        ["compartments"] = model.Infected.Select(i => model.Compartments[i].Name),
                        ["new_infections"] = model.NewInfections().Select(j => model.Transitions[j].Name),
                        ["f"] = generation.NewInfections.ToRowArrays(),
                        ["v"] = generation.Transfers.ToRowArrays(),
                        ["k"] = generation.Matrix.ToRowArrays(),
                    },
                reproduction.R0Reason
            )
            .WithOrReason(
                "equilibria",
                analysis.Equilibria.Exists ? Equilibria.Select(Describe) : null,
                analysis.Equilibria.Reason
            );
        string[] names = [.. model.Parameters.Select(parameter => parameter.Name)];
        Answer<double>[] indices = analysis.Indices.Exists ? [.. analysis.Indices.Value] : [];
        summary.WithOrReason(
            "sensitivity",
            analysis.Indices.Exists
                ? JsonFields.Of(names, indices.Select(index => index.Exists ? index.Value : (double?)null))
                : null,
            analysis.Indices.Reason
        );
        if (indices.Any(index => !index.Exists))
        {
            summary["sensitivity_reasons"] = JsonFields.Of(
                names.Where((_, p) => !indices[p].Exists),
                indices.Select(index => index.Reason).OfType<string>()
            );
        }

        summary["notes"] = analysis.Notes;
        return summary;
    }

    private JsonFields Describe(Equilibrium found) =>
        new JsonFields { ["state"] = model.State(found.State) }
            .WithOrReason(
                "stable",
                found.Spectrum.IsStable,
                "The largest real part of an eigenvalue is 0, so the linear terms do not decide."
            )
            .WithOrReason("endemic", model.Infected.IsEmpty ? null : found.IsEndemic, reproduction.R0Reason)
            .With(
                new JsonFields
                {
                    ["eigenvalues"] = found.Spectrum.Values.Select(value => new JsonFields
                    {
                        ["real"] = value.Real,
                        ["imaginary"] = value.Imaginary,
                    }),
                }
            );
}
