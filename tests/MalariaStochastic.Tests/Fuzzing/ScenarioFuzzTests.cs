using CsCheck;
using MalariaStochastic.Cli.Output;
using MalariaStochastic.Engines;
using MalariaStochastic.Formats.Sbml.Export;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Inference.Filtering;
using MalariaStochastic.Models;
using MalariaStochastic.Tests.Formats;
using MalariaStochastic.Tests.Formats.Arrays;
using MalariaStochastic.Tests.Formats.Sbml;
using MalariaStochastic.Tests.Formats.Scenarios;

namespace MalariaStochastic.Tests.Fuzzing;

/// <summary>Scenarios and the files that they name are read or refused, whatever is in them.</summary>
public class ScenarioFuzzTests
{
    private const string FileName = "scenario.toml";

    // The cases add keys to the sections that this leaves out.
    private const string Base = """
        infected = ["X"]
        populations.N = ["S", "X"]
        initial = { S = 9, X = 1 }
        parameters = { a = 0.3, n = 3, c = 0.5 }
        transitions.infection = "S -> X @ c * S * X / N"
        incidence.cases = ["infection"]
        tables.rain = { times = [0, 9], values = [1, 2], period = 20 }
        run.until = 30

        """;

    private const string Arrays = """
        dimensions = { place = ["Pemba", "0-4"], stage = "n" }
        populations."M[p in place]" = ["Y[p, stage]"]
        initial."Y[place, stage]" = 1
        parameters.a = 0.3
        parameters.n = 3

        """;

    private const string Observed = """
        start = 2024-01-01
        [observations.clinic]
        file = "data.csv"
        time = "date"
        value = "positive"
        where = { district = "Pemba" }
        marks = "end"
        span = "days"
        missing_codes = [-999]
        columns = { tested = "Number tested" }
        distribution = "binomial(n=tested, p=X / N)"
        [priors]
        c = "gamma(shape=2, mean=0.5)"

        """;

    private const string Reports = """
        district,date,days,positive,Number tested
        Pemba,2024-01-08,7,3,40
        Unguja,2024-01-08,7,1,10
        Pemba,2024-01-15,7,-999,35
        Pemba,2024-01-29,14,0,12

        """;

    private static readonly (string Scenario, string Csv)[] DataFiles =
    [
        (Base + Observed, Reports),
        (
            Base + "[tables.wet]\nfile = 'data.csv'\nstart = 2024-01-01\nmissing = 'interpolate'\n",
            "Rainfall\ntime;value\n;mm\n31.01.2024;1.204,5\n# none\n29.02.2024;NA\n31.03.2024;\"62,\"\nTotal;1266,5\n"
        ),
        (
            Base + "[tables.wet]\nfile = 'data.csv'\nstart = 2023-01-01\ntime = 'YEAR'\n",
            "YEAR,JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN\n2023,1,2,3,4,5,6,7,8,9,1,2,3,51\n"
                + "2024,1,2,3,4,5,6,7,8,9,1,2,3,51\n"
        ),
        (
            Arrays + "[tables.\"wet[place]\"]\nfile = 'data.csv'\nperiod = 30\n",
            "time\tPemba\t0-4\n0\t1\t2\n9\t3\t4.5\n"
        ),
        (Arrays + "parameters.\"m[place, stage]\" = { file = 'data.csv' }\n", ",1,2,3\nPemba,1,2,3\n0-4,4,5,6e-1\n"),
        (
            Arrays
                + "parameters.\"m[place, place]\" = { file = 'data.csv', labels = ['from', 'to'], value = 'share' }\n",
            "from,to,share\nPemba,Pemba,0.9\nPemba,0-4,0.1\n0-4,Pemba,0.2\n0-4,0-4,0.8\n"
        ),
    ];

    [Fact]
    public void Expressions() =>
        FuzzScenarios(
            50,
            Grammars.From(
                Base + "transitions.loss = \"X -> S @ «expression»\"",
                Base + "derived.d = \"«expression»\"\ntransitions.gain = \"-> X @ d * d\"",
                Base + "rate_rules.X = \"«expression»\"",
                Base + "[[events]]\nwhen = \"«expression» > «expression»\"\nset.X = \"«expression»\"",
                Base
                    + "[[events]]\nat = \"«constant»\"\nevery = \"«constant»\"\n"
                    + "move = { from = 'X', fraction = \"«constant»\" }",
                Base + "run.every = \"«constant»\"\nrun.replicates = «number»\nrun.seed = «number»",
                Base + "transitions.many = \"«number» X -> «number» S @ «number»\""
            )
        );

