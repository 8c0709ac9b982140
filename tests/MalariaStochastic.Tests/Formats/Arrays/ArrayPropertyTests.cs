using System.Text;
using CsCheck;
using MalariaStochastic.Formats.Scenarios;
using static System.FormattableString;

namespace MalariaStochastic.Tests.Formats.Arrays;

public class ArrayPropertyTests
{
    private static readonly Gen<StagedModel> Models =
        from places in Gen.Int[1, 4]
        from stages in Gen.Int[1, 3]
        from weights in Gen.Int[0, 3].Array[places * places]
        select new StagedModel(places, stages, weights);

    [Fact]
    public void An_array_model_equals_its_flat_twin() => Models.Check(40, model =>
        {
            double[] flat = Scenario.Parse(model.Flat()).Numbers();
            double[] indexed = Scenario.Parse(model.Indexed()).Numbers();
            Assert.Equal(flat, indexed, (a, b) => Math.Abs(a - b) <= 1e-13 * Math.Abs(a));
        });

    [Fact]
    public void Writing_and_reading_gives_the_same_scenario_after_any_settings()
    {
        Gen<string> names = Gen.OneOfConst("stages", "w", "w[1,1]", "w[1,place]", "S", "I[1]", "E[1,1]", "r");
        Gen.Select(Models, Gen.Select(names, Gen.Int[1, 4]).Array[0, 4])
            .Check(60, sample =>
            {
                Scenario scenario = Scenario.Parse(sample.Item1.Indexed());
                foreach ((string name, int value) in sample.Item2)
                {
                    scenario = scenario.With(name, value);
                }

                string text = ScenarioWriter.Write(scenario);
                Scenario read = Scenario.Parse(text);
                Assert.Equal(scenario.Numbers(), read.Numbers());
                Assert.Equal(text, ScenarioWriter.Write(read));
            });
    }

    [Fact]
    public void Any_key_or_index_expression_gives_a_result_or_a_refusal_with_its_place()
    {
        Gen<string> atoms = Gen.OneOfConst(
            "p|q|X|a|t|0|1|2|2.5|1e308|Pemba|'Unguja'|''|place|age|N|I|b|x|pi|0/0|sqrt(-1)".Split('|')
        );
        string[] forms =
        [
            .. "I[#]|b[#]|x[#]|I[#, #]|N[#]|rain[#](#)|# + #|# == #|# < #|# * #|-#|mod(#, #)|if(#, #, #)".Split('|'),
            .. "sum(q in #, #)|sum(X in N, #)|sum(q in place if #, #)|q in #|# if #|#, #|[#|#]|# #|#(#)".Split('|'),
        ];
        Gen<string> texts = Gen.Recursive<string>(
            (depth, inner) =>
                depth > 2 ? atoms : Gen.OneOf(atoms, Gen.Select(Gen.OneOfConst(forms), inner.Array[3], Fill))
        );
        Gen<string> lines = Gen.OneOfConst(
            "[derived]\n\"x[p in place]\" = \"#\"",
            "[derived]\n\"x[p in place, #] if #\" = \"#\"",
            "[derived]\n\"x[#]\" = 1",
            "[transitions]\n\"x[p in place]\" = \"I[#] -> # @ 1\"",
            "[run]\nobserve = [\"N[#]\", \"#\"]",
            "[meanings]\n\"I[#]\" = \"text\"",
            "[[events]]\nname = \"e[p in #]\"\nat = 1\nset = { \"b[#]\" = \"#\" }"
        );
        const string Common = "[populations]\nN = [\"I\"]\n[tables.\"rain[place]\"]\ntimes = [0]\nvalues = [1]\n";
        Gen.Select(lines, texts.Array[3], Fill)
            .Check(1500, line =>
            {
                if (Record.Exception(() => ArraySamples.Small(Common + line)) is { } error)
                {
                    Assert.Matches(@"^scenario:\d+:\d+: ", Assert.IsType<ScenarioException>(error).Message);
                }
            });

        static string Fill(string form, string[] parts) =>
            string.Concat(form.Split('#').Select((text, i) => i == 0 ? text : parts[i - 1] + text));
    }

    /// <summary>Coupled places with a staged incubation, written with arrays and, independently, without.</summary>
    private sealed record StagedModel(int Places, int Stages, int[] Weights)
    {
        public string Indexed() =>
            Invariant(
                $$"""
                infected = ["E", "I"]
                dimensions = { place = {{Places}}, stage = "stages" }
                populations = { "N[p in place]" = ["S[p]", "E[p, stage]", "I[p]"] }
                [parameters]
                stages = {{Stages}}
                r = 0.1
                "w[place, place]" = [{{string.Join(", ", Weights.Chunk(Places).Select(Row))}}]
                [initial]
                "S[p in place]" = "100 * p"
                "E[place, stage]" = 0
                "I[p in place]" = "p == 1"
                [transitions]
                "infect[p in place]" = "S[p] -> E[p, 1] @ S[p] * sum(q in place, w[p, q] * I[q] / N[q])"
                "progress[p in place, k in stage] if k < stages" = "E[p, k] -> E[p, k + 1] @ stages * E[p, k]"
                "progress[p in place, stages]" = "E[p, stages] -> I[p] @ stages * E[p, stages]"
                "travel[p in place, q in place] if p != q" = "I[p] -> I[q] @ w[q, p] * I[p]"
                "death[p in place, X in N[p]]" = "X -> @ r * X"
                """
            );

        public string Flat()
        {
            int[] places = [.. Enumerable.Range(1, Places)];
            int[] stages = [.. Enumerable.Range(1, Stages)];
            string[] exposed = [.. places.SelectMany(p => stages.Select(k => Invariant($"E{p}_{k}")))];
            string[] infected = [.. exposed, .. places.Select(p => Invariant($"I{p}"))];
            IEnumerable<FormattableString> initial =
            [
                .. places.Select(FormattableString (p) => $"S{p} = {100 * p}"),
                .. infected.Select(FormattableString (name) => $"{name} = {(name == "I1" ? 1 : 0)}"),
            ];
            IEnumerable<string> transitions =
            [
                .. places.Select(p => Invariant($"S{p} -> E{p}_1 @ S{p} * ({Force(p)})")),
                .. from p in places
                from k in stages
                select Invariant($"E{p}_{k} -> {Members(p)[k + 1]} @ {Stages} * E{p}_{k}"),
                .. from p in places
                from q in places
                where p != q
                select Invariant($"I{p} -> I{q} @ {Weight(q, p)} * I{p}"),
                .. places.SelectMany(Members).Select(name => $"{name} -> @ 0.1 * {name}"),
            ];
            return new StringBuilder($"infected = [\"{string.Join("\", \"", infected)}\"]\n[initial]\n")
                .AppendJoin('\n', initial.Select(Invariant))
                .Append("\n[transitions]\n")
                .AppendJoin('\n', transitions.Select((text, j) => Invariant($"t{j} = \"{text}\"")))
                .ToString();

            string[] Members(int p) =>
                [Invariant($"S{p}"), .. exposed[((p - 1) * Stages)..(p * Stages)], Invariant($"I{p}")];

            string Force(int p) =>
                string.Join(
                    " + ",
                    places.Select(q => Invariant($"{Weight(p, q)} * I{q} / ({string.Join(" + ", Members(q))})"))
                );
        }

        private static string Row(int[] row) => $"[{string.Join(", ", row)}]";

        private int Weight(int row, int column) => Weights[(row - 1) * Places + column - 1];
    }
}
