using CsCheck;
using MalariaStochastic.Formats.Sbml.Export;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Tests.Formats.Scenarios;
using static System.FormattableString;
using static MalariaStochastic.Tests.Formats.Sbml.SbmlText;

namespace MalariaStochastic.Tests.Formats.Sbml;

public class SbmlErrorTests
{
    private static readonly string[] Basis = [Cell, Amount("X", "1"), Parameter("k", "2")];

    public static TheoryData<string, string[]> Faults =>
        new()
        {
            { "an algebraic rule is not supported", [$"<algebraicRule>{MathMl("k")}</algebraicRule>"] },
            { "a constraint is not supported", [$"<constraint>{MathMl("true")}</constraint>"] },
            { "a conversion factor is not supported", [Amount("Y", "1", "conversionFactor='k'")] },
            { "a fast reaction ('r') is not supported", [Reaction("r", "X", "", "k", "fast='true'")] },
            { "a non-integer stoichiometry (0.5 of 'X') is not supported", [Reaction("r", "X*0.5", "", "k")] },
            {
                "a variable stoichiometry (of 'X') is not supported",
                [
                    Reaction("r", "X", "", "k").Replace("stoichiometry='1'", "id='n'", StringComparison.Ordinal),
                    Initially("n", "k"),
                ]
            },
            { "more than 1,000,000 individuals", [Reaction("r", "X*1e10", "", "k")] },
            {
                "a delayed event ('e') is not supported",
                [Event("e", "true", "X=1", more: $"<delay>{MathMl("2")}</delay>")]
            },
            {
                "an event priority that is not a fixed number (in 'e') is not supported",
                [Event("e", "true", "X=1", more: $"<priority>{MathMl("X")}</priority>")]
            },
            {
                "both a concentration ('Y') and its compartment's size",
                [Concentration("Y", "1"), Event("e", "true", "Y=1;cell=2")]
            },
            {
                "that an assignment rule resizes",
                [Concentration("Y", "1"), Rule("rate", "Y", "1"), Rule("assignment", "cell", "(plus 1 time)")]
            },
            { "the function 'delay' is not supported", [Reaction("r", "X", "", "(@delay X 1)")] },
            { "the function 'rateOf' is not supported", [Reaction("r", "X", "", "(@rateOf X)")] },
            { "<gcd> is not supported", [Reaction("r", "X", "", "(gcd X 2)")] },
            { "<arctan> of anything but a number", [Reaction("r", "X", "", "(arctan X)")] },
            { "<vector> is not supported", [Reaction("r", "X", "", "<vector/>")] },
            { "<divide> takes 2 arguments, not 3", [Reaction("r", "X", "", "(divide X k 2)")] },
            { "'r' has no kinetic law", ["<reaction id='r'/>"] },
            { "unknown id 'cel'. Did you mean 'cell'?", [Reaction("r", "X", "", "cel")] },
            { "'k' is not a species", [Reaction("r", "k", "", "1")] },
            { "'k' is defined twice: here and at m.xml:", [Amount("k", "1")] },
            {
                "no attribute 'boundryCondition'. Did you mean 'boundaryCondition'?",
                [Amount("Y", "1", "boundryCondition='true'")]
            },
            { "<rateRul> does not belong in <listOfRules>. Did you mean 'rateRule'?", ["<rateRul variable='k'/>"] },
            { "'0,5' is not a number", [Amount("Y", "0,5")] },
            { "an initial amount of -1", [Amount("Y", "-1")] },
            { "'p' has no value", ["<parameter id='p'/>", Reaction("r", "X", "", "p")] },
            { "'k' is already set by the <rateRule>", [Rule("rate", "k", "1"), Rule("assignment", "k", "1")] },
            { "changed both by a rule and by the reaction 'r'", [Rule("rate", "X", "1"), Reaction("r", "X", "", "k")] },
            { "depends on its own value", [Initially("k", "X"), Initially("X", "k")] },
            { "depends on its own value", [Rule("assignment", "k", "r"), Reaction("r", "X", "", "k")] },
            {
                "'f' calls itself",
                [Function("f", "a", "(@g a)"), Function("g", "a", "(@f a)"), Initially("k", "(@f 1)")]
            },
            { "'X' is not an argument of the function 'f'", [Function("f", "a", "X"), Initially("k", "(@f 1)")] },
            { "'f' takes 1 argument, not 2", [Function("f", "a", "a"), Initially("k", "(@f 1 2)")] },
        };

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_fault_is_refused_by_name_and_place(string message, string[] elements) =>
        Refusal.Says(() => Load([.. Basis, .. elements]), "m.xml:", message, "^");

