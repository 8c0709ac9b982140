using MalariaStochastic.Engines;
using MalariaStochastic.Models;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Models;

public class TableCoverageTests
{
    [Theory]
    [InlineData("[transitions]\nx = '-> X @ rain(t)'", 10)]
    [InlineData("period = 10\n[transitions]\nx = '-> X @ rain(t)'", 1000)]
    [InlineData("[transitions]\nx = '-> X @ rain(mod(t, 10))'", 1000)]
    [InlineData("[transitions]\nx = '-> X @ if(t >= 3 and t <= 13, rain(t - 3), 0)'", 1000)]
    [InlineData("[derived]\nunused = 'rain(t + 1)'", 10)]
    [InlineData("[[events]]\nat = 0\nevery = 10\nset = { X = 'rain(t)' }", 19)]
    public void A_run_that_stays_inside_its_table_starts(string toml, double until) =>
        Assert.Equal(until, Start(toml, until).Horizon);

    [Theory]
    [InlineData("[transitions]\nx = '-> X @ rain(t)'", 10.5, "at 10.5")]
    [InlineData("[parameters]\nlag = 2\n[transitions]\nx = '-> X @ rain(t - lag)'", 10, "at -2")]
    [InlineData("[transitions]\nx = '-> X @ rain(11)'", 1, "at 11")]
    [InlineData("[transitions]\nx = '-> X @ if(t > 50 and t < 50.1, rain(t), 0)'", 1000, "at 50.0")]
    [InlineData("[derived]\nshown = 'rain(t + 1)'\n[run]\nobserve = ['shown']", 10, "at 11")]
    [InlineData("[[events]]\nat = 0\nevery = 10\nset = { X = 'rain(t)' }", 20, "at 20")]
    public void A_run_that_leaves_its_table_is_refused(string toml, double until, string where) =>
        Refusal.Says(() => Start(toml, until), "'rain' covers times 0 to 10", where);

    private static Timeline Start(string toml, double until)
    {
        var scenario = Scenario.Parse("[initial]\nX = 0\n[tables.rain]\ntimes = [0, 10]\nvalues = [1, 2]\n" + toml);
        return new(new Dynamics(scenario.Model, scenario.Run.Observe), [0, until]);
    }
}
