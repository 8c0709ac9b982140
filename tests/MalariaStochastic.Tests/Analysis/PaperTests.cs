using CsCheck;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;
using MalariaStochastic.Tests.Engines.Ode;

namespace MalariaStochastic.Tests.Analysis;

/// <summary>The papers' own formulas and time courses, as docs/papers gives them.</summary>
public class PaperTests
{
    private delegate double Value(string name);

    private static double[] Final(string name, Model model) =>
        OdeEngineTests.Solve(Scenario.Load(name).With(model)).Values[^1];

    // Each parameter falls to between 0.6 and 1 of its value, which keeps fractions below 1 and congenital births below
    // recoveries.
    private static void AtRandomParameters(string name, Action<Model, Value> check)
    {
        Model built = Sketch.BuiltIn(name);
        double[] values = built.ParameterValues();
        Gen.Double[0.6, 1]
            .Array[values.Length]
            .Check(60, factors =>
            {
                Model model = built
                    .Parameters.Index()
                    .Aggregate(built, (changed, p) => changed.With(p.Item.Name, values[p.Index] * factors[p.Index]));
                double[] counts = model.InitialCounts();
                check(model, symbol =>
                    symbol == "ratio"
                        ? model.Populations[1].Members.Sum(i => counts[i])
                            / model.Populations[0].Members.Sum(i => counts[i])
                        : model.ParameterValues()[model.ParameterIndex(symbol)]
                );
            });
    }

    private static void HostNumberIs(string name, Func<Value, double> formula) =>
        AtRandomParameters(name, (model, p) => Close.To(formula(p), Reproduction.Of(model).R0Host, 1e-10));

    [Fact]
    public void AsShareefs_formula_is_the_host_number() =>
        HostNumberIs("as-shareef-2018", p =>
            p("C_vh")
            * p("C_hv")
            * p("a_v")
            * p("a_v")
            * p("ratio")
            / ((p("theta_h") + p("phi") + p("eta") + p("delta") + p("B_h") - p("beta")) * (p("theta_v") + p("B_v")))
        );

    [Fact]
    public void Rafias_formula_is_the_host_number() =>
        HostNumberIs("rafia-2018", p =>
            p("C_VH")
            * p("C_HV")
            * p("a_V")
            * p("a_V")
            * p("ratio")
            / ((p("B_1") + p("phi") + p("eta") + p("delta") - p("B_2")) * p("B_V"))
        );

    [Fact]
    public void Nirwanis_formulas_are_the_host_number()
    {
        HostNumberIs("nirwani-2015", p =>
            p("a")
            * p("a")
            * p("b")
            * p("c")
            * p("ratio")
            * (p("mu_H") * (1 - p("rho") * p("s")) + p("gamma"))
            / ((p("mu_H") + p("gamma")) * (p("v") + p("mu_H") + p("r")) * p("mu_V"))
        );
        HostNumberIs("nirwani-2015-scaled", p =>
            p("eta") * (p("mu") * (1 - p("pi")) + p("varphi")) / (p("sigma") * (p("k") + p("m")) * p("omega"))
        );
    }

    [Fact]
    public void The_waning_variant_of_Mthi_has_the_SEIR_formula() =>
        HostNumberIs("mthi-2022-waning", p =>
            p("beta_h")
            * p("Lambda_h")
            / p("mu_h")
            / (1 + p("alpha") / (p("mu_h") + p("lambda")))
            * p("epsilon")
            / (p("mu_h") + p("sigma") + p("epsilon"))
            / (p("delta") + p("mu_h") + p("gamma"))
            * p("beta_v")
            * p("Lambda_v")
            / p("mu_v")
            * p("omega")
            / (p("mu_v") + p("omega"))
            / p("mu_v")
        );

    [Fact]
    public void Macdonalds_formula_is_the_host_number() =>
        HostNumberIs("ross-macdonald", p => p("ratio") * p("a") * p("a") * p("b") * p("c") / (p("r") * p("mu")));

    // Equation (12) of Eguda et al. (2020).
    [Fact]
    public void Egudas_formula_is_the_spectral_radius() => AtRandomParameters("eguda-2020", (model, p) =>
        {
            double k2 = p("gamma_c") + p("mu"),
                k3 = p("sigma_c") + p("delta_cm") + p("chi_c") + p("mu"),
                k4 = p("tau_c") + p("delta_cs") + p("mu");
            double k6 = p("delta_v") + p("mu_v"),
                k7 = p("gamma_v") + k6,
                children = p("Lambda_c") / p("mu");
            double vector = p("beta_v") * p("b_v") * p("Lambda_v") / k6 * p("gamma_v") / (children * k6 * k7);
            double child =
                p("beta_c")
                * p("b_v")
                * p("Lambda_c")
                / (p("psi_c") + p("mu"))
                * p("gamma_c")
                * ((1 - p("phi_c")) * k3 + p("chi_c") * p("phi_c") + p("eta_c") * p("phi_c") * k4)
                * (1 - p("epsilon") * p("q"))
                / (children * k2 * k3 * k4);
            Close.To(Math.Sqrt(vector * child), Reproduction.Of(model).R0, 1e-10);
        });

