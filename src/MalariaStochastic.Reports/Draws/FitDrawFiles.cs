using MalariaStochastic.Formats.Draws;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Data;

namespace MalariaStochastic.Reports.Draws;

/// <summary>Stores a fit's draws for other programs, and its states for forecasts.</summary>
/// <param name="model">The model that was fitted.</param>
/// <param name="dynamics">Its inputs are the fitted parameters.</param>
/// <param name="time">The time of the states.</param>
/// <param name="engine">The engine that was fitted.</param>
/// <param name="converged">Whether the chains converged.</param>
/// <param name="draws">In order of chain, and then of iteration.</param>
internal sealed class FitDrawFiles(
    Model model,
    Dynamics dynamics,
    double time,
    EngineKind engine,
    bool converged,
    IReadOnlyList<FittedDraw> draws
)
{
    public const string Key = FitDescription.SummaryKey;
    public const string DrawsFile = "draws.csv";
    public const string StatesFile = FitDescription.StatesFile;

    // States are thinned evenly to these limits. With 25 bytes to a cell, the file is then one that can be read back.
    private const int MaxStates = 10_000;
    private const int MaxCells = 600_000;

    // The reserved names of R's 'posterior' package.
    private string[] Header => [".chain", ".iteration", ".draw", .. dynamics.Inputs.Declared.Select(p => p.Name)];

    /// <param name="derived">Further columns, each with a value for every draw.</param>
    public CsvTable DrawsTable(params IReadOnlyList<(string Name, double[] Values)> derived)
    {
        HashSet<string> taken = [.. Header];
        string[] names = [.. derived.Select(column => Formats.FreshNames.Claim(taken, column.Name))];
        return new(
            DrawsFile,
            [.. Header, .. names],
            draws.Select((_, k) => Row(k, derived.Select(column => column.Values[k])))
        );
    }

    public CsvTable StatesTable()
    {
        int size = dynamics.Inputs.First;
        string[] header = [.. Header, .. dynamics.Names.Take(size).Select(name => FitDescription.StatePrefix + name)];
        int[] kept = [.. Enumerable.Range(0, draws.Count).Where(k => draws[k].State.Length >= size)];
        int count = Math.Min(kept.Length, Math.Min(MaxStates, MaxCells / header.Length));
        IEnumerable<int> thinned = Enumerable.Range(0, count).Select(row => kept[(long)row * kept.Length / count]);
        return new(StatesFile, header, thinned.Select(k => Row(k, draws[k].State.Take(size))));
    }

    /// <summary>The <see cref="FitDescription"/>, which goes in the summary under <see cref="Key"/>.</summary>
    public JsonFields Description()
    {
        double[] values = model.ParameterValues();
        return new()
        {
            ["format"] = FitDescription.CurrentFormat,
            ["time"] = time,
            ["time_unit"] = model.TimeUnit,
            ["start"] = model.Start is { } start ? ModelCalendar.Spell(start) : null,
            ["engine"] = TomlText.Word(engine),
            ["converged"] = converged,
            ["values"] = JsonFields.Of(model.Parameters.Select(parameter => parameter.Name), values),
            ["events"] = model.Events.Select(modelEvent => FitDescription.Signature(model, modelEvent, values)),
        };
    }

    private object?[] Row(int k, IEnumerable<double> more) =>
        [draws[k].Chain, draws[k].Iteration, k + 1, .. draws[k].Parameters, .. more];
}
