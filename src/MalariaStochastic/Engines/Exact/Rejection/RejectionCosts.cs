using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Exact.Rejection;

/// <summary>
/// Rough costs in nanoseconds, by which the rejection method is chosen and tunes itself. They are fixed numbers, and
/// never clock readings, so that every machine makes the same choices. They affect the speed but not the distribution.
/// </summary>
internal static class RejectionCosts
{
    /// <summary>A candidate that is accepted by its lower bound alone.</summary>
    public const double Tick = 7;

    /// <summary>The extra cost of any other candidate, apart from evaluating its rate.</summary>
    public const double Interruption = 30;

    /// <summary>Evaluating, bounding or visiting one node of the network.</summary>
    public const double Node = 10;

    /// <summary>Reading one term of a weighted sum.</summary>
    public const double Term = 1;

    /// <summary>Giving a rate new bounds in the table of candidates.</summary>
    public const double RateUpdate = 30;

    /// <summary>Giving a count a new interval, apart from the nodes that read it.</summary>
    public const double Interval = 20;

    /// <summary>Drawing the present time, and the number of ticks that remain.</summary>
    public const double NewTickRate = 250;

    /// <summary>One event of the direct method in vector lanes, which computes every rate.</summary>
    public static double OfDirectStep(LaneModel model)
    {
        const double PerNode = 0.06;
        const int NodesToChooseAChannel = 3;

        // Counting stops where the direct method is out of the question.
        const int MaxNodes = 100_000;
        HashSet<Expr> nodes = [];
        foreach (Expr rate in model.Bounds.Upper.TakeWhile(_ => nodes.Count < MaxNodes))
        {
            nodes.UnionWith(rate.Parts().Where(part => part.Op != Op.Number));
        }

        return PerNode * (nodes.Count + NodesToChooseAChannel * model.Channels.Length);
    }
}
