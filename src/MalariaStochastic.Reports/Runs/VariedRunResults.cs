using MalariaStochastic.Reports.Data;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Reports.Runs;

/// <summary>The answer of a run at several values, and each run's data files marked with its value.</summary>
internal sealed class VariedRunResults(VariedRunResult result)
{
    private readonly SweepAxis axis = result.Axis;
    private readonly RunOutputs[] runs = [.. result.Runs.Select(run => new RunOutputs(run))];

    public ResultBundle ToBundle()
    {
        ResultBundle[] parts = [.. result.Runs.Select(run => new RunResults(run, new([], default)).ToBundle())];
        var summary = new JsonFields
        {
            ["vary"] = axis.Name,
            ["runs"] = parts.Select(
                (part, k) =>
                    new JsonFields { ["values"] = new JsonFields { [axis.Name] = axis.Values[k] } }.With(part.Summary)
            ),
        };
        IEnumerable<CsvTable> tables = parts
            .Zip(axis.Values)
            .SelectMany(pair => pair.First.Tables.Select(table => Marked(table, pair.Second)))
            .GroupBy(table => table.FileName)
            .Select(same => same.First() with { Rows = same.SelectMany(table => table.Rows) });
        string answer = Answer();
        return new(answer, summary, () => new VariedRunReport(axis, runs).Build(answer)) { Tables = [.. tables] };
    }

    /// <summary>The infected hosts, or in a model without infection the first quantity.</summary>
    public static InfectedGroup MainGroup(RunOutputs run) =>
        run.Model.Infected.IsEmpty
            ? new([run.Featured()[0]], $"in {run.Names[run.Featured()[0]]}")
            : run.InfectedGroups()[0];

    private CsvTable Marked(CsvTable table, double value) =>
        new(
            table.FileName,
            [.. table.Header, CsvTable.SettingColumn(axis.Name, table.Header)],
            table.Rows.Select(row => (object?[])[.. row, value])
        );

    private string Answer()
    {
        RunOutputs first = runs[0];
        string source = first.Ensemble is { } ensemble
            ? $"the mean of {Phrases.Count(ensemble.Replicates, "run")}"
            : "the ODE";
        IEnumerable<string> values = axis.Values.Select(value => Phrases.Among(value, axis.Values));
        string answer =
            $"For {axis.Name} = {List(values)}, {source} has {List(runs.Select(AtEnd))} "
            + $"{MainGroup(first).Noun} at {first.End}.";
        if (!first.HasExtinction || runs.All(run => run.Ensemble!.Uninfected[^1] == 0))
        {
            return answer;
        }

        IEnumerable<string> shares = runs.Select(run => Phrases.Percent(run.Ensemble!.Extinction(^1).Probability));
        return $"{answer} There is then no infection in {List(shares)} of the runs.";

        static string List(IEnumerable<string> items) => Phrases.List(items, VariedRun.MaxValues);

        static string AtEnd(RunOutputs run) =>
            Phrases.Number(
                MainGroup(run).Compartments.Sum(i => run.Central(run.LastOutput, i)),
                run.Ensemble is null ? 4 : 3
            );
    }
}
