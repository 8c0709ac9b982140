using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>
/// The spectral radius of F V^-1 for one irreducible block, without forming that dense matrix. It is the least r for
/// which r V - F has a non-negative inverse, and Noda's iteration (1971) approaches it from above, quadratically.
/// F must have no negative entry, and V a non-negative inverse.
/// </summary>
internal sealed class GenerationPencil
{
    private const int MaxIterations = 300;

    // Far from where infection is concentrated the eigenvector could underflow, and it must stay positive.
    private const double SmallestEntry = 1e-250;

    private readonly SparseMatrix newInfections;
    private readonly SparseMatrix transfers;

    /// <param name="newInfections">F.</param>
    /// <param name="transfers">V, with the same pattern.</param>
    private GenerationPencil(SparseMatrix newInfections, SparseMatrix transfers)
    {
        this.newInfections = newInfections;
        this.transfers = transfers;
    }

    public static GenerationPencil Of(SparseMatrix newInfections, SparseMatrix transfers)
    {
        MatrixEntry[] entries = [.. newInfections.Entries(), .. transfers.Entries()];
        int size = transfers.RowCount;
        var pattern = SparsePattern.Of(size, size, entries.Select(entry => (entry.Row, entry.Column)));
        return new(InPattern(newInfections, pattern), InPattern(transfers, pattern));
    }

    public GenerationPencil Transposed() => Of(newInfections.Transposed(), transfers.Transposed());

    public double Radius()
    {
        if (!newInfections.Entries().Any())
        {
            return 0;
        }

        if (transfers.RowCount == 1)
        {
            return newInfections[0, 0] / transfers[0, 0];
        }

        // The largest ratio of V^-1 F x to a positive x bounds the radius, and may equal it.
        const double Margin = 1e-6;
        double[] vector = Ones();
        double[] image = newInfections.Times(vector);
        SparseLu.OfMMatrix(transfers)!.Solve(image);
        double bound = image.Max() * (1 + Margin);
        for (int iteration = 0; iteration < MaxIterations; iteration++)
        {
            // Only rounding can bring the bound down to the radius itself.
            if (Factors(bound) is not { } factors)
            {
                break;
            }

            // Further solutions cost little beside the factors, and tighten the bound.
            const int Solutions = 4;
            double growth = Iterate(factors, vector, Solutions);
            double next = bound / (1 + 1 / growth);
            if (!(next < bound))
            {
                break;
            }

            bound = next;
        }

        return bound;
    }

    /// <summary>The positive x with F x = radius V x, whose largest entry is 1.</summary>
    public double[] Eigenvector(double radius)
    {
        const int Solutions = 6;
        SparseLu<double>? factors = null;
        for (double above = 1e-13; factors is null && above < 1; above *= 10)
        {
            factors = Factors(radius * (1 + above));
        }

        double[] vector = Ones();
        Iterate(factors!, vector, Solutions);
        return vector;
    }

    private static SparseMatrix InPattern(SparseMatrix matrix, SparsePattern pattern)
    {
        double[] values = new double[pattern.Columns.Length];
        foreach (MatrixEntry entry in matrix.Entries())
        {
            values[pattern.SlotOf(entry.Row, entry.Column)] = entry.Value;
        }

        return new(pattern, values);
    }

    private double[] Ones() => [.. Enumerable.Repeat(1.0, transfers.RowCount)];

    private SparseLu<double>? Factors(double shift) =>
        SparseLu.OfMMatrix(
            new(transfers.Pattern, Vectors.Along(Vectors.Scaled(transfers.Values, shift), -1, newInfections.Values))
        );

    // Replaces x by x + T x, with T = (shift V - F)^-1 F, and gives the largest ratio of T x to x in the last step.
    private double Iterate(SparseLu<double> factors, double[] vector, int steps)
    {
        double growth = 0;
        for (int step = 0; step < steps; step++)
        {
            double[] image = newInfections.Times(vector);
            factors.Solve(image);
            growth = 0;
            for (int i = 0; i < vector.Length; i++)
            {
                growth = Math.Max(growth, image[i] / vector[i]);
                vector[i] += image[i];
            }

            double largest = Vectors.MaxMagnitude(vector);
            for (int i = 0; i < vector.Length; i++)
            {
                vector[i] = Math.Max(vector[i] / largest, SmallestEntry);
            }
        }

        return growth;
    }
}
