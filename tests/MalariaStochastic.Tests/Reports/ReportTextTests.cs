using MalariaStochastic.Reports;
using MalariaStochastic.Tests.Cli;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Reports;

public sealed class ReportTextTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(479.04, 1.6, "479.0")]
    [InlineData(1758.4, 23, "1,758")]
    [InlineData(-0.3, 0.06, "−0.300")]
    [InlineData(2.5e-9, 1e-10, "2.5×10⁻⁹")]
    [InlineData(12.3456, 0, "12.35")]
    [InlineData(12.3456, double.NaN, "12.35")]
    [InlineData(double.NaN, 1, "–")]
    public void An_estimate_has_the_decimals_of_its_error(double value, double error, string expected) =>
        Assert.Equal(expected, Phrases.Matching(value, error));

    // Nothing can happen, so every run keeps its five cases and no figure of their differences has anything to show.
    [Fact]
    public void Runs_that_never_differ_get_no_empty_figures()
    {
        string page = Report("run", "closed-hamlet", "--set", "a=0", "--set", "r=0");
        Assert.Contains(
            "The mean of all runs is then 5 infected humans and 0 infected mosquitoes",
            page,
            StringComparison.Ordinal
        );
        Assert.Equal(
            ["flow", "incidence-cases", "paths-I_h", "paths-I_v", "paths-S_h", "paths-S_v", "phase"],
            Directory.GetFiles(scratch.PathOf("out"), "*.svg").Select(Path.GetFileNameWithoutExtension).Order()
        );
    }

    [Theory]
    [InlineData("a=0.2,0.25,0.3", "size=1,4", "size = 4 (200 humans)<")]
    [InlineData("a=0.2,0.25,0.3", "r=0.05,0.1", ">r</tspan> = 0.1<")]
    [InlineData("size=1,2,3", "S_h=10,20", "> = 20<")]
    public void A_sweeps_curve_gives_its_hosts_only_if_they_are_its_own(string across, string curves, string label) =>
        Assert.Contains(
            label,
            Report("sweep", "closed-hamlet", "--vary", across, "--vary", curves),
            StringComparison.Ordinal
        );

    private string Report(params string[] command)
    {
        Invocation.Of([.. command, "--until", "10", "--replicates", "10", "--out", scratch.PathOf("out")]).Succeeded();
        return File.ReadAllText(scratch.PathOf("out/report.html"));
    }
}
