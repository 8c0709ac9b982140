using System.Globalization;
using System.Text.Json;
using MalariaStochastic.Tests.Cli.Durability;

namespace MalariaStochastic.Tests.Cli;

/// <summary>What the commands count as cases and as hosts. The ODE's cases are from tools/reference/cases.py.</summary>
public sealed class CasesTests : IDisposable
{
    private const string TwoPatches = """
        infected = ["I0", "V0", "I1", "V1"]
        [populations]
        N0 = ["S0", "I0"]
        M0 = ["U0", "V0"]
        N1 = ["S1", "I1"]
        M1 = ["U1", "V1"]
        [parameters]
        a = 0.3
        b = 0.2
        c = 0.25
        r = 0.05
        mu = 0.1
        m = 0.01
        [initial]
        S0 = 498
        I0 = 2
        U0 = 200
        V0 = 0
        S1 = 500
        I1 = 0
        U1 = 2000
        V1 = 0
        [transitions]
        inf0 = "S0 -> I0 @ a*b*V0*S0/N0"
        rec0 = "I0 -> S0 @ r*I0"
        vinf0 = "U0 -> V0 @ a*c*I0*U0/N0"
        d0 = "V0 -> U0 @ mu*V0"
        goS0_1 = "S0 -> S1 @ m*S0"
        goI0_1 = "I0 -> I1 @ m*I0"
        inf1 = "S1 -> I1 @ a*b*V1*S1/N1"
        rec1 = "I1 -> S1 @ r*I1"
        vinf1 = "U1 -> V1 @ a*c*I1*U1/N1"
        d1 = "V1 -> U1 @ mu*V1"
        goS1_0 = "S1 -> S0 @ m*S1"
        goI1_0 = "I1 -> I0 @ m*I1"
        [run]
        until = 365

        """;

    private const string NetsInOnePatch = """
        extends = "patch2.toml"
        [initial]
        S0 = 440
        I0 = 60
        S1 = 226
        I1 = 274
        [parameters]
        a1 = 0.3
        [transitions]
        inf1 = "S1 -> I1 @ a1*b*V1*S1/N1"
        vinf1 = "U1 -> V1 @ a1*c*I1*U1/N1"
        [[events]]
        name = "nets in patch 1"
        at = 30
        set = { a1 = 0.15 }

        """;

    private const string Vivax = """
        title = "vivax, White et al 2016"
        infected = ["I0","SL","IL","E_v","I_v"]
        [populations]
        N_h = ["S0","I0","SL","IL"]
        N_v = ["S_v","E_v","I_v"]
        [parameters]
        a = 0.21
        b = 0.5
        c = 0.23
        g = 0.1
        n = 12
        r = "1/60"
        f = "1/72"
        gam = "1/223"
        M = 600
        [initial]
        S0 = 999
        I0 = 0
        SL = 1
        IL = 0
        S_v = "M"
        E_v = 0
        I_v = 0
        [derived]
        lam = "a*b*I_v/N_h"
        [transitions]
        i1 = "S0 -> IL @ lam*S0"
        i2 = "I0 -> IL @ lam*I0"
        i3 = "SL -> IL @ lam*SL"
        relapse = "SL -> IL @ f*SL"
        r1 = "I0 -> S0 @ r*I0"
        r2 = "IL -> SL @ r*IL"
        c1 = "SL -> S0 @ gam*SL"
        c2 = "IL -> I0 @ gam*IL"
        vinf = "S_v -> E_v @ a*c*(I0+IL)/N_h*S_v"
        vprog = "E_v -> I_v @ E_v/n"
        e2 = "E_v -> S_v @ g*E_v"
        e3 = "I_v -> S_v @ g*I_v"
        [run]
        until = 1825

        """;

    private const string VivaxNets = """
        extends = "vivax.toml"
        [parameters]
        M = 2000
        [initial]
        S0 = 100
        I0 = 60
        SL = 140
        IL = 700
        S_v = 1500
        E_v = 270
        I_v = 230
        [[events]]
        name = "nets"
        at = 1
        set = { a = 0.15 }

        """;

    private const string WeeklyReset = """
        extends = "ross-macdonald"
        [initial]
        C = 0
        [transitions]
        human_infection = "S_h -> I_h + C @ a * b * I_v * S_h / N_h"
        [[events]]
        at = 7
        every = 7
        set = { C = 0 }
        [run]
        every = 7
        until = 364

        """;

