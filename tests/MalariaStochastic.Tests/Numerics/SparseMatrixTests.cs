using System.Numerics;
using CsCheck;
using MalariaStochastic.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Tests.Numerics;

public class SparseMatrixTests
{
    [Fact]
    public void A_solution_satisfies_its_equations_with_zeros_on_the_diagonal_and_a_full_border() =>
        Gen.Select(Gen.Int[2, 150], Gen.Int)
            .Check(40, drawn =>
            {
                (int size, int seed) = drawn;
                var random = new Random(seed);
                List<MatrixEntry> entries = [];
                for (int i = 0; i < size; i++)
                {
                    entries.Add(new(i, (i + 1) % size, 4 + random.NextDouble()));
                    entries.Add(new(i, random.Next(size), random.NextDouble() - 0.5));
                    entries.Add(new(i, 0, random.NextDouble()));
                    entries.Add(new(0, i, random.NextDouble() / size));
                }

                var matrix = SparseMatrix.Of(size, size, entries);
                double[] expected = Vectors.Irregular(size);
                double[] image = matrix.Times(expected);
                double[] real = [.. image];
                SparseLu.Of(matrix).Solve(real);
                Assert.True(Vectors.Distance(expected, real) < 1e-10);

                var shift = new Complex(0.3, 0.7);
                Complex[] complex = [.. expected.Zip(image, (entry, mapped) => shift * entry - mapped)];
                SparseLu.Shifted(matrix, shift).Solve(complex);
                Assert.All(complex, (entry, i) => Assert.True((entry - expected[i]).Magnitude < 1e-10));
            });

    [Fact]
    public void A_singular_matrix_gives_no_finite_solution()
    {
        var matrix = SparseMatrix.Of(60, 60, Enumerable.Range(1, 59).Select(i => new MatrixEntry(i, i, 1)));
        double[] values = Vectors.Irregular(60);
        SparseLu.Of(matrix).Solve(values);
        Assert.DoesNotContain(values[..1], double.IsFinite);
    }

    // Closed form: a path with a on the diagonal, b above and c below has a + 2 sqrt(b c) cos(pi / (n + 1)).
    [Theory]
    [InlineData(50, 0.5)]
    [InlineData(2000, 0.3)]
    public void The_leading_eigenvalue_of_a_long_chain_is_told_from_its_neighbours(int size, double below)
    {
        var chain = SparseMatrix.Of(
            size,
            size,
            Enumerable
                .Range(0, size)
                .SelectMany(i => new MatrixEntry[] { new(i, i, -1), new(i, i + 1, 0.3), new(i, i - 1, below) })
                .Where(entry => entry.Column >= 0 && entry.Column < size)
        );
        double expected = -1 + 2 * Math.Sqrt(0.3 * below) * Math.Cos(Math.PI / (size + 1));
        Close.To(expected, LeadingEigenvalue.Of(chain)?.Real, 1e-11);
        Assert.NotNull(SparseLu.OfShiftedMetzler(chain, expected + 1e-9));
        Assert.Null(SparseLu.OfShiftedMetzler(chain, expected - 1e-9));
    }

    // A ring of weakly damped or growing oscillators, with slow and fast parts. MathNet's dense QR gives the truth.
    [Fact]
    public void The_Krylov_method_finds_the_rightmost_eigenvalue_on_any_time_scale() => Gen.Int.Check(20, seed =>
        {
            const int Patches = 40;
            var random = new Random(seed);
            double unit = Math.Pow(10, 6 * random.NextDouble() - 3);
            double slow = Math.Pow(10, -4 * random.NextDouble());
            int special = random.Next(Patches);
            List<MatrixEntry> entries = [];
            for (int p = 0; p < Patches; p++)
            {
                int i = 3 * p;
                double damping = p == special ? 0.2 * (random.NextDouble() - 0.7) : 0.3 + random.NextDouble();
                double frequency = 0.1 + random.NextDouble();
                entries.AddRange([new(i, i, -damping), new(i + 1, i + 1, -damping)]);
                entries.AddRange([new(i, i + 1, -frequency), new(i + 1, i, frequency)]);
                entries.AddRange([new(i + 2, i + 2, -slow * (1 + random.NextDouble())), new(i + 2, i, slow)]);
                entries.AddRange([new(i, i + 2, -0.05), new(i, (i + 3) % (3 * Patches), 0.05)]);
            }

            var matrix = SparseMatrix.Of(
                3 * Patches,
                3 * Patches,
                entries.Select(entry => entry with { Value = unit * entry.Value })
            );
            var all = Matrix<double>.Build.DenseOfArray(matrix.ToDense()).Evd().EigenValues;
            Close.To(all.Max(value => value.Real), RationalKrylov.Rightmost(matrix)?.Real, 1e-5);
        });

    [Fact]
    public void Strong_components_come_after_those_that_they_read()
    {
        var matrix = SparseMatrix.Of(
            5,
            5,
            [new(0, 3, 1), new(3, 0, 1), new(3, 1, 1), new(1, 4, 1), new(4, 1, 1), new(2, 0, 1), new(1, 2, 0)]
        );
        Assert.Equal(
            [
                [1, 4],
                [0, 3],
                [2],
            ],
            StrongComponents.Of(matrix)
        );
    }
}
