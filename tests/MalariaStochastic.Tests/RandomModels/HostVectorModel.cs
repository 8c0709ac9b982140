using System.Text;
using System.Text.RegularExpressions;
using CsCheck;
using static System.FormattableString;

namespace MalariaStochastic.Tests.RandomModels;

/// <summary>
/// A random model of people and mosquitoes, with patches, latent stages, strains, a clinic that saturates and a season.
/// Every infection is a bite, so R0 and the periodic R0 are proportional to the biting rate, the parameter 'a'.
/// </summary>
internal sealed record HostVectorModel(int Patches, int Stages, int Strains, bool Saturates, double Amplitude, int Seed)
{
    /// <summary>Bites a day. With the other rates drawn below, R0 is between about 0.4 and 3.</summary>
    public const double BitingRate = 0.25;

    public static Gen<HostVectorModel> Constant { get; } =
        from patches in Gen.Int[1, 3]
        from stages in Gen.Int[0, 2]
        from strains in Gen.Int[1, 2]
        from saturates in Gen.Bool
        from seed in Gen.Int[0, 1_000_000]
        select new HostVectorModel(patches, stages, strains, saturates, 0, seed);

    public static Gen<HostVectorModel> Seasonal { get; } =
        from model in Constant
        from percent in Gen.Int[20, 90]
        select model with
        {
            Amplitude = percent / 100.0,
        };

    /// <summary>The share of each patch's people that each strain has infected at the start.</summary>
    public double InitialPrevalence { get; init; } = 0.01;

    /// <summary>Another name for each compartment, population and transition, which sorts in another order.</summary>
    public static string Renamed(string name) => "x" + string.Concat(name.Reverse());

    /// <summary>The scenario in days, with its lines in their natural order.</summary>
    public string Text() => Write(Sections(daysPerUnit: 1), "day", lines => lines);

    /// <summary>
    /// The same model in weeks, with its lines shuffled and its names changed by <see cref="Renamed"/>.
    /// </summary>
    public string RewrittenText()
    {
        var random = new Random(Seed + 1);
        string text = Write(Sections(daysPerUnit: 7), "week", lines => [.. lines.OrderBy(_ => random.Next())]);
        return Regex.Replace(text, @"\b[A-Za-z]+(_\d+)+\b", name => Renamed(name.Value));
    }

    private string Write(ModelSections sections, string unit, Func<List<string>, List<string>> order)
    {
        var text = new StringBuilder();
        text.AppendLine("time_unit = '" + unit + "'");
        text.AppendLine("infected = " + ListOf(order(sections.Infected)));
        text.AppendLine("hosts = " + ListOf(Enumerable.Range(1, Patches).Select(patch => Invariant($"N_{patch}"))));
        (string Name, List<string> Lines)[] tables =
        [
            ("parameters", sections.Parameters),
            ("derived", sections.Derived),
            ("populations", sections.Populations),
            ("initial", sections.Initial),
            ("transitions", sections.Transitions),
        ];
        foreach ((string name, List<string> lines) in tables)
        {
            text.AppendLine("[" + name + "]").AppendJoin('\n', order(lines)).AppendLine();
        }

        return text.ToString();
    }

    private static string ListOf(IEnumerable<string> names) =>
        "[" + string.Join(", ", names.Select(name => $"'{name}'")) + "]";

    private ModelSections Sections(int daysPerUnit)
    {
        var sections = new ModelSections(new Random(Seed), daysPerUnit);
        sections.Parameters.Add(Invariant($"a = {BitingRate * daysPerUnit}"));
        string season =
            Amplitude == 0 ? "" : Invariant($" * (1 + {Amplitude} * cos(2 * pi * t * {daysPerUnit} / 364))");
        sections.Derived.Add($"biting = 'a{season}'");
        for (int patch = 1; patch <= Patches; patch++)
        {
            AddPatch(sections, patch);
        }

        return sections;
    }

