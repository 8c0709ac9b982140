using MalariaStochastic.Ensembles;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Draws;
using MalariaStochastic.Reports.Traces;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The data files of the run command.</summary>
internal sealed class RunResults(RunResult result, TraceRequest traces)
{
    public const string PathsFile = "paths.csv";
    public const string ExtinctionFile = "extinction.csv";
    public const string TotalsFile = "totals.csv";

    private readonly RunOutputs outputs = new(result);
    private readonly PreparedRun run = result.Run;
    private readonly Model model = result.Run.Model;
    private readonly EnsembleStatistics? ensemble = result.Ensemble;

    public ResultBundle ToBundle()
    {
        string answer = new RunAnswer(outputs).Text();
        int[] quantities = [.. Enumerable.Range(0, outputs.Names.Length)];
        List<CsvTable> tables = [Paths(PathsFile, quantities[..outputs.FirstTotal])];
        if (outputs.FirstTotal < quantities.Length)
        {
            tables.Add(Paths(TotalsFile, quantities[outputs.FirstTotal..]));
        }

        if (outputs.HasExtinction)
        {
            tables.Add(Extinction(ensemble!));
        }

        tables.AddRange(LocalExtinctionReport.Tables(outputs.LocalExtinctions, run.Times));
        tables.AddRange(TraceTables.Of(run, traces));
        return new(answer, Summary(), () => new RunReport(outputs, traces).Build(answer)) { Tables = tables };
    }

    private JsonFields Summary()
    {
        var summary = new JsonFields
        {
            ["engine"] = run.Engine.ToString().ToLowerInvariant(),
            ["until"] = run.Times[^1],
            ["time_unit"] = model.TimeUnit,
            ["seed"] = run.Scenario.Run.Seed,
            ["replicates"] = ensemble?.Replicates ?? 0,
            ["events"] = ensemble?.Events ?? 0,
        };
        summary.WithOrReason(
            "extinction",
            outputs.HasExtinction ? ensemble!.Extinction(^1) : null,
            ensemble is null
                ? "The ODE has no chance events. Use a stochastic engine."
                : "The scenario names no infected compartments. Give --infected, or 'infected' in the scenario."
        );
        if (outputs.HasExtinction && !outputs.Reintroductions.IsEmpty)
        {
            summary["first_elimination"] = ensemble!.FirstElimination(^1);
            summary["reintroductions"] = outputs.Reintroductions;
        }

        summary.With(outputs.LocalExtinctions);
        summary.With(result.Reproduction);
        summary["notes"] = result.Reproduction is { R0: null, R0Periodic: null } ? [] : result.Reproduction.Notes;
        summary["hosts"] = outputs.Hosts.Populations.Select(population => population.Name);
        if (!model.Incidence.IsEmpty)
        {
            int[] counted =
            [
                .. outputs.Incidence().Union(Enumerable.Range(outputs.FirstIncidence, model.Incidence.Length)),
            ];
            summary["incidence"] = JsonFields.Of(counted.Select(i => outputs.Names[i]), counted.Select(IncidenceInAll));
        }

        if (outputs.Draws is { } draws)
        {
            summary["draws"] = draws.Json().With(new JsonFields { ["ode_draws"] = run.OdeSpread?.Replicates ?? 0 });
            summary.WithOrReason(
                "spread",
                outputs.Spread?.Json(),
                "The ODE has no chance, so all of its spread is ignorance."
            );
        }

        JsonFields? odeFinal = run.Ode is { } ode ? JsonFields.Of(run.Dynamics.OutputNames, ode.Values[^1]) : null;
        return summary.WithOrReason("ode_final", odeFinal, run.OdeFailure);
    }

    private JsonFields IncidenceInAll(int quantity) =>
        new()
        {
            ["transitions"] = outputs.CountedBy(quantity).Select(j => model.Transitions[j].Name),
            ["period"] = outputs.Period,
            ["mean_total"] = outputs.OverWholeRun(quantity, point => point.Mean),
            ["ode_total"] = outputs.OverWholeRun(quantity, point => point.Ode),
        };

    private CsvTable Paths(string file, int[] quantities)
    {
        string[] header = ["time", "name", "ode", "mean", "sd", "q025", "q25", "q50", "q75", "q975", "mean_surviving"];
        bool hasDraws = outputs.Draws is not null;
        header = hasDraws ? [.. header, "ode_q025", "ode_q975"] : header;
        return new(file, header, run.Times.SelectMany((_, output) => quantities.Select(i => Row(output, i))));

        object?[] Row(int output, int quantity)
        {
            PathPoint point = outputs.At(output, quantity);
            object?[] row =
            [
                run.Times[output],
                outputs.Names[quantity],
                point.Ode,
                point.Mean,
                point.Sd,
                point.Q025,
                point.Q25,
                point.Q50,
                point.Q75,
                point.Q975,
                point.MeanSurviving,
            ];
            return hasDraws ? [.. row, point.OdeLow, point.OdeHigh] : row;
        }
    }

    private CsvTable Extinction(EnsembleStatistics runs)
    {
        string[] header =
        [
            "time",
            "probability",
            "low",
            "high",
            "first_elimination",
            "first_elimination_low",
            "first_elimination_high",
        ];
        return new(ExtinctionFile, header, run.Times.Select(Row));

        object?[] Row(double time, int output)
        {
            Estimate now = runs.Extinction(output);
            Estimate ever = runs.FirstElimination(output);
            return [time, now.Probability, now.Low, now.High, ever.Probability, ever.Low, ever.High];
        }
    }
}
