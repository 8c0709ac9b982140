using CsCheck;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Sbml.Export;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Tests.Formats.Observations;

public sealed class ObservationReaderTests : IDisposable
{
    private const string Counted = "distribution = 'poisson(mean=cases)'\n";

    private const string Base = """
        start = 2024-01-01
        initial = { X = 5 }
        transitions = { arrival = "-> X @ 1" }
        incidence = { cases = ["arrival"] }

        """;

    private const string Places = """
        dimensions = { place = ["north", "far south"] }
        parameters = { "share[place]" = [0.5, 0.25] }
        initial = { "X[place]" = 0 }
        transitions = { "arrival[p in place]" = "-> X[p] @ 4" }
        incidence = { "cases[p in place]" = ["arrival[p]"] }

        [observations."clinic[p in place]"]
        file = "data.csv"
        where = { district = "p" }
        columns = { times = "Share open" }
        distribution = "poisson(mean=share[p] * times * cases[p])"

        [observations.total]
        file = "data.csv"
        where = { district = "north" }
        distribution = "normal(mean=sum(q in place, cases[q] + X[q]), sd=time)"
        """;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    // 2024 is a leap year, and its first day is a Monday.
    [Theory]
    [InlineData("14 21 35", "", "7-14 14-21 28-35")]
    [InlineData("14 21", "span = 2", "12-14 19-21")]
    [InlineData("14 21", "marks = 'start'", "14-21 21-28")]
    [InlineData("14 21", "span = 'extra'", "13-14 19-21")]
    [InlineData("0.1 0.2 0.3", "", "0-0.1 0.1-0.2 0.2-0.3")]
    [InlineData("2024-01 2024-02 2024-04", "", "0-31 31-60 91-121")]
    [InlineData("2024W01 2024W03", "", "0-7 14-21")]
    [InlineData("2024-01-08 2024-01-15", "marks = 'end'", "0-7 7-14")]
    [InlineData("2024-01-08 2024-01-15", "marks = 'start'", "7-14 14-21")]
    [InlineData("2024-01-01 2024-02-01 2024-03-01", "marks = 'start'", "0-31 31-60 60-91")]
    [InlineData("2024-01-31 2024-02-29 2024-04-30", "marks = 'end'", "0-31 31-60 91-121")]
    public void A_row_covers_its_own_span(string times, string keys, string spans)
    {
        string rows = string.Concat(times.Split(' ').Select((time, i) => Invariant($"{time},3,{i + 1}\n")));
        ObservationSeries series = Load("time,value,extra\n" + rows, Counted + keys).Model.Observations[0];
        Assert.Equal(spans, string.Join(' ', series.Rows.Select(row => Invariant($"{row.Start}-{row.Time}"))));
    }

    [Theory]
    [InlineData("2024-02", 60)]
    [InlineData("2024-02-10", 40)]
    public void Counts_are_read_at_a_periods_end_and_otherwise_at_the_rows_time(string time, double expected)
    {
        Scenario scenario = Load($"time,value\n{time},3", "distribution = 'poisson(mean=X)'");
        Assert.Equal(expected, scenario.Model.Observations[0].Rows[0].Time);
    }

    [Theory]
    [InlineData("time,value\n2024-01-08,1\n2024-01-15,2", Counted, "marks = \"start\"")]
    [InlineData("time,value\n7,1", Counted, "add 'span'")]
    [InlineData("time,value\n7,1\n14,2", Counted + "span = 14", "data.csv:3:1: this row covers")]
    [InlineData("time,value\n2024-01,1", Counted + "span = 7", "Remove 'span'")]
    [InlineData("time,value\n7,1\n14,2.5", Counted, "data.csv:3:4: poisson gives whole numbers")]
    [InlineData("time,value\n7,1\n14,-999", Counted, "missing_codes = [-999]")]
    [InlineData("time,value,tested\n7,5,4", "distribution = 'binomial(n=tested, p=0.5)'", "5 out of 4")]
    [InlineData("time,value,tested\n7,5,", "distribution = 'binomial(n=tested, p=0.5)'", "a value but no 'tested'")]
    [InlineData("time,value,X\n7,5,9", "distribution = 'binomial(n=X, p=0.5)'", "both a name in the model and a")]
    [InlineData("time,value\n7,5", "distribution = 'poisson(mean=casse)'", "Did you mean 'cases'")]
    [InlineData("time,value\n7,5", "distribution = 'poisson(cases)'", "by name")]
    [InlineData("time,value\n7,5", Counted + "mark = 'end'", "Did you mean 'marks'")]
    [InlineData("time,value\n7,5", "", "needs a distribution")]
    public void A_mistake_is_refused_with_its_cause(string csv, string keys, string phrase) =>
        Refusal.Says(() => Load(csv, keys), phrase);

