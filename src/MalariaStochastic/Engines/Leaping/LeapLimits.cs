using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>The distance to a place where a rate jumps or a condition changes. No leap may take it through 0.</summary>
/// <param name="Applies">The condition under which this is the distance to watch.</param>
/// <param name="Distance">A quantity that is 0 at that place. It may have either sign.</param>
internal readonly record struct Gap(Expr Applies, Expr Distance);

/// <summary>A difference in a rate, such as K - X, which may be a small count in disguise.</summary>
/// <param name="Value">The difference.</param>
/// <param name="Compartments">The compartments that it reads.</param>
internal readonly record struct Difference(Expr Value, int[] Compartments);

/// <summary>Finds, from the form of a model's rates and conditions, the quantities that limit a leap.</summary>
internal static class LeapLimits
{
    // Each rounding in a comparison doubles the number of smooth gaps that stand for it.
    private const int MaxSmoothedRoundings = 3;

    /// <summary>
    /// The gaps of every comparison, and of every rounding or mod of a count, in rates and conditions.
    /// </summary>
    public static Gap[] Gaps(Dynamics dynamics)
    {
        Expr[] conditions = [.. dynamics.Events.Select(e => e.When).OfType<Expr>().Select(Truth)];
        var finder = new GapFinder();
        foreach (Expr expression in dynamics.Rates.Concat(conditions))
        {
            finder.Search(expression);
        }

        return [.. finder.Found.Distinct()];
    }

    public static Difference[] Differences(IEnumerable<Expr> propensities, int compartmentCount) =>
        [
            .. Expr.Node(Op.Add, [.. propensities])
                .Parts()
                .Where(part => part.Op == Op.Subtract && part.UsesState)
                .Select(part => new Difference(part, [.. part.StateIndices().Where(i => i < compartmentCount)]))
                .Where(difference => difference.Compartments.Length > 0),
        ];

    /// <summary>
    /// For each rate such as exp(start - t), the inverse of the time in which it changes by its own size. The stop
    /// schedule knows this only for functions of time alone.
    /// </summary>
    public static IEnumerable<Expr> SpeedsOfMixedRates(IEnumerable<Expr> propensities, double horizon)
    {
        // A rate that would fire this few times in the whole run may change as fast as it likes.
        const double NegligibleFirings = 1e-6;
        foreach (Expr rate in propensities.Where(rate => rate.UsesTime && rate.Parts().Exists(IsNonlinearInTime)))
        {
            Expr slope = rate.Derivative(Expr.Time);
            Expr curvature = slope.Derivative(Expr.Time);
            Expr size = rate + NegligibleFirings / horizon;
            yield return Greatest(Abs(slope) / size, Sqrt(Abs(curvature) / size));
        }
    }

    private static bool IsNonlinearInTime(Expr part) =>
        part.Op switch
        {
            Op.Divide => MixesTimeAndState(part.Args[1]),
            Op.Table or Op.Power or Op.Exp or Op.Log or Op.Log10 or Op.Sqrt or >= Op.Sin => MixesTimeAndState(part),
            _ => false,
        };

    private static bool MixesTimeAndState(Expr node) => node.UsesTime && node.UsesState;

    private static bool IsRounding(Expr node) => node.UsesState && node.Op is Op.Floor or Op.Ceil or Op.Round;

    private static bool HasSteps(Expr node) => IsRounding(node) || (node.UsesState && node.Op == Op.Mod);

    // The distances to the step before and the step after.
    private static Expr[] DistancesToSteps(Expr node)
    {
        if (node.Op == Op.Mod)
        {
            return [node, node.Args[1] - node];
        }

        Expr fraction = Expr.Apply(Op.Mod, node.Args[0] + (node.Op == Op.Round ? 0.5 : 0), 1);
        return [fraction, 1 - fraction];
    }

    // The gap of a comparison between two quantities. A staircase lies between the line through its lower corners and
    // the line through its upper corners. Where the gap has the same sign along all those lines, they are watched
    // instead, and a leap may pass any number of steps. Elsewhere, and with mod, a leap stays within one step.
    private static IEnumerable<Gap> GapsOfComparison(Expr gap)
    {
        Expr[] stepped = [.. gap.Parts().Where(HasSteps)];
        if (stepped.Length == 0)
        {
            return [new Gap(1, gap)];
        }

        List<Expr> withinStep = [.. stepped.SelectMany(DistancesToSteps)];
        Expr betweenSteps = new Rewriter((node, _) => HasSteps(node) ? Expr.Parameter(0, "step") : null).Rewrite(gap);
        bool hasMod = Array.Exists(stepped, node => node.Op == Op.Mod);
        if (hasMod || betweenSteps.UsesState || betweenSteps.UsesTime)
        {
            withinStep.Add(gap);
        }

        if (hasMod || stepped.Length > MaxSmoothedRoundings)
        {
            return withinStep.Select(distance => new Gap(1, distance));
        }

        Expr[] smooth = [.. Enumerable.Range(0, 1 << stepped.Length).Select(sides => Smoothed(gap, stepped, sides))];
        Expr isFar = Any(All(smooth.Select(line => Below(0, line))), All(smooth.Select(line => Below(line, 0))));
        return
        [
            .. smooth.Select(distance => new Gap(isFar, distance)),
            .. withinStep.Select(distance => new Gap(Not(isFar), distance)),
        ];
    }

    // Bit k of sides says whether the k-th rounding is replaced by the line through its upper corners or its lower.
    private static Expr Smoothed(Expr gap, Expr[] roundings, int sides)
    {
        return new Rewriter(
            (node, self) => IsRounding(node) ? self.Rewrite(node.Args[0]) + Offset(node) : null
        ).Rewrite(gap);

        double Offset(Expr rounding)
        {
            int side = (sides >> Array.IndexOf(roundings, rounding)) & 1;
            return rounding.Op switch
            {
                Op.Floor => side - 1,
                Op.Round => side - 0.5,
                _ => side,
            };
        }
    }

    private sealed class GapFinder
    {
        private readonly HashSet<(Expr Node, bool IsCompared)> visited = [];

        public List<Gap> Found { get; } = [];

        /// <param name="node">Part of a rate or a condition.</param>
        /// <param name="isCompared">Whether it is inside a comparison, whose gaps cover its steps.</param>
        public void Search(Expr node, bool isCompared = false)
        {
            if (!node.UsesState || node.Args.IsEmpty || !visited.Add((node, isCompared)))
            {
                return;
            }

            if (node.IsComparison)
            {
                Found.AddRange(GapsOfComparison(node.Args[0] - node.Args[1]));
            }
            else if (HasSteps(node) && !isCompared)
            {
                // The steps of a large rounded number are too small to matter to a rate.
                Expr matters = IsRounding(node) ? Below(Abs(node.Args[0]), LeapRules.SmallCount) : 1;
                Found.AddRange(DistancesToSteps(node).Select(distance => new Gap(matters, distance)));
            }

            for (int i = 0; i < node.Args.Length; i++)
            {
                // A number that is used as a condition is compared with 0.
                bool isCondition = node.Op is Op.And or Op.Or or Op.Not || (node.Op == Op.If && i == 0);
                Search(isCondition ? Truth(node.Args[i]) : node.Args[i], isCompared || node.IsComparison);
            }
        }
    }
}
