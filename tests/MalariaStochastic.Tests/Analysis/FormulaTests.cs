using CsCheck;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Formulas;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>R0 as a formula. The expected formulas are the papers' own, or were derived by hand.</summary>
public sealed class FormulaTests
{
    // Equation (12), with its k's and its disease-free state written out.
    private const string Eguda = """
        sqrt(beta_v * b_v * (Lambda_v / (delta_v + mu_v)) * gamma_v * beta_c * b_v * (Lambda_c / (psi_c + mu)) * gamma_c
        * ((1 - phi_c) * (sigma_c + delta_cm + chi_c + mu) + chi_c * phi_c + eta_c * phi_c * (tau_c + delta_cs + mu))
        * (1 - epsilon * q) / ((Lambda_c / mu)^2 * (delta_v + mu_v) * (gamma_v + delta_v + mu_v) * (gamma_c + mu)
        * (sigma_c + delta_cm + chi_c + mu) * (tau_c + delta_cs + mu)))
        """;

    [Theory]
    [InlineData(
        "as-shareef-2018",
        true,
        "C_vh * C_hv * a_v^2 * 2 / ((theta_h + phi + eta + delta + B_h - beta) * (theta_v + B_v))"
    )]
    [InlineData("rafia-2018", true, "C_VH * C_HV * a_V^2 * m / ((B_1 + phi + eta + delta - B_2) * B_V)")]
    [InlineData(
        "nirwani-2015",
        true,
        "a^2 * b * c * 2 * (mu_H * (1 - rho * s) + gamma) / ((mu_H + gamma) * (v + mu_H + r) * mu_V)"
    )]
    [InlineData("nirwani-2015-scaled", true, "eta * (mu * (1 - pi) + varphi) / (sigma * omega * (k + m))")]
    [InlineData("eguda-2020", false, Eguda)]
    [InlineData("eguda-village", false, Eguda)]
    public void The_formula_is_the_papers_own_and_about_as_short(string name, bool isHostToHost, string printed)
    {
        Model model = Sketch.BuiltIn(name);
        ReproductionFormulas formulas = Of(model);

        Expr ours = AssertSame(model, printed, (isHostToHost ? formulas.Host : formulas.R0).Value!.Text);

        Assert.InRange(ours.Size, 1, 1.1 * Parse(model, printed).Size);
    }

    [Fact]
    public void Logistic_populations_give_the_formula_of_Chitnis_et_al()
    {
        const string Humans = "((psi_h - mu_1h + sqrt((psi_h - mu_1h)^2 + 4 * mu_2h * Lambda_h)) / (2 * mu_2h))";
        const string Mosquitoes = "((psi_v - mu_1v) / mu_2v)";
        const string Death = $"(mu_1h + mu_2h * {Humans})";
        const string Contact = $"(sigma_v * sigma_h / (sigma_v * {Mosquitoes} + sigma_h * {Humans}))";
        const string ToHumans = $"nu_v / (nu_v + psi_v) * {Contact} * {Humans} * beta_hv / psi_v";
        const string ToMosquitoes =
            $"nu_h / (nu_h + {Death}) * {Contact} * {Mosquitoes} / (gamma_h + delta_h + {Death})"
            + $" * (beta_vh + beta_vr * gamma_h / (rho_h + {Death}))";
        Model model = Sketch.BuiltIn("chitnis-2008-low");

        AssertSame(model, $"sqrt({ToHumans} * {ToMosquitoes})", Of(model).R0.Value!.Text);
    }

    [Theory]
    // Exit rates stay whole.
    [InlineData("E I", "-> E @ a * I; E -> I @ b * E; E -> @ c * E; I -> @ (c + d) * I", "a * b / ((b + c) * (c + d))")]
    // Rank one.
    [InlineData("E I", "-> E @ a * (E + I); -> I @ b * (E + I); E -> @ c * E; I -> @ d * I", "a / c + b / d")]
    // Two strains.
    [InlineData("E I", "-> E @ a * E; -> I @ b * I; E -> @ c * E; I -> @ d * I", "max(a / c, b / d)")]
    // A cycle of three.
    [InlineData(
        "E I J",
        "-> I @ a * E; -> J @ b * I; -> E @ c * J; E -> @ d * E; I -> @ d * I; J -> @ d * J",
        "(a * b * c / d^3)^(1 / 3)"
    )]
    // Bites, and transmission to offspring.
    [InlineData(
        "E I",
        "-> E @ a * E + b * I; -> I @ c * E; E -> @ d * E; I -> @ I",
        "(a / d + sqrt((a / d)^2 + 4 * (b * c / d))) / 2"
    )]
    // Relapse, which is a cycle within V.
    [InlineData("E I", "-> I @ a * I; I -> E @ b * I; E -> I @ c * E; E -> @ d * E", "a * (c + d) / (b * d)")]
    // Recovery slowed by superinfection, which has a limit at I = 0.
    [InlineData("I", "-> I @ a * I; I -> @ I * b * I / (exp(b * I / c) - 1)", "a / c")]
    // A disease-free state with a logarithm.
    [InlineData("I", "-> S @ d * S * exp(-S); S -> @ c * S; S -> I @ a * S * I; I -> @ b * I", "a * log(d / c) / b")]
    public void Each_form_of_matrix_gives_the_formula_that_a_modeller_would_write(
        string infected,
        string transitions,
        string expected
    ) => Assert.Equal(expected, Of(Small(infected, transitions)).R0.Value?.Text);

