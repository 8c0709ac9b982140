using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Scenarios.Checks;

namespace MalariaStochastic.Tests.Formats.Scenarios;

public class ScenarioChecksTests
{
    [Theory]
    [InlineData("[transitions]\nx = 'I -> S @ 0.1'", "scenario:5:1: the rate of 'x' is not 0 when 'I' is 0")]
    [InlineData("[transitions]\nx = 'I -> @ if(t > 100 and S > 50, S, 0)'", "is not 0 when 'I' is 0")]
    [InlineData("[transitions]\nx = '2 I -> @ I^2'", "'I' is below 2")]
    [InlineData("[transitions]\nx = 'I -> I @ I'", "changes nothing")]
    [InlineData(
        "[parameters]\nbeta = 1\nbetta = 2\n[transitions]\nx = '-> I @ beta'",
        "'betta' is never used. Did you mean 'beta'?"
    )]
    [InlineData("[run]\nuntil = 5\n[[events]]\nat = 6\nset = { I = 0 }", "never happens")]
    [InlineData("[[events]]\nwhen = 't * I > t * 10'\nset = { I = 0 }", "has time on both sides")]
    [InlineData(
        "[transitions]\nx = '-> I @ r(t)'\n[tables.r]\ntimes = [0, 1, 2, 5, 6]\nvalues = [1, 1, 1, 1, 1]",
        "gap from time 2 to 5"
    )]
    [InlineData(
        "[transitions]\nx = '-> I @ r(I)'\n[tables.r]\ntimes = [0, 1]\nvalues = [1, 1]",
        "depends on the state"
    )]
    [InlineData(
        "[transitions]\nx = 'I -> @ I / 5'\n[agents]\ndurations = { x = 'fixed(10)' }",
        "has mean 10, but its rate gives a mean wait of 5"
    )]
    [InlineData(
        "[transitions]\nx = 'I -> @ t * S * I'\n[agents]\ndurations = { x = 'fixed(10)' }",
        "depends on time, 'S', which the agent engine ignores"
    )]
    [InlineData(
        "[transitions]\nx = '-> I @ r(t)'\n[tables.r]\ntimes = [0, 1, 2]\nvalues = [1, -9999, -9999]",
        "has -9999 at time 1"
    )]
    [InlineData(
        "R = 0\n[populations]\nN = ['S', 'I']\n[transitions]\nx = 'I -> R @ I'\ny = 'R -> S @ R'",
        "members of 'N' move into 'R' and back"
    )]
    public void A_likely_mistake_gets_one_warning(string toml, string warning) =>
        Assert.Contains(warning, Assert.Single(Warnings(toml)), StringComparison.Ordinal);

    [Theory]
    [InlineData("[transitions]\nx = '2 I -> @ I * (I - 1)'\ny = 'S + I -> 2 I @ S * I / (S + I)'\nz = '-> S @ 3'")]
    [InlineData("[transitions]\nx = '-> I @ r(t)'\n[tables.r]\ntimes = [0, 1, 10, 100]\nvalues = [1, 1, 1, 1]")]
    [InlineData("[transitions]\nx = 'I -> @ 0.083 * I'\n[agents]\ndurations = { x = 'fixed(12)' }")]
    [InlineData("D = 0\n[populations]\nN = ['S', 'I']\n[transitions]\nx = 'I -> D @ I'")]
    [InlineData(
        "[parameters]\non = 0\nt0 = 0\nk = '2 * t0'\n[transitions]\nx = '-> I @ on * exp(k - "
            + "t)'\n[[events]]\nat = 1\nset = { t0 = 't' }"
    )]
    [InlineData("[[events]]\nwhen = 'I == 0'\nset = { I = 1 }")]
    public void A_sound_model_gets_none(string toml) => Assert.Empty(Warnings(toml));

