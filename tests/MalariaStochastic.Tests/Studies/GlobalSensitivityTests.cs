using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Sampling;
using MalariaStochastic.Studies.GlobalSensitivity;
using MalariaStochastic.Studies.Quantities;

namespace MalariaStochastic.Tests.Studies;

/// <summary>
/// PRCC and Sobol indices. The true values are from tools/reference/sensitivity.py unless a test says otherwise. An
/// estimate is allowed twice the reach of its 95% interval, which is four standard errors and a false alarm of 2e-4.
/// </summary>
public class GlobalSensitivityTests
{
    // One infection ends by time 1 with chance a b. The parameter c does nothing.
    private static readonly Scenario ChanceOfAB = Scenario.Parse(
        """
        infected = ["I"]
        parameters = { a = 0.5, b = 0.7, c = 1 }
        priors = { a = "uniform(low=0.2, high=0.9)", b = "uniform(low=0.5, high=1)", c = "uniform(low=0, high=1)" }
        initial = { I = 1 }
        transitions = { recovery = "I -> @ -log(1 - a * b) * I" }
        run = { until = 1 }
        """
    );

    [Fact]
    public void R0_of_the_uncertain_village_has_the_indices_of_a_lognormal_product()
    {
        SensitivityResult result = Study.Sensitivity(
            Scenario.Load("uncertain-village"),
            "r0",
            new() { Samples = 4000 }
        );

        Assert.Equal(["a", "b", "r", "mu"], result.Indices.Select(index => index.Name));
        AssertCover([0.4329, 0.2760, 0.1818, 0.0474], result.Indices.Select(index => index.First), 0.05);
        AssertCover([0.4797, 0.3153, 0.2116, 0.0567], result.Indices.Select(index => index.Total), 0.05);
        AssertCover([0.9357, 0.9048, -0.8652, -0.6609], result.Indices.Select(index => index.Prcc), 0.03);
        Assert.Empty(result.Warnings);
    }

    // With 4 runs, chance makes two thirds of the variance, and that would be the total index of c if it were left in.
    [Fact]
    public void Noise_in_the_chance_of_extinction_is_kept_out_of_the_Sobol_indices()
    {
        SensitivityResult result = Study.Sensitivity(
            ChanceOfAB,
            "extinction",
            new() { Samples = 20_000 },
            new() { Replicates = 4 }
        );

        AssertCover([0.76254, 0.20922, 0], result.Indices.Select(index => index.First), 0.07);
        AssertCover([0.79078, 0.23746, 0], result.Indices.Select(index => index.Total), 0.07);
        Assert.Contains("pulled a PRCC towards 0", result.Warnings[^1], StringComparison.Ordinal);
    }

    // With 600 runs the plain PRCC of b is about 0.915.
    [Fact]
    public void Slight_noise_is_taken_out_of_PRCC()
    {
        double[][] hypercube = LatinHypercube.Draw([p => 0.2 + 0.7 * p, p => 0.5 + 0.5 * p], 10_000, seed: 1);
        var random = new RandomStream(2, 0);
        QuantityValue Noisy(double a, double b)
        {
            double first = Binomial.Sample(300, a * b, ref random) / 300.0;
            double second = Binomial.Sample(300, a * b, ref random) / 300.0;
            return new((first + second) / 2, 0, first, second);
        }

        QuantityValue[] values = [.. hypercube[0].Zip(hypercube[1], Noisy)];
        var estimates = IndexEstimates.Of(hypercube, new(values, values, [values, values]), Workload.Alone(default));

        Assert.Equal(0.9416, estimates.Parameters[1].Prcc.Value, 0.012);
        Assert.InRange(estimates.LargestCorrection, 0.01, 0.03);
    }

    // Ishigami and Homma's function with a = 7 and b = 0.1, whose indices have a closed form.
    [Fact]
    public void Ishigamis_function_has_its_known_indices_and_is_not_monotone()
    {
        var ishigami = Scenario.Parse(
            """
            parameters = { x = 1, y = 1, z = 1, w = 1 }
            initial = { X = 0 }
            transitions = { arrival = "-> X @ 1" }
            derived = { f = "sin(x) + 7 * sin(y)^2 + 0.1 * z^4 * sin(x) + w" }
            run = { until = 1e-6, engine = "ode" }
            [priors]
            x = "uniform(low=-3.14159265, high=3.14159265)"
            y = "uniform(low=-3.14159265, high=3.14159265)"
            z = "uniform(low=-3.14159265, high=3.14159265)"
            """
        );
        SensitivityResult result = Study.Sensitivity(ishigami, "f");

        AssertCover([0.3139, 0.4424, 0], result.Indices.Select(index => index.First), 0.1);
        AssertCover([0.5576, 0.4424, 0.2437], result.Indices.Select(index => index.Total), 0.1);
        Assert.Contains(result.Warnings, text => text.Contains("in 'x', 'y' and 'z'", StringComparison.Ordinal));
    }

