using System.Text;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using static MalariaStochastic.Tests.Formats.Sbml.SbmlText;

namespace MalariaStochastic.Tests.Formats.Sbml;

public class SbmlReaderTests
{
    // Well above the ODE's own error, and far below that of any misreading.
    private const double Tolerance = 1e-7;

    private const string LevelTwo = """
        <?xml version="1.0" encoding="UTF-8"?>
        <sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
          <model id="recovery" name="Guérison">
            <notes><p xmlns="http://www.w3.org/1999/xhtml">People recover.</p></notes>
            <listOfUnitDefinitions>
              <unitDefinition id="time">
                <listOfUnits><unit kind="second" multiplier="8.64" scale="4"/></listOfUnits></unitDefinition>
            </listOfUnitDefinitions>
            <listOfCompartments><compartment id="village" size="100"/></listOfCompartments>
            <listOfSpecies>
              <species id="I" name="infected people" compartment="village" initialConcentration="0.07"/>
              <species id="R" compartment="village" initialAmount="0"/>
            </listOfSpecies>
            <listOfReactions>
              <reaction id="recover">
                <listOfReactants><speciesReference species="I"/></listOfReactants>
                <listOfProducts><speciesReference species="R"/></listOfProducts>
                <kineticLaw>
                  <math xmlns="http://www.w3.org/1998/Math/MathML">
                    <apply><times/><ci>village</ci><ci>r</ci><ci>I</ci></apply></math>
                  <listOfParameters><parameter id="r" value="0.5"/></listOfParameters>
                </kineticLaw>
              </reaction>
            </listOfReactions>
          </model>
        </sbml>
        """;

    [Fact]
    public void A_level_2_file_gives_amounts_with_its_defaults()
    {
        var scenario = Scenario.Parse(LevelTwo);
        Assert.Equal([7, 0], scenario.Model.InitialCounts());
        Close.To(7 * (1 - Math.Exp(-1)), scenario.At(2)["R"], Tolerance);
        Assert.Equal(
            ("Guérison", "day", "infected people"),
            (scenario.Model.Title, scenario.Model.TimeUnit, scenario.Model.Meanings["I"])
        );
        Assert.Empty(scenario.Warnings);
        Close.To(0.7 * Math.Exp(-2), scenario.With("village", 10).With("recover_r", 1).At(2)["I"], Tolerance);
    }

    // Each of 7 survives with chance 1/e. Five standard errors give a false alarm once in a million.
    [Fact]
    public void An_imported_model_runs_stochastically()
    {
        const int Runs = 4000;
        double chance = Math.Exp(-1);
        double mean = Ensemble
            .Run(
                Scenario.Parse(LevelTwo),
                new EnsembleOptions
                {
                    Until = 2,
                    Every = 2,
                    Replicates = Runs,
                    Threads = 1,
                }
            )
            .Mean("I")[^1];
        Assert.Equal(7 * chance, mean, 5 * Math.Sqrt(7 * chance * (1 - chance) / Runs));
    }

