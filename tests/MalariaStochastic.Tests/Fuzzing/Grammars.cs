using System.Text.RegularExpressions;
using CsCheck;

namespace MalariaStochastic.Tests.Fuzzing;

/// <summary>Writes input that is nearly always well-formed, with the most awkward numbers in every position.</summary>
internal static partial class Grammars
{
    private const int MaxDepth = 5;

    // The alternatives of each rule, in which «name» stands for a rule. The first must not lead back to the rule.
    private static readonly Dictionary<string, string[]> Rules = new()
    {
        ["awkward"] = Mutations.Numbers,
        ["number"] = Split("1¦2¦0¦0.5¦7¦«awkward»"),
        ["constant"] = Split("«number»¦«number»¦a¦n¦(«constant» «operator» «constant»)¦«function»(«constant»)"),
        ["operator"] = Split("+¦-¦*¦/¦^¦*¦/¦<¦>=¦==¦and¦or"),
        ["function"] = Split("exp¦log¦log10¦sqrt¦abs¦sin¦cos¦tanh¦floor¦ceil¦round¦-¦not "),
        ["expression"] = Split(
            "«constant»¦t¦X¦N¦pi¦rain(t - «constant»)¦rain(«expression»)¦«function»(«expression»)"
                + "¦(«expression» «operator» «expression»)¦«expression» * «expression»¦«expression» / «expression»"
                + "¦mod(«expression», «constant»)¦min(«expression», «expression»)¦cos(«constant» * t)"
                + "¦if(«expression», «expression», «expression»)¦«expression» / (exp(«expression») - 1)"
        ),
        ["index"] = Split("k¦k¦1¦n¦«constant»¦k + «number»¦mod(k, «number») + 1¦«index» «operator» «index»¦stage¦'1'"),
        ["label"] = Split("p¦p¦p¦Pemba¦'0-4'¦«index»¦place¦''"),
        ["filter"] = Split("¦¦ if k < n¦ if «index» «operator» «index»¦ if p != «label»¦ if «element» > 0"),
        ["element"] = Split(
            "Y[p, k]¦Y[«label», «index»]¦b[«label»]¦«index»¦«element» «operator» «element»"
                + "¦sum(j in stage«filter», Y[p, j] * «element»)¦sum(q in place, Z in M[q], Z)"
                + "¦if(«index» > 1, «element», «element»)¦M[«label»]"
        ),
        ["distribution"] = Split(
            "uniform(low=«constant», high=«constant»)¦loguniform(low=«constant», high=«constant»)"
                + "¦triangular(low=«number», mode=«number», high=«constant»)¦normal(mean=«constant», sd=«constant»)"
                + "¦lognormal(mean=«constant», sd=«constant»)¦gamma(shape=«constant», mean=«constant»)"
                + "¦beta(«number», «number»)¦beta(a=«constant», b=«constant»)¦fixed(«constant»)¦gamma()"
        ),
        ["observation"] = Split(
            "poisson(mean=«expression»)¦negative_binomial(mean=cases, size=«constant»)"
                + "¦binomial(n=cases, p=«expression»)"
                + "¦beta_binomial(n=«expression», p=«constant», size=«constant»)¦normal(mean=X, sd=«expression»)"
        ),
        ["year"] = Split("2024¦2024¦2024¦2023¦2020¦0000¦0001¦1899¦9999¦24"),
        ["month"] = Split("01¦02¦06¦12¦12¦1¦00¦13"),
        ["monthName"] = Split("Jan¦February¦Dec¦dec.¦Sept¦Foo"),
        ["day"] = Split("01¦13¦15¦28¦29¦31¦00¦32"),
        ["week"] = Split("01¦1¦05¦52¦53¦00¦54¦99"),
        ["dayOfYear"] = Split("001¦031¦365¦366¦000¦367¦999"),
        ["clock"] = Split("¦¦ 12:30¦T23:59:59Z¦T23:59:59.99999999¦ 24:00¦T00:00:00+14:00¦ 11:59 PM¦ 25:61:61"),
        ["start"] = Split(
            "2024-01-01¦2024-01-01¦2024-01-01¦2020-02-29¦0001-01-01¦9999-12-31¦'«year»-«month»'¦«number»"
        ),
        ["unit"] = Split("day¦day¦day¦hour¦week¦month¦year¦generation"),
        ["format"] = Split("number¦year¦month¦week¦day_of_year¦date¦spreadsheet¦seconds¦milliseconds"),
        ["timeKey"] = Split(
            "¦¦¦time_format = '«format»'¦time_format = '«format»'¦date_order = 'dmy'¦date_order = 'mdy'"
        ),
        ["tableKey"] = Split("¦¦period = «number»¦period = 365¦missing = 'interpolate'¦interpolation = 'step'"),
        ["rowKey"] = Split("¦marks = 'start'¦marks = 'end'¦span = «number»¦marks = 'end'\nspan = «number»"),
        ["cell"] = Split("«number»¦3¦4¦5¦¦NA¦\"1,204.5\"¦1 204"),
    };

    /// <summary>The forms of a time in a data file. A semicolon parts the cells of one that takes several.</summary>
    public static readonly string[] Times = Split(
        "«number»¦«awkward»¦«year»¦«year»-«month»-«day»«clock»¦«year»«month»«day»¦«day».«month».«year»«clock»"
            + "¦«month»/«day»/«year»¦«day» «monthName» «year»¦«year»-«dayOfYear»¦«year»«dayOfYear»¦«year»-«month»"
            + "¦«year»«month»¦«monthName» «year»¦«monthName»¦«year»W«week»¦W«week» «year»¦«year»SunW«week»¦«year»«week»"
            + "¦«year»Q«number»¦«week»¦17040«week»«dayOfYear»¦«year»;«month»¦«year»;«week»¦«year»;«awkward»"
            + "¦«awkward»;«monthName»¦«year»;«month»;«day»¦«year»;«number»;«number»¦«year»;«month»;«day»;«number»"
    );

    public static Gen<string> From(params string[] templates) =>
        Gen.Select(Gen.OneOfConst(templates), Gen.UInt.Uniform, (template, seed) =>
            Expand(template, new PCG(1, seed), 0)
        );

    private static string Expand(string template, PCG random, int depth) =>
        Reference()
            .Replace(template, reference =>
            {
                string[] alternatives = Rules[reference.Groups[1].Value];
                uint chosen = depth < MaxDepth ? random.Next((uint)alternatives.Length) : 0;
                return Expand(alternatives[chosen], random, depth + 1);
            });

    private static string[] Split(string alternatives) => alternatives.Split('¦');

    [GeneratedRegex(@"«(\w+)»")]
    private static partial Regex Reference();
}
