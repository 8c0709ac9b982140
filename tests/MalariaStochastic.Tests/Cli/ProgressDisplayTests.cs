using System.Globalization;
using MalariaStochastic.Cli.Output;

namespace MalariaStochastic.Tests.Cli;

public class ProgressDisplayTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Time_left_follows_from_the_work_done_since_the_start(bool isInteractive)
    {
        using var error = new StringWriter(CultureInfo.InvariantCulture);
        var clock = new ManualClock();
        using (var display = new ProgressDisplay(new(TextWriter.Null, error) { IsInteractive = isInteractive }, clock))
        {
            // Resumed at 200, so 100 took a minute and the other 700 will take seven.
            display.Report(new("Replicates", 200, 1000));
            display.Report(new("Replicates", 300, 1000));
            Assert.Equal("", error.ToString());
            clock.Advance(TimeSpan.FromMinutes(1));
        }

        Assert.Contains("30% of 1,000, about 7 min left", error.ToString(), StringComparison.Ordinal);
        Assert.EndsWith(
            isInteractive ? " \r" : "left" + Environment.NewLine,
            error.ToString(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void No_time_is_given_from_the_first_few_replicates()
    {
        using var error = new StringWriter(CultureInfo.InvariantCulture);
        var clock = new ManualClock();
        using var display = new ProgressDisplay(new(TextWriter.Null, error) { IsInteractive = true }, clock);
        display.Report(new("Replicates", 0, 1000));
        display.Report(new("Replicates", 10, 1000));
        clock.Advance(TimeSpan.FromSeconds(1));
        Assert.EndsWith("1% of 1,000", error.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void Work_that_cannot_be_counted_shows_its_name_and_the_time_so_far()
    {
        using var error = new StringWriter(CultureInfo.InvariantCulture);
        var clock = new ManualClock();
        using var display = new ProgressDisplay(new(TextWriter.Null, error), clock);
        display.Begin("Solving the ODE");
        clock.Advance(TimeSpan.FromSeconds(7));
        display.Report(new("Choosing levels", 0, 1));
        clock.Advance(TimeSpan.FromSeconds(8));
        display.Report(new("Choosing levels", 1, 1));
        clock.Advance(TimeSpan.FromSeconds(9));
        Assert.Equal(
            ["Solving the ODE: 7 s so far", "Choosing levels: 8 s so far", "Working: 9 s so far", ""],
            error.ToString().Split(Environment.NewLine)
        );
    }
}
