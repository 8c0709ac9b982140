using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines.Exact;

/// <summary>
/// The parts of the rejection method that only large models reach. Expected values are closed forms unless another
/// source is given. Each statistical check is at 4 standard errors, a false alarm in 16,000.
/// </summary>
public class RejectionTests
{
    private const int Hosts = 7;

    [Fact]
    public void Hosts_that_all_infect_each_other_follow_the_master_equation()
    {
        const int Replicates = 10_000;
        var model = Scenario.Parse(
            $$"""
            infected = ["I"]
            dimensions.host = {{Hosts}}
            initial = { "S[p in host]" = "p > 2", "I[p in host]" = "p <= 2" }
            [transitions]
            "infection[p in host]" = "S[p] -> I[p] @ S[p] * sum(q in host, q / (10 + p) * I[q])"
            "recovery[p in host]" = "I[p] -> S[p] @ I[p]"
            """
        );
        double[] chances = SolveMasterEquation(start: 0b11, until: 3);

        EnsembleResult result = model.Run(Method.Rejection, 3, Replicates);

        AssertShare(chances[0], result.Extinction.Probability, Replicates);
        AssertShare(chances[(1 << (Hosts - 1))..].Sum(), result.Last($"I[{Hosts}]"), Replicates);
    }

    [Fact]
    public void Nested_sums_and_products_of_sums_fire_at_their_rates()
    {
        // The counts die independently, so the mean of a product of an X and a Y is the product of their means.
        var model = Scenario.Parse(
            """
            dimensions.k = 6
            derived = { "seen[p in k]" = "sum(q in k, (p + q) * X[q]) / 100" }
            initial = { "X[q in k]" = "5 * q", "Y[k]" = 20, Z = 0 }
            [transitions]
            "x[q in k]" = "X[q] -> @ X[q]"
            "y[q in k]" = "Y[q] -> @ Y[q]"
            z = "-> Z @ sum(p in k, p * seen[p]) * sum(q in k, q * Y[q]) / 500"
            """
        );
        int[] k = [1, 2, 3, 4, 5, 6];
        double atStart = k.Sum(p => p * k.Sum(q => (p + q) * 5.0 * q) / 100) * k.Sum(q => 20.0 * q) / 500;

        AssertMean(atStart * (1 - Math.Exp(-2)) / 2, model.Run(Method.Rejection, 1, 2000), "Z");
    }

    [Fact]
    public void Journeys_out_of_one_place_are_shared_by_their_rates()
    {
        // Everyone moves at rate 1 to place q with chance q / 78, which may be where they are. So each count is
        // binomial.
        var model = Scenario.Parse(
            """
            dimensions.place = 12
            initial = { "X[p in place]" = "if(p == 1, 200, 0)" }
            transitions = { "go[p in place, q in place] if p != q" = "X[p] -> X[q] @ q / 78 * X[p]" }
            """
        );
        double chance = (1 - Math.Exp(-1)) * 12 / 78;

        EnsembleResult result = model.Run(Method.Rejection, 1, 2000);

        AssertMean(200 * chance, result, "X[12]");
        AssertMean(200 * (Math.Exp(-1) + chance / 12), result, "X[1]");
        Simulated.AssertVariance(200 * chance * (1 - chance), result, "X[12]", kurtosis: 0.03);
    }

    [Fact]
    public void A_total_of_many_counts_is_exact_in_a_rate_and_in_a_condition()
    {
        // The births share a total rate of 1,000, so the 500th comes at a mean time of 0.5.
        var model = Scenario.Parse(
            """
            dimensions.place = 20
            parameters = { rate = 1000, stopped = 0 }
            derived = { N = "sum(p in place, X[p])", stoppedAt = "stopped" }
            initial = { "X[place]" = 5 }
            transitions = { "birth[p in place]" = "X[p] -> 2 X[p] @ rate * X[p] / N" }
            events = [{ when = "N >= 600", set = { rate = 0, stopped = "t" } }]
            run.observe = ["N", "stoppedAt"]
            """
        );

        EnsembleResult result = model.Run(Method.Rejection, 2, 500);

        Assert.Equal((600, 0), (result.Last("N"), result.StandardDeviation("N")[^1]));
        AssertMean(0.5, result, "stoppedAt");
    }