    private readonly Workspace space = new();

    public CasesTests()
    {
        space.Scratch.Write("patch2.toml", TwoPatches);
        space.Scratch.Write("vivax.toml", Vivax);
    }

    public void Dispose() => space.Dispose();

    [Fact]
    public void Every_patch_counts()
    {
        Invocation compared = Run("compare", NetsInOnePatch);
        Assert.Equal(5977.66, OdeCases("baseline"), 0.01);
        Assert.Equal(1070.23, OdeCases("intervention"), 0.01);
        Assert.Contains("cases: inf0 and inf1. Counted as hosts: N0 and N1.", compared.Out, StringComparison.Ordinal);
        Assert.Contains("'hosts'", compared.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void Defined_cases_are_counted_without_a_warning()
    {
        Invocation compared = Run("compare", VivaxNets + "[incidence]\ncases = ['i1', 'i3', 'relapse']");
        Assert.Equal(20_190.45, OdeCases("baseline"), 0.01);
        Assert.Equal(15_595.26, OdeCases("intervention"), 0.01);
        Assert.DoesNotContain("leave out", compared.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void Default_cases_name_the_infections_that_they_leave_out()
    {
        Invocation compared = Run("compare", VivaxNets);
        Assert.Contains("Counted as cases: i1.", compared.Out, StringComparison.Ordinal);
        Assert.Contains("leave out 'i2' and 'i3'", compared.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_incidence_of_a_run_adds_up_to_the_cases_of_a_comparison()
    {
        Run("run", VivaxNets + "[incidence]\ncases = ['i1', 'i3', 'relapse']", "--engine", "ode");
        IEnumerable<double> periods = Invocation
            .Rows(space.Scratch.PathOf("out/paths.csv"))
            .Where(row => row["name"] == "cases")
            .Select(row => double.Parse(row["ode"], CultureInfo.InvariantCulture));
        Assert.Equal(15_595.26, periods.Sum(), 0.01);
    }

    [Fact]
    public void Arms_that_count_different_transitions_get_a_warning()
    {
        Invocation compared = Run(
            "compare",
            VivaxNets + "[incidence]\ncases = ['i1', 'relapse']",
            space.Scratch.PathOf("vivax.toml")
        );
        Assert.Contains("only one of the two scenarios counts 'relapse'", compared.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_counter_that_is_emptied_before_each_output_gets_a_warning() =>
        Assert.Contains("[incidence]", Run("run", WeeklyReset, "--engine", "ode").Error, StringComparison.Ordinal);

    [Fact]
    public void The_report_names_the_period()
    {
        space.Run("out", "run", "closed-hamlet", "--every", "7", "--replicates", "20").Succeeded();
        string figure = File.ReadAllText(space.Scratch.PathOf("out/incidence-cases.svg"));
        Assert.Contains("Cases per week", figure, StringComparison.Ordinal);
    }

    [Fact]
    public void Work_stored_before_a_built_in_defined_cases_is_resumed()
    {
        string earlier = space.Scratch.Write(
            "closed-hamlet.toml",
            "extends = 'closed-hamlet'\nincidence = { cases = [] }"
        );
        string[] options = ["--replicates", "90", "--no-report"];
        space.Interrupt("resumed", 100, ["run", earlier, .. options]);
        Invocation resumed = space.Run("resumed", ["run", "closed-hamlet", .. options, "--resume"]).Succeeded();
        space.Run("whole", ["run", earlier, .. options]).Succeeded();
        Assert.Contains("Resuming", resumed.Error, StringComparison.Ordinal);
        space.AssertSameResults("whole", "resumed");
    }

    private Invocation Run(string command, string scenario, params string[] more)
    {
        string path = space.Scratch.Write("scenario.toml", scenario);
        return space.Run("out", [command, path, .. more, "--replicates", "2", "--no-report"]).Succeeded();
    }

    private double OdeCases(string arm)
    {
        var summary = JsonElement.Parse(File.ReadAllText(space.Scratch.PathOf("out/summary.json")));
        return summary.GetProperty(arm).GetProperty("ode_cases").GetDouble();
    }
}
