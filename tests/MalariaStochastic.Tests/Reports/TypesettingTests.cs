using System.Xml.Linq;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Latex;
using MalariaStochastic.Reports.Pages;
using MalariaStochastic.Reports.Typesetting;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Reports;

/// <summary>LaTeX and MathML. tests/check-latex.sh compiles the documents.</summary>
public sealed class TypesettingTests : IDisposable
{
    private static readonly string Awkward = Path.Combine(
        AppContext.BaseDirectory,
        "Reports",
        "Fixtures",
        "awkward.toml"
    );

    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("a * beta_c * I / N", @"\frac{a\,\beta_{c}\,I}{N}")]
    [InlineData("a - (b + c) + (d - e)", "a - (b + c) + d - e")]
    [InlineData("-(a + b)", "-(a + b)")]
    [InlineData("a - -b * c", @"a + b\,c")]
    [InlineData("a * -b", @"a\,(-b)")]
    [InlineData("a * (-b * c)", @"a\,(-b)\,c")]
    [InlineData("a / (b / c)", @"\frac{a}{\frac{b}{c}}")]
    [InlineData("(a^b)^c", "(a^{b})^{c}")]
    [InlineData("(-a)^2 - a^2", "(-a)^{2} - a^{2}")]
    [InlineData("2 * 3 * size", @"2 \cdot 3 \cdot \mathrm{size}")]
    [InlineData("2.5e-7^2", @"(2.5 \times 10^{-7})^{2}")]
    [InlineData("sum(q in d, I[q]) * S", @"S\,\sum_{q \in d}I_{q}")]
    [InlineData("sum(q in d, I[q] + 1)^2", @"\left(\sum_{q \in d}(I_{q} + 1)\right)^{2}")]
    public void An_expression_keeps_its_meaning_with_the_fewest_brackets(string written, string latex) =>
        Assert.Equal(latex, LatexMath.Write(Layout(written)));

    [Fact]
    public void A_fraction_that_is_too_wide_is_broken_and_loses_no_term()
    {
        string sum = string.Join(" + ", Enumerable.Repeat("a * b", 40));

        List<Row> lines = LineBreaker.Lines(Layout($"sqrt({sum}) / ({sum})"), 30);

        Assert.All(lines, line => Assert.InRange(line.Width(), 0, 30));
        string latex = string.Concat(lines.Select(LatexMath.Write));
        Assert.Equal(80, latex.Split(@"a\,b").Length - 1);
        Assert.EndsWith(")^{-1}", latex, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(
        "'m[p in d, q in d] if p != q' = 'X[p] -> X[q] @ w[q] * X[p]'",
        @"\sum_{p^{\prime}\in d,p^{\prime}\ne p}w_{p}X_{p^{\prime}}-\sum_{q\in d,p\ne q}w_{q}X_{p}forp\in d"
    )]
    [InlineData(
        "'m[p in d] if p < 3' = 'X[p] -> X[p + 1] @ w[p] * X[p]'",
        "-w_{p}X_{p}forp=1;w_{p-1}X_{p-1}-w_{p}X_{p}forp=2;w_{p-1}X_{p-1}forp=3"
    )]
    [InlineData("'m[p in d]' = 'X[p] -> 3 X[p] @ w[p]'", @"2w_{p}forp\in d")]
    [InlineData("'m[p in d]' = '-> X[1] @ w[p]'", @"\sum_{p\in d}w_{p}fori=1;0fori=2,3")]
    [InlineData("'m[p in d]' = '-> X[1] @ w[p]'\n'm[2]' = '-> X[1] @ 7'", "w_{1}+w_{3}+7;0fori=2,3")]
    [InlineData("'m[p in d]' = '-> X[min(p, 2)] @ w[p]'", @"\sum_{p\in d,min(p,2)=i}w_{p}fori=1,2;0")]
    [InlineData("'m[d]' = ['-> X[1] @ 4', '-> X[2] @ 5', '-> X[3] @ 6']", "4;5;6")]
    public void The_ODE_of_an_array_keeps_its_indices(string transitions, string slopes)
    {
        const string Head =
            "dimensions = { d = 3 }\ninitial = { 'X[d]' = 1 }\nparameters = { 'w[d]' = 1 }\n[transitions]\n";

        IEnumerable<Equation> ode = new ModelFormulas(Scenario.Parse(Head + transitions).Model).Ode();

        Assert.Equal(Bare(slopes), Bare(string.Join(';', ode.Select(equation => LatexMath.Write(equation.Right)))));

        static string Bare(string latex) =>
            System.Text.RegularExpressions.Regex.Replace(latex, @"\\mathrm\{(\w+)\}|\\[,;]| ", "$1");
    }

    [Fact]
    public void Text_stays_text_in_LaTeX_and_what_pdflatex_lacks_is_named()
    {
        var document = LatexExport.Of(Scenario.Load(Awkward));

        Assert.Contains(
            @"50\% of \$5 \& \#1: \{braces\}, \textbackslash{}input\{x\}",
            document.Text,
            StringComparison.Ordinal
        );
        Assert.Contains("малярия", document.Text, StringComparison.Ordinal);
        Assert.Contains("lognormal(mean=0.3, sd=0.1)", document.Text, StringComparison.Ordinal);
        Assert.StartsWith("pdflatex has no font for 'а'", Assert.Single(document.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void The_MathML_of_a_report_is_well_formed_and_text_stays_text_in_it()
    {
        Model model = Scenario.Load(Awkward).Model;

        string html = PageWriter.Write(new Page("", "").Transitions(model).Ode(model).Inputs(model), "", "").Html;

        XElement[] formulas =
        [
            .. html.Split("<math ")[1..].Select(rest => XElement.Parse($"<math {rest.Split("</math>")[0]}</math>")),
        ];
        Assert.Contains(formulas.Descendants("mi"), name => name.Value == "a&b");
        Assert.All(formulas.Descendants("mfrac").Concat(formulas.Descendants("msub")), pair =>
            Assert.Equal(2, pair.Elements().Count())
        );
    }

    [Theory]
    [InlineData("village.TEX", @"\sqrt{\frac{a^{2}\,b\,c\,N_{v}}{r\,\mu \,N_{h}}}", false)]
    [InlineData("village.toml", "a = 0.4", false)]
    [InlineData("village.sbml", "<sbml", false)]
    [InlineData("village.txt", "<sbml", true)]
    public void Export_picks_its_format_by_the_extension(string file, string expected, bool warns)
    {
        using var messages = new StringWriter();
        string path = scratch.PathOf(file);

        int code = MalariaStochastic.Cli.Shell.Run(
            ["export", "ross-macdonald", path, "--set", "a=0.4"],
            new(messages, messages)
        );

        Assert.Equal(0, code);
        Assert.Contains(expected, File.ReadAllText(path), StringComparison.Ordinal);
        Assert.Equal(warns, messages.ToString().Contains("written as SBML", StringComparison.Ordinal));
    }

    private static MathNode Layout(string text) => new MathLayout(ModelSymbols.None).Of(SyntaxTrees.Parse(text));
}
