using CsCheck;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Tests.Expressions;

public class ExpressionParserTests
{
    private static readonly Expr X = Expr.State(0, "x");
    private static readonly Expr Beta = Expr.Parameter(0, "β_h");
    private static readonly Scope Names = new() { Values = { ["x"] = X, ["β_h"] = Beta } };

    [Theory]
    [InlineData("-2^2", -4)]
    [InlineData("2^3^2", 512)]
    [InlineData("2^-1", 0.5)]
    [InlineData("2^-1 * 4", 2)]
    [InlineData("2 ** 3", 8)]
    [InlineData("1/16", 0.0625)]
    [InlineData("8 / 4 / 2", 1)]
    [InlineData("8 - 4 - 2", 2)]
    [InlineData("2 + 3 * -4", -10)]
    [InlineData("0 / 0", 0)]
    [InlineData("round(2.5) - round(-0.5)", 4)]
    [InlineData("mod(-1, 365)", 364)]
    [InlineData("min(3, 1, 2) + max(4, 5)", 6)]
    [InlineData("1 or 0 and 0", 1)]
    [InlineData("not 1 > 2 and 0", 0)]
    [InlineData("if(1 + 1 == 2, 7, 8)", 7)]
    [InlineData("cos(pi) + log10(1e3) + floor(.5) + ceil(1.) + sqrt(1_600)", 43)]
    [InlineData("6 × 2 ÷ 4 − 1 · 2 – 5e−1", 0.5)]
    [InlineData("(1\u00A0≤\u202F2) + (1 ≥ 2) + (1 ≠ 2)", 2)]
    public void Arithmetic_follows_the_usual_rules(string text, double value) =>
        Assert.Equal(value, ExpressionParser.Parse(text).Evaluate());

    [Theory]
    [InlineData("", 1, "expected a number")]
    [InlineData("2 x", 3, "To multiply, write '*'")]
    [InlineData("x(2)", 1, "not a function")]
    [InlineData("1 + (x", 5, "never closed")]
    [InlineData("x)", 2, "no '(' to match")]
    [InlineData("0,5", 2, "decimal point")]
    [InlineData("1 < x < 2", 7, "cannot be chained")]
    [InlineData("x = 1", 3, "write '=='")]
    [InlineData("x && x", 3, "Write 'and'")]
    [InlineData("x²", 2, "Write a power with ^")]
    [InlineData("ln(x)", 1, "log(x)")]
    [InlineData("sqr(x)", 1, "Did you mean 'sqrt'?")]
    [InlineData("2 * β_H", 5, "Did you mean 'β_h'?")]
    [InlineData("if(x, 1)", 1, "takes 3 arguments, not 2")]
    [InlineData("1e999", 1, "too large")]
    public void A_fault_is_shown_at_its_column_with_advice(string text, int column, string advice)
    {
        string message = Assert.Throws<ScenarioException>(() => ExpressionParser.Parse(text, Names)).Message;
        Assert.StartsWith($"expression:1:{column}: ", message, StringComparison.Ordinal);
        Assert.Contains(advice, message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("(")]
    [InlineData("-")]
    [InlineData("not ")]
    [InlineData("exp(")]
    [InlineData("x^")]
    [InlineData("x+")]
    public void Endless_nesting_is_refused(string opening) =>
        Assert.Contains(
            "500 deep",
            Assert
                .Throws<ScenarioException>(() =>
                    ExpressionParser.Parse(string.Concat(Enumerable.Repeat(opening, 100_000)) + "x", Names)
                )
                .Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("((x + 1)) + (2 * x)", "x + 1 + 2 * x")]
    [InlineData("x + (1 + x)", "x + (1 + x)")]
    [InlineData("(-2)^(x^2)", "(-2)^x^2")]
    [InlineData("-(x^2) * (2*pi) / 0.000005", "-x^2 * (2 * pi) / 5e-6")]
    [InlineData("(not (x<1)) or (t>=2)", "not x < 1 or t >= 2")]
    public void Printing_keeps_only_the_brackets_that_matter(string text, string printed) =>
        Assert.Equal(printed, ExpressionPrinter.Print(ExpressionParser.Parse(text, Names)));

    [Fact]
    public void Any_tree_reads_back_from_its_printed_form()
    {
        (Op Op, int Arguments)[] operations =
        [
            .. Notation.Infix.Select(i => (i.Op, 2)),
            .. Notation.Functions.Select(f => (f.Op, f.Arguments)),
            (Op.Negate, 1),
            (Op.Not, 1),
        ];
        Gen<Expr> leaf = Gen.OneOf(
            Gen.OneOfConst(X, Beta, Expr.Time, Expr.Number(-Math.PI)),
            Gen.Double.Where(double.IsFinite).Select(Expr.Number)
        );
        Gen<Expr> Tree(int depth) =>
            depth == 0
                ? leaf
                : Gen.OneOf(leaf, Gen.Select(Gen.OneOfConst(operations), Tree(depth - 1).Array[3], Build));
        static Expr Build((Op Op, int Arguments) kind, Expr[] args) =>
            kind.Op == Op.Negate && args[0].Op == Op.Number
                ? -args[0]
                : Expr.Node(kind.Op, [.. args[..kind.Arguments]]);

        Tree(5)
            .Check(3000, tree =>
            {
                string printed = ExpressionPrinter.Print(tree);
                Assert.True(tree.Equals(ExpressionParser.Parse(printed, Names)), printed);
            });
    }
}
