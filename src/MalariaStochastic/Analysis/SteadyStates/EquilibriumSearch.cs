using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// Looks for every equilibrium with no negative count. It follows the ODE from the initial state, and runs Newton's
/// method from seeded random starts on each of the <see cref="InvariantFaces"/>. A search cannot prove that it has
/// missed none, and of a continuum it gives only a member or two.
/// </summary>
internal sealed class EquilibriumSearch(SteadySystem system, double value, CancellationToken cancellation)
{
    // Counts that agree to this share are one equilibrium. The two halves of a double root agree to about 1e-8.
    private const double Same = 1e-6;

    // Beside a threshold, a small count is known only to this share of the largest.
    private const double Rounding = 1e-13;

    // The curves that are followed, times the compartments. It takes a few seconds.
    private const int CurveBudget = 8000;

    private readonly VectorField field = system.Field;
    private readonly List<Equilibrium> found = [];
    private readonly List<LongRun> longRuns = [];

    /// <summary>Whether to follow the ODE roughly first, and accurately only if that finds no attractor.</summary>
    public bool IsBrief { get; init; }

    /// <summary>Whether there were too many faces to try them all.</summary>
    public bool IsPartial { get; private set; }

    /// <summary>Whether there were too many equilibria to follow every curve from them.</summary>
    public bool HasRunOut { get; private set; }

    /// <summary>Where the ODE went from each state that it was followed from. The first is the initial state.</summary>
    public IReadOnlyList<LongRun> LongRuns => longRuns;

    public static bool AreSame(double[] a, double[] b)
    {
        double noise = Rounding * a.Max();
        bool Differ(double first, double second) =>
            Math.Abs(first - second) > Same * Math.Max(first, second) + (first > 0 && second > 0 ? noise : 0);
        return !a.Zip(b, Differ).Contains(true);
    }

    /// <summary>The equilibria, by rising infection.</summary>
    /// <param name="diseaseFree">
    /// The disease-free state with the initial state's conserved totals, if there is one.
    /// </param>
    /// <param name="starts">How many starts to try on the largest face.</param>
    /// <param name="isThorough">
    /// Whether also to follow each <see cref="ForcedCurve"/> from the equilibria that are found, and the ODE from heavy
    /// infection and from beside the unstable ones. That finds most of those that the random starts missed.
    /// </param>
    public List<Equilibrium> Run(double[]? diseaseFree, int starts, bool isThorough = false)
    {
        if (diseaseFree is not null && Polished(diseaseFree) is { } free)
        {
            found.Add(free);
        }

        double[] initial = field.InitialAt(value);
        double[]? reached = FollowOde(initial, isInitial: true);
        var random = new RandomStarts(system, initial, diseaseFree ?? initial, reached ?? initial);
        var invariant = new InvariantFaces(system, value);
        (List<int[]> faces, bool isPartial) = invariant.Find();
        IsPartial = isPartial;
        foreach (int[] face in faces)
        {
            SearchFace(face, face == faces[0] ? starts : 1 + starts / 5, random);
        }

        if (isThorough && system.WithInitialTotals(random.Even(faces[0]), value) is { } interior)
        {
            CheckByOde(interior);
        }

        if (isThorough && !field.IsLarge)
        {
            FollowForcedCurves(invariant, faces[0], random);
        }

        return [.. found.OrderBy(equilibrium => field.InfectedTotal(equilibrium.State))];
    }

    /// <summary>The equilibrium that was found at a state where the ODE came to rest, if any was.</summary>
    public Equilibrium? ListedAt(double[] limit)
    {
        // Along a slow direction the ODE stops short by far more than Newton's method does.
        const double Near = 1e-4;
        double scale = Vectors.MaxMagnitude([.. system.Unknowns.Select(i => limit[i])]);
        double Gap(Equilibrium known) =>
            system.Unknowns.Select(i => Math.Abs(known.State[i] - limit[i])).Append(0).Max();
        return found.Where(known => Gap(known) <= Near * scale).MinBy(Gap);
    }

    private void SearchFace(int[] face, int starts, RandomStarts random)
    {
        var solver = new LogEquilibriumSolver(system, face);
        for (int k = 0; k < starts; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            double[] start = k == 0 ? random.Even(face) : random.Next(face);
            Add(solver.Solve(start, value));
            if (k % 4 == 0)
            {
                Add(system.Newton(start, value));
            }

            if (k % 4 == 1)
            {
                AddIfIsolated(solver.Solve(random.Far(face), value));
            }
        }
    }

