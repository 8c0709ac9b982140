using MalariaStochastic.Engines;
using MalariaStochastic.Ensembles;
using MalariaStochastic.Models;
using MalariaStochastic.Sampling;

namespace MalariaStochastic.Benchmarks;

/// <summary>
/// An ensemble in which every parameter is an input, and each path draws it within 5% of its own value.
/// </summary>
internal sealed class VaryingInputs
{
    private const double Spread = 0.05;

    private readonly ParameterInput[] inputs;
    private readonly PreparedEnsemble ensemble;
    private RandomStream random = new(1, 0);

    /// <param name="scenario">What to simulate.</param>
    /// <param name="except">A parameter to leave folded.</param>
    public VaryingInputs(Scenario scenario, string? except = null)
    {
        Model model = scenario.Model;
        inputs =
        [
            .. model.Parameters.Zip(model.ParameterValues(), (parameter, value) =>
                new ParameterInput(parameter.Name, value * (1 - Spread), value * (1 + Spread))
            ),
        ];

        inputs = [.. inputs.Where(input => input.Name != except)];

        PreparedEnsemble uniform = scenario.Prepare(EngineKind.Exact);
        var dynamics = new Dynamics(model, scenario.Run.Observe, countsIncidence: true, inputs);
        PathPlan plan = uniform.Plan with { Dynamics = dynamics };
        ensemble = uniform with { Plan = plan, Engine = PathEngines.Create(EngineKind.Exact, plan) };
    }

    public static IEnumerable<Scenario> Scenarios =>
        ((string[])["ross-macdonald", "closed-hamlet", "seasonal-village"]).Select(Scenario.Load);

    /// <summary>Simulates and records on this thread, and gives the number of events.</summary>
    public double Run(int replicates)
    {
        var recorder = new EnsembleRecorder(ensemble, () => { });
        ensemble.Engine.Simulate(new Queue(this, replicates), recorder, default);
        return (double)recorder.Complete().Events;
    }

    /// <summary>Gives one path new values so many times, and each time takes it up to its first step.</summary>
    public double Restart(int times)
    {
        var set = new PathSet(ensemble.Engine, 1, seed: 1);
        for (int i = 0; i < times; i++)
        {
            set.Restart(Draw());
            set.AdvanceTo(0);
        }

        return 0;
    }

    private double[] Draw()
    {
        var values = new double[inputs.Length];
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = inputs[k].Low + ((inputs[k].High - inputs[k].Low) * random.NextUniform());
        }

        return values;
    }

    private sealed class Queue(VaryingInputs owner, int replicates) : IPathQueue
    {
        private int next;

        public int Share => replicates;

        public bool TryTake(out PathStart start)
        {
            start = new(next) { Inputs = owner.Draw() };
            return next++ < replicates;
        }
    }
}
