using MalariaStochastic.Sampling;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// Looks for every equilibrium with no negative count. It follows the ODE from the initial state, and runs Newton's method
/// from seeded random starts on each invariant face: each set of compartments that feeds no other. A search cannot prove
/// that it has missed none, and of a continuum it gives only a member or two.
/// </summary>
internal sealed class EquilibriumSearch(SteadySystem system, double value, CancellationToken cancellation)
{
    public const int MaxFaces = 64;

    // Counts that agree to this share are one equilibrium. The two halves of a double root agree to about 1e-8.
    private const double Same = 1e-6;

    // Beside a threshold, a small count is known only to this share of the largest.
    private const double Rounding = 1e-13;

    // Starts have between 1e-7 and 10 times the size of their population in each compartment.
    private const double StartDecades = 8;

    // Some are up to this many decades larger, as a model past a tipping point can rest far above its initial state.
    private const double FarDecades = 6;

    private readonly VectorField field = system.Field;
    private readonly List<Equilibrium> found = [];
    private RandomStream random = new(1, 1);

    /// <summary>Whether there were too many faces to try them all.</summary>
    public bool IsPartial { get; private set; }

    public static bool AreSame(double[] a, double[] b)
    {
        double noise = Rounding * a.Max();
        return !a.Zip(b)
            .Any(pair =>
                Math.Abs(pair.First - pair.Second)
                > Same * Math.Max(pair.First, pair.Second) + (pair.First * pair.Second > 0 ? noise : 0)
            );
    }

    /// <summary>The equilibria, by rising infection.</summary>
    /// <param name="diseaseFree">The disease-free state with the initial state's conserved totals, if there is one.</param>
    /// <param name="starts">How many starts to try on the largest face.</param>
    public List<Equilibrium> Run(double[]? diseaseFree, int starts)
    {
        double[] initial = field.InitialAt(value);
        double[]? reached = Settling.Limit(field, value, initial).Value;
        if (diseaseFree is not null && Polished(diseaseFree) is { } free && system.Describe(free, value) is { } first)
        {
            found.Add(first);
        }

        Add(reached is null ? null : Polished(reached), isReached: true);

        double[] sizes = Sizes([initial, diseaseFree ?? initial, reached ?? initial]);
        List<int[]> supports = Supports(sizes);
        foreach (int[] support in supports)
        {
            var face = new LogEquilibriumSolver(system, support);
            for (int k = 0; k < (support == supports[0] ? starts : 1 + starts / 5); k++)
            {
                cancellation.ThrowIfCancellationRequested();
                double[] start = Start(sizes, support);
                Add(face.Solve(start, value));
                if (k % 4 == 0)
                {
                    Add(system.Newton(start, value));
                }

                // Far out, flows can balance ever more nearly without a root, which shows as a zero eigenvalue.
                if (
                    k % 4 == 1
                    && face.Solve(FarStart(sizes, support), value) is { } root
                    && system.Describe(root, value) is { Spectrum.Zeros: 0 }
                )
                {
                    Add(root);
                }
            }
        }

        return [.. found.OrderBy(equilibrium => field.InfectedTotal(equilibrium.State))];
    }

    // The ODE stops short along a slow direction. Newton's method mends that, but would wander along a continuum.
    private double[]? Polished(double[] state) =>
        (system.Describe(state, value) is { Spectrum.Zeros: 0 } ? system.Newton(state, value) : null)
        ?? system.Confirm(state, value);

    private void Add(double[]? state, bool isReached = false)
    {
        if (state is null || found.Any(known => AreSame(known.State, state)) || system.DividesByZero(state, value))
        {
            return;
        }

        // That nobody at all stays nobody is no finding about an infection.
        if (!field.Model.Infected.IsEmpty && !isReached && system.Unknowns.All(i => state[i] == 0))
        {
            return;
        }

        if (system.Describe(state, value) is not { } next || IsRemnant(next, isReached))
        {
            return;
        }

        if (
            isReached
            || next.Spectrum.Zeros == 0
            || !found.Any(known => known.Spectrum.Zeros > 0 && known.IsEndemic == next.IsEndemic)
        )
        {
            found.Add(next);
        }
    }

