using MalariaStochastic.Analysis.SteadyStates;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Bifurcations;

/// <summary>An equilibrium from which to follow a branch.</summary>
internal sealed record Seed(double[] State, double Value);

/// <summary>Finds equilibria on branches that may be new, with the parameter free to move.</summary>
internal sealed class BranchSeeds(SteadySystem system, ParameterAxis axis, CancellationToken cancellation)
{
    private const int MaxIterations = 100;

    /// <summary>
    /// Equilibria on the branch that crosses another at a zero eigenvalue. The search steps along the null vector, and
    /// corrects at right angles to that step (Keller 1977).
    /// </summary>
    public IEnumerable<Seed> Leaving(BranchPoint crossing)
    {
        double[] state = crossing.Equilibrium.Counts;
        if (system.NullVector(state, crossing.Value) is not { } direction)
        {
            return [];
        }

        int[] invaders = crossing.Equilibrium.Spectrum.Invaders;
        return invaders.Length > 0
            ? Invading(state, crossing.Value, direction, invaders)
            : Sideways(state, crossing.Value, direction);
    }

    /// <summary>
    /// Equilibria that Newton's method reaches from random states and values. The parameter moves as well as the state,
    /// so this finds closed branches (isolas) that are narrower than the spacing of any searches at fixed values.
    /// </summary>
    public IEnumerable<Seed> Anywhere(int starts, double[]? diseaseFree)
    {
        const int MaxSteps = 40;
        double middle = axis.Between(axis.From, axis.To);
        double[] initial = system.Field.InitialAt(middle);
        var random = new RandomStarts(system, initial, diseaseFree ?? initial);
        List<int[]> faces = new InvariantFaces(system, middle).Find().Faces;
        foreach (int[] face in faces.Where(face => face.Any(i => system.Field.IsInfected[i])))
        {
            var solver = new LogEquilibriumSolver(system, face, axis);
            int count = face == faces[0] ? starts : 1 + starts / 4;
            for (int k = 0; k < count; k++)
            {
                cancellation.ThrowIfCancellationRequested();
                double share = (k + 0.5) / count;
                double value =
                    k % 2 == 0 ? axis.Between(axis.From, axis.To, share) : double.Lerp(axis.From, axis.To, share);
                double[] start = solver.PointAt(k % 4 < 2 ? random.Even(face) : random.Next(face), value);
                if (Confirmed(solver, solver.Curve.Approach(start, MaxSteps, KeepInRange)) is { } seed)
                {
                    yield return seed;
                }
            }
        }

        static void KeepInRange(double[] point) => point[^1] = Math.Clamp(point[^1], 0, ParameterAxis.Length);
    }

    // Invaders have no logarithm at the crossing, so they are held at a small amount while the rest is solved for.
    private IEnumerable<Seed> Invading(double[] state, double value, double[] nullVector, int[] invaders)
    {
        int largest = invaders.MaxBy(i => Math.Abs(nullVector[i]));
        double[] direction = Vectors.Scaled(nullVector, 1 / nullVector[largest]);
        int[] present = Array.FindAll(system.Unknowns, i => state[i] > 0);
        int[] face = new InvariantFaces(system, value).Closed([.. present.Union(invaders)]);
        var solver = new LogEquilibriumSolver(system, face, axis);

        // The amount that would use up the compartment that the invaders draw on most.
        double exhausting = present
            .Where(i => direction[i] != 0)
            .Select(i => state[i] / Math.Abs(direction[i]))
            .DefaultIfEmpty(1)
            .Min();

        // The lesser amount stays within a short branch. The greater one gets clear of a nearly zero eigenvalue.
        foreach (double share in (double[])[1e-4, 1e-2])
        {
            double amount = share * exhausting;
            double[] guess = Array.ConvertAll(Vectors.Along(state, amount, direction), count =>
                count > 0 ? count : share * amount
            );
            double[] held = solver.DirectionOf(i => i == largest ? 1 : 0);
            if (Confirmed(solver, solver.Curve.Correct(solver.PointAt(guess, value), held, MaxIterations)) is { } seed)
            {
                yield return seed;
            }
        }
    }

    // Both branches have the same positive compartments, as when identical patches part ways.
    private IEnumerable<Seed> Sideways(double[] state, double value, double[] nullVector)
    {
        const double Step = 0.03;
        var solver = LogEquilibriumSolver.Of(system, state, axis);
        double[] direction = solver.DirectionOf(i => nullVector[i] / state[i]);
        foreach (double length in (double[])[-Step, Step])
        {
            double[] start = Vectors.Along(solver.PointAt(state, value), length, direction);
            if (Confirmed(solver, solver.Curve.Correct(start, direction, MaxIterations)) is { } seed)
            {
                yield return seed;
            }
        }
    }

    private Seed? Confirmed(LogEquilibriumSolver solver, double[]? point)
    {
        if (point is null || point[^1] is not (> 0 and < ParameterAxis.Length))
        {
            return null;
        }

        double value = solver.ValueAt(point);
        return system.Confirm(solver.StateAt(point), value) is { } state ? new(state, value) : null;
    }
}
