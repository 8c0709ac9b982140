namespace MalariaStochastic.Benchmarks;

/// <summary>Models of many villages.</summary>
internal static class ArrayWorkloads
{
    /// <summary>The built-in villages, 1,000 of them, each visiting only its two neighbours.</summary>
    public const string Ring = """
        infected = ["I", "E", "V"]
        dimensions.village = 1000
        run = { until = 91, every = 7 }

        [parameters]
        "M[p in village]" = "1500 + 50 * mod(p - 1, 20)"

        [derived]
        "bites[p in village]" = "0.9 * V[p] + 0.05 * V[mod(p, 1000) + 1] + 0.05 * V[mod(p - 2, 1000) + 1]"
        "cases[p in village]" = "0.9 * I[p] + 0.05 * I[mod(p, 1000) + 1] + 0.05 * I[mod(p - 2, 1000) + 1]"

        [initial]
        "S[village]" = 450
        "I[village]" = 50
        "U[p in village]" = "M[p]"
        "E[village]" = 0
        "V[village]" = 0

        [transitions]
        "infection[p in village]" = "S[p] -> I[p] @ 0.06 * bites[p] * S[p] / 500"
        "recovery[p in village]" = "I[p] -> S[p] @ 0.05 * I[p]"
        "mosquito_infection[p in village]" = "U[p] -> E[p] @ 0.075 * cases[p] * U[p] / 500"
        "incubation[p in village]" = "E[p] -> V[p] @ 0.1 * E[p]"
        "emergence[p in village]" = "-> U[p] @ 0.1 * M[p]"
        "death_U[p in village]" = "U[p] -> @ 0.1 * U[p]"
        "death_E[p in village]" = "E[p] -> @ 0.1 * E[p]"
        "death_V[p in village]" = "V[p] -> @ 0.1 * V[p]"
        """;

    /// <summary>
    /// Thirty districts, of which ten have so few mosquitoes and visitors that their infected counts are small.
    /// </summary>
    public static Scenario NearElimination =>
        Scenario.Parse(
            """
            extends = "villages"

            [parameters]
            size = 100
            away = 0.001
            "M[p in village]" = "(1500 + 50 * mod(p - 1, 20)) * if(p > 20, 10, 100)"

            [initial]
            "S[p in village]" = "if(p > 20, 49995, 45000)"
            "I[p in village]" = "if(p > 20, 5, 5000)"
            """
        );

    public static Scenario Villages(int count) => Scenario.Load("villages").With("villages", count);
}
