using System.Globalization;
using System.Text.Json;
using MalariaStochastic.Tests.Cli;
using MalariaStochastic.Tests.Formats;
using static System.FormattableString;
using State = System.Collections.Generic.Dictionary<string, double>;

namespace MalariaStochastic.Tests.RandomModels;

/// <summary>The commands agree with each other on random models, however a model is written down.</summary>
public sealed class AgreementTests : IDisposable
{
    private const double Biting = HostVectorModel.BitingRate;
    private const double LowestBiting = Biting / 10;

    /// <summary>MALARIA_RANDOM_MODELS raises the number of models for a longer check.</summary>
    private static readonly int Count = int.Parse(
        Environment.GetEnvironmentVariable("MALARIA_RANDOM_MODELS") ?? "5",
        CultureInfo.InvariantCulture
    );

    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Analyze_the_diagram_and_long_runs_agree_on_thresholds_and_stable_states() =>
        Check(HostVectorModel.Constant, Count, model =>
        {
            JsonElement analysis = Run("analyze", model.Text());
            JsonElement diagram = Diagram(model.Text(), daysPerUnit: 1);
            Close.To(Biting / Number(analysis, "r0"), Number(diagram, "threshold", "value"), 1e-7);
            AssertFormulaIs1AtThreshold(model.Text(), analysis, Number(diagram, "threshold", "value"));

            List<State> stable = States(analysis, stableOnly: true);
            AssertSameStates(stable, StableStatesAtEndOfDiagram(stable[0].Keys));

            // From a trace of infection and from much of it, since the model may be bistable.
            foreach (double prevalence in (double[])[1e-6, 0.4])
            {
                State end = OdeAt((model with { InitialPrevalence = prevalence }).Text(), until: 300_000);
                Assert.Contains(stable, state => AreSame(state, end));
            }
        });

    [Fact]
    public void The_order_the_names_and_the_time_unit_change_no_answer() =>
        Check(HostVectorModel.Constant, Count, model =>
        {
            JsonElement plain = Run("analyze", model.Text());
            JsonElement rewritten = Run("analyze", model.RewrittenText());
            Close.To(Number(plain, "r0"), Number(rewritten, "r0"), 1e-8);
            Close.To(Number(plain, "r0_host"), Number(rewritten, "r0_host"), 1e-8);
            Close.To(1, Number(rewritten, "sensitivity", "a"), 1e-6);
            AssertSameStates(Renamed(States(plain, stableOnly: true)), States(rewritten, stableOnly: true));
            AssertSameStates(Renamed(States(plain, stableOnly: false)), States(rewritten, stableOnly: false));

            JsonElement inDays = Diagram(model.Text(), daysPerUnit: 1);
            JsonElement inWeeks = Diagram(model.RewrittenText(), daysPerUnit: 7);
            Assert.Equal(inDays.GetProperty("direction").GetString(), inWeeks.GetProperty("direction").GetString());
            Assert.Equal(
                inDays.GetProperty("bistable").GetArrayLength(),
                inWeeks.GetProperty("bistable").GetArrayLength()
            );
            foreach (string kind in (string[])["thresholds", "folds", "hopf", "exchanges"])
            {
                Assert.Equal(Values(inDays, kind), Values(inWeeks, kind), (daily, weekly) =>
                    Math.Abs(weekly / 7 - daily) <= 1e-6 * daily
                );
            }
        });

    [Fact]
    public void A_trace_of_infection_grows_just_above_the_periodic_threshold_and_fades_just_below_it() =>
        Check(HostVectorModel.Seasonal, Count / 2, model =>
        {
            JsonElement analysis = Run("analyze", model.Text());
            double r0 = Number(analysis, "r0_periodic");
            Close.To(364, Number(analysis, "period"), 1e-9);

            JsonElement rewritten = Run("analyze", model.RewrittenText());
            Close.To(r0, Number(rewritten, "r0_periodic"), 1e-6);
            Close.To(52, Number(rewritten, "period"), 1e-9);

            JsonElement diagram = Run(
                "bifurcation",
                model.Text(),
                "--vary",
                Invariant($"a={0.7 * Biting / r0}:{1.2 * Biting / r0}")
            );
            double threshold = Number(diagram, "threshold_periodic", "value");
            Close.To(Biting / r0, threshold, 1e-6);

            string trace = (model with { InitialPrevalence = 1e-40 }).Text();
            Assert.True(GrowthOverTenYears(trace, 1.002 * threshold) > 1);
            Assert.True(GrowthOverTenYears(trace, 0.998 * threshold) < 1);
        });

