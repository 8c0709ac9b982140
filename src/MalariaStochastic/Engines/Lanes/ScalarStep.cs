using System.Collections.Immutable;
using MalariaStochastic.Expressions;

namespace MalariaStochastic.Engines.Lanes;

/// <summary>
/// Completes an exact step that a kernel drew a time for but did not take. Either a rate is bad, which stops the run,
/// or a condition that compares time with a count might change before that time, which only a search can tell, or the
/// kernel fires by lower bounds and one of those is negative.
/// </summary>
/// <param name="model">What is simulated.</param>
/// <param name="path">Holds a copy of the lane's path when <see cref="Take"/> is called.</param>
internal sealed class ScalarStep(LaneModel model, ScalarPath path)
{
    /// <summary>
    /// Moves a path to its candidate time and fires a transition, or else to a break, and then gives true.
    /// </summary>
    public bool Take(LaneBlock block, int lane)
    {
        BlockRows rows = model.Rows;
        double time = block[rows.Time, lane];
        double stopTime = block[rows.StopTime, lane];
        double candidate = block[rows.CandidateTime, lane];
        double withinWindow = Math.Max(time, double.MinNumber(candidate, stopTime * BlockRows.WindowShare));
        RequireValidRates(time);

        // Waits have no memory, so the candidate can be dropped once it is known to lie past the break.
        if (model.MovingBreaks.FirstBetween(time, withinWindow, path.State) is { } breakTime)
        {
            block[rows.Time, lane] = breakTime;
            return true;
        }

        if (model.RatesUseTime)
        {
            RequireValidRates(withinWindow);
        }

        double total = block[rows.TotalRate, lane];
        bool drewCandidate = total is > 0 and < double.PositiveInfinity || candidate == double.PositiveInfinity;
        bool mayBeValid = model.ConditionsMixTimeAndCounts || model.Bounds.Recipe.SpansKnots;
        if (!mayBeValid || !drewCandidate)
        {
            throw model.Faults.InvalidRates(block, lane);
        }

        block[rows.Time, lane] = Math.Min(candidate, stopTime);
        if (candidate < stopTime)
        {
            FireOne(block, lane, withinWindow, total);
        }

        return false;
    }

    private void RequireValidRates(double time)
    {
        if (model.Faults.BadRate(time, path.State, path.Replicate) is { } error)
        {
            throw error;
        }
    }

    // The total is of upper bounds where rates depend on time, and then the pick may fire nothing.
    private void FireOne(LaneBlock block, int lane, double time, double total)
    {
        ImmutableArray<Expr> propensities = model.Faults.Propensities;
        double pick = path.Random.NextUniform() * total;
        for (int j = 0; j < propensities.Length; j++)
        {
            pick -= propensities[j].Evaluate(time, path.State);
            if (pick < 0)
            {
                path.Fire(j);
                block[model.Rows.Events, lane]++;
                break;
            }
        }

        path.WriteTo(block, lane);
    }
}
