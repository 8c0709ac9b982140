using System.Numerics;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>The eigenvalues of a Jacobian, and what they say about stability.</summary>
internal sealed class Spectrum
{
    // An eigenvalue below this share of the matrix's norm cannot be told from 0: states are known to about 1e-13.
    private const double Negligible = 1e-11;

    // The ODE counts as at rest once its flows cancel to 1e-13, and an eigenvalue of that order is what is left of
    // them.
    private const double Cancelled = 1e-12;

    // At a located bifurcation the eigenvalue that crosses is far below this share of the norm.
    private const double Crossing = 1e-7;

    private readonly Part[] parts;
    private readonly double norm;
    private readonly double zero;

    private Spectrum(Part[] parts, double grossRate, int heldAtZero)
    {
        this.parts = parts;
        norm = parts.Select(part => part.Block.Norm).Append(0).Max();
        zero = Math.Max(Negligible * norm, Cancelled * grossRate);
        IsComplete = parts.All(part => part.Block.IsComplete);
        HasConverged = parts.All(part => part.Block.Values.Length > 0);
        Complex[] known =
        [
            .. parts
                .SelectMany(part => part.Block.Values)
                .OrderByDescending(value => value.Real)
                .ThenByDescending(value => value.Imaginary),
        ];
        Zeros = known.Count(value => value.Magnitude <= zero);

        // Past the rightmost eigenvalue of a large block, others are missing from the order.
        double lowest = parts
            .Where(part => !part.Block.IsComplete)
            .Select(part => part.Leading.Real)
            .Append(double.NegativeInfinity)
            .Max();
        Values =
        [
            .. known.TakeWhile(value => !(value.Real < lowest)),
            .. Enumerable.Repeat<Complex>(double.NegativeInfinity, IsComplete ? heldAtZero : 0),
        ];
    }

    /// <summary>
    /// By falling real part. Unless <see cref="IsComplete"/>, only the first one or few. A compartment that a rate
    /// empties in a finite time has minus infinity.
    /// </summary>
    public Complex[] Values { get; }

    public bool IsComplete { get; }

    /// <summary>False if the leading eigenvalue of a large block could not be found.</summary>
    public bool HasConverged { get; }

    /// <summary>The largest real part.</summary>
    public double GrowthRate => Values.Length > 0 ? Values[0].Real : double.NegativeInfinity;

    /// <summary>
    /// Null where the largest real part is 0, so that the linear terms do not decide, or is not known.
    /// </summary>
    public bool? IsStable
    {
        get
        {
            if (GrowthRate > zero)
            {
                return false;
            }

            return HasConverged && GrowthRate < -zero ? true : null;
        }
    }

    /// <summary>
    /// The number of directions in which a disturbance grows. A block of empty compartments counts once, as only its
    /// leading direction has no negative counts. So does a large block, of which no more is known.
    /// </summary>
    public int Growing => GrowingAbove(0);

    /// <summary>The same, without eigenvalues that cannot be told from 0.</summary>
    public int ClearlyGrowing => GrowingAbove(zero);

    public int Zeros { get; }

    /// <summary>The eigenvalue that is nearest to crossing the imaginary axis.</summary>
    public Complex Critical =>
        parts
            .SelectMany(part => part.Counted)
            .DefaultIfEmpty(double.NegativeInfinity)
            .MinBy(value => Math.Abs(value.Real));

    /// <summary>Whether an eigenvalue is on the imaginary axis, as closely as a bifurcation is located.</summary>
    public bool IsAtCrossing => Math.Abs(Critical.Real) <= Math.Max(Crossing * norm, zero);

    /// <summary>
    /// The empty compartments that are on the point of invading, or none if another eigenvalue is the critical one.
    /// </summary>
    public int[] Invaders
    {
        get
        {
            double reach = Math.Abs(Critical.Real) + zero;
            return
            [
                .. parts
                    .Where(part => part.IsEmpty && Math.Abs(part.Leading.Real) <= reach)
                    .SelectMany(part => part.Compartments)
                    .Order(),
            ];
        }
    }

    /// <summary>The spectrum of a matrix that belongs to no state.</summary>
    public static Spectrum Of(SparseMatrix matrix) =>
        new([.. Eigenvalues.ByBlock(matrix).Select(block => new Part(block, block.Members, false))], 0, 0);

    /// <param name="jacobian">The matrix.</param>
    /// <param name="compartments">The compartment of each of its rows.</param>
    /// <param name="state">The equilibrium.</param>
    /// <param name="grossRate">
    /// The size of the terms on the diagonal, which may have cancelled and left only their rounding.
    /// </param>
    /// <param name="heldAtZero">How many compartments were taken out because a rate holds them at 0.</param>
    public static Spectrum Of(
        SparseMatrix jacobian,
        int[] compartments,
        double[] state,
        double grossRate,
        int heldAtZero
    )
    {
        Part PartOf(BlockEigenvalues block)
        {
            int[] members = Array.ConvertAll(block.Members, row => compartments[row]);
            return new(block, members, members.All(i => state[i] == 0));
        }

        return new([.. Eigenvalues.ByBlock(jacobian).Select(PartOf)], grossRate, heldAtZero);
    }

    private int GrowingAbove(double level) => parts.Sum(part => part.Counted.Count(value => value.Real > level));

    private sealed record Part(BlockEigenvalues Block, int[] Compartments, bool IsEmpty)
    {
        public Complex Leading { get; } =
            Block.Values.DefaultIfEmpty(double.NegativeInfinity).MaxBy(value => value.Real);

        public Complex[] Counted => IsEmpty || !Block.IsComplete ? [Leading] : Block.Values;
    }
}
