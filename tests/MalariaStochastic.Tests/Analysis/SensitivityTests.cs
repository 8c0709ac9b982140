using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Sensitivities;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>
/// The published indices are from Chitnis, Hyman and Cushing (2008). The other values are closed forms.
/// </summary>
public class SensitivityTests
{
    private const string People = "populations = { N = ['S', 'I'] }";

    private static Answer<double> Index(Model model, string name) =>
        SensitivityIndices.Of(model, Reproduction.Of(model)).Value[model.ParameterIndex(name)];

    [Theory]
    [InlineData("sigma_v", 0.76)]
    [InlineData("beta_hv", 0.50)]
    [InlineData("psi_v", -0.46)]
    [InlineData("beta_vh", 0.44)]
    [InlineData("gamma_h", -0.43)]
    [InlineData("nu_v", 0.31)]
    [InlineData("sigma_h", 0.24)]
    public void Chitnis_published_indices_are_reproduced(string name, double published) =>
        Assert.Equal(published, Index(Sketch.BuiltIn("chitnis-2008-low"), name).Value, 2);

    [Theory]
    [InlineData("chitnis-2008-low")]
    [InlineData("eguda-2020")]
    [InlineData("mthi-2022-waning")]
    [InlineData("nirwani-2015")]
    [InlineData("as-shareef-2018")]
    public void Every_index_is_the_slope_of_R0_itself(string name)
    {
        Model model = Sketch.BuiltIn(name);
        var indices = ModelAnalysis.Of(model).Indices.Value;
        foreach (
            (int p, double value) in model
                .ParameterValues()
                .Index()
                .Where(entry => model.Parameters[entry.Index].Name != "size")
        )
        {
            double LogR0(double change) =>
                Math.Log(Reproduction.Of(model.With(model.Parameters[p].Name, value * Math.Exp(change))).R0.Value);
            Assert.True(indices[p].Exists);
            Assert.Equal((LogR0(1e-4) - LogR0(-1e-4)) / 2e-4, indices[p].Value, 1e-7);
        }
    }

    [Theory]
    [InlineData("rafia-2018", "m", 0.5)]
    [InlineData("rafia-2018", "size", 0)]
    [InlineData("eguda-village", "size", 0)]
    [InlineData("eguda-village", "Lambda_c", -0.5)]
    [InlineData("ross-macdonald", "mu", -0.5)]
    public void Parameters_act_through_rounded_totals_and_through_other_parameters(
        string name,
        string parameter,
        double index
    )
    {
        Answer<double> found = Index(Sketch.BuiltIn(name), parameter);
        Assert.True(found.Exists);
        Assert.Equal(index, found.Value, 1e-11);
    }

    // R0 is 2 exp(-k) as Z uses up the susceptible class.
    [Fact]
    public void An_index_follows_a_state_along_a_continuum() =>
        Close.To(
            -0.7,
            Index(
                Sketch.Of(
                    "I",
                    "S = 99, I = 1, Z = 1",
                    "S -> I @ S * I / 50; I -> @ I; S -> @ k * S * Z; Z -> @ Z",
                    "k = 0.7",
                    People
                ),
                "k"
            ).Value,
            1e-5
        );

    [Fact]
    public void A_birth_rate_that_only_happens_to_equal_the_death_rate_has_no_index()
    {
        Model model = Sketch.Of(
            "I",
            "S = 99, I = 1",
            "S -> I @ S * I / 50; I -> @ d * I; S -> @ d * S; -> S @ b * N",
            "b = 0.1, d = 0.1",
            People
        );
        Assert.Contains("upsets a balance", Index(model, "b").Reason, StringComparison.Ordinal);
    }

    [Fact]
    public void Twin_villages_have_an_index_only_for_what_they_share()
    {
        const string Twins = "-> A @ a * A; -> B @ b * B; A -> @ r * A; B -> @ r * B";
        Model model = Sketch.Of("A B", "A = 1, B = 1", Twins, "a = 3, b = 3, r = 2");
        Close.To(-1, Index(model, "r").Value, 1e-10);
        Assert.Contains("moves them apart", Index(model, "a").Reason, StringComparison.Ordinal);
        Close.To(1, Index(model.With("b", 2.999), "a").Value, 1e-9);
        Assert.Contains(
            "no derivative",
            Index(Sketch.Of("A B", "A = 1, B = 1", Twins + "; -> B @ A", "a = 3, b = 3, r = 2"), "a").Reason,
            StringComparison.Ordinal
        );
    }
}
