using CsCheck;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Tests.Expressions;

public class BoundsTests
{
    private static readonly Expr X = Expr.State(0, "x");

    [Fact]
    public void Bounds_over_a_window_hold_throughout_it()
    {
        int finite = 0;
        Gen.Select(
                RandomExpressions.Over(Expr.Time, Expr.Time, X),
                Gen.Double[0.01, 9],
                Gen.OneOfConst(0.01, 0.3, 4),
                Gen.Int[0, 3]
            )
            .Check(30_000, drawn =>
            {
                var (expression, from, width, count) = drawn;
                double[] state = [count];
                double[] times = [.. Enumerable.Range(0, 23).Select(i => from + width * (i + 0.4142) / 23)];
                if (!times.Append(from).Append(from + width).All(time => expression.IsTame(time, state)))
                {
                    return;
                }

                var bounds = new SymbolicBounds(
                    forcing =>
                        Interval.Of(forcing, new(from, from + width)) is var range ? (range.Low, range.High) : default,
                    new(_ => true)
                ).Of(expression);
                (double low, double high) = (bounds.Low.Evaluate(0, state), bounds.High.Evaluate(0, state));
                finite += double.IsFinite(high - low) ? 1 : 0;

                // A bound that is NaN stops a run, so it cannot make one wrong.
                foreach (double value in times.Select(time => expression.Evaluate(time, state)))
                {
                    Assert.False(
                        value < low - 1e-9 || value > high + 1e-9,
                        $"{ExpressionPrinter.Print(expression)} = {value} from {from} for {width} at x = "
                            + $"{count}, but [{low}, {high}]"
                    );
                }
            });
        Assert.True(finite > 15_000);
    }

    [Fact]
    public void What_is_proved_not_negative_is_not() =>
        Gen.Select(RandomExpressions.Over(Expr.Time, X), Gen.Double[0, 9], Gen.Int[0, 3])
            .Check(5000, drawn =>
                Assert.False(
                    new Signs(_ => true).IsNonNegative(drawn.Item1)
                        && drawn.Item1.IsTame(drawn.Item2, [drawn.Item3])
                        && drawn.Item1.Evaluate(drawn.Item2, [drawn.Item3]) < 0
                )
            );

    [Fact]
    public void Derivatives_match_differences_where_those_agree_on_both_sides()
    {
        const double Step = 1e-6;
        int compared = 0;
        Gen.Select(RandomExpressions.Over(X), Gen.Int[1, 3000])
            .Check(20_000, drawn =>
            {
                (Expr expression, double x) = (drawn.Item1, drawn.Item2 * 0.001237);
                double Slope(double from, double to) =>
                    (expression.Evaluate(0, [to]) - expression.Evaluate(0, [from])) / (to - from);
                double slope = Slope(x - Step, x + Step),
                    exact = expression.Derivative(X).Evaluate(0, [x]),
                    tolerance = 1e-4 * (1 + Math.Abs(slope));
                if (
                    !expression.IsTame(0, [x])
                    || double.IsNaN(exact)
                    || !(Math.Abs(Slope(x, x + Step) - slope) < tolerance)
                )
                {
                    return;
                }

                Assert.True(
                    Math.Abs(exact - slope) <= tolerance,
                    $"{ExpressionPrinter.Print(expression)} at {x}: {exact} against {slope}"
                );
                compared += slope != 0 ? 1 : 0;
            });
        Assert.True(compared > 1000);
    }

    [Theory]
    [InlineData("if(t > 2.5 and t <= 2.500001, 1, 0)", new[] { 2.5, 2.500001 })]
    [InlineData("mod(t + 1, 4)", new[] { 3.0, 7 })]
    [InlineData("max(0, t * t - 4) + abs(t - 9)", new[] { 2.0, 9 })]
    [InlineData("t == 6", new[] { 6.0 })]
    [InlineData("sin(t) + exp(t)", new double[0])]
    public void Steps_and_kinks_are_found(string text, double[] times) =>
        Assert.Equal(
            times,
            BreakPoints.Find([ExpressionParser.Parse(text, new() { Values = { ["t"] = Expr.Time } })], 10).Order(),
            (a, b) => Math.Abs(a - b) < 1e-13
        );
}
