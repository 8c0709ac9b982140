using CsCheck;
using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Expressions;
using MalariaStochastic.Sampling;
using MalariaStochastic.Tests.Expressions;

namespace MalariaStochastic.Tests.Compilation;

public unsafe class KernelTests
{
    private const int Stride = LaneWriter.Stride;
    private static readonly Expr X = Expr.State(0),
        Y = Expr.State(1);
    private static readonly int[] Widths = [1, 2, 4, 8];

    [Fact]
    public void An_expression_too_large_for_one_method_is_still_evaluated()
    {
        // The sum of 1 to n is n (n + 1) / 2.
        const int Terms = 30_000;
        var kernel = new ScalarKernel([X + Y, Expr.Sum(Enumerable.Range(1, Terms).Select(k => k * X))]);
        var results = new double[2];

        kernel.Evaluate(0, [2, 3], results);

        Assert.Equal([5, Terms * (Terms + 1.0)], results);
    }

    [Fact]
    public void Compiled_code_gives_what_the_tree_gives() =>
        Gen.Select(
                RandomExpressions.Over(X, Y).Array[40],
                Gen.OneOf(Gen.Double[-5, 5], Gen.OneOfConst(0, 1, 2.5, -0.5)).Array[16].Array[2]
            )
            .Check(4, drawn =>
            {
                var (expressions, inputs) = drawn;
                double[][] states = [.. inputs[0].Zip(inputs[1], (x, y) => new[] { x, y })];
                var scalar = new ScalarKernel(expressions);
                var results = new double[expressions.Length];
                foreach (double[] state in states)
                {
                    scalar.Evaluate(0, state, results);
                    Assert.Equal(expressions.Select(expression => expression.Evaluate(0, state)), results);
                }

                double[][] quick = InLanes(expressions, inputs, 1, toTheBit: false);
                foreach (int width in Widths)
                {
                    Assert.Equal(
                        expressions.Select(expression =>
                            states.Select(state => expression.Evaluate(0, state)).ToArray()
                        ),
                        InLanes(expressions, inputs, width, toTheBit: true)
                    );
                    Assert.Equal(quick, InLanes(expressions, inputs, width, toTheBit: false));
                }
            });

    [Theory]
    [InlineData("Exp", -745, 709)]
    [InlineData("Exp", -2, 2)]
    [InlineData("Log", 1e-320, 1e300)]
    [InlineData("Log", 0.5, 2)]
    [InlineData("Sin", -10, 10)]
    [InlineData("Cos", -10, 10)]
    [InlineData("Cos", 1000, 1e7)]
    [InlineData("Mod", -1000, 1000)]
    public void Inline_functions_are_good_to_a_few_units_in_the_last_place(string function, double from, double to)
    {
        Op op = Enum.Parse<Op>(function);
        Expr expression = op == Op.Mod ? Expr.Node(op, X, 3.65) : Expr.Node(op, X);
        double[] edges = [0, -1, 1, 1000, -1000, double.PositiveInfinity, double.NegativeInfinity, double.NaN];
        Gen.Double[from, to]
            .Array[56]
            .Check(8, drawn =>
            {
                double[] inputs = [.. drawn, .. edges];
                foreach (
                    (double x, double value) in inputs.Zip(
                        InLanes([expression], [inputs], InstructionSet.Widest, toTheBit: false)[0]
                    )
                )
                {
                    double expected = expression.Evaluate(0, [x]);
                    Assert.True(
                        expected.Equals(value) || Math.Abs(value - expected) <= 2e-15 * Math.Abs(expected) + 1e-323,
                        $"{function}({x}) = {expected}, not {value}"
                    );
                }
            });
    }

    [Fact]
    public void Lanes_draw_the_numbers_of_the_published_generator()
    {
        // xoshiro256++ from the state 1, 2, 3, 4 begins so.
        var stream = new RandomStream
        {
            S0 = 1,
            S1 = 2,
            S2 = 3,
            S3 = 4,
        };
        Assert.Equal<ulong>(
            [41943041UL, 58720359, 3588806011781223],
            [stream.NextBits(), stream.NextBits(), stream.NextBits()]
        );
        foreach (int width in Widths)
        {
            stream = new(7, 3);
            var layout = new RowLayout(5);
            var program = new LaneProgram(layout);
            program.Set(Expr.State(4), program.Uniform(0));
            LaneKernel kernel = program.Compile(new(width));
            var rows = new double[layout.Count * Stride];
            foreach ((int row, ulong word) in new[] { stream.S0, stream.S1, stream.S2, stream.S3 }.Index())
            {
                rows[row * Stride] = BitConverter.UInt64BitsToDouble(word);
            }

            for (int i = 0; i < 50; i++)
            {
                fixed (double* block = rows)
                {
                    kernel.Run(block, 1);
                }

                Assert.Equal(stream.NextUniform(), rows[4 * Stride]);
            }
        }
    }

    private static double[][] InLanes(Expr[] expressions, double[][] inputs, int width, bool toTheBit)
    {
        var layout = new RowLayout(2);
        Expr[] outputs = layout.Add(expressions.Length);
        var program = new LaneProgram(layout);
        foreach ((Expr output, Expr expression) in outputs.Zip(expressions))
        {
            program.Set(output, expression, toTheBit);
        }

        var rows = new double[layout.Count * Stride];
        foreach ((int row, double[] values) in inputs.Index())
        {
            values.CopyTo(rows, row * Stride);
        }

        fixed (double* block = rows)
        {
            program.Compile(new(width)).Run(block, inputs[0].Length);
        }

        return [.. outputs.Select(output => rows.AsSpan(output.Index * Stride, inputs[0].Length).ToArray())];
    }
}
