using MalariaStochastic.Analysis;
using MalariaStochastic.Extinction.Branching;
using MalariaStochastic.Extinction.Master;

namespace MalariaStochastic.Tests.Extinction;

/// <summary>Methods' solutions, for scenarios that they must not decline.</summary>
internal static class Solved
{
    public static BranchingSolution Branching(Scenario scenario) => Required(BranchingMethod.Solve(scenario));

    public static MasterSolution Master(Scenario scenario) =>
        Required(MasterEquation.Solve(scenario, MasterLimits.Full));

    private static T Required<T>(Answer<T> answer)
    {
        Assert.Null(answer.Reason);
        return answer.Value;
    }
}