    [Theory]
    [InlineData("[initial]\nI_H = 1", "the compartment 'I_H' is never used. Did you mean 'I_h'?")]
    [InlineData(
        "[derived]\nA = 'cos(t)'",
        "the derived name 'A' is never used, nor listed in 'observe'. Did you mean 'a'?"
    )]
    [InlineData(
        "[transitions]\nhuman_recovry = 'I_h -> S_h @ I_h'",
        "does not replace it. Did you mean 'human_recovery'?"
    )]
    [InlineData("[populations]\nN_h = ['I_h', 'S_h']", "taken for the susceptible class")]
    [InlineData("[[events]]\nwhen = 10\nset = { a = 0 }", "For a time, write 'at'")]
    [InlineData("[[events]]\nwhen = 'I_h == 20'\nset = { a = 0 }", "can pass without meeting")]
    [InlineData("[[events]]\nat = 10\nset = { size = '2 * size' }", "sets 'size', which nothing reads")]
    [InlineData("[[events]]\nat = 10\nset = { a = 'exp(-t)' }", "computes 'a' once")]
    [InlineData(
        "[agents]\nexposure = { N_h = 'gamma(shape=1, mean=5)' }\nweighted = ['human_infection', 'mosquito_birth']",
        "'mosquito_birth' is weighted, but"
    )]
    [InlineData(
        "[agents]\nexposure = { N_v = 'gamma(shape=1, mean=5)' }\nweighted = ['human_infection']",
        "changes the average rate of 'human_infection'"
    )]
    public void A_likely_mistake_in_extending_gets_one_warning(string toml, string warning) =>
        Assert.Contains(
            warning,
            Assert.Single(ScenarioChecks.Warnings(Scenario.Parse("extends = 'ross-macdonald'\n" + toml))),
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("[[events]]\nat = 9\nset = { a = 0 }", "replaces the whole list")]
    [InlineData("time_unit = 'week'", "not converted")]
    [InlineData("[[events]]\nname = 'bed nets'\nat = 9\nset = { a = 0 }", null)]
    [InlineData("events = []\ntime_unit = 'Days'", null)]
    public void What_extending_drops_unasked_gets_a_warning(string toml, string? warning)
    {
        IReadOnlyList<string> warnings = Scenario.Parse("extends = 'bednet-campaign'\n" + toml).Warnings;
        Assert.Equal(warning is null ? 0 : 1, warnings.Count);
        Assert.All(warnings, given => Assert.Contains(warning!, given, StringComparison.Ordinal));
    }

    [Fact]
    public void Setting_a_parameter_that_nothing_uses_gets_a_warning()
    {
        var scenario = Scenario.Parse("extends = 'ross-macdonald'\n[initial]\nS_h = 9\nI_h = 1\nS_v = 50");
        Assert.Empty(ScenarioChecks.Warnings(scenario));
        Assert.Equal(
            "the parameter 'size' is never used.",
            Assert.Single(ScenarioChecks.Warnings(scenario.With("size", 2)))
        );
    }

    [Theory]
    [InlineData("'I'", "", "'E'")]
    [InlineData("'E'", "", "'I'")]
    [InlineData("'E', 'I'", "relapse = 'R -> I @ R'", "'R'")]
    [InlineData("'E'", "again = 'R -> E @ R * I'", "'I'")]
    [InlineData("'E', 'I'", "", null)]
    [InlineData("'E', 'I'", "travel = 'S -> E @ S'\nagain = 'R -> E @ R'", null)]
    [InlineData("'E', 'I'", "again = 'R -> E @ R * I'", null)]
    public void A_stage_that_carries_infection_unlisted_is_named(string infected, string more, string? missing)
    {
        string warning = UnlistedInfection.Warning(
            Scenario
                .Parse(
                    $$"""
                    infected = [{{infected}}]
                    initial = { S = 9, E = 0, I = 1, R = 0 }
                    [transitions]
                    infection = 'S -> E @ S * I / (S + E + I + R)'
                    onset = 'E -> I @ E'
                    recovery = 'I -> R @ I'
                    waning = 'R -> S @ R'
                    {{more}}
                    """
                )
                .Model
        );
        Assert.Equal(missing, warning?.Split(", which")[0]["infection passes through ".Length..]);
    }

    [Fact]
    public void Unlisted_mosquitoes_are_named_and_no_built_in_has_any()
    {
        Assert.Contains(
            "through 'E_v', 'I_v',",
            UnlistedInfection.Warning(Scenario.Load("uneven-biting").WithInfected(["I_h"]).Model),
            StringComparison.Ordinal
        );
        Assert.All(BuiltInScenarios.Names.Select(Scenario.Load), scenario =>
            Assert.Empty(scenario.Warnings.Append(UnlistedInfection.Warning(scenario.Model)).OfType<string>())
        );
    }

    private static IReadOnlyList<string> Warnings(string toml) =>
        ScenarioChecks.Warnings(Scenario.Parse("[initial]\nS = 9\nI = 1\n" + toml));
}
