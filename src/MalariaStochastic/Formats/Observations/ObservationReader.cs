using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Observations;

/// <summary>Reads [observations.NAME]: a distribution, and the rows of data that it describes.</summary>
internal sealed class ObservationReader
{
    private const string Example = "distribution = \"poisson(mean=0.5 * cases)\"";

    private static readonly DistributionForm[] Forms =
    [
        .. Enum.GetValues<ObservationKind>().Select(ObservationSeries.FormOf),
    ];

    private readonly Model model;
    private readonly Scope scope;
    private readonly TomlValue? scenarioStart;

    private ObservationReader(Model model, Scope names, TomlValue? scenarioStart)
    {
        this.model = model;
        this.scenarioStart = scenarioStart;

        // Only observations may read incidence, so they get a scope of their own.
        scope = new() { Arrays = names.Arrays };
        foreach ((string name, Expr value) in names.Values)
        {
            scope.Values[name] = value;
        }

        foreach ((string name, TimeTable table) in names.Tables)
        {
            scope.Tables[name] = table;
        }

        foreach ((int k, Incidence incidence) in model.Incidence.Index())
        {
            scope.Values[incidence.Name] = Expr.State(FirstIncidence + k, incidence.Name);
        }
    }

    private int FirstIncidence => model.Compartments.Length;

    private int FirstColumn => FirstIncidence + model.Incidence.Length;

    /// <param name="entries">The series.</param>
    /// <param name="model">The rest of the model.</param>
    /// <param name="names">What its expressions may use.</param>
    /// <param name="scenarioStart">The scenario's own 'start', which applies where a series gives none.</param>
    public static ImmutableArray<ObservationSeries> Read(
        IReadOnlyList<TomlValue> entries,
        Model model,
        Scope names,
        TomlValue? scenarioStart
    )
    {
        if (entries.Count == 0)
        {
            return [];
        }

        var reader = new ObservationReader(model, names, scenarioStart);
        List<ObservationSeries> all = [];
        long rows = 0;
        foreach (TomlValue entry in entries.Where(entry => !IsDropped(entry)))
        {
            all.Add(reader.Read(entry));
            rows += all[^1].Rows.Length;
            Limits.Require(rows, Limits.TableRows, "rows of observations", entry.KeyPlace);
        }

        return [.. all];
    }

    /// <summary>'clinic = false' is how a scenario drops a series that it inherits.</summary>
    public static bool IsDropped(TomlValue entry) => entry.Content is false;

    private ObservationSeries Read(TomlValue entry)
    {
        if (entry.Content is not TomlTable)
        {
            throw new ScenarioException(
                "each series of observations needs a heading with its name, such as [observations.clinic].",
                entry.KeyPlace
            );
        }

        string[] allowed = ["distribution", .. ObservedData.Keys, .. RowSpans.Keys];
        TomlTable keys = entry.Table().Allowing($"in [observations.{entry.Key}]", allowed);
        TomlValue distribution = keys["distribution"]
            ?? throw new ScenarioException($"'{entry.Key}' needs a distribution, as in {Example}.", entry.KeyPlace);
        var data = ObservedData.Read(entry, model.TimeUnit, scenarioStart);
        DistributionCall call = ReadCall(distribution, data);

        Expr[] read = [.. call.Arguments.SelectMany(argument => argument.Parts()).Where(part => part.Op == Op.State)];
        ImmutableArray<string> incidence = NamesOf(read.Where(x => x.Index >= FirstIncidence && x.Index < FirstColumn));
        ImmutableArray<string> columns = NamesOf(read.Where(part => part.Index >= FirstColumn));
        Interval[] spans = RowSpans.Of(data, entry, !incidence.IsEmpty, model.TimeUnit, scenarioStart);
        double[][] cells = [.. columns.Select(data.Column)];
        IEnumerable<ObservationRow> rows = data.Rows.Select(
            (row, i) =>
                new ObservationRow(spans[i].Low, spans[i].High, row.Value ?? double.NaN, [.. cells.Select(c => c[i])])
        );
        var kind = (ObservationKind)call.Form;
        var series = new ObservationSeries(
            entry.Key,
            kind,
            call.Arguments,
            incidence,
            columns,
            [.. rows],
            distribution.Place
        );
        RequirePossibleValues(series, data);
        return series;

        static ImmutableArray<string> NamesOf(IEnumerable<Expr> nodes) => [.. nodes.Select(n => n.Name).Distinct()];
    }

