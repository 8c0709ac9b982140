using MalariaStochastic.Expressions;
using MalariaStochastic.Numerics;
using MalariaStochastic.Tests.Expressions;

namespace MalariaStochastic.Tests.Numerics;

public class SparseJacobianTests
{
    [Fact]
    public void The_tape_gives_the_values_and_the_symbolic_derivatives() =>
        RandomExpressions
            .Over(Expr.State(0), Expr.State(1), Expr.Time)
            .Check(2000, expression =>
            {
                const double Time = 0.37;
                double[] state = [0.71, 1.93];
                Expr[] derivatives = [.. state.Select((_, i) => expression.Derivative(Expr.State(i)))];
                if (!derivatives.Append(expression).All(part => part.IsTame(Time, state)))
                {
                    return;
                }

                double[] value = new double[1];
                SparseMatrix jacobian = new SparseJacobian([expression], 2).At(Time, state, [], value);
                Assert.Equal(expression.Evaluate(Time, state), value[0]);
                Assert.All(derivatives, (derivative, i) =>
                    Assert.Equal(derivative.Evaluate(Time, state), jacobian[0, i], 1e-8)
                );
            });

    [Fact]
    public void Parameters_have_the_columns_after_the_state()
    {
        Expr product = Expr.State(1) * Expr.Parameter(0, "a") * Expr.Parameter(1, "b");
        SparseMatrix jacobian = new SparseJacobian([product], 2, 1).At(0, [7, 2], [3, 5]);
        Assert.Equal([new(0, 1, 15), new(0, 2, 10)], jacobian.Entries());
    }
}
