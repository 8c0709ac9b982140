using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Exact;

internal static class ScalarFiring
{
    /// <summary>Fires a transition in one lane, as a kernel would have.</summary>
    public static void Fire(LaneModel model, LaneBlock block, int lane, int transition)
    {
        foreach (Term term in model.Dynamics.Changes[transition])
        {
            block[term.Compartment, lane] += term.Count;
        }

        foreach (int counter in model.Dynamics.Counters.Of(transition))
        {
            block[counter, lane]++;
        }

        block[model.Rows.Events, lane]++;
    }
}
