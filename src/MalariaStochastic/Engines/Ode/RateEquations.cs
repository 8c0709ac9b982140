using System.Runtime.CompilerServices;
using MalariaStochastic.Compilation;
using MalariaStochastic.Models;

namespace MalariaStochastic.Engines.Ode;

/// <summary>Computes every transition's rate.</summary>
internal delegate void RateFunction(double time, ReadOnlySpan<double> state, Span<double> rates);

/// <summary>A model's ODE: each transition adds its rate times its change. For one thread at a time.</summary>
internal sealed class RateEquations(Dynamics dynamics, RateFunction evaluate)
{
    private readonly double[] rates = new double[dynamics.Rates.Length];
    private readonly (int Transition, int Compartment, double Count)[] changes =
    [
        .. dynamics.Changes.SelectMany((change, j) => change.Select(term => (j, term.Compartment, (double)term.Count))),
    ];

    /// <summary>Compiles the rates as they are written.</summary>
    public RateEquations(Dynamics dynamics)
        : this(dynamics, new ScalarKernel(dynamics.Rates).Evaluate) { }

    /// <summary>The rates, valid until the next call. An undefined one whose left side is absent is 0.</summary>
    public ReadOnlySpan<double> Rates(double time, ReadOnlySpan<double> state)
    {
        evaluate(time, state, rates);
        for (int j = 0; j < rates.Length; j++)
        {
            if (double.IsNaN(rates[j]) && LacksInput(j, state))
            {
                rates[j] = 0;
            }
        }

        return rates;
    }

    /// <summary>The compartments' slopes, and then those of the incidence counters if there is room for them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Slope(double time, ReadOnlySpan<double> state, Span<double> slope)
    {
        ReadOnlySpan<double> flows = Rates(time, state);
        slope.Clear();
        foreach ((int transition, int compartment, double count) in changes)
        {
            slope[compartment] += count * flows[transition];
        }

        for (int j = 0; j < flows.Length && slope.Length > dynamics.CompartmentCount; j++)
        {
            foreach (int entry in dynamics.Counters.Of(j))
            {
                slope[dynamics.CompartmentCount + entry - dynamics.Counters.First] += flows[j];
            }
        }
    }

    private bool LacksInput(int transition, ReadOnlySpan<double> state)
    {
        foreach (Term input in dynamics.Model.Transitions[transition].Inputs)
        {
            if (state[input.Compartment] <= 0)
            {
                return true;
            }
        }

        return false;
    }
}