    // Each equilibrium starts a curve for each infected host compartment, unless such a curve has passed through it.
    private void FollowForcedCurves(InvariantFaces invariant, int[] largest, RandomStarts random)
    {
        const double Invading = 1e-6;
        int[] hosts = [.. field.Model.InfectedHosts().Intersect(largest).Where(i => !system.IsDependent[i])];
        HashSet<(Equilibrium, int)> passed = [];
        int curves = 0;
        for (int k = 0; k < found.Count; k++)
        {
            double[] state = found[k].Counts;
            int[] present = Array.FindAll(system.Unknowns, i => state[i] > 0);
            foreach (int forced in hosts.Where(i => !passed.Contains((found[k], i))))
            {
                cancellation.ThrowIfCancellationRequested();
                curves++;
                if (curves * field.Size > CurveBudget)
                {
                    HasRunOut = true;
                    return;
                }

                int[] face = invariant.Closed([.. present.Union([forced])]);
                var curve = new ForcedCurve(new(system, face), forced, value);
                double[] invaded = [.. state.Select((count, i) => count > 0 ? count : Invading * random.SizeOf(i))];
                foreach (double[] next in state[forced] > 0 ? curve.Through(state) : curve.RisingFrom(invaded))
                {
                    AddIfIsolated(next);
                    passed.UnionWith(found.Where(known => AreSame(known.State, next)).Select(known => (known, forced)));
                }
            }
        }
    }

    private void CheckByOde(double[] interior)
    {
        const double Nudge = 1e-3;
        int maxNudged = field.IsLarge ? 1 : 8;
        FollowOde(interior, isInitial: false);
        foreach (Equilibrium unstable in found.Where(known => known.IsStable == false).Take(maxNudged).ToList())
        {
            double[] start = [.. unstable.Counts.Zip(interior, (from, to) => double.Lerp(from, to, Nudge))];
            FollowOde(start, isInitial: false);
        }
    }

    private double[]? FollowOde(double[] start, bool isInitial)
    {
        bool isRough = field.IsLarge || IsBrief;
        LongRun run = Settling.Follow(field, value, start, isRough: isRough, cancellation: cancellation);
        Equilibrium? reached = NewAt(run);
        bool needsAccuracy = field.IsLarge
            ? isInitial && reached is { Spectrum.Zeros: > 0 }
            : isRough && run.Kind != LongRunKind.Cycle && !EndsStable(run, reached);
        if (needsAccuracy)
        {
            run = Settling.Follow(field, value, start, cancellation: cancellation);
            reached = NewAt(run);
        }

        longRuns.Add(run);
        if (reached is not null && IsWorthListing(reached.State, isInitial))
        {
            Add(reached, isInitial);
        }

        return run.Limit.Value;
    }

    // Long implicit steps damp growth too, so they can come to rest at an unstable state that the ODE would pass by.
    private bool EndsStable(LongRun run, Equilibrium? reached) =>
        run.Limit.Value is { } limit
        && (reached ?? found.Find(known => AreSame(known.State, limit))) is { IsStable: true };

    private Equilibrium? NewAt(LongRun run) =>
        run.Limit.Value is { } limit && !IsListed(limit) ? Polished(limit) : null;

    // The ODE stops short along a slow direction. Newton's method mends that, but would wander along a continuum.
    private Equilibrium? Polished(double[] state)
    {
        Equilibrium? rough = system.Describe(state, value);
        double[]? polished = rough is { Spectrum.Zeros: 0 } ? system.Newton(state, value) : null;
        polished ??= system.Confirm(state, value);
        if (polished is null)
        {
            return null;
        }

        return polished.AsSpan().SequenceEqual(state) ? rough : system.Describe(polished, value);
    }

    private bool IsListed(double[] state) => found.Exists(known => AreSame(known.State, state));

    private bool IsWorthListing(double[] state, bool isReached)
    {
        // That nobody at all stays nobody is no finding about an infection.
        bool isTrivial = !field.Model.Infected.IsEmpty && !isReached && system.Unknowns.All(i => state[i] == 0);
        return !isTrivial && !IsListed(state) && !system.DividesByZero(state, value);
    }

    private Equilibrium? Unlisted(double[]? state) =>
        state is not null && IsWorthListing(state, isReached: false) ? system.Describe(state, value) : null;

    private void Add(double[]? state)
    {
        if (Unlisted(state) is { } next)
        {
            Add(next, isReached: false);
        }
    }

    // Far out, flows can balance ever more nearly without a root, which shows as a zero eigenvalue.
    private void AddIfIsolated(double[]? state)
    {
        if (Unlisted(state) is { Spectrum.Zeros: 0 } next)
        {
            found.Add(next);
        }
    }

    private void Add(Equilibrium next, bool isReached)
    {
        bool repeatsContinuum =
            next.Spectrum.Zeros > 0
            && found.Exists(known => known.Spectrum.Zeros > 0 && known.IsEndemic == next.IsEndemic);
        if ((isReached || !repeatsContinuum) && !IsRemnant(next, isReached))
        {
            found.Add(next);
        }
    }

    // At R0 = 1 a trace of infection changes too slowly to see, and so does half of it. That is the disease-free state.
    private bool IsRemnant(Equilibrium next, bool isReached)
    {
        const double Faded = 1e-3;
        bool isAtThreshold =
            next is { IsEndemic: true, Spectrum.Zeros: > 0 }
            && found.Exists(known => known is { IsEndemic: false, Spectrum.Zeros: > 0 });
        if (!isAtThreshold)
        {
            return false;
        }

        bool hasFaded = field.InfectedTotal(next.State) < Faded * field.InfectedTotal(field.InitialAt(value));
        double[] halved = [.. next.Counts.Select((count, i) => field.IsInfected[i] ? count / 2 : count)];
        return (!isReached || hasFaded) && system.Confirm(halved, value) is not null;
    }
}
