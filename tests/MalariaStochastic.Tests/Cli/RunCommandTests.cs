using System.Globalization;
using System.Text.Json;
using System.Xml.Linq;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Cli;

/// <summary>Each statistical check allows 4 standard errors, a false alarm in 16,000.</summary>
public sealed class RunCommandTests : IDisposable
{
    private const string Deaths =
        "[initial]\nI = 3\n[transitions]\ndeath = 'I -> @ I'\n[run]\nuntil = 1\nevery = 0.3\n";

    private readonly ScratchFolder scratch = new();

    private string Report => File.ReadAllText(scratch.PathOf("out/report.html"));

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Every_column_matches_the_binomial_law_of_three_deaths()
    {
        const int Runs = 20_000;
        JsonElement summary = Run("infected = ['I']\n" + Deaths, "--replicates", "20000", "--no-report").Json;
        double p = Math.Exp(-1),
            gone = Math.Pow(1 - p, 3),
            sd = Math.Sqrt(3 * p * (1 - p));
        Assert.Equal(
            "time,name,ode,mean,sd,q025,q25,q50,q75,q975,mean_surviving",
            File.ReadLines(scratch.PathOf("out/paths.csv")).First()
        );
        var rows = Invocation.Rows(scratch.PathOf("out/paths.csv"));
        Assert.Equal(["0", "0.3", "0.6", "0.9", "1"], rows.Select(row => row["time"]));
        double Last(string column) => double.Parse(rows[^1][column], CultureInfo.InvariantCulture);
        Assert.Equal(3 * p, Last("ode"), 1e-6);
        Assert.Equal(3 * p, Last("mean"), 4 * sd / Math.Sqrt(Runs));
        Assert.Equal(sd, Last("sd"), 4 * sd / Math.Sqrt(2 * Runs));
        Assert.Equal(3 * p / (1 - gone), Last("mean_surviving"), 4 * sd / Math.Sqrt(Runs * (1 - gone)));
        Assert.Equal((0, 1, 2, 3), (Last("q025"), Last("q50"), Last("q75"), Last("q975")));
        Assert.Equal(Runs * (3 - Last("mean")), summary.GetProperty("events").GetDouble(), 1e-6);
        Assert.Equal(gone, Chance(summary, "extinction"), 4 * Math.Sqrt(gone * (1 - gone) / Runs));
        Assert.Equal(
            summary.GetProperty("extinction").GetProperty("low").GetRawText(),
            Invocation.Rows(scratch.PathOf("out/extinction.csv"))[^1]["low"]
        );
        Assert.False(summary.TryGetProperty("first_elimination", out _));
        Assert.False(File.Exists(scratch.PathOf("out/report.html")));
    }

    [Fact]
    public void No_infection_at_the_end_is_told_from_a_first_elimination()
    {
        // One case that ends at rate 1, and returns at rate 1 once it has.
        JsonElement summary = Run(
            "infected = ['I']\n[initial]\nS = 0\nI = 1\n[transitions]\ncure = 'I -> S @ I'\ntravel = 'S -> I @ S'\n"
                + "[run]\nuntil = 2\nevery = 2",
            "--replicates",
            "20000"
        ).Json;
        Assert.Equal((1 - Math.Exp(-4)) / 2, Chance(summary, "extinction"), 4 * Math.Sqrt(0.25 / 20_000));
        Assert.Equal(1 - Math.Exp(-2), Chance(summary, "first_elimination"), 4 * Math.Sqrt(0.117 / 20_000));
        Assert.Contains("come back through travel", Report, StringComparison.Ordinal);
    }

    [Fact]
    public void A_start_without_infection_is_not_called_an_elimination()
    {
        Run(
                "infected = ['I']\n[initial]\nI = 0\n[transitions]\ntravel = '-> I @ 1'\n[run]\nuntil = 2",
                "--replicates",
                "10"
            )
            .Succeeded();
        Assert.Contains("The runs start without infection", Report, StringComparison.Ordinal);
        Assert.DoesNotContain("at least once", Report, StringComparison.Ordinal);
    }

    [Fact]
    public void Every_file_but_provenance_is_the_same_bytes_whatever_the_threads_and_the_locale()
    {
        string[] Files(string threads, string culture)
        {
            CultureInfo usual = CultureInfo.CurrentCulture;
            CultureInfo.CurrentCulture = new(culture);
            Invocation
                .Of(
                    "run",
                    "closed-hamlet",
                    "--replicates",
                    "500",
                    "--until",
                    "60.5",
                    "--threads",
                    threads,
                    "--out",
                    scratch.PathOf(threads)
                )
                .Succeeded();
            CultureInfo.CurrentCulture = usual;
            return
            [
                .. Directory
                    .GetFiles(scratch.PathOf(threads))
                    .Where(path => Path.GetFileName(path) is not ("provenance.json" or ['.', ..]))
                    .Order()
                    .Select(File.ReadAllText),
            ];
        }

        string[] one = Files("1", "");
        Assert.Equal(one, Files("2", "de-DE"));
        Assert.Equal(one, Files("7", "sv-SE"));
    }

