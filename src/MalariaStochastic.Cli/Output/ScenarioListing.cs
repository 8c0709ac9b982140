using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Output;

/// <summary>A scenario laid out for reading: what its names mean, its transitions, and the ODE they imply.</summary>
internal sealed class ScenarioListing
{
    private const int WidestEquation = 110;
    private const int MaxAssignmentsShown = 12;

    // Past this many elements, an array's equations are shown for its first and last alone.
    private const int MaxEquationsOfArray = 6;

    private readonly Model model;
    private readonly RunSettings run;
    private readonly ModelOutline outline;

    /// <param name="scenario">What to list.</param>
    /// <param name="expand">True to list every element of an array, and not its indexed lines.</param>
    public ScenarioListing(Scenario scenario, bool expand = false)
    {
        model = expand ? scenario.Model with { Structure = ModelStructure.None } : scenario.Model;
        run = scenario.Run;
        outline = new(model);
    }

    public IEnumerable<string> Lines() =>
        [
            .. Heading(),
            .. Table(["Dimension", "Size", "Labels"], model.Structure.Dimensions.Select(Describe)),
            .. Table(["Compartment", "Initial", "Infected", "Meaning"], Compartments()),
            .. Table(["Parameter", "Value", "Unit", "Meaning"], Parameters()),
            .. Table(["Prior", "Distribution", "Median", "95% interval"], outline.Priors().Select(DescribePrior)),
            .. Table(
                ["Derived", "Definition", "Meaning"],
                outline.Populations().Concat(outline.Derived()).Select(Cells)
            ),
            .. Table(["Table", "Points", "Meaning"], outline.Tables().Select(DescribeTable)),
            .. Table(["Transition", "Change", "Rate"], outline.Transitions().Select(Cells)),
            "",
            .. Ode(),
            .. Table(["Incidence", "Counts", "Meaning"], outline.Incidence().Select(Cells)),
            .. Table(["Observations", "Distribution", "Rows"], Observations()),
            .. Table(["Event", "When", "What"], outline.Events().Select(DescribeEvent)),
            .. Table(["Agents", "Of", "Distribution"], Agents()),
            "",
            .. Totals(),
            Run(),
        ];

    private static IEnumerable<string> Table(string[] header, IEnumerable<string[]> rows)
    {
        List<string[]> body = [.. rows.Select(row => (string[])["  " + row[0], .. row[1..]])];
        string[] used = [.. header.Select((name, column) => body.Exists(row => row[column].Length > 0) ? name : "")];
        return body.Count == 0 ? [] : TextTable.Lines([used, .. body]).Prepend("");
    }

    private static string[] Cells(OutlineRow row) => [row.Name, row.Formula ?? "", row.Meaning];

    private static string[] Cells(TransitionRow row) => [row.Name, row.Change ?? "rate rule", row.Rate];

    private static string[] Describe(Dimension dimension) =>
        [dimension.Name, Invariant($"{dimension.Count:N0}"), dimension.DescribeLabels()];

    private static string Range(IEnumerable<double> values, Func<double, string> format)
    {
        double[] sorted = [.. values.Order()];
        return sorted[0] == sorted[^1] ? format(sorted[0]) : $"{format(sorted[0])} to {format(sorted[^1])}";
    }

    private static IEnumerable<string> Wrap(string start, List<string> terms)
    {
        string line = start;
        foreach (string term in terms)
        {
            if (line.Length > start.Length && line.Length + term.Length >= WidestEquation)
            {
                yield return line;
                line = new(' ', start.Length);
            }

            line += " " + term;
        }

        yield return line;
    }

    private IEnumerable<string> Heading()
    {
        string? source = model.Source is null ? null : $"Source: {model.Source}";
        return new[] { model.Title, model.Description, source }.OfType<string>();
    }

    private IEnumerable<string[]> Compartments()
    {
        double[] counts = model.InitialCounts();
        HashSet<int> infected = [.. model.Infected];
        foreach (OutlineRow row in outline.Compartments())
        {
            string carriesInfection = row.Items.Count(infected.Contains) switch
            {
                0 => "",
                int count when count == row.Items.Length => "yes",
                _ => "some",
            };
            string initial = Range(row.Items.Select(i => counts[i]), ExpressionPrinter.Number);
            yield return [row.Name, initial, carriesInfection, row.Meaning];
        }
    }

    private IEnumerable<string[]> Parameters()
    {
        double[] all = model.ParameterValues();
        foreach (OutlineRow row in outline.Parameters())
        {
            IEnumerable<double> values = row.Items.Select(i => all[i]);
            string value = row.Formula is null
                ? Range(values, ExpressionPrinter.Number)
                : $"{row.Formula} = {Range(values, number => Invariant($"{number:g6}"))}";
            yield return [row.Name, value, row.Unit, row.Meaning];
        }
    }

    private string[] DescribePrior(OutlineRow row)
    {
        Prior[] priors = [.. row.Items.Select(i => model.Priors[i])];
        string median = Range(priors.Select(prior => prior.Quantile(0.5)), value => Invariant($"{value:g4}"));
        double low = priors.Min(prior => prior.Quantile(0.025));
        double high = priors.Max(prior => prior.Quantile(0.975));
        return [row.Name, row.Formula!, median, Invariant($"{low:g4} to {high:g4}")];
    }