    [Theory]
    [InlineData("utf-8", 65001, "Sélingué")]
    [InlineData("UTF-16", 1201, "Sélingué")]
    [InlineData("ISO-8859-1", 1252, "Sélingué")]
    [InlineData("UTF-8", 1252, "Sélingué")]
    [InlineData("ISO-8859-2", 28592, "Łódź")]
    [InlineData("Shift_JIS", 932, "マラリア")]
    public void A_file_is_decoded_as_marked_or_declared(string declared, int codePage, string title)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        string text =
            "\r\n"
            + LevelTwo
                .Replace("UTF-8", declared, StringComparison.Ordinal)
                .Replace("Guérison", title, StringComparison.Ordinal)
                .ReplaceLineEndings("\r\n");
        using var folder = new ScratchFolder();
        Assert.Equal(
            title,
            Scenario.Load(folder.Write("model.sbml", [.. encoding.Preamble, .. encoding.GetBytes(text)])).Model.Title
        );
    }

    [Fact]
    public void Boundary_and_constant_species_neither_change_nor_stop_a_reaction()
    {
        Scenario scenario = Load(
            Cell,
            Amount("source", "0", "boundaryCondition='true'"),
            Amount("X", "0"),
            Amount("sink", "3", "constant='true'"),
            Reaction("make", "source", "X*2 sink X", "4")
        );
        Assert.Empty(scenario.Model.Transitions[0].Inputs);
        Assert.Equal([new Term(1, 3)], scenario.Model.Transitions[0].Outputs.ToArray());
        Assert.Equal([0, 12, 3], scenario.At(1).Values.Select(value => Math.Round(value, 9)));
    }

    [Fact]
    public void A_local_parameter_hides_a_global_one_in_its_own_law_alone()
    {
        Scenario scenario = Load(
            Cell,
            Amount("X", "0"),
            Amount("Y", "0"),
            Parameter("k", "1"),
            Parameter("a_k", "100"),
            Reaction("a", "", "X", "(plus k a_k)", locals: "<localParameter id='k' value='20'/>"),
            Reaction("b", "", "Y", "(plus k a)")
        );
        Assert.Equal(["k", "a_k", "a_k_2"], scenario.Model.Parameters.Select(parameter => parameter.Name));
        Close.To(120, scenario.At(1)["X"], Tolerance);
        Close.To(121, scenario.At(1)["Y"], Tolerance);
    }

    [Fact]
    public void A_function_takes_its_arguments_by_position_whatever_they_are_called()
    {
        Scenario scenario = Load(
            Function("outer", "X k", "(@inner k (times 2 X))"),
            Function("inner", "X k", "(minus X k)"),
            Cell,
            Amount("X", "0"),
            Parameter("k", "3"),
            Reaction("make", "", "X", "(@outer k 10)")
        );
        Close.To(4, scenario.At(1)["X"], Tolerance);
    }

    [Fact]
    public void A_species_set_by_a_rule_is_output_as_an_amount()
    {
        Scenario scenario = Load(
            "<compartment id='cell' size='5'/>",
            Concentration("X", "2"),
            Concentration("twice", "0"),
            Rule("assignment", "twice", "(times 2 X)"),
            Reaction("make", "", "X", "twice")
        );
        Close.To(20 * Math.Exp(0.4), scenario.At(1)["twice"], Tolerance);
    }

    [Fact]
    public void A_rule_of_constants_is_a_parameter_that_can_be_set()
    {
        Scenario scenario = Load(
            Cell,
            Amount("X", "0"),
            Parameter("k", "2"),
            "<parameter id='rate'/>",
            "<parameter id='scaled'/>",
            Rule("assignment", "scaled", "(times rate time)"),
            Rule("assignment", "rate", "(times 3 k)"),
            Reaction("make", "", "X", "scaled")
        );
        Assert.Equal(["scaled"], scenario.Model.Derived.Select(derived => derived.Name));
        Close.To(6, scenario.With("k", 4).At(1)["X"], Tolerance);
        Close.To(5, scenario.With("rate", 10).At(1)["X"], Tolerance);
    }

    [Fact]
    public void Initial_assignments_read_rules_species_and_time_at_the_start_in_any_order()
    {
        Scenario scenario = Load(
            "<compartment id='cell'/>",
            Concentration("X", "99"),
            Concentration("Y", "3"),
            "<parameter id='total'/>",
            "<parameter id='first'/>",
            Initially("first", "total"),
            Initially("X", "(plus Y 1 time)"),
            Initially("cell", "(times 2 Y)"),
            Rule("assignment", "total", "(plus X Y)")
        );
        Assert.Equal([24, 18], scenario.Model.InitialCounts());
        Assert.Equal([7, 6], scenario.Model.ParameterValues());
    }

    [Fact]
    public void A_rate_rule_on_a_concentration_allows_for_a_growing_compartment()
    {
        Scenario scenario = Load(
            "<compartment id='cell' size='2'/>",
            Concentration("X", "3"),
            Concentration("diluted", "4"),
            Parameter("level", "-1"),
            Rule("rate", "X", "(minus X)"),
            Rule("rate", "cell", "1"),
            Rule("rate", "level", "diluted")
        );
        Dictionary<string, double> end = scenario.At(2);
        Close.To(3 * Math.Exp(-2) * 4, end["X"], Tolerance);
        Close.To(8, end["diluted"], Tolerance);
        Close.To(4, end["cell"], Tolerance);
        Close.To(8 * Math.Log(2) - 1, end["level"], Tolerance);
        Refusal.Says(new Dynamics(scenario.Model).RequireCounts, "m.xml:", "'X' follows a rate rule", "ode engine");
    }

    [Fact]
    public void A_net_rate_suits_the_ODE_and_comes_with_a_warning()
    {
        Scenario scenario = Load(
            Cell,
            Amount("A", "0"),
            Amount("B", "10"),
            Reaction("swap", "A", "B", "(times 0.5 (minus A B))", "reversible='true'")
        );
        Close.To(5 * (1 - Math.Exp(-1)), scenario.At(1)["A"], Tolerance);
        Assert.Contains(
            "only a net rate: 'swap'",
            Assert.Single(scenario.With("A", 1).Warnings),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_missing_size_is_reported_only_where_it_matters()
    {
        Assert.Empty(Load("<compartment id='cell'/>", Amount("X", "1")).Warnings);
        Assert.Equal(
            ["the compartment 'cell' has no size, so 1 is used."],
            Load("<compartment id='cell'/>", Concentration("X", "1")).Warnings
        );
    }

    [Fact]
    public void Ids_that_scenario_files_reserve_are_kept_in_a_run_and_renamed_in_a_new_file()
    {
        Scenario scenario = Load(
            Cell,
            Amount("t", "1"),
            Amount("t_", "5"),
            Amount("or", "0"),
            Parameter("and", "2"),
            Parameter("exp", "3"),
            "<parameter id='not'/>",
            Rule("assignment", "or", "(plus t t_)"),
            Rule("assignment", "not", "(times and time)"),
            Reaction("grow", "", "t", "(times not exp (exp 0))"),
            Event("double", "(gt t 4)", "and=(times 2 and)")
        );
        Scenario copy = Scenario.Parse(ScenarioWriter.Write(scenario));
        Assert.Equal(["t", "t_", "or"], scenario.At(2).Keys);
        Assert.Equal(["t__2", "t_", "or_"], copy.At(2).Keys);
        Close.To(4 + 6 * 3 + 5, copy.At(2)["or_"], Tolerance);
        Assert.Equal(scenario.At(2).Values, copy.At(2).Values);
    }
}