    private DistributionCall ReadCall(TomlValue distribution, ObservedData data)
    {
        string[] columns = distribution.Content is string ? ColumnsNamedIn(distribution, data) : [];
        foreach ((int j, string column) in columns.Index())
        {
            scope.Values[column] = Expr.State(FirstColumn + j, column);
        }

        var call = DistributionCall.Read(distribution, Forms, (tokens, _) =>
            new ExpressionParser(tokens, scope).Read()
        );
        foreach (string column in columns)
        {
            scope.Values.Remove(column);
        }

        // A sum that is remembered may hold this series' columns.
        scope.Expansion.ForgetSums();
        return call;
    }

    private string[] ColumnsNamedIn(TomlValue distribution, ObservedData data)
    {
        if (data.DeclaredColumns is { } declared)
        {
            if (declared.FirstOrDefault(column => IsTaken(column.Key) || !Identifier.IsValid(column.Key)) is { } bad)
            {
                throw new ScenarioException(
                    $"'{bad.Key}' cannot name a column: it is not a valid name, or the model already uses it.",
                    bad.KeyPlace
                );
            }

            return [.. declared.Select(column => column.Key)];
        }

        List<string> columns = [];
        TokenReader tokens = distribution.Tokens();
        while (tokens.Next.Kind != TokenKind.End)
        {
            Token word = tokens.Take();
            bool isValue = word.Kind == TokenKind.Name && !tokens.Sees("=") && !tokens.Sees("(") && !tokens.Sees("[");
            if (isValue && IsTaken(word.Text) && data.HasOtherColumnHeaded(word.Text))
            {
                throw tokens.Error(
                    $"'{word.Text}' is both a name in the model and a column of the file. To read the column, give it "
                        + $"another name, as in columns = {{ {word.Text}_data = \"{word.Text}\" }}. "
                        + "To read the model, add columns = {}.",
                    word
                );
            }

            if (isValue && !IsTaken(word.Text) && data.HasColumn(word.Text))
            {
                columns.Add(word.Text);
            }
        }

        return [.. columns.Distinct()];
    }

    private bool IsTaken(string name) =>
        scope.Values.ContainsKey(name)
        || scope.Tables.ContainsKey(name)
        || scope.Arrays?.Declares(name) == true
        || Identifier.IsReserved(name);

    /// <summary>Refuses values that no state and no parameters could give.</summary>
    private void RequirePossibleValues(ObservationSeries series, ObservedData data)
    {
        string family = ObservationSeries.NameOf(series.Kind);
        bool hasTrials = series.Kind is ObservationKind.Binomial or ObservationKind.BetaBinomial;
        Expr first = series.Arguments[0];
        int trialsColumn = hasTrials && first.Op == Op.State && first.Index >= FirstColumn ? 0 : -1;
        foreach ((int i, ObservationRow row) in series.Rows.Index().Where(row => row.Item.IsObserved))
        {
            if (series.IsDiscrete && !IsCount(row.Value))
            {
                string advice =
                    row.Value < 0
                        ? Invariant($"If it stands for a missing value, add missing_codes = [{row.Value}].")
                        : "For a rate or a share, use normal(mean, sd).";
                throw new ScenarioException(
                    Invariant($"{family} gives whole numbers from 0, but this is {row.Value}. {advice}"),
                    data.Rows[i].Place
                );
            }

            if (trialsColumn >= 0 && row.Columns[trialsColumn] is var n && (!IsCount(n) || row.Value > n))
            {
                throw new ScenarioException(
                    Invariant($"this row has {row.Value} out of {n} ('{first.Name}'), which {family} cannot give."),
                    data.Rows[i].Place
                );
            }
        }

        static bool IsCount(double value) => value is >= 0 and <= Dynamics.LargestCount && double.IsInteger(value);
    }
}
