using CsCheck;
using MalariaStochastic.Analysis.Sensitivities;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>Models written as slopes, or as separate gains and losses. Every value is a closed form.</summary>
public class UntidyModelTests
{
    private const string Parameters = "b = 0.6, s = 0.2, g = 0.1, m = 0.02, p = 0.3, k = 's + m', v = 4";

    // The usual R0 of SEIR is b s / ((s + m) (g + m)).
    private const double Seir = 0.6 * 0.2 / (0.22 * 0.12);

    /// <summary>
    /// Rules such as "x = -x" are separated by semicolons. S starts at 1, and every other variable at 0.
    /// </summary>
    private static Model Slopes(string infected, string rules)
    {
        string[][] lines = [.. rules.Split(';').Select(rule => rule.Split('=', StringSplitOptions.TrimEntries))];
        return Scenario
            .Parse(
                $$"""
                infected = [{{string.Join(", ", infected.Split(' ').Select(name => $"'{name}'"))}}]
                parameters = { {{Parameters}} }
                initial = { {{string.Join(", ", lines.Select(line => $"{line[0]} = {(line[0] == "S" ? 1 : 0)}"))}} }
                rate_rules = { {{string.Join(", ", lines.Select(line => $"{line[0]} = '{line[1]}'"))}} }
                """
            )
            .Model;
    }

    [Theory]
    [InlineData("x = 0.3 * y * (1 - x) - 0.05 * x; y = 0.075 * x * (1 - y) - 0.1 * y", 4.5)]
    [InlineData("x = 0.3 * y - 0.3 * x * y - 0.05 * x; y = 0.075 * x - 0.075 * y * x - 0.1 * y", 4.5)]
    [InlineData("x = -(x - 1) * 0.3 * y - 0.05 * x; y = 0.05 * x * (1 - y) + (-0.1) * y", 3)]
    [InlineData("x = 0.3 * y - x * (0.3 * y + 0.05); y = 0.02 * x - y * (0.02 * x + 0.1)", 1.2)]
    [InlineData("x = 0.01 * y - 0.05 * x; y = 0.02 * x - 0.1 * y", 0.04)]
    [InlineData("x = (1 - exp(-0.3 * y)) * (1 - x) - 0.05 * x; y = 0.075 * x / (1 + x) - 0.1 * y", 4.5)]
    public void Bites_are_new_infections_however_they_are_written(string rules, double squared) =>
        Close.To(Math.Sqrt(squared), Reproduction.Of(Slopes("x y", rules)).R0, 1e-12);

    [Theory]
    [InlineData("E = b * S * I - (s + m) * E; I = s * E - (g + m) * I", Seir)]
    [InlineData("E = 0.6 * S * I - 0.22 * E; I = 0.2 * E - 0.12 * I", Seir)]
    [InlineData("E = v * (b * S * I - k * E) / v; I = p * s * E - g * I - m * I", 0.3 * Seir)]
    [InlineData("E = b * (1 - E - I) * I - s * E / (1 + E) - m * E; I = s * E / (1 + E) - (g + m) * I", Seir)]
    [InlineData("E = S - S * exp(-b * I) - k * E; I = s * E - (g + m) * I", Seir)]
    [InlineData("E = -E; I = (b * S - g - m) * I", 5)]
    [InlineData("E = -E; I = b * (1 - p * S) * I - g * I", 4.2)]
    [InlineData("E = -E; I = b * S * I + p * m * I - (g + m) * I", 5.05)]
    public void Progression_is_no_new_infection(string rules, double r0) =>
        Close.To(r0, Reproduction.Of(Slopes("E I", $"S = m - m * S - b * S * I; {rules}")).R0, 1e-12);

    [Theory]
    [InlineData("-> H @ 0.5 * M; H -> @ 0.5 * M * P; H -> @ 0.1 * H; -> M @ 0.2 * H; M -> @ 0.1 * M", 8)]
    [InlineData("-> H @ 0.5 * M; H -> @ 0.5 * M * P; H -> @ 0.1 * H; -> M @ 0.1 * H; M -> @ 0.1 * M", 4)]
    [InlineData("-> H @ b * M; H -> @ k * H; -> M @ s * H; M -> @ (g + m) * M", Seir * Seir)]
    [InlineData("-> H @ b * M * (1 - H) - g * H; -> M @ 0.2 * H * (1 - M) - 0.1 * M", 12)]
    [InlineData("-> H @ b * H + p * m * M; H -> M @ s * H; M -> @ m * M", 3.3 * 3.3)]
    public void Separate_gains_and_losses_are_put_together(string transitions, double squared) =>
        Close.To(
            Math.Sqrt(squared),
            Reproduction.Of(Sketch.Of("H M", "H = 1, M = 0, P = 0.2", transitions, Parameters)).R0,
            1e-12
        );

