using System.Text;
using MalariaStochastic.Formats.Scenarios;
using static System.FormattableString;
using static MalariaStochastic.Tests.Engines.Agents.AgentRuns;

namespace MalariaStochastic.Tests.Engines;

/// <summary>
/// A model with arrays has the distribution of the same model written out flat. The two have different seeds. Each
/// count's mean is compared at 4 standard errors, so with some 130 counts in all a false alarm has a chance of 1%.
/// </summary>
public class FlatTwinTests
{
    private const int Replicates = 192;

    public static TheoryData<string> ArrayModels =>
        [.. BuiltInScenarios.Names.Where(name => Scenario.Load(name).Model.Structure.HasArrays)];

    [Theory]
    [MemberData(nameof(ArrayModels))]
    public void A_built_in_agrees_with_its_flat_form(string name)
    {
        Scenario scenario = name == "villages" ? Scenario.Load(name).With("villages", 4) : Scenario.Load(name);
        Method method = scenario.Run.Engine == EngineKind.Tau ? Method.Tau : Method.Vector;

        AssertSameDistribution(scenario, Scenario.Parse(ScenarioWriter.WriteFlat(scenario)), method, until: 10);
    }

    [Fact]
    public void The_villages_agree_with_a_twin_written_here()
    {
        const int Count = 12;
        var text = new StringBuilder();
        for (int p = 1; p <= Count; p++)
        {
            string bites = string.Join(
                " + ",
                Enumerable.Range(1, Count).Select(q => Invariant($"{Visits(p, q)} * V{q}"))
            );
            string hosts = string.Join(
                " + ",
                Enumerable.Range(1, Count).Select(q => Invariant($"{Visits(q, p)} * I{q}"))
            );
            int mosquitoes = 1450 + 50 * p;
            text.AppendLine(
                Invariant(
                    $"""
                    initial.S{p} = 450
                    initial.I{p} = 50
                    initial.U{p} = {mosquitoes}
                    initial.E{p} = 0
                    initial.V{p} = 0
                    transitions.infection{p} = "S{p} -> I{p} @ 0.06 * ({bites}) * S{p} / 500"
                    transitions.recovery{p} = "I{p} -> S{p} @ 0.05 * I{p}"
                    transitions.uptake{p} = "U{p} -> E{p} @ 0.075 * ({hosts}) * U{p} / 500"
                    transitions.incubation{p} = "E{p} -> V{p} @ 0.1 * E{p}"
                    transitions.emergence{p} = "-> U{p} @ {0.1 * mosquitoes}"
                    transitions.deathU{p} = "U{p} -> @ 0.1 * U{p}"
                    transitions.deathE{p} = "E{p} -> @ 0.1 * E{p}"
                    transitions.deathV{p} = "V{p} -> @ 0.1 * V{p}"
                    """
                )
            );
        }

        Scenario villages = Scenario.Load("villages").With("villages", Count);
        AssertSameDistribution(villages, Scenario.Parse(text.ToString()), Method.Vector, until: 10);

        static double Visits(int p, int q) =>
            p == q ? 0.9 : 0.1 / (Count - 1) * (1 + 0.5 * Math.Sin(7 * p + 3 * q - 10));
    }

    private static void AssertSameDistribution(Scenario arrays, Scenario flat, Method method, double until)
    {
        EnsembleResult ofArrays = arrays.Run(method, until, Replicates);
        EnsembleResult ofFlat = flat.With(flat.Run with { Seed = arrays.Run.Seed + 1 }).Run(method, until, Replicates);
        Dictionary<string, string> flatNames = flat.Model.Compartments.ToDictionary(c => Letters(c.Name), c => c.Name);
        foreach (string name in arrays.Model.Compartments.Select(c => c.Name))
        {
            string twin = flatNames[Letters(name)];
            double spread = double.Hypot(ofArrays.StandardDeviation(name)[^1], ofFlat.StandardDeviation(twin)[^1]);
            AssertWithin(ofFlat.Last(twin), ofArrays.Last(name), spread / Math.Sqrt(Replicates));
        }

        static string Letters(string name) => string.Concat(name.Where(char.IsLetterOrDigit));
    }
}
