using MalariaStochastic.Expressions;

namespace MalariaStochastic.Analysis.Thresholds.Flows;

/// <summary>What a flow does, in the terms of the next-generation method.</summary>
internal enum FlowRole
{
    /// <summary>It belongs to F. It is negative where it only corrects another term, as in b y - b x y.</summary>
    NewInfection,

    /// <summary>It belongs to V: an existing infection arrives from another compartment.</summary>
    Transfer,

    /// <summary>It belongs to V: an infection leaves the compartment.</summary>
    Loss,
}

/// <summary>One contribution, <paramref name="Count"/> times <paramref name="Rate"/>, to an infected slope.</summary>
/// <param name="Transition">The transition or rate rule that it comes from.</param>
/// <param name="Type">The compartment that it changes, as a position in the model's list of infected ones.</param>
/// <param name="Count">The change that it makes.</param>
/// <param name="Rate">The transition's rate, or one term of that.</param>
/// <param name="Role">Whether it belongs to F or V.</param>
internal sealed record InfectionFlow(int Transition, int Type, int Count, Expr Rate, FlowRole Role)
{
    public bool IsNew => Role == FlowRole.NewInfection;
}
