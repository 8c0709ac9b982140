using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using MalariaStochastic.Tests.Cli;

namespace MalariaStochastic.Tests.Formats.Scenarios;

public class IncidenceReaderTests
{
    private const string Base = "extends = 'ross-macdonald'\n";

    [Theory]
    [InlineData("", "human_infection")]
    [InlineData("[parameters]\ncases = 3", null)]
    [InlineData("[initial]\ncases = 0", null)]
    [InlineData("[incidence]\ncases = []", null)]
    [InlineData("[incidence]\ncases = 'human_recovery'", "human_recovery")]
    [InlineData("[transitions]\nhuman_infection = 'S_h -> I_h @ I_v'", "human_infection")]
    [InlineData("[transitions]\nvisitor = '-> I_h @ 1'", "human_infection visitor")]
    [InlineData("[transitions]\nhuman_infection = '-> @ 0'\nbite = 'S_h -> I_h @ I_v'", "bite")]
    [InlineData("[transitions]\nhuman_infection = '2 S_h -> 2 I_h @ I_v'", null)]
    public void Inherited_cases_follow_the_scenario_that_extends_a_built_in(string more, string? expected)
    {
        Model model = Scenario.Parse(Base + more).Model;
        Assert.Equal(expected?.Split(' '), model.Cases?.Transitions.Select(j => model.Transitions[j].Name));
    }

    [Fact]
    public void An_added_reinfection_that_the_inherited_cases_leave_out_is_named()
    {
        var scenario = Scenario.Parse(
            Base
                + """
                infected = ["I_h", "J_h", "I_v"]
                populations = { N_h = ["S_h", "I_h", "J_h"] }
                initial = { J_h = 0 }
                transitions = { again = "I_h -> J_h @ I_v * I_h / N_h" }
                """
        );
        Assert.Contains("leave out 'again'", Assert.Single(scenario.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("hosts = ['N_x']", "is not a population")]
    [InlineData("[parameters]\nhosts = ['N_h']", "belongs above the first heading")]
    [InlineData("[populations]\nN_h = ['S_h', 'I_h']\nhosts = ['N_h']", "belongs above the first heading")]
    [InlineData("[incidence]\ncases = ['human_infecton']", "'human_infection'")]
    [InlineData("[incidence]\ncases = ['human_infection', 'human_infection']", "listed twice")]
    [InlineData("[incidence]\nI_h = ['human_infection']", "defined twice")]
    public void Mistakes_are_refused(string more, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<ScenarioException>(() => Scenario.Parse(Base + more)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("copy.toml")]
    [InlineData("copy.xml")]
    public void Hosts_and_incidence_survive_writing(string file)
    {
        using var scratch = new ScratchFolder();
        string source = scratch.Write(
            "source.toml",
            Base
                + "hosts = ['N_v']\n[incidence]\nends = ['human_recovery', 'infectious_mosquito_death']\n"
                + "[meanings]\nends = 'x'"
        );
        if (file.EndsWith(".xml", StringComparison.Ordinal))
        {
            Invocation.Of("export", source, scratch.PathOf(file)).Succeeded();
        }
        else
        {
            scratch.Write(file, ScenarioWriter.Write(Scenario.Load(source)));
        }

        Model model = Scenario.Load(scratch.PathOf(file)).Model;
        Assert.Equal("N_v", model.Hosts().Names);
        Assert.Equal(["cases", "ends"], model.Incidence.Select(incidence => incidence.Name));
        Assert.Equal<int>([1, 5], model.Incidence[1].Transitions);
        Assert.Equal("x", model.Meanings["ends"]);
    }
}
