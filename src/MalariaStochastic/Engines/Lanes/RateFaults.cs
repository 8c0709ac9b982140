using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Works out why a path cannot go on. Kernels only flag it, so this evaluates each rate as it was written.
/// </summary>
internal sealed class RateFaults(LaneModel model)
{
    private readonly Lazy<ImmutableArray<Expr>> propensities = new(() => model.Dynamics.Guarded());

    /// <summary>Each transition's rate as written, or 0 where its left side is absent.</summary>
    public ImmutableArray<Expr> Propensities => propensities.Value;

    /// <summary>The error for the first rate that is negative or not finite at this time, if there is one.</summary>
    public SimulationException? BadRate(double time, ReadOnlySpan<double> state, int replicate)
    {
        for (int j = 0; j < Propensities.Length; j++)
        {
            double rate = Propensities[j].Evaluate(time, state);
            if (rate is not (>= 0 and < double.PositiveInfinity))
            {
                return PathFailure.BadRate(j, rate, model.Dynamics, time, state, replicate);
            }
        }

        return null;
    }

    /// <summary>The error for a path that a kernel refused because of its rates.</summary>
    public SimulationException InvalidRates(LaneBlock block, int lane)
    {
        (double time, double[] variables, int replicate) = Read(block, lane);
        if (BadRate(time, variables, replicate) is { } error)
        {
            return error;
        }

        int unbounded = Array.FindIndex(UpperBounds(time, variables), bound => !double.IsFinite(bound));
        if (unbounded >= 0)
        {
            return PathFailure.UnboundedRate(unbounded, model.Dynamics, time, variables, replicate);
        }

        const string Fault = "the rates are too large to add up, or one is negative by a rounding error,";
        return PathFailure.At(Fault, model.Dynamics, time, variables, replicate);
    }

    public SimulationException Stall(LaneBlock block, int lane)
    {
        (double time, double[] variables, int replicate) = Read(block, lane);
        return PathFailure.Stall(UpperBounds(time, variables), model.Dynamics, time, variables, replicate);
    }

    /// <summary>The error for a count at the limit, or null if it is not past 2^53 and nothing can raise it.</summary>
    public SimulationException? Overflow(int compartment, LaneBlock block, int lane)
    {
        (double time, double[] variables, int replicate) = Read(block, lane);
        bool canRise = UpperBounds(time, variables)
            .Where((bound, j) => bound > 0 && model.Dynamics.Model.Transitions[j].ChangeIn(compartment) > 0)
            .Any();
        return canRise || variables[compartment] > Dynamics.LargestCount
            ? PathFailure.Overflow(compartment, model.Dynamics, time, variables, replicate)
            : null;
    }

    private (double Time, double[] Variables, int Replicate) Read(LaneBlock block, int lane)
    {
        var variables = new double[model.Rows.VariableCount];
        block.Read(0, lane, variables);
        return (block[model.Rows.Time, lane], variables, (int)block[model.Rows.Replicate, lane]);
    }

    private double[] UpperBounds(double time, double[] variables) =>
        [.. model.Bounds.Upper.Select((bound, j) => model.Forms.Of(j, bound).Evaluate(time, variables))];
}
