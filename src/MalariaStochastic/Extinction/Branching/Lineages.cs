using MalariaStochastic.Numerics;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>A transition as it happens to one infected individual.</summary>
/// <param name="Transition">Its index in the model.</param>
/// <param name="Type">The individual's type.</param>
/// <param name="Offspring">The types of the infected who take its place, itself included if it is still there.</param>
internal sealed record Outcome(int Transition, int Type, int[] Offspring);

/// <summary>The equations of a multitype branching process, with a type for each infected compartment.</summary>
/// <remarks>
/// An array of "chances" holds each type's chance that its line survives, then each one's chance that it is extinct.
/// The smaller of the two is the one computed with, so both keep their relative accuracy.
/// </remarks>
internal sealed class Lineages(int types, Outcome[] outcomes)
{
    // Exactly at the threshold Newton's method halves its error each time, and needs about 50 steps.
    private const int MaxNewtonSteps = 200;
    private const double NewtonTolerance = 1e-12;

    // A line's chance of surviving for ever is 0 below this, which is the rounding error of a threshold.
    private const double MinSurvival = 1e-13;

    public int Types => types;

    /// <summary>The chances when no time is left.</summary>
    public double[] AllSurvive() => OnlyCounting(_ => true);

    /// <summary>The chances when no time is left, if only some types count as surviving infection.</summary>
    public double[] OnlyCounting(Func<int, bool> counts)
    {
        var chances = new double[2 * types];
        for (int type = 0; type < types; type++)
        {
            chances[counts(type) ? type : types + type] = 1;
        }

        return chances;
    }

    public double Survival(ReadOnlySpan<double> chances, int type) =>
        chances[type] < 0.5 ? Math.Max(0, chances[type]) : 1 - Extinction(chances, type);

    public double Extinction(ReadOnlySpan<double> chances, int type) =>
        chances[type] < 0.5 ? 1 - Survival(chances, type) : Math.Max(0, chances[types + type]);

    public double[] ExtinctionByType(double[] chances) =>
        [.. Enumerable.Range(0, types).Select(type => Extinction(chances, type))];

    public double LogExtinction(ReadOnlySpan<double> chances, int type) =>
        chances[type] < 0.5
            ? PortableMath.Log1p(-Survival(chances, type))
            : PortableMath.Log(Extinction(chances, type));

    /// <summary>The logarithm of the chance that the lines of so many of each type are all extinct.</summary>
    public double LogAllExtinct(ReadOnlySpan<double> chances, double[] counts)
    {
        double sum = 0;
        for (int type = 0; type < types; type++)
        {
            sum += counts[type] > 0 ? counts[type] * LogExtinction(chances, type) : 0;
        }

        return sum;
    }

    /// <summary>Goes back over an event that moves each individual of a type with some probability.</summary>
    public void Apply(TypeMove move, Span<double> chances)
    {
        double survivalIfMoved = move.To < 0 ? 0 : Survival(chances, move.To);
        double extinctionIfMoved = move.To < 0 ? 1 : Extinction(chances, move.To);
        double survival = double.Lerp(Survival(chances, move.From), survivalIfMoved, move.Fraction);
        double extinction = double.Lerp(Extinction(chances, move.From), extinctionIfMoved, move.Fraction);
        chances[move.From] = survival;
        chances[types + move.From] = extinction;
    }

    /// <summary>Kolmogorov's backward equation: how the chances change with the time that is left.</summary>
    public void Slope(ReadOnlySpan<double> rates, ReadOnlySpan<double> chances, Span<double> slope)
    {
        slope.Clear();
        for (int e = 0; e < outcomes.Length; e++)
        {
            if (rates[e] == 0)
            {
                continue;
            }

            double anySurvives = 0;
            double allExtinct = 1;
            foreach (int child in outcomes[e].Offspring)
            {
                bool survivalIsSmall = chances[child] < 0.5;
                anySurvives += allExtinct * (survivalIsSmall ? chances[child] : 1 - chances[types + child]);
                allExtinct *= survivalIsSmall ? 1 - chances[child] : chances[types + child];
            }

            int type = outcomes[e].Type;
            double change = chances[type] < 0.5 ? anySurvives - chances[type] : chances[types + type] - allExtinct;
            slope[type] += rates[e] * change;
            slope[types + type] -= rates[e] * change;
        }
    }

    /// <summary>
    /// The chances after endless time at constant rates. Newton's method from "all survive" falls steadily to the right
    /// root (Esparza, Kiefer and Luttenberger 2010). Near the threshold it takes tens of steps where iteration takes
    /// millions.
    /// </summary>
    public double[] Limit(double[] rates)
    {
        bool[] canEnd = TypesThatCanEnd(rates);
        double[] chances = AllSurvive();
        var slope = new double[2 * types];
        bool hasConverged = false;
        for (int step = 0; step < MaxNewtonSteps && !hasConverged; step++)
        {
            Slope(rates, chances, slope);
            double[] residual = [.. Enumerable.Range(0, types).Select(type => canEnd[type] ? slope[type] : 0)];
            if (NewtonStep(rates, chances, canEnd, residual) is not { } change)
            {
                break;
            }

            hasConverged = true;
            for (int type = 0; type < types; type++)
            {
                chances[type] += change[type];
                chances[types + type] -= change[type];
                hasConverged &= Math.Abs(change[type]) <= NewtonTolerance * chances[type] + MinSurvival / 10;
            }
        }

        return [.. chances.Select((chance, i) => i < types && chance < MinSurvival ? 0 : chance)];
    }

    // Null where the Jacobian is singular, which happens only at the root of a critical process.
    private double[]? NewtonStep(double[] rates, double[] chances, bool[] canEnd, double[] residual)
    {
        List<MatrixEntry> negatedJacobian =
        [
            .. Enumerable.Range(0, types).Select(type => new MatrixEntry(type, type, canEnd[type] ? 0 : 1)),
        ];
        foreach ((int e, Outcome outcome) in outcomes.Index())
        {
            if (!canEnd[outcome.Type] || rates[e] == 0)
            {
                continue;
            }

            negatedJacobian.Add(new(outcome.Type, outcome.Type, rates[e]));
            foreach ((int place, int child) in outcome.Offspring.Index())
            {
                double derivative = rates[e];
                for (int sibling = 0; sibling < outcome.Offspring.Length; sibling++)
                {
                    derivative *= sibling == place ? 1 : Extinction(chances, outcome.Offspring[sibling]);
                }

                negatedJacobian.Add(new(outcome.Type, child, -derivative));
            }
        }

        double[] change = [.. residual];
        SparseLu.Of(SparseMatrix.Of(types, types, negatedJacobian)).Solve(change);
        return change.All(double.IsFinite) ? change : null;
    }

    // The lines of the other types last for ever, and would make the Jacobian singular.
    private bool[] TypesThatCanEnd(double[] rates)
    {
        var canEnd = new bool[types];
        bool hasFoundMore = true;
        while (hasFoundMore)
        {
            hasFoundMore = false;
            foreach ((int e, Outcome outcome) in outcomes.Index())
            {
                if (rates[e] > 0 && !canEnd[outcome.Type] && outcome.Offspring.All(child => canEnd[child]))
                {
                    canEnd[outcome.Type] = true;
                    hasFoundMore = true;
                }
            }
        }

        return canEnd;
    }
}