    [Fact]
    public void The_ode_alone_fills_one_column_and_keeps_a_fractional_start()
    {
        JsonElement summary = Run("infected = ['I']\n" + Deaths, "--engine", "ode", "--set", "I=0.5").Json;
        Assert.Equal("0,I,0.5,,,,,,,,", File.ReadLines(scratch.PathOf("out/paths.csv")).ElementAt(1));
        Assert.Equal(0.5 / Math.E, summary.GetProperty("ode_final").GetProperty("I").GetDouble(), 1e-7);
        Assert.Equal(JsonValueKind.Null, summary.GetProperty("extinction").ValueKind);
    }

    [Fact]
    public void Without_infected_compartments_extinction_is_null_with_its_reason()
    {
        JsonElement summary = Run(Deaths, "--replicates", "1").Json;
        Assert.Equal(JsonValueKind.Null, summary.GetProperty("extinction").ValueKind);
        Assert.Contains("--infected", summary.GetProperty("extinction_reason").GetString(), StringComparison.Ordinal);
        Assert.Equal("0,I,3,3,,3,3,3,3,3,", File.ReadLines(scratch.PathOf("out/paths.csv")).ElementAt(1));
    }

    [Fact]
    public void A_failed_ode_does_not_lose_the_runs()
    {
        // One individual cannot pair, but the ODE blows up at time 1.
        const string Pairs = "[initial]\nX = 1\n[transitions]\nbirth = '2 X -> 3 X @ X^2'\n[run]\nuntil = 2";
        var result = Run(Pairs, "--replicates", "10");
        Assert.Equal(JsonValueKind.Null, result.Json.GetProperty("ode_final").ValueKind);
        Assert.Contains("the ODE could not be solved", result.Error, StringComparison.Ordinal);
        Assert.Contains("the ODE could not be solved", Report, StringComparison.Ordinal);
        Assert.Equal("2,X,,1,0,1,1,1,1,1,", File.ReadLines(scratch.PathOf("out/paths.csv")).Last());
        Assert.Equal(1, Run(Pairs, "--engine", "ode").Code);
    }

    [Theory]
    [InlineData("agent", false)]
    [InlineData("tau", true)]
    public void Other_engines_warn_that_they_leave_agents_out(string engine, bool warns)
    {
        var result = Run(
                Deaths + "[agents]\ndurations = { death = 'fixed(0.5)' }",
                "--engine",
                engine,
                "--replicates",
                "10"
            )
            .Succeeded();
        Assert.Equal(warns, result.Error.Contains("[agents]", StringComparison.Ordinal));
        Assert.Equal(engine == "tau", Report.Contains("error from the leaps", StringComparison.Ordinal));
        Assert.Contains("ODE (homogeneous baseline)", Report, StringComparison.Ordinal);
    }

    [Fact]
    public void A_scenarios_text_stays_text_and_its_events_are_marked()
    {
        const string Text = """<script>x</script> {{ 6 | times: 7 }} a_{b}^{c} & \"\u0007\uFFFF""";
        var result = Run(
                $"title = \"{Text}\"\ntime_unit = \"{Text}\"\ninfected = ['I']\n{Deaths}[meanings]\nI = \"{Text}\"\n"
                    + $"[[events]]\nname = \"{Text}\"\nat = 0.5\nset = {{ I = 2 }}",
                "--replicates",
                "10"
            )
            .Succeeded();
        Assert.DoesNotContain("<script", Report, StringComparison.Ordinal);
        Assert.Contains(
            "<h1>&lt;script&gt;x&lt;/script&gt; {{ 6 | times: 7 }} a_{b}^{c} &amp; &quot;",
            Report,
            StringComparison.Ordinal
        );
        Assert.All(Directory.GetFiles(scratch.PathOf("out"), "*.svg"), path =>
            Assert.DoesNotContain(XDocument.Load(path).Descendants(), element => element.Name.LocalName == "script")
        );
        const string Shown = "<script>x</script> {{ 6 | times: 7 }} a_{b}^{c} & \"";
        string[] texts =
        [
            .. XDocument.Load(scratch.PathOf("out/extinction.svg")).Descendants().Select(element => element.Value),
        ];
        Assert.Contains(Shown, texts);
        Assert.Contains($"Time ({Shown})", texts);
        Assert.DoesNotContain('\a', result.Error);
    }

    [Fact]
    public void A_model_of_hundreds_of_compartments_gives_a_bounded_page()
    {
        string Lines(Func<int, string> line) => string.Join('\n', Enumerable.Range(0, 400).Select(line));
        Run(
                $"[initial]\n{Lines(i => $"X{i} = 2")}\n[transitions]\n"
                    + $"{Lines(i => $"m{i} = 'X{i} -> X{(7 * i + 1) % 400} @ X{i}'")}\n[run]\nuntil = 1\nevery = 0.1",
                "--engine",
                "ode"
            )
            .Succeeded();
        Assert.InRange(Report.Length, 1, 300_000);
        Assert.Contains("too large to draw whole", Report, StringComparison.Ordinal);
        Assert.Equal(400 * 11, Invocation.Rows(scratch.PathOf("out/paths.csv")).Count);
    }

    private static double Chance(JsonElement summary, string name) =>
        summary.GetProperty(name).GetProperty("probability").GetDouble();

    private Invocation Run(string scenario, params string[] options) =>
        Invocation.Of([
            "run",
            scratch.Write("model.toml", scenario),
            "--json",
            "--out",
            scratch.PathOf("out"),
            .. options,
        ]);
}
