using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>A cycle of transmission whose reproduction number is R0, with its eigenvectors.</summary>
/// <param name="Types">Its infected compartments, by position. The vectors follow their order.</param>
/// <param name="R0">Its reproduction number.</param>
/// <param name="Left">
/// The u with u'F = R0 u'V: the reproductive value of each type. It is scaled so that u'V x = 1.
/// </param>
/// <param name="Right">The x with F x = R0 V x.</param>
internal sealed record DominantCycle(int[] Types, double R0, double[] Left, double[] Right)
{
    // Cycles whose numbers agree to this share are tied.
    private const double Tied = 1e-10;

    /// <summary>There are several if separate parts of the model tie. The reason is why R0 has no derivative.</summary>
    public static Answer<List<DominantCycle>> AllOf(NextGeneration generation)
    {
        double r0 = generation.R0;
        if (r0 == 0)
        {
            return new NoAnswer("R0 is 0, so it has no relative change.");
        }

        TransmissionCycle[] tied = [.. generation.Cycles.Where(cycle => cycle.R0 >= r0 * (1 - Tied))];
        if (tied.Length > 1 && AreLinked(tied, generation.Flows.Links()))
        {
            return new NoAnswer("Linked parts of the model share the same R0, so it has no derivative.");
        }

        return tied.Select(cycle => Of(cycle, generation.Flows.Block(cycle.Types))).ToList();
    }

    private static bool AreLinked(TransmissionCycle[] cycles, SparseMatrix links) =>
        cycles.Any(cycle =>
        {
            HashSet<int> sources = LinearFlows.LeadingTo(links, cycle.Types);
            return cycles.Count(other => sources.Contains(other.Types[0])) > 1;
        });

    private static DominantCycle Of(TransmissionCycle cycle, LinearFlows flows)
    {
        GenerationPencil pencil = flows.Pencil();
        double[] right = pencil.Eigenvector(cycle.R0);
        double[] left = pencil.Transposed().Eigenvector(cycle.R0);

        // F x has no cancellation, as V x may have.
        double product = Vectors.Dot(left, flows.NewInfections.Times(right)) / cycle.R0;
        return new(cycle.Types, cycle.R0, Vectors.Scaled(left, 1 / product), right);
    }
}