    [Theory]
    [InlineData("I", "-> S @ d; S -> @ c * S^3; S -> I @ a * S * I; I -> @ b * I", "disease-free count of 'S'")]
    [InlineData("I", "-> I @ a; I -> @ b * I", "even when nobody is infected")]
    [InlineData(
        "E I J",
        "-> E @ a * E + I; -> I @ b * I + J; -> J @ c * J + E; E -> @ E; I -> @ I; J -> @ J",
        "cubic or higher"
    )]
    public void Where_there_is_no_formula_the_reason_is_given(string infected, string transitions, string reason) =>
        Assert.Contains(reason, Of(Small(infected, transitions)).R0.Reason, StringComparison.Ordinal);

    [Fact]
    public void A_note_gives_the_initial_totals_that_a_formula_has_merged() =>
        Assert.Contains(Of(Sketch.BuiltIn("ross-macdonald")).Notes, note =>
            note.Contains("(N_v = 5000 * size and N_h = 1000 * size)", StringComparison.Ordinal)
        );

    [Theory]
    [InlineData("-> I @ zero; S -> I @ a * S * I; I -> S @ b * I", "10 * a / b", "only with 'zero' at 0")]
    [InlineData("-> S @ c * S; S -> @ like_c * S; S -> I @ a * S * I; I -> @ b * I", "10 * a / b", "'c' and 'like_c'")]
    [InlineData("S -> I @ a * S * I; I -> S @ b * I", "10 * a / b", "numbers in those counts are merged")]
    [InlineData("S -> I @ a * min(S, 50) * I; I -> S @ b * I", "10 * a / b", "each condition on the counts")]
    [InlineData("-> I @ a * (2 + cos(t)) * I; I -> @ b * I", "3 * a / b", "not the threshold of the changing model")]
    public void What_a_formula_assumes_is_said(string transitions, string expected, string note)
    {
        ReproductionFormulas formulas = Of(Small("I", transitions));

        Assert.Equal(expected, formulas.R0.Value?.Text);
        Assert.Contains(formulas.Notes, text => text.Contains(note, StringComparison.Ordinal));
    }

    [Fact]
    public void A_state_that_depends_on_the_path_to_it_gives_no_formula()
    {
        // Where S ends up depends on the whole path there, since the two ways out of it do not keep their ratio.
        Model model = Small("I", "S -> E @ c * S; S -> J @ d * S * J; E -> I @ a * E * I; I -> @ b * I");

        Assert.Null(Of(model.With("J", 1)).R0.Value);
    }

    [Fact]
    public void A_fault_in_a_formula_fails_the_check()
    {
        Model model = Sketch.BuiltIn("ross-macdonald");
        var check = new FormulaCheck(model, held: [model.ParameterIndex("size")]);
        double? Spread(string text) =>
            check.Spread(point =>
                FormulaCheck.Agree(
                    Parse(point.Model, text).Evaluate(parameters: point.Values),
                    point.Reproduction.R0Host
                )
            );

        Assert.Equal(FormulaCheck.WideSpread, Spread("5 * a^2 * b * c / (r * mu)"));
        Assert.Null(Spread("5 * a^2 * b * c / (r * 0.1)"));
    }

    [Theory]
    [InlineData("ross-macdonald", 0.3337)]
    [InlineData("age-village", 1)]
    [InlineData("vivax-village", 1)]
    [InlineData("mthi-2022-waning", 1000)]
    public void Pasted_into_the_scenario_the_formula_gives_r0(string name, double size)
    {
        Scenario scenario = Scenario.Load(name).With("size", size);
        string line = $"[parameters]\npasted = \"{Of(scenario.Model).R0.Value!.Text}\"";

        Model pasted = Scenario
            .Parse(ScenarioWriter.Write(scenario).Replace("[parameters]", line, StringComparison.Ordinal))
            .Model;

        Close.To(
            Reproduction.Of(scenario.Model).R0!.Value,
            pasted.ParameterValues()[pasted.ParameterIndex("pasted")],
            1e-9
        );
    }

    private static ReproductionFormulas Of(Model model) => ReproductionFormulas.Of(model, Reproduction.Of(model));

    private static Model Small(string infected, string transitions) =>
        Sketch.Of(
            infected,
            "S = 10, E = 0, I = 0, J = 0",
            transitions,
            "a = 0.3, b = 0.2, c = 0.11, d = 0.7, zero = 0, like_c = 0.11"
        );

    private static Expr Parse(Model model, string text)
    {
        var scope = new Scope();
        foreach ((int p, Parameter parameter) in model.Parameters.Index())
        {
            scope.Values[parameter.Name] = Expr.Parameter(p, parameter.Name);
        }

        return ExpressionParser.Parse(text.ReplaceLineEndings(" "), scope);
    }

    // At values from half to all of the scenario's own, and up to 0.1 for one that is 0.
    private static Expr AssertSame(Model model, string expected, string actual)
    {
        Expr theirs = Parse(model, expected);
        Expr ours = Parse(model, actual);
        double[] own = model.ParameterValues();
        Gen.Double[0.5, 1]
            .Array[own.Length]
            .Check(50, shares =>
            {
                double[] values = [.. own.Zip(shares, (value, share) => share * (value == 0 ? 0.1 : value))];
                Close.To(theirs.Evaluate(parameters: values), ours.Evaluate(parameters: values), 1e-11);
            });
        return ours;
    }
}
