using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;

namespace MalariaStochastic.Studies.Noise;

/// <summary>What the ODE does along a <see cref="BasinLine"/>: from each position on, whether it leaves the endemic state.</summary>
internal sealed record BasinStep(double Position, bool Falls);

/// <summary>
/// Two straight legs in state space: from the endemic state at position 0 to the unstable state at 1, and on to the
/// least infected stable state at 2. The unstable state is on the boundary of the ODE's basins, but a leg may cross that again.
/// </summary>
internal sealed class BasinLine
{
    public const double Unstable = 1,
        End = 2;

    private readonly Landscape landscape;
    private readonly double[][] corners;

    private BasinLine(Landscape landscape, double value, double[][] corners) =>
        (this.landscape, Value, this.corners) = (landscape, value, corners);

    /// <summary>Where runs start. They crowd about the unstable state, where the chance changes fastest in a large population.</summary>
    public static IReadOnlyList<double> Positions { get; } =
    [0, 0.3, 0.55, 0.75, 0.9, 1, 1.01, 1.03, 1.1, 1.25, 1.5, 2];

    public double Value { get; }

    public bool EndsDiseaseFree => landscape.Infected(corners[^1]) == 0;

    public static Answer<BasinLine> At(Landscape landscape, double value)
    {
        List<BranchPoint> all =
        [
            .. landscape.Branches.DiseaseFreeAt(value) is { } free ? [free] : Array.Empty<BranchPoint>(),
            .. landscape.Branches.EndemicAt(value),
        ];
        if (
            landscape.StartAt(value).Kind != StartKind.Endemic
            || all.FindAll(point => point.Equilibrium.Spectrum.IsStable == true) is not [var lowest, .., var highest]
        )
        {
            return new NoAnswer("the ODE does not have two stable states, so there is no boundary between them");
        }

        BranchPoint? saddle = all.Where(point => point.Equilibrium is { IsEndemic: true, Spectrum.IsStable: false })
            .OrderBy(point => point.Equilibrium.Spectrum.Growing)
            .ThenBy(point => Math.Abs(all.IndexOf(point) - all.IndexOf(highest)))
            .FirstOrDefault();
        return saddle is null
            ? new NoAnswer("no unstable endemic state was found between the two stable ones")
            : new BasinLine(landscape, value, [highest.State, saddle.State, lowest.State]);
    }

    public double[] CountsAt(double position) => landscape.Rounded(StateAt(position), Value);

    /// <summary>Follows the ODE from along the line. A stretch shorter than a twentieth of a leg can be missed.</summary>
    public List<BasinStep> Steps(CancellationToken cancellation)
    {
        const int PerLeg = 20,
            Bisections = 8;
        const double Beside = 1e-3;
        double[] probes =
        [
            .. Enumerable
                .Range(0, 2 * PerLeg + 1)
                .SelectMany(k => k == PerLeg ? [Unstable - Beside, Unstable + Beside] : new[] { (double)k / PerLeg }),
        ];
        List<BasinStep> steps = [new(0, false)];
        foreach ((double before, double after) in probes.Zip(probes.Skip(1)))
        {
            cancellation.ThrowIfCancellationRequested();
            bool falls = Falls(after);
            if (falls == steps[^1].Falls)
            {
                continue;
            }

            (double low, double high) = before < Unstable && Unstable < after ? (Unstable, Unstable) : (before, after);
            for (int k = 0; k < Bisections && low < high; k++)
            {
                (low, high) = Falls((low + high) / 2) == falls ? (low, (low + high) / 2) : ((low + high) / 2, high);
            }

            steps.Add(new((low + high) / 2, falls));
        }

        return steps;
    }

    private double[] StateAt(double position)
    {
        int leg = position < Unstable ? 0 : 1;
        return [.. corners[leg].Zip(corners[leg + 1], (from, to) => double.Lerp(from, to, position - leg))];
    }

    // An ODE that never comes to rest, as on a cycle, keeps its infection.
    private bool Falls(double position) =>
        Settling
            .Limit(
                landscape.Branches.Equations.Field,
                Value,
                [.. StateAt(position).Select(count => double.IsNaN(count) ? 0 : count)]
            )
            .Value
            is { } limit
        && landscape.Infected(limit)
            < (
                landscape.Infected(corners[^1])
                + Math.Min(landscape.Infected(corners[0]), landscape.Infected(corners[1]))
            ) / 2;
}
