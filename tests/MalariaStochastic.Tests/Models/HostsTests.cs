using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Models;

public class HostsTests
{
    private const string TwoPlaces = """
        infected = ["I0", "I1", "V"]
        [populations]
        N0 = ["S0", "I0"]
        M = ["U", "V"]
        everyone = ["S0", "I0", "S1", "I1", "U", "V"]
        N1 = ["S1", "I1"]
        [initial]
        S0 = 1
        I0 = 1
        S1 = 1
        I1 = 1
        U = 1
        V = 1
        [transitions]
        infection0 = "S0 -> I0 @ S0 * V / N0"
        infection1 = "S1 -> I1 @ S1 * V / N1"
        vector_infection = "U -> V @ U * (I0 + I1) / M"

        """;

    [Theory]
    [InlineData("", "N0")]
    [InlineData("go = 'S0 -> S1 @ S0'", "N0 and N1")]
    [InlineData("come = 'I1 -> I0 @ I1'", "N0 and N1")]
    [InlineData("[[events]]\nat = 1\nmove = { from = 'S0', to = 'S1', fraction = 0.5 }", "N0 and N1")]
    [InlineData("bite = 'S0 + V -> I0 + V @ S0 * V'", "N0")]
    [InlineData("bite = 'S0 + V -> I0 + U @ S0 * V'", "N0")]
    [InlineData("fatal_bite = 'S0 + V -> I0 @ S0 * V'", "N0")]
    [InlineData("death_and_birth = 'I0 -> U @ I0'", "N0")]
    [InlineData("go = 'S0 -> S1 @ S0'\ndeath_and_birth = 'S1 -> U @ S1'", "N0 and N1")]
    public void The_default_follows_movement_and_never_joins_the_vectors(string more, string expected) =>
        Assert.Equal(expected, Scenario.Parse(TwoPlaces + more).Model.Hosts().Names);

    [Fact]
    public void A_default_that_leaves_two_infected_populations_over_warns()
    {
        Assert.Contains("not M and N1", Scenario.Parse(TwoPlaces).Model.Hosts().Warning, StringComparison.Ordinal);
        Assert.Null(Scenario.Parse(TwoPlaces + "go = 'S0 -> S1 @ S0'").Model.Hosts().Warning);
    }

    [Fact]
    public void Listed_hosts_are_taken_as_written()
    {
        Model model = Scenario.Parse("hosts = ['N1']\n" + TwoPlaces).Model;
        Assert.Equal([model.CompartmentIndex("I1")], model.InfectedHosts());
        Assert.Null(model.Hosts().Warning);
    }
}
