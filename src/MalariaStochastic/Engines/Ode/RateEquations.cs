using MalariaStochastic.Compilation;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>A model's ODE: each transition adds its rate times its change. For one thread at a time.</summary>
internal sealed class RateEquations(Dynamics dynamics)
{
    private readonly ScalarKernel kernel = new(dynamics.Rates);
    private readonly double[] rates = new double[dynamics.Rates.Length];

    /// <summary>The last rate that was infinite or NaN at a finite state, and when.</summary>
    public (int Transition, double Rate, double Time)? LastBadRate { get; private set; }

    /// <summary>The rates, valid until the next call. An undefined one whose left side is absent is 0.</summary>
    public ReadOnlySpan<double> Rates(double time, ReadOnlySpan<double> state)
    {
        kernel.Evaluate(time, state, rates);
        for (int j = 0; j < rates.Length; j++)
        {
            if (!double.IsFinite(rates[j]))
            {
                Mend(j, time, state);
            }
        }

        return rates;
    }

    public void Slope(double time, ReadOnlySpan<double> state, Span<double> slope)
    {
        ReadOnlySpan<double> flows = Rates(time, state);
        slope.Clear();
        for (int j = 0; j < flows.Length; j++)
        {
            foreach (Term term in dynamics.Changes[j])
            {
                slope[term.Compartment] += term.Count * flows[j];
            }
        }
    }

    private void Mend(int transition, double time, ReadOnlySpan<double> state)
    {
        foreach (Term input in dynamics.Model.Transitions[transition].Inputs)
        {
            if (double.IsNaN(rates[transition]) && state[input.Compartment] <= 0)
            {
                rates[transition] = 0;
            }
        }

        if (!double.IsFinite(rates[transition]) && Array.TrueForAll(state.ToArray(), double.IsFinite))
        {
            LastBadRate = (transition, rates[transition], time);
        }
    }
}
