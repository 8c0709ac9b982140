using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>Seeded states to search for equilibria from, spread over many orders of magnitude.</summary>
internal sealed class RandomStarts
{
    // Starts have between 1e-7 and 10 times the size of their population in each compartment.
    private const double StartDecades = 8;

    // Some are up to this many decades larger, as a model past a tipping point can rest far above its initial state.
    private const double FarDecades = 6;

    private readonly VectorField field;
    private readonly double[] sizes;
    private RandomStream random = new(1, 1);

    /// <param name="system">The equations.</param>
    /// <param name="known">States that show how large each population can be.</param>
    public RandomStarts(SteadySystem system, params double[][] known)
    {
        field = system.Field;
        double Largest(IEnumerable<int> members) =>
            members.SelectMany(i => known.Select(state => state[i])).Where(count => count > 0).DefaultIfEmpty(1).Max();
        sizes = [.. Enumerable.Repeat(Largest(system.Unknowns), field.Size)];
        foreach (Population population in field.Model.Populations.Reverse())
        {
            double size = Largest(population.Members);
            foreach (int i in population.Members)
            {
                sizes[i] = size;
            }
        }
    }

    /// <summary>The largest count that is known in a compartment's population.</summary>
    public double SizeOf(int compartment) => sizes[compartment];

    /// <summary>A state in which every member of a face holds a like share of its population.</summary>
    public double[] Even(int[] face)
    {
        const double Share = 0.3;
        return On(face, _ => Share * (0.5 + random.NextUniform()));
    }

    /// <summary>The infected compartments rise and fall together along a branch, so they share a level.</summary>
    public double[] Next(int[] face)
    {
        double level = PortableMath.Pow(random.NextUniform(), 2);
        double spread = PortableMath.Pow(random.NextUniform(), 2);
        return On(face, i =>
        {
            double depth = Math.Max(field.IsInfected[i] ? level : 0, spread * random.NextUniform());
            return PortableMath.Pow(10, spread - StartDecades * depth);
        });
    }

    public double[] Far(int[] face)
    {
        double level = FarDecades * random.NextUniform();
        return On(face, _ => PortableMath.Pow(10, level + random.NextUniform()));
    }

    private double[] On(int[] face, Func<int, double> shareOfSize)
    {
        double[] start = new double[field.Size];
        foreach (int i in face)
        {
            start[i] = sizes[i] * shareOfSize(i);
        }

        return start;
    }
}
