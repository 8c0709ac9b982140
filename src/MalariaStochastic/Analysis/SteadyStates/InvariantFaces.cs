using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// The sets of compartments that can be positive at an equilibrium while the rest are 0, such as "no mosquitoes" or
/// "one strain only". Such a set, or face, feeds each of its members and nothing else.
/// </summary>
internal sealed class InvariantFaces
{
    // Compartments that can only persist together, as two sexes do, are tried in pairs if there are at most so many.
    private const int MaxPaired = 8;

    private readonly SteadySystem system;
    private readonly double value;
    private readonly double[] typical;

    public InvariantFaces(SteadySystem system, double value)
    {
        this.system = system;
        this.value = value;
        double scale = Math.Max(1, system.Field.InitialAt(value).Max());
        typical = Vectors.Scaled(Vectors.Irregular(system.Field.Size), scale / 2);
    }

    /// <summary>How many faces are searched. A large model has fewer, as each costs more.</summary>
    public static int MaxCount(VectorField field) => field.IsLarge ? 6 : 64;

    /// <summary>The largest face, then the others from the smallest up, and whether some are left out.</summary>
    public (List<int[]> Faces, bool IsPartial) Find()
    {
        int[] largest = Pruned(system.Unknowns);
        List<int[]> faces = [largest, Closed([])];
        for (int k = 1; k < faces.Count; k++)
        {
            foreach (int[] next in Extensions(faces[k], largest).Where(next => !faces.Any(next.SequenceEqual)))
            {
                if (faces.Count == MaxCount(system.Field))
                {
                    return (faces, true);
                }

                faces.Add(next);
            }
        }

        return (faces[1].SequenceEqual(largest) ? [largest] : faces, false);
    }

    /// <summary>The compartments, with all that they feed directly or not.</summary>
    public int[] Closed(int[] members)
    {
        while (true)
        {
            int[] next = [.. members.Union(Fed(members)).Order()];
            if (next.Length == members.Length)
            {
                return next;
            }

            members = next;
        }
    }

    // The largest part of a set whose members are all fed from within it.
    private int[] Pruned(int[] members)
    {
        while (true)
        {
            int[] next = [.. members.Intersect(Fed(members))];
            if (next.Length == members.Length)
            {
                return next;
            }

            members = next;
        }
    }

    // The faces that one more group of compartments leads to. Compartments that feed each other lead to the same one.
    private IEnumerable<int[]> Extensions(int[] face, int[] largest)
    {
        int[] absent = [.. largest.Except(face)];
        SparseMatrix feeding = system.SlopeJacobian(StateOn(face), value).Block(absent);
        List<int[]> transient = [];
        foreach (int[] rows in StrongComponents.Of(feeding))
        {
            int[] group = Array.ConvertAll(rows, row => absent[row]);
            bool feedsItself = group.Length > 1 || Fed([.. face, .. group]).Contains(group[0]);
            if (!feedsItself && system.Field.IsLarge)
            {
                continue;
            }

            int[] extended = Pruned(Closed([.. face, .. group]));
            if (extended.Length > face.Length)
            {
                yield return extended;
            }
            else
            {
                transient.Add(group);
            }
        }

        for (int k = 0; k < transient.Count && transient.Count <= MaxPaired; k++)
        {
            foreach (int[] other in transient.Take(k))
            {
                yield return Pruned(Closed([.. face, .. transient[k], .. other]));
            }
        }
    }

    private double[] StateOn(int[] members)
    {
        double[] state = new double[typical.Length];
        Array.ForEach(members, i => state[i] = typical[i]);
        return state;
    }

    // A total's dependent is fed by the total itself.
    private int[] Fed(int[] members)
    {
        double[] state = StateOn(members);
        double[] flows = system.Field.FlowsAt(state, value);
        double[] sides = system.Balances(state, value);
        return Array.FindAll(system.Unknowns, i => flows[i] > 0 || (system.IsDependent[i] && sides[i] > 0));
    }
}
