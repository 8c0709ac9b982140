using MalariaStochastic.Compilation;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Benchmarks;

/// <summary>
/// The baseline: Gillespie's direct method as a textbook has it, on compiled constant rates, recording nothing.
/// </summary>
internal sealed class ScalarDirectMethod(Dynamics dynamics)
{
    private readonly ScalarKernel propensities = new(dynamics.Guarded());
    private readonly Term[][] changes = [.. dynamics.Changes.Select(change => change.ToArray())];

    /// <summary>Gives the number of events.</summary>
    public long Run(double until, int replicates)
    {
        long events = 0;
        var rates = new double[changes.Length];
        for (int replicate = 0; replicate < replicates; replicate++)
        {
            var random = new RandomStream(1, (ulong)replicate);
            double[] state = [.. dynamics.Initial];
            for (double time = 0; ; events++)
            {
                propensities.Evaluate(time, state, rates);
                double total = 0;
                for (int j = 0; j < rates.Length; j++)
                {
                    rates[j] = total += rates[j];
                }

                if (!((time += random.NextExponential() / total) <= until))
                {
                    break;
                }

                double pick = random.NextUniform() * total;
                int chosen = 0;
                while (rates[chosen] <= pick)
                {
                    chosen++;
                }

                foreach (Term term in changes[chosen])
                {
                    state[term.Compartment] += term.Count;
                }
            }
        }

        return events;
    }
}
