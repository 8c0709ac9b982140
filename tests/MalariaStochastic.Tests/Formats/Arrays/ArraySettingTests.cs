using MalariaStochastic.Formats.Sbml.Export;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;
using static MalariaStochastic.Tests.Formats.Arrays.ArraySamples;

namespace MalariaStochastic.Tests.Formats.Arrays;

/// <summary>Setting values in, extending and writing a scenario with arrays.</summary>
public sealed class ArraySettingTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("b", 7, 7)]
    [InlineData("b[place]", 7, 7)]
    [InlineData("b[Unguja]", 3, 7)]
    [InlineData("b[ 1 ]", 7, 5)]
    public void A_name_sets_one_element_or_all(string name, double first, double second)
    {
        Scenario scenario = Small().With(name, 7);
        Assert.Equal([2, first, second], scenario.Model.ParameterValues());
        Assert.Equal([2, first, second], Scenario.Parse(ScenarioWriter.Write(scenario)).Model.ParameterValues());
    }

    [Theory]
    [InlineData("b[Pemda]", "Did you mean 'Pemba'?")]
    [InlineData("b[3]", "Its labels are Pemba, Unguja")]
    [InlineData("b[1,1]", "does not fit the array b[place]")]
    [InlineData("a[1]", "not a parameter or a compartment")]
    public void A_wrong_element_is_refused(string name, string message) =>
        Refusal.Says(() => Small().With(name, 1), message);

    [Fact]
    public void A_new_size_expands_the_arrays_again_and_keeps_other_settings()
    {
        Scenario start = Scenario.Parse(Islands);
        Scenario set = start.With("r[5+]", 0.5).With("I[Pemba,0-4]", 3).With("M", 70).WithInfected(["I", "V"]);
        Scenario grown = set.With(set.Run with { Seed = 9 }).With("stages", 5);
        Assert.Equal(15, grown.Model.Structure.Select("E").Length);
        Assert.Equal(0.5, grown.Parameter("r[5+]"));
        Assert.Equal((3, 70), (grown.Initial("I[Pemba,0-4]"), grown.Initial("U[Côte d'Ivoire]")));
        Assert.Equal((9, 9UL), (grown.Model.Infected.Length, grown.Run.Seed));
        Assert.Equal(set.Numbers(), grown.With("stages", 2).Numbers());
        Assert.Equal(6, start.Model.Structure.Select("E").Length);
        Refusal.Says(() => start.Model.With("stages", 5), "'stages' cannot vary here");
    }

    [Fact]
    public void Varying_a_bare_name_moves_all_its_elements_together()
    {
        var varied = VariedInput.Of(Small().Model, "b");
        Assert.Equal([2, 9, 9, 9], varied.Model.With(varied.Name, 9).ParameterValues());
        Assert.Contains("range from 3 to 5", varied.Warning, StringComparison.Ordinal);
        Assert.Equal("b[Unguja]", VariedInput.Of(Small().Model, "b[2]").Name);
    }

    [Theory]
    [InlineData("[parameters]\nM = 5", 5, 5, 5)]
    [InlineData("[parameters]\nM = [1, 2, 3]", 1, 2, 3)]
    [InlineData("[parameters]\nM = 5\n\"M[Pemba]\" = 6", 6, 5, 5)]
    [InlineData("[parameters]\n\"M[Pemba]\" = 5", 5, 1800, 600)]
    [InlineData("[parameters]\n\"M[q in place]\" = \"q\"", 1, 2, 3)]
    [InlineData("[derived]\nM = \"a * 10\"", 3, 3, 3)]
    [InlineData("[derived]\n\"M[3]\" = \"a * 10\"", 1500, 1800, 3)]
    [InlineData("[initial]\n\"U[place]\" = 4", 4, 4, 4)]
    public void An_extension_replaces_the_elements_that_it_names(string own, params int[] mosquitoes)
    {
        folder.Write("base.toml", Islands);
        Scenario scenario = Scenario.Load(folder.Write("own.toml", "extends = \"base.toml\"\n" + own));
        Assert.Equal(mosquitoes, scenario.Model.Structure.Select("U").Select(name => (int)scenario.Initial(name)));
        Assert.Equal(12, scenario.Model.CompartmentIndex("U[Pemba]"));
        Assert.Equal(scenario.Numbers(), Scenario.Parse(ScenarioWriter.Write(scenario)).Numbers());
    }

    [Fact]
    public void Writing_keeps_the_indexed_form_and_reads_back_the_same()
    {
        Scenario scenario = Scenario.Parse(Islands).With("cover[Côte d'Ivoire]", 0.2).With("S[Pemba,5+]", 1);
        string text = ScenarioWriter.Write(scenario);
        Assert.Contains(
            "\"death[p in place, X in mosquitoes[p]]\" = \"X -> @ mu * X\"",
            text,
            StringComparison.Ordinal
        );
        Assert.Equal(scenario.Numbers(), Scenario.Parse(text).Numbers());
        Assert.Equal(text, ScenarioWriter.Write(Scenario.Parse(text)));
    }

    [Fact]
    public void The_flat_form_and_SBML_have_plain_names_and_the_same_equations()
    {
        Scenario scenario = Scenario.Parse(Islands);
        Scenario flat = Scenario.Parse(ScenarioWriter.WriteFlat(scenario));
        Assert.Equal("S_North_Unguja_0_4", flat.Model.Compartments[2].Name);
        Assert.Equal(scenario.Numbers(), flat.Numbers());

        Scenario imported = Scenario.Load(folder.Write("islands.xml", SbmlWriter.Write(scenario)));
        Assert.Equal("S_Cote_d_Ivoire_0_4", imported.Model.Compartments[4].Name);
        Assert.Equal(scenario.Model.Infected.ToArray(), imported.Model.Infected.ToArray());
        Assert.Equal(4, imported.Model.Incidence.Length);
        Assert.Equal<int>(scenario.Model.Cases!.Transitions, imported.Model.Cases!.Transitions);
        Assert.Equal<int>(scenario.Model.Cases.Transitions, flat.Model.Cases!.Transitions);
        Assert.Equal(scenario.Model.InitialCounts(), imported.Model.InitialCounts());
    }
}
