using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Formats.Scenarios;

public class BuiltInScenariosTests
{
    public static TheoryData<string> All => [.. BuiltInScenarios.Names];

    // The equations of a model with arrays name its transitions in place of their rates.
    public static TheoryData<string> WithoutArrays =>
        [.. BuiltInScenarios.Names.Where(name => !Scenario.Load(name).Model.Structure.HasArrays)];

    public static TheoryData<string> InCounts =>
        [.. BuiltInScenarios.Names.Where(name => Scenario.Load(name).Run.Engine != EngineKind.Ode)];

    [Theory]
    [MemberData(nameof(All))]
    public void Each_is_documented_and_has_no_warnings(string name)
    {
        var scenario = Scenario.Load(name);
        Model model = scenario.Model;
        Assert.All([model.Description, model.Source], text => Assert.False(string.IsNullOrEmpty(text)));
        Assert.Empty(
            model
                .Parameters.Select(p => p.Name)
                .Concat(model.Compartments.Select(c => c.Name))
                .Except(model.Meanings.Keys)
        );
        Assert.Empty(model.Parameters.Select(p => p.Name).Except(model.Units.Keys));
        Assert.Empty(ScenarioChecks.Warnings(scenario));
    }

    [Theory]
    [MemberData(nameof(InCounts))]
    public void Size_multiplies_every_count_and_every_rate(string name)
    {
        const int Factor = 7;
        Model model = Scenario.Load(name).Model;
        (Dynamics small, Dynamics large) = (
            new(model),
            new(model.With("size", Factor * model.ParameterValues()[model.ParameterIndex("size")]))
        );
        large.RequireCounts();
        double[] state = [.. small.Initial.Select((value, i) => i < small.CompartmentCount ? value + 1 + i : value)];
        double[] scaled = [.. state.Select((value, i) => i < small.CompartmentCount ? Factor * value : value)];
        for (int i = 0; i < small.CompartmentCount; i++)
        {
            Assert.Equal(small.Initial[i], large.Initial[i] / Factor, tolerance: 1);
        }

        for (int j = 0; j < small.Rates.Length; j++)
        {
            Assert.Equal(
                small.Rates[j].Evaluate(40, state),
                large.Rates[j].Evaluate(40, scaled) / Factor,
                1e-12 * small.Rates[j].Evaluate(40, state)
            );
        }
    }

    [Theory]
    [MemberData(nameof(WithoutArrays))]
    public void The_printed_equations_are_the_ones_that_are_solved(string name)
    {
        Model model = Scenario.Load(name).Model;
        double[] state = [.. model.Compartments.Select((_, i) => 3.0 + i)];
        double[] parameters = model.ParameterValues();
        var scope = new Scope();
        foreach (Expr part in model.Transitions.SelectMany(transition => transition.Rate.Parts()))
        {
            (part.Op is Op.State or Op.Parameter or Op.Named ? scope.Values : [])[part.Name] = part;
        }

        foreach ((int i, List<string> terms) in Equations.Terms(model).Index())
        {
            double slope = model.Transitions.Sum(transition =>
                transition.ChangeIn(i) * transition.Rate.Evaluate(40, state, parameters)
            );
            Assert.Equal(
                slope,
                ExpressionParser.Parse(string.Join(' ', terms), scope).Evaluate(40, state, parameters),
                1e-9
            );
        }
    }

    // From tools/reference/papers.py. By the late times, each model is at its equilibrium.
    [Theory]
    [InlineData("rafia-2018", "I_h", 1e5, 434.6434)]
    [InlineData("nirwani-2015", "I_h", 1e5, 906.0828)]
    [InlineData("nirwani-2015", "I_v", 1e5, 950.7276)]
    [InlineData("nirwani-2015-scaled", "x", 1e5, 0.08567827)]
    [InlineData("nirwani-2015-scaled", "z", 1e5, 0.4726467)]
    [InlineData("mthi-2022", "I_h", 30, 1579.29)]
    [InlineData("mthi-2022-waning", "S_h", 1e6, 13849.22)]
    [InlineData("as-shareef-2018-growing", "I_h", 100, 482.9853)]
    public void The_ode_matches_an_independent_solver(string name, string compartment, double time, double value) =>
        Assert.Equal(value, Path(name, compartment, time)[0], 5e-6 * value);

    [Fact]
    public void The_hysteresis_example_has_two_states_at_one_level_of_transmission()
    {
        // beta_c is 0.35 at both times, between the fold and the threshold.
        double[] severe = Path("eguda-hysteresis", "I_cs", 4562.5, 13687.5, 18250);
        Assert.True(severe[0] < 0.1 && severe[1] > 10 && severe[2] < 0.1, string.Join(' ', severe));
    }

    private static double[] Path(string name, string compartment, params double[] times)
    {
        var dynamics = new Dynamics(Scenario.Load(name).Model);
        return
        [
            .. OdeEngine
                .Solve(dynamics, new Timeline(dynamics, [0, .. times]))
                .Values.Skip(1)
                .Select(row => row[dynamics.Names.IndexOf(compartment)]),
        ];
    }
}
