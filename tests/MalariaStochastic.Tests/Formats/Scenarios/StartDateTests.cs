using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Sbml.Export;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Tests.Cli;

namespace MalariaStochastic.Tests.Formats.Scenarios;

public class StartDateTests
{
    // 2024 is a leap year, so 1 March is day 60 and the next year begins on day 366.
    [Theory]
    [InlineData("day", "2024-03-01", 1)]
    [InlineData("day", "'2024-03-01'", 1)]
    [InlineData("week", "2024-03-01", 7)]
    [InlineData("year", "2024-03-01", 365.25)]
    public void Dates_become_times_in_the_unit_and_round_trip(string unit, string at, double days)
    {
        Scenario written = Dated($"start = 2024-01-01\ntime_unit = '{unit}'", at);
        string[] copies = [ScenarioWriter.Write(written), SbmlWriter.Write(written)];
        foreach (Scenario scenario in copies.Select(text => Scenario.Parse(text)).Append(written))
        {
            Close.To(60 / days, scenario.Model.Events[0].At!.Evaluate(), 1e-15);
            Close.To(366 / days, scenario.Run.Until, 1e-15);
            Assert.Equal(new DateTime(2025, 1, 1), scenario.Model.Calendar!.DateOf(scenario.Run.Horizon));
        }
    }

    [Theory]
    [InlineData("", "2024-03-01", "needs 'start'")]
    [InlineData("", "'2024-03-01'", "needs 'start'")]
    [InlineData("start = 2024-06-01", "2024-03-01", "before the start")]
    [InlineData("start = 2024-01-01", "'2024-03'", "a date written like")]
    [InlineData("start = 2024-01-01", "'01/03/2024'", "a date written like")]
    [InlineData("start = 2024", "1", "'start' must be a date")]
    [InlineData("start = 2024-01-01\ntime_unit = 'generation'", "1", "dates need a 'time_unit'")]
    public void A_date_that_cannot_be_placed_is_refused(string heading, string at, string cause) =>
        Refusal.Says(() => Dated(heading, at), cause);

    [Fact]
    public void Tables_and_the_command_line_use_the_start()
    {
        using var folder = new ScratchFolder();
        folder.Write("rain.csv", "date,mm\n2024-01-01,1\n2024-03-01,2\n");
        string path = folder.Write(
            "dated.toml",
            "start = 2024-01-01\n[initial]\nI = 1\n[transitions]\nx = 'I -> @ rain(t) * I'\n"
                + "[tables.rain]\nfile = 'rain.csv'\ntime = 'date'\nvalue = 'mm'"
        );
        Assert.Equal([0.0, 60], Scenario.Load(path).Model.Tables[0].Times.ToArray());
        string listing = Invocation.Of("check", path, "--until", "2024-02-01").Succeeded().Out;
        Assert.Contains("until 31,", listing, StringComparison.Ordinal);
    }

    private static Scenario Dated(string heading, string at) =>
        Scenario.Parse($"{heading}\n[initial]\nI = 1\n[[events]]\nat = {at}\nset.I = 0\n[run]\nuntil = 2025-01-01");
}