    [Fact]
    public void A_hump_is_found_under_noise_and_a_slope_is_not_taken_for_one()
    {
        var arrivals = Scenario.Parse(
            """
            parameters = { warmth = 25, rain = 1 }
            initial = { X = 0 }
            transitions = { arrival = "-> X @ 10 * rain * exp(-(warmth - 25)^2 / 20)" }
            run = { until = 1 }
            """
        );
        SensitivityResult result = Study.Sensitivity(arrivals, "X", options: new() { Replicates = 8 });

        Assert.Equal([true, false], result.Indices.Select(index => index.MovesBothWays));
    }

    // Each of the 200 intervals holds the truth with a chance of 95% or more, so under 176 do with a chance of 3e-5.
    [Fact]
    public void The_intervals_cover_the_truth()
    {
        int covered = 0;
        for (ulong seed = 0; seed < 100; seed++)
        {
            Func<double, double>[] quantiles = [p => 0.2 + 0.7 * p, p => 0.5 + 0.5 * p];
            double[][] a = LatinHypercube.Draw(quantiles, 200, 2 * seed);
            double[][] b = LatinHypercube.Draw(quantiles, 200, 2 * seed + 1);
            QuantityValue[][] mixed = [Products(b[0], a[1]), Products(a[0], b[1])];
            var sample = new SobolSample(Products(a[0], a[1]), Products(b[0], b[1]), mixed);
            var (_, first, total) = IndexEstimates.Of(a, sample, Workload.Alone(default)).Parameters[1];
            covered += first is { Low: < 0.20922, High: > 0.20922 } ? 1 : 0;
            covered += total is { Low: < 0.23746, High: > 0.23746 } ? 1 : 0;
        }

        Assert.InRange(covered, 176, 200);

        static QuantityValue[] Products(double[] x, double[] y) => [.. x.Zip(y, (p, q) => QuantityValue.Exact(p * q))];
    }

    // The chance is 0.59802 by the master equation and quadrature. Its standard error from 4,000 runs is under 0.008.
    [Fact]
    public void The_hamlets_chance_of_extinction_averages_as_the_master_equation_does()
    {
        var hamlet = Scenario.Parse("extends = 'closed-hamlet'\npriors = { a = 'uniform(low=0.15, high=0.35)' }");
        SensitivityResult result = Study.Sensitivity(
            hamlet,
            "extinction",
            new() { Samples = 500 },
            new() { Replicates = 8 }
        );

        Assert.Equal(0.59802, result.Values.Average(point => point.Value), 0.032);
    }

    [Fact]
    public void A_Latin_hypercube_has_one_sample_in_each_part()
    {
        double[][] columns = LatinHypercube.Draw([p => p, p => p], 137, seed: 5);

        Assert.All(columns, column =>
            Assert.Equal(Enumerable.Range(0, 137), column.Select(p => (int)(137 * p)).Order())
        );
        Assert.NotEqual(columns[0].Select(p => (int)(137 * p)), columns[1].Select(p => (int)(137 * p)));
    }

    [Fact]
    public void Without_priors_shares_stay_within_1_and_what_cannot_vary_is_named()
    {
        var scenario = Scenario.Parse(
            """
            parameters = { rate = 0.9, cover = 0.9, chance = 1, twice = "2 * rate", off = 0, people = 100 }
            initial = { X = "people" }
            transitions = { loss = "X -> @ (twice + off) * chance * (1 - cover) * X" }
            units = { chance = "probability" }
            """
        );
        var parameters = UncertainParameters.Of(scenario.Model, null, 0.2, needsCounts: true);

        Assert.Equal(
            ["uniform(low=0.72, high=1.08)", "uniform(low=0.72, high=1)", "uniform(low=0.8, high=1)"],
            parameters.All.Select(parameter => parameter.Distribution)
        );
        Assert.Equal(["'twice'.", "'off'.", "'people'."], parameters.Notes.Select(note => note.Split(": ")[1]));
    }

    [Theory]
    [InlineData(EngineKind.Ode, "in every sample")]
    [InlineData(EngineKind.Exact, "cannot be told from chance")]
    public void A_quantity_that_no_parameter_moves_has_no_indices(EngineKind engine, string reason)
    {
        SensitivityResult result = Study.Sensitivity(
            ChanceOfAB,
            "I",
            new() { Samples = 100, Parameters = ["c"] },
            new() { Engine = engine, Replicates = 4 }
        );

        Assert.Empty(result.Indices);
        Assert.Contains(reason, result.Warnings[^1], StringComparison.Ordinal);
    }

    private static void AssertCover(double[] truths, IEnumerable<IntervalEstimate> estimates, double maxReach)
    {
        Assert.Equal(truths.Length, estimates.Count());
        foreach ((double truth, IntervalEstimate estimate) in truths.Zip(estimates))
        {
            double reach = Math.Max(estimate.High - estimate.Value, estimate.Value - estimate.Low);
            Assert.InRange(reach, 0, maxReach);
            Assert.Equal(truth, estimate.Value, 2 * reach);
        }
    }
}
