using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>
/// A weighted total that the ODE keeps. It fixes <paramref name="Dependent"/>, whose weight is 1, from the others.
/// </summary>
internal sealed record ConservedTotal(int Dependent, double[] Weights)
{
    /// <summary>The compartments whose weights are not 0.</summary>
    public int[] Members { get; } = [.. Enumerable.Range(0, Weights.Length).Where(i => Weights[i] != 0)];

    public double Of(double[] state) => Members.Sum(i => Weights[i] * state[i]);

    public Expr Of(IReadOnlyList<Expr> counts) => Expr.Sum(Members.Select(i => Weights[i] * counts[i]));
}

/// <summary>
/// Finds the linear relations among the slopes by orthogonalising their values at random states. Unlike the null space
/// of the transitions' changes, this also finds totals kept only in the mean, where births balance deaths.
/// A leak slower than 1e-12 of the flows counts as none.
/// </summary>
internal static class ConservedTotals
{
    // A combination of slopes below this share of the flows in it is rounding noise.
    private const double Cancelled = 1e-12;

    // Weights are nearly always whole, and are made so where that fits as well.
    private const double NearlyWhole = 1e-5;
    private const int SpareSamples = 40;

    /// <summary>The totals that are kept for every value of the free parameter in a range.</summary>
    public static List<ConservedTotal> Find(VectorField field, double from, double to, CancellationToken cancellation)
    {
        int[] order = InOrderOfChoice(field);
        int[] groupOf = field.IsLarge ? LinkedGroups(field.Model) : new int[field.Size];
        int[][] groups = [.. order.GroupBy(i => groupOf[i]).Select(group => group.ToArray())];
        Samples samples = Sample(field, from, to, groups.Max(group => group.Length) + SpareSamples);
        return [.. groups.SelectMany(group => Within(group, field, samples, cancellation))];
    }

    // The last member of a total becomes its dependent. That should be a large class, as it is found by subtraction.
    private static int[] InOrderOfChoice(VectorField field)
    {
        bool[] isSusceptible = field.Marked(field.Model.Populations.Select(population => population.Members[0]));
        return
        [
            .. Enumerable
                .Range(0, field.Size)
                .OrderBy(i => !field.IsRead[i])
                .ThenBy(i => !field.IsInfected[i])
                .ThenBy(i => field.IsRead[i] && !field.IsInfected[i] && isSusceptible[i])
                .ThenByDescending(i => i),
        ];
    }

    // The work is cubic, so in a large model totals are sought only among compartments that transitions or populations
    // link. Rate rules show no links, so all their variables count as linked.
    private static int[] LinkedGroups(Model model)
    {
        IEnumerable<int[]> linked =
        [
            .. model.Transitions.Select(t => t.NetChange().Select(term => term.Compartment).ToArray()),
            .. model.Populations.Select(population => population.Members.ToArray()),
            [.. Enumerable.Range(0, model.Compartments.Length).Except(model.Counts())],
        ];
        IEnumerable<MatrixEntry> links = linked.SelectMany(members =>
            members.Select((member, k) => new MatrixEntry(member, members[(k + 1) % members.Length], 1))
        );
        int[] groupOf = new int[model.Compartments.Length];
        foreach (int[] group in StrongComponents.Of(SparseMatrix.Of(groupOf.Length, groupOf.Length, links)))
        {
            Array.ForEach(group, i => groupOf[i] = group[0]);
        }

        return groupOf;
    }

    // Gram-Schmidt, which also keeps the weights by which each basis vector is made from the group's slopes.
    private static List<ConservedTotal> Within(
        int[] group,
        VectorField field,
        Samples samples,
        CancellationToken cancellation
    )
    {
        List<(double[] Unit, double[] Weights)> basis = [];
        List<ConservedTotal> totals = [];
        for (int k = 0; k < group.Length; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            double[] rest = [.. samples.Slopes[group[k]]];
            double[] weights = [.. new double[k], 1];
            foreach ((double[] unit, double[] unitWeights) in basis.Concat(basis))
            {
                double along = Vectors.Dot(rest, unit);
                Vectors.AddMultiple(rest, -along, unit);
                Vectors.AddMultiple(weights.AsSpan(0, unitWeights.Length), -along, unitWeights);
            }

            if (samples.Cancel(group, weights))
            {
                double[] whole = Array.ConvertAll(weights, WholeIfNear);
                double[] chosen = samples.Cancel(group, whole) ? whole : weights;
                double[] byCompartment = new double[field.Size];
                foreach ((int compartment, double weight) in group.Zip(chosen))
                {
                    byCompartment[compartment] = weight;
                }

                totals.Add(new(group[k], byCompartment));
            }
            else if (field.IsRead[group[k]])
            {
                double length = Vectors.Length(rest);
                basis.Add((Vectors.Scaled(rest, 1 / length), Vectors.Scaled(weights, 1 / length)));
            }
        }

        return totals;
    }

    private static double WholeIfNear(double weight) =>
        Math.Abs(weight - Math.Round(weight)) < NearlyWhole ? Math.Round(weight) : weight;

    // States of many sizes, so that rates which only act above or below some level are seen.
    private static Samples Sample(VectorField field, double from, double to, int wanted)
    {
        var random = new RandomStream(1, 0);
        double[][] slopes = [.. Enumerable.Range(0, field.Size).Select(_ => new double[wanted])];
        double[] flows = new double[field.Size];
        double[] state = new double[field.Size];
        for (int taken = 0, tries = 0; taken < wanted; tries++)
        {
            if (tries > 100 * wanted)
            {
                throw new SimulationException(
                    "the rates are undefined at almost every state, so equilibria cannot be sought."
                );
            }

            double value = from + (to - from) * random.NextUniform();
            double largest = Math.Max(1, field.InitialAt(value).Max());
            double level = 1e-3 * PortableMath.Pow(1e4 * largest, random.NextUniform());
            for (int i = 0; i < state.Length; i++)
            {
                state[i] = level * PortableMath.Pow(100, random.NextUniform() - 0.5);
            }

            double[] gross = field.FlowsAt(state, value);
            double[] slope = field.SlopeAt(state, value);
            if (!slope.Concat(gross).All(double.IsFinite))
            {
                continue;
            }

            double unit = Math.Max(gross.Max(), 1e-200);
            for (int i = 0; i < state.Length; i++)
            {
                slopes[i][taken] = slope[i] / unit;
                flows[i] = Math.Max(flows[i], (gross[i] + gross[field.Size + i]) / unit);
            }

            taken++;
        }

        return new(slopes, flows);
    }

    /// <param name="Slopes">Each compartment's slope at each state, in units of that state's largest flow.</param>
    /// <param name="Flows">Each compartment's largest gross flow, in the same units.</param>
    private sealed record Samples(double[][] Slopes, double[] Flows)
    {
        public bool Cancel(int[] group, double[] weights)
        {
            double[] sum = new double[Slopes[0].Length];
            double flows = 0;
            foreach ((int compartment, double weight) in group.Zip(weights))
            {
                Vectors.AddMultiple(sum, weight, Slopes[compartment]);
                flows += Math.Abs(weight) * Flows[compartment];
            }

            return Vectors.Length(sum) <= Cancelled * flows;
        }
    }
}
