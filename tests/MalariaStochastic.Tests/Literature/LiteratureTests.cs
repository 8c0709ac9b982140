using System.Text.Json;
using MalariaStochastic.Tests.Cli;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Literature;

/// <summary>
/// Kinds of model from the malaria literature that the program was not built for, written as their authors write them.
/// The values in Fixtures/expected.json come from tools/reference/literature.py.
/// </summary>
public sealed class LiteratureTests : IDisposable
{
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "Literature", "Fixtures");
    private static readonly JsonElement Expected = JsonElement.Parse(
        File.ReadAllText(Path.Combine(Folder, "expected.json"))
    );

    private readonly ScratchFolder scratch = new();

    public static TheoryData<string> Models => Having("ode");

    public static TheoryData<string> ConstantModels => Having("threshold");

    public static TheoryData<string> SeasonalModels => Having("r0_periodic");

    public void Dispose() => scratch.Dispose();

    [Theory]
    [MemberData(nameof(Models))]
    public void The_ODE_ends_where_SciPy_does(string name)
    {
        Run("run", name, "--engine", "ode");

        Dictionary<string, double> final = Invocation.FinalOdeState(scratch.PathOf("run"));
        Assert.True(IsNear(Expected.GetProperty(name).GetProperty("ode"), compartment => final[compartment]));
    }

    [Theory]
    [MemberData(nameof(ConstantModels))]
    public void Analyze_gives_R0_and_lists_the_end_of_a_long_run_as_stable(string name)
    {
        JsonElement expected = Expected.GetProperty(name);

        JsonElement summary = Run("analyze", name);

        Close.To(expected.GetProperty("r0").GetDouble(), summary.GetProperty("r0").GetDouble(), 1e-7);
        IEnumerable<JsonElement> stableStates = summary
            .GetProperty("equilibria")
            .EnumerateArray()
            .Where(equilibrium => equilibrium.GetProperty("stable").ValueKind == JsonValueKind.True)
            .Select(equilibrium => equilibrium.GetProperty("state"));
        Assert.Contains(stableStates, state =>
            IsNear(expected.GetProperty("long_run"), compartment => state.GetProperty(compartment).GetDouble())
        );
    }

    [Theory]
    [MemberData(nameof(ConstantModels))]
    public void The_diagram_has_the_threshold_and_the_fold(string name)
    {
        JsonElement expected = Expected.GetProperty(name);

        JsonElement summary = Run("bifurcation", name, "--vary", expected.GetProperty("vary").GetString());

        Close.To(expected.GetProperty("threshold").GetDouble(), ValueOf(summary.GetProperty("threshold")), 1e-7);
        JsonElement fold = expected.GetProperty("fold");
        if (fold.ValueKind == JsonValueKind.Number)
        {
            Assert.Equal("backward", summary.GetProperty("direction").GetString());
            Close.To(fold.GetDouble(), ValueOf(Assert.Single(summary.GetProperty("folds").EnumerateArray())), 1e-7);
        }
        else
        {
            Assert.Equal("forward", summary.GetProperty("direction").GetString());
        }
    }

    [Theory]
    [MemberData(nameof(SeasonalModels))]
    public void Analyze_gives_the_periodic_R0(string name)
    {
        double expected = Expected.GetProperty(name).GetProperty("r0_periodic").GetDouble();

        Close.To(expected, Run("analyze", name).GetProperty("r0_periodic").GetDouble(), 1e-6);
    }

    private static TheoryData<string> Having(string field) =>
        [
            .. Expected
                .EnumerateObject()
                .Where(model => model.Value.TryGetProperty(field, out _))
                .Select(model => model.Name),
        ];

    private static double ValueOf(JsonElement point) => point.GetProperty("value").GetDouble();

    private static bool IsNear(JsonElement expected, Func<string, double> actual) =>
        expected
            .EnumerateObject()
            .All(entry =>
            {
                double count = entry.Value.GetDouble();
                return Math.Abs(actual(entry.Name) - count) <= 1e-6 * Math.Abs(count) + 1e-9;
            });

    private JsonElement Run(string command, string name, params string[] options)
    {
        string path = Path.Combine(Folder, name + ".toml");
        return Invocation
            .Of([command, path, .. options, "--json", "--no-report", "--out", scratch.PathOf(command)])
            .Json;
    }
}
