namespace MalariaStochastic.Tests.Cli.Explore;

internal static class Samples
{
    /// <summary>An SIS model, whose R0 is beta / r.</summary>
    public const string Sis = """
        format = 1
        infected = ["I"]
        [populations]
        N = ["S", "I"]
        [parameters]
        beta = 0.3
        r = 0.2
        people = 20
        [initial]
        S = "people - 2"
        I = 2
        [transitions]
        infection = "S -> I @ beta * S * I / N"
        recovery = "I -> S @ r * I"
        [run]
        until = 10
        every = 1
        replicates = 50

        """;

    public static string SisWith(string line, string replacement) =>
        Sis.Replace(line, replacement, StringComparison.Ordinal);
}
