using BenchmarkDotNet.Attributes;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic.Benchmarks;

/// <summary>
/// The deterministic work on each built-in. The commands are timed as whole processes, with start-up and the report.
/// </summary>
public class AnalysisBenchmarks
{
    private Scenario scenario = null!;
    private string range = "";

    public static IEnumerable<string> Names => BuiltInScenarios.Names;

    [ParamsSource(nameof(Names))]
    public string Name { get; set; } = "";

    // The death rate of hosts or vectors moves the disease-free state, which makes it the slowest kind of parameter to
    // vary.
    [GlobalSetup]
    public void Load()
    {
        scenario = Scenario.Load(Name);
        int parameter = scenario
            .Model.Parameters.Index()
            .First(p => p.Item.Name.StartsWith("mu", StringComparison.Ordinal) || p.Item.Name == "rho")
            .Index;
        double value = scenario.Model.ParameterValues()[parameter];
        range = FormattableString.Invariant($"{scenario.Model.Parameters[parameter].Name}={value / 30}:{value * 30}");
    }

    [Benchmark]
    public void Analyze() => Commands.Run($"analyze {Name}");

    [Benchmark]
    public void Bifurcation() => Commands.Run($"bifurcation {Name} --vary {range}");

    [Benchmark]
    public double? R0() => Reproduction.Of(scenario.Model).R0;

    [Benchmark]
    public double Ode()
    {
        var dynamics = new Dynamics(scenario.Model);
        return OdeEngine.Solve(dynamics, new(dynamics, scenario.Run.OutputTimes())).ExpectedTransitions;
    }
}