    [Fact]
    public void A_rate_that_jumps_a_millionfold_and_back_is_followed()
    {
        // The switch is on for 1 / (1 + 1e6) of the time, and then makes X at a rate of 2e6.
        var model = Model(
            "Off = 1; On = 0; X = 0",
            "up = 'Off -> On @ Off'; down = 'On -> Off @ 1e6 * On'; burst = '-> X @ 2e6 * On'"
        );

        AssertMean(20 * 2e6 / (1 + 1e6), model.Run(Method.Rejection, 20, 1000), "X");
    }

    [Theory]
    [InlineData("1e-30 * (500.5 - X)", "a negative rate")]
    [InlineData("1e-30 / abs(X - 501)", "an infinite rate")]
    [InlineData("1e-30 * min(1, sqrt(500 - X))", "an undefined rate")]
    [InlineData("1e-30 * (2 + cos(t)) * (500.5 - X)", "a negative rate")]
    public void A_rate_that_never_fires_is_reported_by_the_event_that_spoils_it(string rate, string fault)
    {
        var model = Model("X = 0; Y = 0", $"arrival = '-> X @ 1000'; bad = '-> Y @ {rate}'");

        string message = Assert.Throws<SimulationException>(() => model.Run(Method.Rejection, 1, 1)).Message;

        Assert.Contains($"'bad' has {fault}", message, StringComparison.Ordinal);
        Assert.Contains("X = 501,", message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("1e-30 * (0.9 - t)")]
    [InlineData("1e-30 * (0.5 + cos(6 * t))")]
    public void A_rate_that_time_alone_makes_negative_is_reported(string rate)
    {
        var model = Model("X = 0; Y = 0", $"arrival = '-> X @ 1000'; bad = '-> Y @ {rate}'");

        string message = Assert.Throws<SimulationException>(() => model.Run(Method.Rejection, 1, 1)).Message;

        Assert.Contains("'bad' has a negative rate", message, StringComparison.Ordinal);
    }

    [Fact]
    public void Seasonal_villages_agree_with_the_direct_method()
    {
        const int Replicates = 300;
        var model = Scenario.Parse(
            """
            extends = "villages"
            parameters.villages = 2
            derived.a = "0.3 * (1 + 0.8 * cos(t / 3))"
            """
        );

        EnsembleResult direct = model.Run(Method.Vector, 20, Replicates);
        EnsembleResult rejection = model.Run(Method.Rejection, 20, Replicates);

        foreach (string name in (string[])["I[1]", "E[2]", "V[2]"])
        {
            double standardError = direct.StandardDeviation(name)[^1] * Math.Sqrt(2.0 / Replicates);
            AssertWithin(direct.Last(name), rejection.Last(name), standardError);
        }
    }

    [Fact]
    public void A_path_that_changes_method_is_the_same_at_every_width_and_whatever_its_neighbours()
    {
        Scenario scenario = Scenario.Load("villages").With("villages", 9).For(Method.Vector, 6, 2);

        Assert.Equal(scenario.Paths(5, width: 1, share: 1).States, scenario.Paths(5, width: 8).States);
    }

    // The chance of each set of infected hosts, by Euler steps so short that their error is below 1e-4.
    private static double[] SolveMasterEquation(int start, double until)
    {
        const int Steps = 10_000;
        var chances = new double[1 << Hosts];
        chances[start] = 1;
        double[,] rates = new double[chances.Length, Hosts];
        for (int set = 0; set < chances.Length; set++)
        {
            double pressure = Enumerable.Range(0, Hosts).Sum(q => (q + 1.0) * ((set >> q) & 1));
            for (int p = 0; p < Hosts; p++)
            {
                rates[set, p] = ((set >> p) & 1) == 1 ? 1 : pressure / (11 + p);
            }
        }

        for (int step = 0; step < Steps; step++)
        {
            double[] before = [.. chances];
            for (int set = 0; set < chances.Length; set++)
            {
                for (int p = 0; p < Hosts; p++)
                {
                    double flow = before[set] * rates[set, p] * until / Steps;
                    chances[set] -= flow;
                    chances[set ^ (1 << p)] += flow;
                }
            }
        }

        return chances;
    }
}
