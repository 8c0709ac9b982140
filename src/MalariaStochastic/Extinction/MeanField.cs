using System.Collections.Immutable;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction;

/// <summary>The ODE's solution, as a guide to what runs will do and cost. No estimate's value rests on it.</summary>
/// <param name="States">The compartments at each output time.</param>
/// <param name="Infected">The infected total at each output time.</param>
/// <param name="Transitions">About how many transitions a run has if it follows the ODE.</param>
internal sealed record MeanField(IReadOnlyList<double[]> States, double[] Infected, double Transitions)
{
    /// <summary>Whether infection is still there at the horizon, and has all but stopped falling.</summary>
    public bool Persists => Infected[^1] > Math.Max(1, 0.9 * Infected[(Infected.Length - 1) / 2]);

    /// <summary>Whether infection grows at least tenfold from its start.</summary>
    public bool Invades => Infected.Max() > 10 * Infected[0];

    /// <summary>Whether infection at least doubles, and later falls to under a tenth of a peak.</summary>
    public bool Crashes
    {
        get
        {
            double peak = 0;
            foreach (double infected in Infected)
            {
                peak = Math.Max(peak, infected);
                if (peak > 2 * Infected[0] && infected < peak / 10)
                {
                    return true;
                }
            }

            return false;
        }
    }

    /// <summary>Null if the ODE cannot be solved, which need not stop the runs.</summary>
    public static MeanField? Of(Scenario scenario, CancellationToken cancellation) =>
        Of(new Dynamics(scenario.Model), scenario.Run.OutputTimes(), cancellation);

    /// <inheritdoc cref="Of(Scenario, CancellationToken)"/>
    public static MeanField? Of(Dynamics dynamics, ImmutableArray<double> times, CancellationToken cancellation)
    {
        try
        {
            OdeSolution ode = OdeEngine.Solve(dynamics, new(dynamics, times), cancellation);
            double[] infected = [.. ode.Values.Select(state => dynamics.Model.Infected.Sum(i => state[i]))];
            return new(ode.Values, infected, ode.ExpectedTransitions);
        }
        catch (SimulationException)
        {
            return null;
        }
    }

    /// <summary>What a run costs, counted in transitions of the exact engine on a small model.</summary>
    public static double CostOf(double transitions, Scenario scenario)
    {
        const double PerRun = 100;

        // A leaped run's cost stops growing with the population.
        const double MaxWhenLeaping = 1e6;

        // An individual's event costs as much as many events in vector lanes.
        const double AgentFactor = 30;

        // An event costs more in a model with more transitions than this, and where rates use time.
        const double SmallModel = 6;
        const double MaxSlowing = 30;
        const double ThinningFactor = 2;
        Model model = scenario.Model;
        double slowing = Math.Clamp((1 + model.Transitions.Length / SmallModel) / 2, 1, MaxSlowing);
        if (model.Transitions.Any(transition => transition.Rate.UsesTime))
        {
            slowing *= ThinningFactor;
        }

        double ofEvents = scenario.Run.EngineFor(model) switch
        {
            EngineKind.Tau => slowing * Math.Min(transitions, MaxWhenLeaping),
            EngineKind.Agent => AgentFactor * (transitions + model.InitialCounts().Sum()),
            _ => slowing * transitions,
        };
        return PerRun + ofEvents;
    }
}