    [Fact]
    public void Months_given_as_day_numbers_are_warned_of()
    {
        Scenario uneven = Load("time,value\n31,1\n59,1\n90,1", Counted);
        Assert.Contains("from time 59 to 62", Assert.Single(ScenarioChecks.Warnings(uneven)), StringComparison.Ordinal);
        Assert.Empty(ScenarioChecks.Warnings(Load("time,value\n7,1\n14,1\n35,1", Counted)));
    }

    [Fact]
    public void A_spreadsheets_day_numbers_are_warned_of()
    {
        const string Csv = "time,value\n45299,1\n45306,1";
        string warning = Assert.Single(ScenarioChecks.Warnings(Load(Csv, Counted)));
        Assert.Contains("time_format", warning, StringComparison.Ordinal);
        Scenario settled = Load(Csv, Counted + "time_format = 'spreadsheet'\nmarks = 'end'");
        Assert.Equal([7, 14], settled.Model.Observations[0].Rows.Select(row => row.Time));
    }

    [Fact]
    public void A_scenario_can_replace_or_drop_the_data_that_it_inherits()
    {
        const string Extending = "extends = 'hamlet-reports'\n";
        var listed = Scenario.Parse(Extending + "observations.clinic = { times = [7, 14], values = [1, 2] }");
        Assert.Equal([1, 2], listed.Model.Observations[0].Rows.Select(row => row.Value));
        Assert.Empty(Scenario.Parse(Extending + "observations.clinic = false").Model.Observations);
    }

    [Fact]
    public void Indexed_observations_have_the_same_likelihood_in_every_written_form()
    {
        folder.Write(
            "data.csv",
            "time,district,value,Share open\n1,north,2,1\n2,north,NA,\n3,north,1,0.5\n2,far south,0,1\n4,far south,3,1"
        );
        var scenario = Scenario.Load(folder.Write("places.toml", Places));
        Assert.Equal(["clinic[north]", "clinic[far south]", "total"], scenario.Model.Observations.Select(s => s.Name));

        // The means are share * open * 4 * span for the clinics, and 8 + 8 t for the total.
        double clinics = (Math.Log(2) - 2) - 1 - 2 + (Math.Log(8.0 / 6) - 2);
        double total = -Math.Log(3 * Math.Tau) - 14.0 * 14 / 2 - 31.0 * 31 / 18;
        string[] forms =
        [
            ScenarioWriter.Write(scenario),
            ScenarioWriter.WriteFlat(scenario),
            SbmlWriter.Write(scenario),
        ];
        foreach (Scenario copy in forms.Select(text => Scenario.Parse(text)).Append(scenario))
        {
            var options = new EnsembleOptions { Engine = EngineKind.Ode };
            Assert.Equal(clinics + total, Study.Likelihood(copy, options: options).LogLikelihood, 1e-7);
        }
    }

    [Fact]
    public void Spans_never_overlap_and_are_written_back_to_the_bit()
    {
        Gen.Select(Gen.Int[1, 3].Array[2, 12], Gen.Double[0.01, 30], Gen.Bool)
            .Check(100, sample =>
            {
                (int[] gaps, double unit, bool marksStart) = sample;
                var times = gaps.Select((_, i) => ExpressionPrinter.Number(unit * gaps.Take(i + 1).Sum()));
                var scenario = Scenario.Parse(
                    $"{Base}[observations.seen]\n{Counted}marks = '{(marksStart ? "start" : "end")}'\n"
                        + $"times = [{string.Join(", ", times)}]\nvalues = [{string.Join(", ", gaps)}]"
                );
                (double Start, double Time)[] spans = Spans(scenario);
                Assert.All(spans.Zip(spans.Skip(1)), pair => Assert.True(pair.First.Time <= pair.Second.Start));
                Assert.Equal(spans, Spans(Scenario.Parse(ScenarioWriter.Write(scenario))));
            });

        static (double, double)[] Spans(Scenario scenario) =>
            [.. scenario.Model.Observations[0].Rows.Select(row => (row.Start, row.Time))];
    }

    private Scenario Load(string csv, string keys)
    {
        folder.Write("data.csv", csv);
        return Scenario.Load(folder.Write("model.toml", $"{Base}[observations.seen]\nfile = 'data.csv'\n{keys}"));
    }
}