    private void AddPatch(ModelSections sections, int patch)
    {
        double people = Math.Round(sections.Draw(300, 3000));
        double mosquitoes = Math.Round(people * sections.Draw(3, 12));
        string mortality = sections.DrawRate(0.08, 0.14);
        List<string> humans = [Invariant($"S_{patch}"), Invariant($"R_{patch}")];
        List<string> vectors = [Invariant($"U_{patch}")];
        sections.Initial.Add(Invariant($"S_{patch} = {people * (1 - Strains * InitialPrevalence)}"));
        sections.Initial.Add(Invariant($"R_{patch} = 0"));
        sections.Initial.Add(Invariant($"U_{patch} = {mosquitoes}"));
        sections.Add(Invariant($"R_{patch} -> S_{patch} @ {sections.DrawRate(0.02, 0.1)} * R_{patch}"));
        sections.Add(Invariant($"-> U_{patch} @ {mortality} * {mosquitoes}"));
        for (int strain = 1; strain <= Strains; strain++)
        {
            humans.Add(AddHumanInfection(sections, patch, strain, people));
            vectors.AddRange(AddMosquitoInfection(sections, patch, strain));
        }

        foreach (string vector in vectors)
        {
            sections.Add($"{vector} -> @ {mortality} * {vector}");
        }

        if (Strains == 2)
        {
            // The first strain takes over from the second, which lets the two coexist.
            sections.Add(
                Invariant($"I_{patch}_2 -> I_{patch}_1 @ {sections.Draw(0.02, 0.3)} * force_{patch}_1 * I_{patch}_2")
            );
        }

        sections.Populations.Add(Invariant($"N_{patch} = {ListOf(humans)}"));
        sections.Populations.Add(Invariant($"M_{patch} = {ListOf(vectors)}"));
    }

    private string AddHumanInfection(ModelSections sections, int patch, int strain, double people)
    {
        string infected = Invariant($"I_{patch}_{strain}");
        string force = Invariant($"force_{patch}_{strain}");
        int visited = patch % Patches + 1;
        double away = sections.Draw(0.01, 0.3);
        string atHome = Invariant($"{1 - away} * V_{patch}_{strain}_{Stages} / N_{patch}");
        string visiting = Invariant($"{away} * V_{visited}_{strain}_{Stages} / N_{visited}");
        sections.Derived.Add(Invariant($"{force} = 'biting * {sections.Draw(0.08, 0.25)} * ({atHome} + {visiting})'"));
        sections.Infected.Add(infected);
        sections.Initial.Add(Invariant($"{infected} = {people * InitialPrevalence}"));
        sections.Add(Invariant($"S_{patch} -> {infected} @ {force} * S_{patch}"));
        sections.Add(Invariant($"{infected} -> R_{patch} @ {sections.DrawRate(0.01, 0.04)} * {infected}"));
        if (Saturates)
        {
            string patients = string.Join(
                " + ",
                Enumerable.Range(1, Strains).Select(other => Invariant($"I_{patch}_{other}"))
            );
            string treatment = Invariant(
                $"{sections.DrawRate(0.05, 0.3)} * {infected} / (1 + ({patients}) / {0.02 * people})"
            );
            sections.Add(Invariant($"{infected} -> S_{patch} @ {treatment}"));
        }

        return infected;
    }

    private string[] AddMosquitoInfection(ModelSections sections, int patch, int strain)
    {
        string[] stages =
        [
            .. Enumerable.Range(0, Stages + 1).Select(stage => Invariant($"V_{patch}_{strain}_{stage}")),
        ];
        string force = Invariant($"biting * {sections.Draw(0.15, 0.4)} * I_{patch}_{strain} / N_{patch}");
        sections.Add(Invariant($"U_{patch} -> {stages[0]} @ {force} * U_{patch}"));
        foreach ((string stage, string next) in stages.Zip(stages.Skip(1)))
        {
            sections.Add($"{stage} -> {next} @ {sections.DrawRate(0.15, 0.4)} * {stage}");
        }

        sections.Infected.AddRange(stages);
        sections.Initial.AddRange(stages.Select(stage => $"{stage} = 0"));
        return stages;
    }

    private sealed class ModelSections(Random random, int daysPerUnit)
    {
        public List<string> Infected { get; } = [];

        public List<string> Parameters { get; } = [];

        public List<string> Derived { get; } = [];

        public List<string> Populations { get; } = [];

        public List<string> Initial { get; } = [];

        public List<string> Transitions { get; } = [];

        public double Draw(double low, double high) => Math.Round(low + (high - low) * random.NextDouble(), 3);

        /// <summary>A rate between two daily rates, in the model's own unit of time.</summary>
        public string DrawRate(double low, double high) => Invariant($"({Draw(low, high)} * {daysPerUnit})");

        public void Add(string transition) => Transitions.Add(Invariant($"flow_{Transitions.Count} = '{transition}'"));
    }
}
