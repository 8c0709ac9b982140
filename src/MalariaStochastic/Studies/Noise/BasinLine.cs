using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;

namespace MalariaStochastic.Studies.Noise;

/// <summary>
/// What the ODE does along a <see cref="BasinLine"/>: from each position on, whether it leaves the endemic state. The
/// property names are stored in checkpoints.
/// </summary>
internal sealed record BasinStep(double Position, bool Falls);

/// <summary>
/// Two straight legs in state space: from the endemic state at position 0 to the unstable state at 1, and on to the
/// least infected stable state at 2. The unstable state is on the boundary of the ODE's basins of attraction, but a leg
/// may cross that again.
/// </summary>
internal sealed class BasinLine
{
    public const double Unstable = 1;
    public const double End = 2;

    /// <summary>The ODE is followed from so many evenly spaced places on each leg.</summary>
    public const int ProbesPerLeg = 20;

    private readonly EquilibriaAtSize size;
    private readonly double[][] corners;

    private BasinLine(EquilibriaAtSize size, double value, double[][] corners)
    {
        this.size = size;
        this.corners = corners;
        Value = value;
    }

    /// <summary>
    /// Where runs start. They crowd about the unstable state, where the chance changes fastest in a large population.
    /// </summary>
    public static IReadOnlyList<double> Positions { get; } =
    [0, 0.3, 0.55, 0.75, 0.9, 1, 1.01, 1.03, 1.1, 1.25, 1.5, 2];

    public double Value { get; }

    public bool EndsDiseaseFree => size.Infected(corners[^1]) == 0;

    public static Answer<BasinLine> At(EquilibriaAtSize size, double value)
    {
        List<BranchPoint> all = size.Diagram.EndemicAt(value);
        if (size.Diagram.DiseaseFreeAt(value) is { } diseaseFree)
        {
            all.Insert(0, diseaseFree);
        }

        List<BranchPoint> stable = all.FindAll(point => point.IsStable == true);
        if (size.StartAt(value).Kind != StartKind.Endemic || stable.Count < 2)
        {
            return new NoAnswer("the ODE does not have two stable states, so there is no boundary between them");
        }

        BranchPoint? saddle = all.Where(point => point.Equilibrium is { IsEndemic: true, IsStable: false })
            .OrderBy(point => point.Equilibrium.Spectrum.Growing)
            .ThenBy(point => Math.Abs(all.IndexOf(point) - all.IndexOf(stable[^1])))
            .FirstOrDefault();
        return saddle is null
            ? new NoAnswer("no unstable endemic state was found between the two stable ones")
            : new BasinLine(size, value, [stable[^1].State, saddle.State, stable[0].State]);
    }

    public double[] CountsAt(double position) => size.Rounded(StateAt(position), Value);

    /// <summary>
    /// Follows the ODE from along the line, and bisects wherever two neighbouring probes end differently.
    /// </summary>
    public List<BasinStep> Steps(CancellationToken cancellation)
    {
        const double Beside = 1e-3;
        double[] probes =
        [
            .. Enumerable.Range(0, ProbesPerLeg).Select(k => (double)k / ProbesPerLeg),
            Unstable - Beside,
            Unstable + Beside,
            .. Enumerable.Range(ProbesPerLeg + 1, ProbesPerLeg).Select(k => (double)k / ProbesPerLeg),
        ];
        List<BasinStep> steps = [new(0, false)];
        foreach ((double before, double after) in probes.Zip(probes.Skip(1)))
        {
            cancellation.ThrowIfCancellationRequested();
            bool falls = Falls(after);
            if (falls != steps[^1].Falls)
            {
                bool isAtSaddle = before < Unstable && Unstable < after;
                steps.Add(new(isAtSaddle ? Unstable : Boundary(before, after, falls), falls));
            }
        }

        return steps;
    }

    private double Boundary(double low, double high, bool fallsAtHigh)
    {
        const int Bisections = 8;
        for (int k = 0; k < Bisections; k++)
        {
            double middle = (low + high) / 2;
            if (Falls(middle) == fallsAtHigh)
            {
                high = middle;
            }
            else
            {
                low = middle;
            }
        }

        return (low + high) / 2;
    }

    private double[] StateAt(double position)
    {
        int leg = position < Unstable ? 0 : 1;
        return [.. corners[leg].Zip(corners[leg + 1], (from, to) => double.Lerp(from, to, position - leg))];
    }

    // An ODE that never comes to rest, as on a cycle, keeps its infection.
    private bool Falls(double position)
    {
        double[] start = Array.ConvertAll(StateAt(position), count => double.IsNaN(count) ? 0 : count);
        double[]? limit = Settling.Limit(size.Diagram.Equations.Field, Value, start).Value;
        double lowest = size.Infected(corners[^1]);
        double nextLowest = Math.Min(size.Infected(corners[0]), size.Infected(corners[1]));
        return limit is not null && size.Infected(limit) < (lowest + nextLowest) / 2;
    }
}