    // R0 is b (s - p) / (g m): the negative rate is larger than the new infection that it would correct.
    [Fact]
    public void Only_net_flows_must_be_positive()
    {
        const string Transitions = "-> H @ b * M; P -> M @ -p * H * P; H -> M @ s * H; M -> @ m * M";
        Model model = Sketch.Of("H M", "H = 1, M = 0, P = 0.5", Transitions, Parameters);
        var found = Reproduction.Of(model);
        Close.To(0.6 * 0.05 / (0.2 * 0.02), found.R0, 1e-12);
        Assert.Equal(-3, SensitivityIndices.Of(model, found).Value[model.ParameterIndex("p")].Value, 1e-6);
        Assert.Contains("net negative flow", Reproduction.Of(model.With("p", 1)).R0Reason, StringComparison.Ordinal);
    }

    // Recovery with superinfection tends to g I as the force of infection falls, so R0 is b / g.
    [Theory]
    [InlineData("1")]
    [InlineData("(1 + sin(t))")]
    public void A_rate_that_is_zero_over_zero_has_its_limit(string season)
    {
        string force = $"(b * {season} * I + p * {season} * E)";
        Model model = Slopes("E I", $"E = -E; I = {force} * (1 - I) - I * {force} / (exp({force} / g) - 1)");
        var found = Reproduction.Of(model);
        Close.To(6, found.R0Periodic ?? found.R0, 1e-8);
        Assert.Equal(-1, SensitivityIndices.Of(model, found).Value[model.ParameterIndex("g")].Value, 1e-10);
    }

    [Fact]
    public void A_closed_population_keeps_its_size_without_being_declared()
    {
        Model model = Slopes(
            "E I",
            "R = g * I - m * R; I = s * E - g * I; E = b * S * I - s * E; S = m * R - b * S * I"
        );
        Close.To(6, Reproduction.Of(model.With("S", 0.7).With("E", 0.1).With("I", 0.15).With("R", 0.05)).R0, 1e-11);
    }

    [Fact]
    public void The_split_is_stated_and_its_indices_are_exact()
    {
        Model model = Slopes("E I", "S = m - m * S - b * S * I; E = b * S * I - k * E; I = s * E - (g + m) * I");
        var found = Reproduction.Of(model);
        Assert.Contains(
            "new infections b * S * I in E. It counts as progression or movement of existing infections s * E in I.",
            Assert.Single(found.Notes),
            StringComparison.Ordinal
        );
        Assert.Equal(0.02 / 0.22, SensitivityIndices.Of(model, found).Value[model.ParameterIndex("s")].Value, 1e-11);
    }

    [Fact]
    public void The_order_of_lines_and_the_time_unit_change_nothing()
    {
        string[] rules =
        [
            "S = u * (m - m * S - b * S * V)",
            "E = u * (b * S * V - k * E)",
            "I = u * (p * s * E - g * I)",
            "A = u * ((1 - p) * s * E - 0.05 * A)",
            "V = u * ((0.3 * I + 0.01 * A) * (1 - V) - 0.1 * V)",
        ];
        double expected = Math.Sqrt(0.6 / 0.1 * 0.2 / 0.22 * (0.3 * 0.3 / 0.1 + 0.7 * 0.01 / 0.05));
        Gen.Select(Gen.Shuffle(rules), Gen.Shuffle("E I A V".Split(' ')), Gen.OneOfConst("1", "365", "0.01", "v"))
            .Check(12, written =>
            {
                string lines = string.Join(';', written.Item1)
                    .Replace("u *", written.Item3 + " *", StringComparison.Ordinal);
                Close.To(expected, Reproduction.Of(Slopes(string.Join(' ', written.Item2), lines)).R0, 1e-11);
            });
    }
}