    [Fact]
    public void Chitnis_formula_is_the_spectral_radius() => AtRandomParameters("chitnis-2008-low", (model, p) =>
        {
            double growth = p("psi_h") - p("mu_1h"),
                humans = (growth + Math.Sqrt(growth * growth + 4 * p("mu_2h") * p("Lambda_h"))) / (2 * p("mu_2h"));
            double mosquitoes = (p("psi_v") - p("mu_1v")) / p("mu_2v"),
                death = p("mu_1h") + p("mu_2h") * humans;
            double contact = p("sigma_v") * p("sigma_h") / (p("sigma_v") * mosquitoes + p("sigma_h") * humans);
            double toHumans = p("nu_v") / (p("nu_v") + p("psi_v")) * contact * humans * p("beta_hv") / p("psi_v");
            double toMosquitoes =
                p("nu_h")
                / (p("nu_h") + death)
                * contact
                * mosquitoes
                / (p("gamma_h") + p("delta_h") + death)
                * (p("beta_vh") + p("beta_vr") * p("gamma_h") / (p("rho_h") + death));
            Close.To(Math.Sqrt(toHumans * toMosquitoes), Reproduction.Of(model).R0, 1e-10);
        });

    // Equations (2.3) to (2.7) of As-Shareef et al. (2018).
    [Fact]
    public void AsShareefs_transitions_are_exactly_the_papers_system_of_proportions() =>
        AtRandomParameters("as-shareef-2018", (model, p) =>
        {
            var equations = new RateEquations(new(model));
            Gen.Select(Gen.Double[0, 0.5], Gen.Double[0, 0.5], Gen.Double[0, 1])
                .Check(5, shares =>
                {
                    (double ih, double rh, double iv) = shares;
                    (double sh, double sv, double m) = (1 - ih - rh, 1 - iv, 2);
                    (double birth, double net, double turnover) = (
                        p("theta_h") + p("B_h"),
                        p("delta") - p("beta"),
                        p("theta_v") + p("B_v")
                    );
                    (double toHumans, double toMosquitoes) = (
                        p("C_vh") * p("a_v") * iv * m * sh,
                        p("C_hv") * p("a_v") * ih * sv
                    );
                    double[] paper =
                    [
                        birth * (1 - sh) + p("rho") * rh + p("phi") * ih - toHumans + net * ih * sh,
                        toHumans - (birth + p("phi") + p("eta") + net) * ih + net * ih * ih,
                        p("eta") * ih - (birth + p("rho")) * rh + net * ih * rh,
                        turnover * (1 - sv) - toMosquitoes,
                        toMosquitoes - turnover * iv,
                    ];
                    double[] ours = new double[5];
                    equations.Slope(0, [1000 * sh, 1000 * ih, 1000 * rh, 2000 * sv, 2000 * iv], ours);
                    Assert.All(paper, (slope, i) => Assert.Equal(slope, ours[i] / (i < 3 ? 1000 : 2000), 1e-15));
                });
        });

    // The endemic points of Figures 2 to 5 of As-Shareef et al. (2018).
    [Theory]
    [InlineData("as-shareef-2018", "beta=0", "0.5308 0.3934 0.0758 0.8924 0.1076")]
    [InlineData("as-shareef-2018", "beta=0.001", "0.4790 0.4484 0.0727 0.8793 0.1207")]
    [InlineData("as-shareef-2018", "beta=0.002", "0.4342 0.5013 0.0645 0.8669 0.1331")]
    [InlineData("as-shareef-2018", "beta=0.003", "0.3959 0.5492 0.0549 0.8560 0.1440")]
    public void The_printed_endemic_points_are_the_states_at_day_2000(string name, string settings, string printed)
    {
        double[] final = Final(name, Sketch.BuiltIn(name, settings));
        Assert.All(printed.Split(' '), (figure, i) => Sketch.Prints(figure, final[i] / (i < 3 ? 1000 : 2000)));
    }

    // From tools/reference/papers.py.
    [Theory]
    [InlineData("as-shareef-2018", "", "I_h", "448.33")]
    [InlineData("mthi-2022", "", "I_h", "1579.29")]
    [InlineData("ross-macdonald", "", "I_h", "666.667")]
    [InlineData("ross-macdonald", "size=1000", "I_h", "666667")]
    [InlineData("rafia-2018", "B_2=0", "I_h", "410.146053")]
    [InlineData("rafia-2018", "B_2=0.001", "I_h", "471.542842")]
    [InlineData("rafia-2018", "B_2=0.002", "I_h", "531.108775")]
    [InlineData("rafia-2018", "B_2=0.003", "I_h", "583.424771")]
    public void The_ODE_ends_at_the_reference_value(string name, string settings, string compartment, string expected)
    {
        Model model = Sketch.BuiltIn(name, settings);
        Sketch.Prints(expected, Final(name, model)[model.CompartmentIndex(compartment)]);
    }

    // From tools/reference/papers.py.
    [Fact]
    public void The_large_Ross_Macdonald_ODE_is_right_while_it_rises() =>
        Assert.Equal(
            321_310,
            OdeEngineTests.Solve(Scenario.Load("ross-macdonald").With("size", 1000)).Values[60][1],
            5.0
        );
}
