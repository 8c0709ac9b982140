using MalariaStochastic.Inference.Filtering;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Tests.Inference.Filtering;

public class ObservationLawTests
{
    // The means and variances are the textbook ones. The last n is 5 or 6 with chances 0.75 and 0.25.
    public static TheoryData<string, double, double, double, double, double> Moments =>
        new()
        {
            { "Poisson", 3.5, 0, 0, 3.5, 3.5 },
            { "NegativeBinomial", 4, 0.7, 0, 4, 4 + 16 / 0.7 },
            { "NegativeBinomial", 30, 40, 0, 30, 30 + 900 / 40.0 },
            { "Binomial", 40, 0.3, 0, 12, 8.4 },
            { "BetaBinomial", 40, 0.3, 5, 12, 8.4 * 45 / 6 },
            { "BetaBinomial", 40, 0.3, 500, 12, 8.4 * 540 / 501 },
            { "Binomial", 5.25, 0.5, 0, 2.625, 5.25 / 4 + 0.1875 / 4 },
        };

    [Theory]
    [MemberData(nameof(Moments))]
    public void Probabilities_and_draws_have_the_stated_mean_and_variance(
        string kind,
        double first,
        double second,
        double third,
        double mean,
        double variance
    )
    {
        const int Draws = 20_000;
        var law = new ObservationLaw(Enum.Parse<ObservationKind>(kind), first, second, third);
        double Moment(int power) =>
            Enumerable.Range(0, 400).Sum(k => Math.Pow(k - mean, power) * Math.Exp(law.LogDensity(k)));
        Assert.Equal(1, Moment(0), 1e-10);
        Assert.Equal(0, Moment(1), 1e-9);
        Assert.Equal(variance, Moment(2), 1e-8);
        Assert.Equal(mean, law.Mean, 1e-12);

        // Four standard errors each, a false alarm of 1e-3 in all.
        var random = new RandomSource { Stream = new(1, 0) };
        double[] drawn = [.. Enumerable.Range(0, Draws).Select(_ => law.Sample(random) - mean)];
        Assert.Equal(0, drawn.Average(), 4 * Math.Sqrt(variance / Draws));
        Assert.Equal(variance, drawn.Average(x => x * x), 4 * Math.Sqrt((Moment(4) - variance * variance) / Draws));
    }

    [Fact]
    public void A_huge_size_gives_the_distribution_without_extra_spread()
    {
        double poisson = 7 * Math.Log(5) - 5 - Math.Log(5040);
        Assert.Equal(poisson, new ObservationLaw(ObservationKind.NegativeBinomial, 5, 1e15, 0).LogDensity(7), 1e-10);
        double binomial = Math.Log(120 * Math.Pow(0.2, 3) * Math.Pow(0.8, 7));
        Assert.Equal(binomial, new ObservationLaw(ObservationKind.BetaBinomial, 10, 0.2, 1e15).LogDensity(3), 1e-10);
    }

    [Theory]
    [InlineData("Poisson", 0, 0, 0, 0)]
    [InlineData("NegativeBinomial", 0, 0, 0, 0)]
    [InlineData("Binomial", 0, 0.5, 0, 0)]
    [InlineData("Binomial", 3, -1e-16, 0, 0)]
    [InlineData("BetaBinomial", 3, 1, 2, 3)]
    public void A_distribution_with_one_value_gives_it_probability_1(
        string kind,
        double first,
        double second,
        double third,
        double only
    )
    {
        var law = new ObservationLaw(Enum.Parse<ObservationKind>(kind), first, second, third);
        Assert.Null(law.Fault(needsWholeTrials: true));
        Assert.Equal(0, law.LogDensity(only));
        Assert.Equal(double.NegativeInfinity, law.LogDensity(only + 1));
        Assert.Equal(only, law.Sample(new() { Stream = new(1, 0) }));
    }
}
