using MalariaStochastic.Ensembles.Statistics;
using MalariaStochastic.Studies;

namespace MalariaStochastic.Tests.Studies;

/// <summary>The expected ends are from tools/reference/intervals.py.</summary>
public class ContrastTests
{
    [Theory]
    [InlineData(56, 70, 48, 80, 0.05243147, 0.33387265)]
    [InlineData(0, 10, 0, 20, -0.16112516, 0.27753280)]
    [InlineData(10, 10, 0, 20, 0.67908604, 1)]
    public void Newcombes_interval(int a, int ofA, int b, int ofB, double low, double high)
    {
        var difference = Contrast.Difference(Estimate.Wilson(a, ofA), Estimate.Wilson(b, ofB));
        Assert.Equal(low, difference.Low, 1e-8);
        Assert.Equal(high, difference.High, 1e-8);
    }

    [Theory]
    [InlineData(2, 12.70620474)]
    [InlineData(10, 2.26215716)]
    [InlineData(5000, 1.96043865)]
    [InlineData(10_000, 1.96020126)]
    public void Students_interval(int count, double point) =>
        Assert.Equal(point, Contrast.Mean(Sample(count, 0, Math.Sqrt(count))).High, 1e-7);

    [Fact]
    public void Welchs_and_Fiellers_intervals()
    {
        (SampleSummary before, SampleSummary after) = (Sample(8, 20, 6), Sample(15, 12, 2));
        Assert.Equal(2.94748126, Contrast.Difference(before, after).Low, 1e-7);
        var reduction = Contrast.Reduction(before, after);
        Assert.Equal(0.19313017, reduction.Low, 1e-7);
        Assert.Equal(0.52993512, reduction.High, 1e-7);
        Assert.Null(Contrast.Reduction(Sample(8, 1, 6), after));
    }

    private static SampleSummary Sample(int count, double mean, double sd) => new(count, mean, sd, [], IsWhole: false);
}