    [Theory]
    [InlineData("(", ")")]
    [InlineData("-", "")]
    [InlineData("not ", "")]
    [InlineData("X^", "")]
    [InlineData("X * ", "")]
    [InlineData("exp(", ")")]
    [InlineData("1 / (1 + ", ")")]
    [InlineData("min(X, t, ", ")")]
    [InlineData("if(t > 1, 1, ", ")")]
    public void Deep_expressions(string before, string after)
    {
        int[] depths = [240, 490, 20_000];
        Assert.Contains("500", Fuzzer.Refusals(depths.Select(Nested), ReadScenario)[^1], StringComparison.Ordinal);

        InputFiles Nested(int depth)
        {
            string rate = string.Concat([.. Enumerable.Repeat(before, depth), "X", .. Enumerable.Repeat(after, depth)]);
            return new() { { FileName, $"{Base}transitions.loss = \"X -> S @ {rate}\"" } };
        }
    }

    [Fact]
    public void Indices_and_arrays()
    {
        const string Start = Arrays + "parameters.\"b[place]\" = [1, 2]\n";
        FuzzScenarios(
            50,
            Gen.OneOf(
                Mutations.OfText(ArraySamples.Islands),
                Grammars.From(
                    Start + "derived.\"d[p in place, k in stage]«filter»\" = \"«element»\"",
                    Start
                        + "transitions.\"go[p in place, k in stage]«filter»\" = \"Y[p, k] -> Y[«label», «index»] @ 1\"",
                    Start
                        + "[[events]]\nname = \"e[p in place, k in stage]\"\nat = \"«index»\"\n"
                        + "set.\"Y[p, «index»]\" = 0",
                    Start.Replace("stage = \"n\"", "stage = \"«constant»\"", StringComparison.Ordinal)
                )
            )
        );
    }

    [Fact]
    public void Distributions() =>
        FuzzScenarios(
            50,
            Grammars.From(
                Base + "priors.c = \"«distribution»\"",
                Base + "events = [{ at = 1, set.c = \"«distribution»\" }]",
                Base + "agents.durations.infection = \"«distribution»\"",
                Base + "agents = { exposure.N = \"«distribution»\", weighted = ['infection'] }",
                Base
                    + "observations.o = { times = [1, «number»], values = [0, «number»], "
                    + "distribution = \"«observation»\" }"
            )
        );

    [Fact]
    public void Dates_and_periods()
    {
        const string Calendar = "start = «start»\ntime_unit = '«unit»'\n";
        const string Keys = "file = 'data.csv'\ntime = HEADINGS\n«timeKey»\n";
        Gen<string> scenarios = Grammars.From(
            Calendar + Base + "[tables.wet]\n" + Keys + "«tableKey»",
            Base + "[tables.wet]\n" + Keys + "«tableKey»",
            Calendar + Base + "[observations.o]\ndistribution = 'poisson(mean=cases)'\n" + Keys + "«rowKey»",
            Calendar + Base + "[[events]]\nat = «start»\nevery = «number»\nset.X = 0"
        );
        Gen<string[]> rows = Gen.OneOfConst(Grammars.Times)
            .SelectMany(time => Grammars.From(time + ";«cell»").Array[1, 3]);
        Gen<string> second = Gen.OneOfConst("month", "week", "quarter", "doy", "other");
        Fuzzer.Run(Gen.Select(scenarios, rows, second, Files), 150, ReadScenario);

        static InputFiles Files(string scenario, string[] rows, string second)
        {
            string[] headings = ["year", second, "day", "hour"];
            headings = rows[0].Count(c => c == ';') is > 1 and int count ? headings[..count] : ["time"];
            return new()
            {
                {
                    FileName,
                    scenario.Replace("HEADINGS", $"['{string.Join("', '", headings)}']", StringComparison.Ordinal)
                },
                { "data.csv", $"{string.Join(';', headings)};value\n{string.Join('\n', rows)}" },
            };
        }
    }