    // A model may have no formula, but never because one was derived wrongly.
    private static void AssertFormulaIs1AtThreshold(string text, JsonElement analysis, double threshold)
    {
        if (analysis.GetProperty("r0_formula").GetString() is not { } formula)
        {
            string? reason = analysis.GetProperty("r0_formula_reason").GetString();
            Assert.DoesNotContain("did not match", reason, StringComparison.Ordinal);
            return;
        }

        string pasted = text.Replace("[parameters]", $"[parameters]\npasted = '{formula}'", StringComparison.Ordinal);
        var model = Scenario.Parse(pasted).With("a", threshold).Model;
        Close.To(1, model.ParameterValues()[model.ParameterIndex("pasted")], 1e-6);
    }

    private static void Check(CsCheck.Gen<HostVectorModel> models, int count, Action<HostVectorModel> property)
    {
        List<string> failures = [];
        models.Check(count, model =>
        {
            if (Record.Exception(() => property(model)) is { } failure)
            {
                failures.Add($"{model}: {failure.Message}");
            }
        });
        Assert.True(failures.Count == 0, string.Join('\n', failures));
    }

    private static double Number(JsonElement json, params string[] path) =>
        path.Aggregate(json, (parent, name) => parent.GetProperty(name)).GetDouble();

    private static double[] Values(JsonElement diagram, string kind) =>
        [.. diagram.GetProperty(kind).EnumerateArray().Select(point => Number(point, "value")).Order()];

    private static List<State> States(JsonElement analysis, bool stableOnly) =>
        [
            .. analysis
                .GetProperty("equilibria")
                .EnumerateArray()
                .Where(equilibrium => !stableOnly || equilibrium.GetProperty("stable").ValueKind == JsonValueKind.True)
                .Select(equilibrium => equilibrium.GetProperty("state").Deserialize<State>()),
        ];

    private static List<State> Renamed(List<State> states) =>
        [
            .. states.Select(state =>
                state.ToDictionary(entry => HostVectorModel.Renamed(entry.Key), entry => entry.Value)
            ),
        ];

    private static bool AreSame(State expected, State actual) =>
        expected.All(entry => Math.Abs(actual[entry.Key] - entry.Value) <= 1e-5 * (entry.Value + 1));

    private static void AssertSameStates(List<State> expected, List<State> actual)
    {
        Assert.Equal(expected.Count, actual.Count);
        Assert.All(expected, state => Assert.Contains(actual, other => AreSame(state, other)));
    }

    private static double Parse(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    /// <summary>
    /// The diagram ends at the model's own biting rate, so its last points can be compared with analyze.
    /// </summary>
    private JsonElement Diagram(string text, int daysPerUnit) =>
        Run("bifurcation", text, "--vary", Invariant($"a={LowestBiting * daysPerUnit}:{Biting * daysPerUnit}"));

    private List<State> StableStatesAtEndOfDiagram(IEnumerable<string> compartments) =>
        [
            .. Invocation
                .Rows(scratch.PathOf("bifurcation/branches.csv"))
                .Where(row => row["stable"] == "true" && Math.Abs(Parse(row["value"]) - Biting) < 1e-12)
                .Select(row => compartments.ToDictionary(name => name, name => Parse(row[name]))),
        ];

    private State OdeAt(string text, int until, params string[] options)
    {
        string horizon = until.ToString(CultureInfo.InvariantCulture);
        Run("run", text, ["--engine", "ode", "--until", horizon, "--every", horizon, .. options]);
        return Invocation.FinalOdeState(scratch.PathOf("run"));
    }

    /// <summary>Measured after thirty years, when the fastest-growing strain and patch have come to dominate.</summary>
    private double GrowthOverTenYears(string text, double biting)
    {
        return InfectedPeople(years: 40) / InfectedPeople(years: 30);

        double InfectedPeople(int years) =>
            OdeAt(text, 364 * years, "--set", Invariant($"a={biting}"))
                .Where(entry => entry.Key[0] == 'I')
                .Sum(entry => entry.Value);
    }

    private JsonElement Run(string command, string text, params string[] options)
    {
        string path = scratch.Write("model.toml", text);
        return Invocation
            .Of([command, path, .. options, "--json", "--no-report", "--out", scratch.PathOf(command)])
            .Json;
    }
}