    [Theory]
    [InlineData("level='3'", "level='1'", "m.xml:1:61: SBML Level 1 is not supported")]
    [InlineData(
        "level='3'",
        "level='3' xmlns:comp='urn:comp' comp:required='true'",
        "the required package 'comp' is not supported"
    )]
    [InlineData(
        "</model>",
        "<x:listOfThings xmlns:x='urn:x'/></model>",
        "<listOfThings> from the namespace 'urn:x' is not supported"
    )]
    [InlineData("</model>", "", "m.xml:13:3: this is not well-formed XML")]
    [InlineData("value='2'", "value='two'", "m.xml:10:19: 'two' is not a number")]
    [InlineData("sbml", "html", "XML but not SBML")]
    public void A_fault_in_the_file_as_a_whole_is_refused(string right, string wrong, string message) =>
        Refusal.Says(
            () => Scenario.Parse(File(Basis).Replace(right, wrong, StringComparison.Ordinal), "m.xml"),
            message
        );

    [Fact]
    public void A_package_that_is_not_required_is_passed_over()
    {
        string text = File(Basis)
            .Replace("level='3'", "level='3' xmlns:x='urn:x' x:required='false'", StringComparison.Ordinal)
            .Replace("</model>", "<x:listOfLayouts/></model>", StringComparison.Ordinal);
        Assert.Equal([1], Scenario.Parse(text).Model.InitialCounts());
    }

    [Fact]
    public void A_DTD_is_refused_with_the_files_that_it_names_unread()
    {
        using var folder = new ScratchFolder();
        string entity = new Uri(folder.Write("other.txt", "5")).AbsoluteUri;
        string path = folder.Write(
            "m.xml",
            $"<?xml version='1.0'?>\n<!DOCTYPE sbml [<!ENTITY n SYSTEM '{entity}'>]>\n"
                + File([.. Basis, Initially("k", "<cn>&n;</cn>")])
        );
        Refusal.Says(() => Scenario.Load(path), "m.xml:2:1: a DTD is not supported");
    }

    [Fact]
    public void Math_too_deep_or_too_large_is_refused_before_it_exhausts_anything()
    {
        foreach (int depth in (int[])[600, 20_000])
        {
            Refusal.Says(
                () =>
                    Load([
                        .. Basis,
                        Initially("k", string.Concat(Enumerable.Repeat("(abs ", depth)) + "1" + new string(')', depth)),
                    ]),
                "deep, which is the limit"
            );
        }

        IEnumerable<string> chain = Enumerable
            .Range(1, 2000)
            .Select(i => Invariant($"<parameter id='p{i}'/>"))
            .Prepend(Parameter("p0", "1"));
        string[] links =
        [
            .. Enumerable.Range(1, 2000).Select(i => Initially(Invariant($"p{i}"), Invariant($"p{i - 1}"))),
        ];
        Refusal.Says(() => Load([.. Basis, .. chain, .. links]), "deep, which is the limit");
        Refusal.Says(() => Load([.. Basis, .. chain.Reverse(), .. links]), "deep, which is the limit");
        IEnumerable<string> doubling = Enumerable
            .Range(1, 40)
            .Select(i => Function(Invariant($"f{i}"), "a", Invariant($"(@f{i - 1} (plus a a))")));
        Refusal.Says(
            () => Load([.. Basis, Function("f0", "a", "a"), .. doubling, Initially("k", "(@f40 X)")]),
            "more than 1,000,000 parts"
        );
    }

    [Fact]
    public void A_damaged_file_is_refused_or_read_as_something_that_can_be_written_again()
    {
        string[] lines = SbmlWriter.Write(Scenario.Parse(ScenarioWriterTests.Everything)).Split('\n');
        int[] whole =
        [
            .. Enumerable
                .Range(0, lines.Length)
                .Where(i =>
                    lines[i].EndsWith("/>", StringComparison.Ordinal)
                    || lines[i].TrimStart().IndexOf("</", StringComparison.Ordinal) > 0
                ),
        ];
        Gen.Select(Gen.OneOfConst(whole), Gen.OneOfConst(whole), Gen.Bool)
            .Check(300, drawn =>
            {
                (int target, int source, bool deletes) = drawn;
                string damaged = string.Join(
                    '\n',
                    lines.Select(
                        (line, i) =>
                            i != target ? line
                            : deletes ? ""
                            : lines[source]
                    )
                );
                Scenario read = null;
                Exception fault = Record.Exception(() => read = Scenario.Parse(damaged));
                Assert.True(fault is null or ScenarioException, fault?.ToString());
                if (read is not null)
                {
                    Assert.Equal(
                        read.Model.Transitions.Length,
                        Scenario.Parse(ScenarioWriter.Write(read)).Model.Transitions.Length
                    );
                }
            });
    }
}
