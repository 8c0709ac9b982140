using MalariaStochastic.Analysis;
using MalariaStochastic.Sampling;
using MalariaStochastic.Studies.Noise;

namespace MalariaStochastic.Tests.Studies.Noise;

public class EffectiveThresholdTests
{
    // A Gompertz curve, which is as lopsided as real ones. Fewer than 925 of 1,000 true 95% intervals hold the truth
    // 3e-4 of the time.
    [Theory]
    [InlineData(0.1, 200)]
    [InlineData(0.5, 200)]
    [InlineData(0.5, 5000)]
    [InlineData(3, 200)]
    public void The_interval_holds_the_crossing_however_the_points_are_spaced(double spacing, int runs)
    {
        var random = new RandomStream(1, 0);
        int held = 0;
        for (int trial = 0; trial < 1000; trial++)
        {
            List<(double, Estimate)> points = [];
            for (double value = -4 - spacing * random.NextUniform(); value < 7; value += spacing)
            {
                points.Add(
                    (
                        value,
                        Estimate.Wilson(
                            (long)Binomial.Sample(runs, 1 - Math.Pow(2, -Math.Exp(-value)), ref random),
                            runs
                        )
                    )
                );
            }

            held += EffectiveThreshold.Of(points).Value is { Low: <= 0, High: >= 0 } ? 1 : 0;
        }

        Assert.InRange(held, 925, 1000);
    }

    [Fact]
    public void A_rising_chance_and_a_second_crossing_are_told_apart()
    {
        Assert.True(Of(0, 40, 80, 100).Value is { Value: 1.25, EliminatesBelow: false, CrossesAgain: false });
        Assert.True(
            Of(100, 0, 0, 100).Value is { Value: 0.5, Low: 0, High: 1, EliminatesBelow: true, CrossesAgain: true }
        );
    }

    [Theory]
    [InlineData("above one half throughout", 100, 90)]
    [InlineData("below one half throughout", 10, 0)]
    [InlineData("nowhere clearly below", 100, 48)]
    [InlineData("nowhere clearly above or below", 52, 48)]
    public void Without_a_clear_crossing_there_is_a_reason(string reason, params int[] percentages) =>
        Assert.Contains(reason, Of(percentages).Reason, StringComparison.Ordinal);

    private static Answer<EffectiveThreshold> Of(params int[] percentages) =>
        EffectiveThreshold.Of([.. percentages.Select((count, k) => ((double)k, Estimate.Wilson(count, 100)))]);
}
