using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;
using MalariaStochastic.Studies;
using MalariaStochastic.Tests.Engines;
using MalariaStochastic.Tests.Engines.Agents;

namespace MalariaStochastic.Tests.Formats.Scenarios;

/// <summary>Unless a test says otherwise, its values are from tools/reference/array_built_ins.py.</summary>
public class ArrayBuiltInTests
{
    // The prevalence in the surveys, which the source's data file gives.
    [Theory]
    [InlineData("Pemba", 0.01364 * 406_848)]
    [InlineData("Unguja", 0.01175 * 896_721)]
    [InlineData("Mainland", 0.0779 * 43_625_354)]
    public void Zanzibar_stays_at_the_surveyed_prevalence(string place, double infected) =>
        Close.To(infected, Ode(Scenario.Load("zanzibar"), until: 100_000)($"I[{place}]"), 1e-4);

    [Theory]
    [InlineData(0.5, 1, 583.06438, 3986.3769)]
    [InlineData(0.5, 0.001, 0.58705298, 4.0118283)]
    [InlineData(0, 0, 809.90810, 37.999903)]
    public void Zanzibar_under_control(double control, double importation, double pemba, double unguja)
    {
        var at = Ode(Scenario.Load("zanzibar").With("control", control).With("importation", importation), until: 5475);
        Close.To(pemba, at("I[Pemba]"), 1e-6);
        Close.To(unguja, at("I[Unguja]"), 1e-6);
    }

    // From tools/reference/arrays_r0.py.
    [Fact]
    public void The_villages_have_the_reproduction_number_of_their_matrix() =>
        Close.To(1.8651842, Reproduction.Of(Scenario.Load("villages").Model).R0Host, 1e-6);

    // From tools/reference/linear_noise.py.
    [Theory]
    [InlineData(30, 100, 63, 4356.5084)]
    [InlineData(30, 100, 365, 10572.7125)]
    [InlineData(100, 1, 365, 109.26624)]
    public void The_villages_follow_their_ODE(int villages, double size, double day, double expected) =>
        Close.To(
            expected,
            Ode(Scenario.Load("villages").With("villages", villages).With("size", size), day)("I[1]"),
            1e-6
        );

    // The standard deviation is that of the linear noise approximation, from tools/reference/linear_noise.py. Each
    // check allows 4 standard errors, a false alarm in 16,000.
    [Fact]
    public void Leaping_keeps_the_mean_and_spread_of_the_villages_for_a_year()
    {
        EnsembleResult result = Scenario.Load("villages").With("size", 100).Run(Method.Tau, 365, 48);
        AgentRuns.AssertMean(10572.7125, result, "I[1]");
        Simulated.AssertVariance(127.3 * 127.3, result, "I[1]");
    }

    [Theory]
    [InlineData("visit = '-> I[Pemba] @ 1'", "leave out the new infections by 'visit'")]
    [InlineData("'infection[Pemba]' = 'S[Pemba] -> @ 0'", "count 'infection[Pemba]', by which no host is infected")]
    [InlineData("death = 'I[Pemba] -> @ I[Pemba]'", null)]
    public void An_inherited_array_of_cases_says_when_it_no_longer_fits(string transition, string? expected)
    {
        Scenario scenario = Scenario.Parse($"extends = 'zanzibar'\n[transitions]\n{transition}");
        string[] warnings = [.. scenario.Warnings.Where(text => text.Contains("'cases'", StringComparison.Ordinal))];
        Assert.Equal(expected is null ? 0 : 1, warnings.Length);
        Assert.All(warnings, warning => Assert.Contains(expected!, warning, StringComparison.Ordinal));
    }

    [Fact]
    public void The_age_groups_settle_with_illness_among_children_and_carriers_among_adults()
    {
        var at = Ode(Scenario.Load("age-village"), until: 3650);
        Close.To(1.8849102, at("I[under5]"), 1e-6);
        Close.To(3.4393130, at("I[adult]"), 1e-6);
        Close.To(131.37324, at("A[school]"), 1e-6);
        Close.To(698.66194, at("A[adult]"), 1e-6);
    }

    [Theory]
    [InlineData(1, 2.0235191)]
    [InlineData(4, 1.5586786)]
    public void More_stages_of_incubation_lower_the_reproduction_number_of_vivax(int stages, double expected) =>
        Close.To(expected, Reproduction.Of(Scenario.Load("vivax-village").With("stages", stages).Model).R0Host, 1e-6);

    [Theory]
    [InlineData("zanzibar", "place", true)]
    [InlineData("villages", "village", true)]
    [InlineData("age-village", "age", false)]
    public void Places_and_ages_are_groups(string name, string dimension, bool dividesVectors)
    {
        Stratification groups = Assert.Single(Stratification.Of(Scenario.Load(name).Model));
        Assert.Equal((dimension, dividesVectors), (groups.Dimension.Name, groups.DividesVectors));
    }

    [Fact]
    public void Stages_are_not_groups() => Assert.Empty(Stratification.Of(Scenario.Load("vivax-village").Model));

    private static Func<string, double> Ode(Scenario scenario, double until)
    {
        var run = PreparedRun.Of(scenario.With(new RunSettings { Until = until, Engine = EngineKind.Ode }), default);
        return name => run.Ode.Values[^1][run.Dynamics.OutputNames.IndexOf(name)];
    }
}