    // At R0 = 1 a trace of infection changes too slowly to see, and so does half of it. That is the disease-free state.
    private bool IsRemnant(Equilibrium next, bool isReached)
    {
        const double Faded = 1e-3;
        return next is { IsEndemic: true, Spectrum.Zeros: > 0 }
            && found.Any(known => known is { IsEndemic: false, Spectrum.Zeros: > 0 })
            && (!isReached || field.InfectedTotal(next.State) < Faded * field.InfectedTotal(field.InitialAt(value)))
            && system.Confirm(
                [
                    .. next.State.Select(
                        (count, i) =>
                            double.IsNaN(count) ? 0
                            : field.Model.Infected.Contains(i) ? count / 2
                            : count
                    ),
                ],
                value
            )
                is not null;
    }

    private double[] FarStart(double[] sizes, int[] support)
    {
        double[] start = new double[field.Size];
        double level = FarDecades * random.NextUniform();
        foreach (int i in support)
        {
            start[i] = sizes[i] * Math.Pow(10, level + random.NextUniform());
        }

        return start;
    }

    // For each compartment, the largest count seen in its population, or in the model.
    private double[] Sizes(double[][] states)
    {
        double Largest(IEnumerable<int> members) =>
            members.SelectMany(i => states.Select(state => state[i])).Where(count => count > 0).DefaultIfEmpty(1).Max();
        return
        [
            .. Enumerable
                .Range(0, field.Size)
                .Select(i =>
                    Largest(
                        field.Model.Populations.FirstOrDefault(p => p.Members.Contains(i))?.Members
                            ?? [.. system.Unknowns]
                    )
                ),
        ];
    }

    // The infected compartments rise and fall together along a branch, so they share a level.
    private double[] Start(double[] sizes, int[] support)
    {
        double[] start = new double[field.Size];
        (double level, double spread) = (Math.Pow(random.NextUniform(), 2), Math.Pow(random.NextUniform(), 2));
        foreach (int i in support)
        {
            start[i] =
                sizes[i]
                * Math.Pow(
                    10,
                    spread
                        - StartDecades
                            * Math.Max(field.Model.Infected.Contains(i) ? level : 0, spread * random.NextUniform())
                );
        }

        return start;
    }

    // The largest face first, then the others from the smallest up.
    private List<int[]> Supports(double[] sizes)
    {
        int[] tied = [.. system.Totals.Select(total => total.Dependent)];
        int[] Fed(int[] support)
        {
            double[] state = new double[field.Size];
            foreach (int i in support)
            {
                state[i] = sizes[i] / (2 + i % 3);
            }

            (double[] flows, double[] sides) = (field.FlowsAt(state, value), system.Balances(state, value));
            return [.. system.Unknowns.Where(i => flows[i] > 0 || (tied.Contains(i) && sides[i] > 0))];
        }

        int[] Closed(int[] support) =>
            support.Union(Fed(support)).Order().ToArray() is var next && next.Length > support.Length
                ? Closed(next)
                : next;
        int[] Pruned(int[] support) =>
            support.Intersect(Fed(support)).ToArray() is var next && next.Length < support.Length ? Pruned(next) : next;

        List<int[]> supports = [Pruned(system.Unknowns), Closed([])];
        for (int k = 1; k < supports.Count && !IsPartial; k++)
        {
            foreach (
                int[] next in system
                    .Unknowns.Except(supports[k])
                    .Where(supports[0].Contains)
                    .Select(i => Closed([.. supports[k], i]))
            )
            {
                if (supports.Any(next.SequenceEqual))
                {
                    continue;
                }

                IsPartial = supports.Count == MaxFaces;
                if (!IsPartial)
                {
                    supports.Add(next);
                }
            }
        }

        return supports;
    }
}
