using static MalariaStochastic.Tests.Formats.Sbml.SbmlText;

namespace MalariaStochastic.Tests.Formats.Sbml;

public class MathMlReaderTests
{
    private const double X = 0.3;

    public static TheoryData<string, double> Values =>
        new()
        {
            { "(plus)", 0 },
            { "(times)", 1 },
            { "(plus x 1 2)", 3.3 },
            { "(minus x)", -X },
            { "(minus 1 x)", 0.7 },
            { "(divide 1 17)", 1.0 / 17 },
            { "(power -2 3)", -8 },
            { "(root 9)", 3 },
            { "(root (degree 3) 8)", 2 },
            { "(log 1000)", 3 },
            { "(log (logbase 2) 8)", 3 },
            { "(ln exponentiale)", 1 },
            { "(floor -1.5)", -2 },
            { "(ceiling -1.5)", -1 },
            { "(abs -2)", 2 },
            { "(factorial 5)", 120 },
            { "(min 3 x 2)", X },
            { "(max 3 x 4)", 4 },
            { "(quotient -7 2)", -3 },
            { "(rem -7 2)", -1 },
            { "(lt 0 x 1)", 1 },
            { "(lt 0 1 x)", 0 },
            { "(neq x 1)", 1 },
            { "(and)", 1 },
            { "(or 5)", 1 },
            { "(xor true true true)", 1 },
            { "(xor true false true)", 0 },
            { "(implies false false)", 1 },
            { "(implies true false)", 0 },
            { "(not false)", 1 },
            { "(piecewise (piece 5 false) (piece 6 true) (piece 7 true) (otherwise 8))", 6 },
            { "(piecewise (otherwise 8))", 8 },
            { "avogadro", 6.02214179e23 },
            { "(tan x)", Math.Tan(X) },
            { "(cot x)", 1 / Math.Tan(X) },
            { "(sec x)", 1 / Math.Cos(X) },
            { "(csc x)", 1 / Math.Sin(X) },
            { "(sinh 1e-20)", 1e-20 },
            { "(cosh x)", Math.Cosh(X) },
            { "(coth x)", 1 / Math.Tanh(X) },
            { "(sech x)", 1 / Math.Cosh(X) },
            { "(csch x)", 1 / Math.Sinh(X) },
            { "(arcsinh -1e9)", Math.Asinh(-1e9) },
            { "(arccosh 2)", Math.Acosh(2) },
            { "(arctanh x)", Math.Atanh(X) },
            { "(arccsch x)", Math.Asinh(1 / X) },
            { "(arcsech x)", Math.Acosh(1 / X) },
            { "(arccoth 2)", Math.Atanh(0.5) },
            { "(arctan 1)", Math.PI / 4 },
            { "(arccos (minus 1))", Math.PI },
            { "<cn type='e-notation'> 5.5 <sep/> -5 </cn>", 5.5e-5 },
            { "<cn type='rational'>1<sep/>4</cn>", 0.25 },
            { "<semantics><cn type='integer'>2</cn><annotation>two</annotation></semantics>", 2 },
        };

    [Theory]
    [MemberData(nameof(Values))]
    public void An_operator_has_its_MathML_meaning(string math, double expected) =>
        Close.To(expected, ValueOf(math), 1e-14);

    [Fact]
    public void Long_sums_and_piecewise_functions_stay_within_the_nesting_limit()
    {
        Assert.Equal(5000, ValueOf($"(plus {string.Join(' ', Enumerable.Repeat(1, 5000))})"));
        string pieces = string.Concat(
            Enumerable.Range(0, 1000).Select(i => FormattableString.Invariant($"(piece {i} (lt x {i}))"))
        );
        foreach (int first in (int[])[0, 31, 499, 500, 999])
        {
            Assert.Equal(first, ValueOf($"(piecewise {pieces} (otherwise -1))", first - 0.5));
        }

        Assert.Equal(-1, ValueOf($"(piecewise {pieces} (otherwise -1))", 999));
    }

    private static double ValueOf(string math, double x = X) =>
        Load(Cell, Amount("S", "0"), "<parameter id='y'/>", Parameter("x", "0.3"), Initially("y", math))
            .With("x", x)
            .Model.ParameterValues()[0];
}
