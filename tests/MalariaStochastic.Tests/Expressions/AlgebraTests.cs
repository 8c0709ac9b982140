using CsCheck;
using MalariaStochastic.Analysis.Thresholds.Formulas;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Algebra;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Expressions;

public sealed class AlgebraTests
{
    private static readonly Model Model = new() { Parameters = [new("a", 0.3), new("b", 1.7), new("c", 0.11)] };

    [Theory]
    [InlineData("0.1 * a + 0.2 * a - 0.3 * a", "0")]
    [InlineData("a * b + a * (1 - b)", "a")]
    [InlineData("a / (b + c) + a * c / (b * (c + b))", "a / b")]
    [InlineData("(a + b) * (a + c) - b * c", "a * (a + b + c)")]
    [InlineData("b^2 / (a + b) - a^2 / (b + a)", "b - a")]
    [InlineData("a / 30 + b / 30", "(a + b) / 30")]
    [InlineData("a * 0.03333333333333333", "a / 30")]
    [InlineData("exp(a + b) / exp(b + a)", "1")]
    public void What_cancels_is_cancelled(string written, string expected)
    {
        var scope = new Scope();
        foreach ((int p, Parameter parameter) in Model.Parameters.Index())
        {
            scope.Values[parameter.Name] = Expr.Parameter(p, parameter.Name);
        }

        Assert.Equal(expected, ExpressionPrinter.Print(Simplified(ExpressionParser.Parse(written, scope))));
    }

    [Fact]
    public void Simplifying_keeps_the_value_at_other_parameters()
    {
        double[] values = [1.234, 0.567, 2.891];
        Expressions(depth: 4)
            .Check(300, written =>
                Assert.Equal(
                    written.Evaluate(parameters: values),
                    Simplified(written).Evaluate(parameters: values),
                    1e-8 * written.Parts().Max(part => Math.Abs(part.Evaluate(parameters: values)))
                )
            );
    }

    private static Expr Simplified(Expr written) =>
        new SymbolicRates(Model, [], fixesZeros: false).At([])(written).ToExpr();

    // A divisor is one more than a square, so that it is never 0.
    private static Gen<Expr> Expressions(int depth) =>
        depth == 0
            ? Gen.Int[0, 4].Select(k => k < 3 ? Expr.Parameter(k, "p") : Expr.Number(k == 3 ? 1 : 0.4))
            : Gen.Select(Gen.Int[0, 3], Expressions(depth - 1), Expressions(depth - 1), (k, left, right) => k switch
                {
                    0 => left + right,
                    1 => left - right,
                    2 => left * right,
                    _ => left / (1 + right * right),
                });
}