    private string[] DescribeTable(OutlineRow row)
    {
        TimeTable table = model.Tables[row.Items[0]];
        string example = row.Items.Length > 1 ? $"in {table.Name}: " : "";
        string times = Invariant($"{table.Times.Length} from time {table.Times[0]:G10} to {table.Times[^1]:G10}");
        string values = Invariant($"values {table.Values.Min()} to {table.Values.Max()}");
        string repeat = table.Period is { } period ? Invariant($", repeating every {period}") : "";
        return [row.Name, $"{example}{times}, {values}, {TomlText.Word(table.Interpolation)}{repeat}", row.Meaning];
    }

    private IEnumerable<string[]> Observations()
    {
        var arrays = model.Observations.GroupBy(series =>
            model.Structure.HasArrays ? series.Name.Split('[')[0] : series.Name
        );
        foreach (IGrouping<string, ObservationSeries> array in arrays)
        {
            ObservationSeries first = array.First();
            string name = array.Count() > 1 ? Invariant($"{first.Name} and {array.Count() - 1:N0} more") : first.Name;
            yield return [name, first.Spell(argument => outline.Print(argument)), DescribeRows(first)];
        }
    }

    private static string DescribeRows(ObservationSeries series)
    {
        ObservationRow[] rows = [.. series.Rows.Where(row => row.IsObserved)];
        if (rows.Length == 0)
        {
            return "none observed";
        }

        string spans = Range(rows.Select(row => row.Time - row.Start), span => Invariant($"{span:g6}"));
        int blank = series.Rows.Length - rows.Length;
        return Invariant($"{rows.Length} from time {rows[0].Start:G10} to {rows[^1].Time:G10}")
            + (series.ReadsIncidence ? $", each over {spans}" : "")
            + (blank > 0 ? Invariant($", and {blank} blank") : "");
    }

    private IEnumerable<string> Ode()
    {
        yield return model.Structure.TransitionArrays.IsEmpty
            ? "ODE"
            : "ODE, where the name of an indexed transition stands for its rate";
        foreach ((int i, List<string> terms) in Equations.Terms(model).Index())
        {
            string name = CompartmentName(i);
            var elements = model.Structure.ElementOf(name)?.Array.Elements ?? [];
            if (elements.Length <= MaxEquationsOfArray || name == elements[0].Name || name == elements[^1].Name)
            {
                foreach (string line in Wrap($"  d{name}/dt =", terms))
                {
                    yield return line;
                }
            }
            else if (name == elements[1].Name)
            {
                yield return "  ...";
            }
        }
    }

    private string[] DescribeEvent(OutlineRow row)
    {
        ModelEvent first = model.Events[row.Items[0]];
        string example = row.Items.Length > 1 ? $"{first.Name}: " : "";
        return [row.Name, example + When(first), string.Join("; ", What(first))];
    }

    private string When(ModelEvent modelEvent)
    {
        if (modelEvent.When is { } condition)
        {
            return outline.Print(condition) + (modelEvent.FiresAtStart ? "" : ", but not at the start");
        }

        string repeat = modelEvent.Every is { } every ? $", then every {outline.Print(every)}" : "";
        return $"t = {outline.Print(modelEvent.At!)}{repeat}";
    }

    private IEnumerable<string> What(ModelEvent modelEvent)
    {
        int shown = model.Structure.HasArrays ? MaxAssignmentsShown : int.MaxValue;
        foreach (Assignment assignment in modelEvent.Assignments.Take(shown))
        {
            yield return $"set {assignment.Target.Name} to {assignment.Spell(outline.Print)}";
        }

        if (modelEvent.Assignments.Length > shown)
        {
            yield return Invariant($"set {modelEvent.Assignments.Length - shown:N0} more");
        }

        if (modelEvent.Move is { } move)
        {
            string action = move.To is { } to
                ? $"move each of {CompartmentName(move.From)} to {CompartmentName(to)}"
                : $"remove each of {CompartmentName(move.From)}";
            yield return $"{action} with chance {outline.Print(move.Fraction)}";
        }
    }

    private IEnumerable<string[]> Agents() =>
        [
            .. outline.Durations().Select(row => (string[])["duration", row.Name, row.Formula!]),
            .. outline.Exposures().Select(row => (string[])["exposure", row.Name, row.Formula!]),
            .. outline.TransitionNames(model.Agents?.Weighted ?? []).Select(name => (string[])["weighted", name, ""]),
        ];

    private IEnumerable<string> Totals()
    {
        if (model.Structure.HasArrays)
        {
            yield return Invariant($"Expanded: {model.Compartments.Length:N0} compartments, ")
                + Invariant($"{model.Transitions.Length:N0} transitions and {model.Parameters.Length:N0} parameters.");
        }

        if (model.NewInfections() is { IsEmpty: false } counted)
        {
            yield return $"New infections: {string.Join(", ", outline.TransitionNames(counted))}";
        }
    }

    private string Run()
    {
        EngineKind engine = run.EngineFor(model);
        return $"Run: engine {TomlText.Word(engine)}"
            + (run.Until is { } until ? Invariant($", until {until}") : "")
            + (run.Every is { } every ? Invariant($", every {every}") : "")
            + (engine == EngineKind.Ode ? "" : Invariant($", {run.Replicates:N0} replicates, seed {run.Seed}"))
            + $". Time unit: {model.TimeUnit}."
            + (model.Start is { } start ? $" Time 0 is {ModelCalendar.Spell(start)}." : "");
    }

    private string CompartmentName(int compartment) => model.Compartments[compartment].Name;
}
