using MalariaStochastic.Analysis;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction.Branching;

/// <summary>
/// The branching process's chance of no infection in each place at the horizon. Each is a backward solution of its own,
/// in which only the infected of that place count at the end.
/// </summary>
internal static class LocalBranching
{
    /// <summary>The dimensions whose groups can each be free of infection.</summary>
    public static Stratification[] Places(Model model) =>
        [.. Stratification.Of(model).Where(groups => groups.DividesVectors)];

    /// <summary>By dimension and then place. It declines if that would take more than the work allowed.</summary>
    public static Answer<double[][]> Of(BranchingProcess process, Stratification[] dimensions, double maxWork)
    {
        Model model = process.Dynamics.Model;
        double workPerPlace = maxWork / dimensions.Sum(dimension => dimension.Strata.Length);
        double workLimit = process.Work;
        double[][] chances = [.. dimensions.Select(dimension => new double[dimension.Strata.Length])];
        foreach ((int d, Stratification dimension) in dimensions.Index())
        {
            foreach ((int k, Stratum place) in dimension.Strata.Index())
            {
                double[] atEnd = process.Lineages.OnlyCounting(type => place.Infected.Contains(model.Infected[type]));
                Answer<LineChances> solved = process.Follow(process.Horizon, [], atEnd);
                if (!solved.Exists)
                {
                    return new NoAnswer(solved.Reason);
                }

                // Places cost about the same, so the first few show whether all can be afforded.
                workLimit += workPerPlace;
                if (process.Work > workLimit)
                {
                    return new NoAnswer("there are too many places to solve for each within the work allowed.");
                }

                chances[d][k] = process.AllExtinct(solved.Value.AtStart);
            }
        }

        return chances;
    }
}