    [Fact]
    public void Tables_matrices_and_observations()
    {
        Gen<InputFiles> inputs = Gen.OneOfConst(DataFiles)
            .SelectMany(sample =>
                Gen.OneOf(
                    Mutations.OfText(sample.Csv).Select(csv => Files(sample.Scenario, csv)),
                    Mutations.OfText(Mutations.OfText(sample.Csv)).Select(csv => Files(sample.Scenario, csv)),
                    Mutations.OfText(sample.Scenario).Select(scenario => Files(scenario, sample.Csv))
                )
            );
        Assert.Empty(Fuzzer.Refusals(DataFiles.Select(sample => Files(sample.Scenario, sample.Csv)), ReadScenario));
        Fuzzer.Run(inputs, 80, ReadScenario);

        static InputFiles Files(string scenario, string csv) => new() { { FileName, scenario }, { "data.csv", csv } };
    }

    [Fact]
    public void Whole_scenarios()
    {
        string[] builtIns = ["bednet-campaign", "uneven-biting", "uncertain-village", "rainfall-village", "zanzibar"];
        IEnumerable<string> texts = builtIns.Select(name => BuiltInScenarios.Find(name)!.Text);
        FuzzScenarios(25, Mutations.OfText([ScenarioWriterTests.Everything, .. texts]));
    }

    [Fact]
    public void Sbml()
    {
        const string Annotated = """
            start = 2024-01-01
            priors.c = "uniform(low=0, high=1)"
            events = [{ at = 1, every = 2, set.a = "normal(mean=c, sd=1)" }]
            observations.o = { times = [1, 2], values = [0, 3], distribution = "poisson(mean=cases)" }
            """;
        string foreign = SbmlText.File(
            SbmlText.Cell,
            SbmlText.Function("f", "x y", "(divide x (plus y (root (degree 3) 8) (log (logbase 2) 4)))"),
            SbmlText.Amount("S", "10"),
            SbmlText.Concentration("X", "2"),
            SbmlText.Parameter("k", "0.5"),
            "<parameter id='u' constant='false'/>",
            "<parameter id='v' value='1' constant='false'/>",
            SbmlText.Initially("S", "(times 4 (factorial 3) k)"),
            SbmlText.Rule("assignment", "u", "(piecewise (piece k (lt 0 time 5)) (otherwise (rem time 2)))"),
            SbmlText.Reaction("r", "S X", "X*2", "(times j u (@f S X))", locals: "<localParameter id='j' value='2'/>"),
            SbmlText.Event("e", "(geq time 3)", "X=(plus X 1);v=2"),
            SbmlText.Event(
                "g",
                "(and (gt X 5) true)",
                "v=(power v 2)",
                more: $"<priority>{SbmlText.MathMl("1")}</priority>"
            ),
            SbmlText.Initially("v", "<cn type='e-notation'>1<sep/>2</cn>")
        );
        string[] own = [ScenarioWriterTests.Everything, Base + Annotated];
        string[] samples = [foreign, .. own.Select(toml => SbmlWriter.Write(Scenario.Parse(toml)))];
        Assert.Empty(Fuzzer.Refusals(samples.Select(text => new InputFiles { { FileName, text } }), ReadScenario));
        FuzzScenarios(50, Gen.Frequency((3, Mutations.OfXml(samples)), (1, Mutations.OfText(samples))));
    }

    private static void FuzzScenarios(int count, Gen<string> texts) =>
        Fuzzer.Run(texts.Select(text => new InputFiles { { FileName, text } }), count, ReadScenario);

    // What is read must also be listed, checked and written. A checkpoint holds the written copy, so that must load.
    private static void ReadScenario(ScratchFolder folder)
    {
        var source = ScenarioSource.Open(folder.PathOf(FileName));
        Scenario scenario = ScenarioLoader.Load(source, source.Name);
        var dynamics = new Dynamics(scenario.Model, scenario.Run.Observe);
        if (scenario.Run.Until is not null)
        {
            _ = new Timeline(dynamics, scenario.Run.OutputTimes());
        }

        Assert.NotEmpty(new ScenarioListing(scenario, expand: false).Lines().ToList());
        ScenarioChecks.Warnings(scenario);
        if (!scenario.Model.Observations.IsEmpty)
        {
            ObservationSchedule.Of(scenario, []);
        }

        string copy = ScenarioWriter.Write(scenario);
        if (!source.IsXml && Record.Exception(() => Scenario.Parse(copy)) is { } fault)
        {
            throw new InvalidOperationException("The written copy does not load.", fault);
        }

        SbmlWriter.Write(scenario);
    }
}
