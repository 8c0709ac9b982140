using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;

namespace MalariaStochastic.Extinction;

/// <summary>The ODE's path, as a guide to what runs will do and cost. No estimate's correctness rests on it.</summary>
/// <param name="States">The compartments at each output time.</param>
/// <param name="Infected">The infected total at each output time.</param>
/// <param name="Transitions">About how many transitions a run has if it follows the ODE.</param>
internal sealed record MeanField(IReadOnlyList<double[]> States, double[] Infected, double Transitions)
{
    /// <summary>Whether infection is still there at the horizon, and has all but stopped falling.</summary>
    public bool Persists => Infected[^1] > Math.Max(1, 0.9 * Infected[(Infected.Length - 1) / 2]);

    /// <summary>Null if the ODE cannot be solved, which need not stop the runs.</summary>
    public static MeanField? Of(Scenario scenario, CancellationToken cancellation)
    {
        var dynamics = new Dynamics(scenario.Model);
        try
        {
            OdeSolution ode = OdeEngine.Solve(dynamics, new(dynamics, scenario.Run.OutputTimes()), cancellation);
            return new(
                ode.Values,
                [.. ode.Values.Select(state => scenario.Model.Infected.Sum(i => state[i]))],
                ode.ExpectedTransitions
            );
        }
        catch (SimulationException)
        {
            return null;
        }
    }

    /// <summary>What a run costs, counted in transitions of the exact engine on a small model.</summary>
    public static double CostOf(double transitions, Scenario scenario)
    {
        // A leaped run's cost stops growing with the population, and an individual's event costs many of a vector lane's.
        const double PerRun = 100,
            MaxWhenLeaping = 1e6,
            AgentFactor = 30,
            SmallModel = 6,
            MaxSlowing = 30,
            ThinningFactor = 2;
        Model model = scenario.Model;
        double slowing =
            Math.Clamp((1 + model.Transitions.Length / SmallModel) / 2, 1, MaxSlowing)
            * (model.Transitions.Any(transition => transition.Rate.UsesTime) ? ThinningFactor : 1);
        return PerRun
            + scenario.Run.EngineFor(model) switch
            {
                EngineKind.Tau => slowing * Math.Min(transitions, MaxWhenLeaping),
                EngineKind.Agent => AgentFactor * (transitions + model.InitialCounts().Sum()),
                _ => slowing * transitions,
            };
    }
}
